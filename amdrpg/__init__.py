"""Mothership and drone routing over target graphs.

The public interface is `__all__`. Importing the package is quick: heavy libraries load on use.
"""

from amdrpg.bench import bench, report
from amdrpg.generate import generate
from amdrpg.gis import export, import_
from amdrpg.io.documents import read, write
from amdrpg.plan import plan
from amdrpg.plot import plot
from amdrpg.problem.errors import InputError, PlanError
from amdrpg.problem.instance import Drone, Instance, Mothership, Network, Target
from amdrpg.problem.solution import Pass, Progress, Solution, Sortie, Task, Visit
from amdrpg.solve import check, solve

__all__ = [
    "Drone",
    "InputError",
    "Instance",
    "Mothership",
    "Network",
    "Pass",
    "PlanError",
    "Progress",
    "Solution",
    "Sortie",
    "Target",
    "Task",
    "Visit",
    "bench",
    "check",
    "export",
    "generate",
    "import_",
    "plan",
    "plot",
    "read",
    "report",
    "solve",
    "write",
]
