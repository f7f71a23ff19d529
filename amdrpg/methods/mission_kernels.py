"""Compiles or loads the search for missions, by running each kernel on a tiny job."""

import math
from functools import cache

import numpy as np

from amdrpg.methods.jobs import job_of
from amdrpg.methods.search import rehearse_search
from amdrpg.problem.instance import Drone, Instance, Mothership, Network, Target
from matheuristic.core.jit import announced
from matheuristic.core.team import Team
from matheuristic.missions.annealing import anneal
from matheuristic.missions.cooling import cooling_for
from matheuristic.missions.lines import stacked
from matheuristic.missions.pieces import ready
from matheuristic.missions.polish import rehearse_polish
from matheuristic.missions.walker import Walker
from matheuristic.missions.work import Part


def rehearse_missions(with_scout: bool) -> None:
    """The annealing is compiled here, and all else meanwhile in a second process."""
    meanwhile = _rehearse_with_scout if with_scout else _rehearse_rest
    with announced("the search for missions", meanwhile):
        _rehearse_annealing()
    with announced("the search for missions"):
        _rehearse_rest()


def _tiny_walker() -> Walker:
    tiny = Instance(
        origin=(0, 0),
        targets=[Target([(1, 1), (2, 1)], [(0, 1)])],
        mothership=Mothership(1),
        drone=Drone(2),
        network=Network([(0, 0), (3, 0)], [(0, 1)]),
        no_fly=[[(5, 5), (6, 5), (6, 6)]],
    )
    job = job_of(tiny)[0]
    return Walker(job, job.world(1), np.random.default_rng(0), Team(1, lambda: math.inf))


@cache
def _rehearse_annealing() -> None:
    walker = _tiny_walker()
    ends, stops = walker.starts.first_tour(0.0), walker.job.terminals[:1]
    part = Part(stacked(ends[:1], stops, ends[1:-1], stops, ends[-1:]))
    work = ready(walker.job, part, walker.rng, False)[0]
    ends, rules = work.ends[:2], walker.job.rules
    cooling = cooling_for(rules, part, ends, 1.0, 0.0, (1.0, 1.0), True, walker.rng)
    anneal(walker.world, work, cooling, work, np.ones(1, np.uint8))


@cache
def _rehearse_rest() -> None:
    walker = _tiny_walker()
    walker.priced(Part(walker.job.terminals))  # first, for the annealing waits for this
    row = walker.starts.row_from(walker.starts.first_tour(0.0), 0, True)
    assert row is not None
    walker.starts.shaken(Part(row), "tour", 100)
    rehearse_polish(walker.world)


def _rehearse_with_scout() -> None:
    _rehearse_rest()
    rehearse_search()
