"""The tree of skeletons within `auto`: where it applies, and compiling what it needs."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from amdrpg.bounds.crew.part import Setting
from amdrpg.bounds.skeletons.params import MAX_EDGES, MAX_TARGETS
from amdrpg.bounds.skeletons.part import Skeletons
from amdrpg.bounds.surveys import oracle_of
from amdrpg.budget import Budget
from amdrpg.methods.arrays import targets_of
from amdrpg.problem.instance import Drone, Instance, Mothership, Target
from matheuristic.core.jit import announced
from matheuristic.core.tables import Array, Shape, build_targets
from matheuristic.core.team import Team


def skeletons_for(setting: Setting) -> Skeletons | None:
    """The tree, if the job suits it."""
    return Skeletons(setting, targets_of(setting.instance)) if _suits(setting.instance) else None


@contextmanager
def compiling_skeletons(job: Instance, budget: Budget) -> Iterator[None]:
    """Compile what a job needs of the tree: in another process, if the block compiles too."""
    if not _suits(job):
        yield
        return
    rehearse = _rehearse_all if (targets_of(job).need >= 0).any() else _rehearse_with_edges
    rehearse = _rehearse_tree if job.table.is_point.all() else rehearse
    with ExitStack() as helper:
        helper.enter_context(announced("the bounds", rehearse))
        yield
        with budget.paused():
            helper.close()
            with announced("the bounds"):
                rehearse()


def _suits(job: Instance) -> bool:
    """The job is small and its targets are flown whole, as points always are.

    On roads, one drone with one sortie a target is better served by the paper's bounds.
    """
    if job.network is not None and job.sorties == "single" and job.drone.count == 1:
        return False
    is_whole = job.sorties != "split" or bool(job.table.is_point.all())
    return is_whole and 0 < len(job.targets) <= MAX_TARGETS and len(job.table.lengths) <= MAX_EDGES


def _rehearse_tree() -> None:
    tiny = Instance(
        origin=(0, 0), targets=[Target([(1, 1)])], mothership=Mothership(1), drone=Drone(2)
    )
    setting = Setting(tiny, Team(1, lambda: math.inf), lambda: None, lambda _: None)
    Skeletons(setting, targets_of(tiny)).step(math.inf)


def _rehearse_oracle(shares: Array | None) -> None:
    shape = Shape(np.array([0j, 1j]), np.array([1, 2j]), shares, 1.5)
    oracle, go = oracle_of(build_targets([shape]), 0), np.zeros(1, np.uint8)
    oracle.survey(0, go)
    oracle.tighten(1 + 0j, 0j, 1e3, go)
    oracle.support_at(0j, 0j)


def _rehearse_with_edges() -> None:
    _rehearse_tree()
    _rehearse_oracle(np.full(2, 0.5))


def _rehearse_all() -> None:
    _rehearse_with_edges()
    _rehearse_oracle(None)
