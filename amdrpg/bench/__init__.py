"""Experiments: `bench` runs them, and `report` sums up their results."""

from amdrpg.bench.experiment import bench
from amdrpg.bench.reporting import report
from amdrpg.bench.rows import Row

__all__ = ["Row", "bench", "report"]
