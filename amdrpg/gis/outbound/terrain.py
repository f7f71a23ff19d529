"""The ground under the flights, and the few heights that follow it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from amdrpg.gis.outbound.atlas import Atlas, sorties_text
from amdrpg.gis.support import distance_text
from amdrpg.problem.errors import InputError, missing_extra
from amdrpg.problem.fields import Floats, Ints

if TYPE_CHECKING:
    from amdrpg.gis.outbound.rasters import Raster

STEPS = (0.25, 1.0)
"""The ground is sampled twice in a cell, but at a distance between these, in metres."""
REACH = 2000.0
"""How far ahead, in metres, `bends` looks."""


@dataclass(frozen=True)
class Terrain:
    """Grids of heights under a plan. Where several have a height, the first counts."""

    atlas: Atlas
    rasters: list["Raster"]

    def profile(self, places: Floats) -> tuple[Floats, Ints, Floats]:
        """Samples along a path: their distances, the numbers of the path's own, and the ground."""
        marks, own, samples = self._samples(places)
        ground = self._heights(self.atlas.on_earth(samples))[0]
        if np.isnan(ground).any():
            raise InputError(self._gaps(places), "--terrain")
        return marks, own, ground

    def _samples(self, places: Floats) -> tuple[Floats, Ints, Floats]:
        step = np.clip(min(raster.cell for raster in self.rasters) / 2, *STEPS)
        lengths = np.hypot(*np.diff(places, axis=0).T)
        own = np.r_[0, np.maximum(1, np.ceil(lengths / step)).astype(np.int64).cumsum()]
        columns = np.r_[0, lengths.cumsum()], *places.T
        marks, x, y = (np.interp(np.arange(own[-1] + 1), own, column) for column in columns)
        return marks, own, np.column_stack([x, y])

    def _heights(self, degrees: Floats) -> tuple[Floats, Ints]:
        """The ground, and for each place a raster that covers it, or -1."""
        ground, sources = np.full(len(degrees), np.nan), np.full(len(degrees), -1)
        for number, raster in enumerate(self.rasters):
            if len(rest := np.flatnonzero(np.isnan(ground))):
                ground[rest], inside = raster.heights(degrees[rest])
                sources[rest[inside]] = number
        return ground, sources

    def _gaps(self, course: Floats) -> str:
        """All that the plan lacks, so that one message is enough. Or else what the course does."""
        lacks = self._lacks(self.atlas.plan.drone_paths)
        if not lacks:
            lon, lat = self._lacks([course]).popitem()[1][0][2][0]
            cure = "add a file that has one, or lower --simplify and --max-simplify"
            return f"no height at {_place(lon, lat)}, on a simplified course; {cure}"
        sentences = []
        for source, parts in sorted(lacks.items()):
            sorties, lengths, places = zip(*parts, strict=True)
            where = f"{distance_text(sum(lengths))} of {sorties_text(sorties)}"
            where += f", first at {_place(*places[0][0])}"
            if source < 0:
                corners = np.unique(np.floor(np.vstack(places)).astype(int), axis=0).tolist()
                tiles = ", ".join(
                    f"{'NS'[y < 0]}{abs(y):02}{'EW'[x < 0]}{abs(x):03}" for x, y in corners
                )
                sentences.append(f"no file covers {where}; add one that does (in SRTM: {tiles})")
            else:
                cure = "fill them with gdal_fillnodata, or add a file that has heights there"
                sentences.append(f"{self.rasters[source].name} has voids under {where}; {cure}")
        return ". Also, ".join(sentences)

    def _lacks(self, paths: Sequence[Any]) -> dict[int, list[tuple[int, float, Floats]]]:
        """By raster, or -1 for none: each path with no height, for what length, and where."""
        lacks: dict[int, list[tuple[int, float, Floats]]] = {}
        for number, path in enumerate(paths):
            marks, _, samples = self._samples(np.array(path))
            degrees = self.atlas.on_earth(samples)
            ground, sources = self._heights(degrees)
            for source in np.unique(sources[np.isnan(ground)]).tolist():
                own = np.isnan(ground) & (sources == source)
                length = float(np.diff(marks, append=marks[-1])[own].sum())
                lacks.setdefault(source, []).append((number, length, degrees[own]))
        return lacks


@contextmanager
def terrain_of(atlas: Atlas, paths: tuple[Path, ...]) -> Iterator[Terrain | None]:
    """The files, open for the length of the block; None if there are none."""
    with ExitStack() as stack:
        yield Terrain(atlas, _rasters(paths, stack)) if paths else None


def require_readable(paths: tuple[Path, ...]) -> None:
    """Refuse the files that `terrain_of` would, before there is a plan to lay over them."""
    if paths:
        with ExitStack() as stack:
            _rasters(paths, stack)


def _rasters(paths: tuple[Path, ...], stack: ExitStack) -> list["Raster"]:
    if not (find_spec("rasterio") and find_spec("pyproj")):
        raise missing_extra("terrain", "--terrain")
    from amdrpg.gis.outbound.rasters import open_rasters

    return open_rasters(paths, stack)


def bends(marks: Floats, ground: Floats, fixed: Ints, tolerance: float) -> Ints:
    """The fixed samples and a few more, so that lines between them stay near the ground.

    From each it goes to the furthest sample whose slope passes all those before it closely enough.
    """
    kept = [0]
    for end in fixed[1:].tolist():
        while (here := kept[-1]) < end:
            ahead = slice(here + 1, min(end, int(np.searchsorted(marks, marks[here] + REACH))) + 1)
            run = np.maximum(marks[ahead] - marks[here], math.ulp(1.0))
            rise = ground[ahead] - ground[here]
            least = np.maximum.accumulate((rise - tolerance) / run)
            most = np.minimum.accumulate((rise + tolerance) / run)
            clear = np.flatnonzero((least <= rise / run) & (rise / run <= most))
            kept.append(here + 1 + int(clear[-1]))
    return np.array(kept)


def _place(lon: float, lat: float) -> str:
    return f"{abs(lat):.5f} {'NS'[int(lat < 0)]}, {abs(lon):.5f} {'EW'[int(lon < 0)]}"
