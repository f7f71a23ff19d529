"""The paper's formulations, to extend, solve or write to a file. See docs/formulations.md."""

from amdrpg.formulations.model import Model, build

__all__ = ["Model", "build"]
