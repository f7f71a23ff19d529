"""The bounds for a crew's job, raw, against brute force and against plans that they never saw.

Each kind of trial yields pairs of a bound and a cost that it must not pass. For a long run:

    python -m tests.bounds.crew_trials FIRST_SEED SEEDS
"""

import itertools
import math
import sys
from dataclasses import replace

import numpy as np

import amdrpg
from amdrpg import Drone, Instance, Mothership, Target
from amdrpg.bounds.crew.part import Setting
from amdrpg.bounds.crew.routes import Routes
from amdrpg.bounds.crew.tour import Tour
from amdrpg.bounds.crew.ways import links_of
from amdrpg.bounds.crew.workload import Workload
from amdrpg.bounds.link_programme import LinkProgramme
from amdrpg.bounds.links import Prices, link_bound
from amdrpg.bounds.sites import sites_of
from amdrpg.problem.frame import Frame
from matheuristic.core.team import Team
from tests.bounds.trials import climb
from tests.missions.brute_force import optimum, tiny_job
from tests.missions.jobs import random_job, random_target


def raw_bound(job, kinds=(Routes, Tour)):
    """What some parts prove when they know of no plan, in the job's units."""
    frame = Frame(job)
    setting = Setting(frame.scaled, Team(1, lambda: math.inf), lambda: None, None)
    parts = [kind(setting) for kind in kinds]
    for part in parts:
        while part.share(math.inf, 0.0):
            part.step(math.inf)
    return max(part.bound for part in parts) * frame.cost_unit


def tiny_trials(seed):
    """What is cheapest uncut is also a plan under "split"."""
    job = tiny_job(seed, 2)
    if (best := optimum(job)) is not None:
        yield raw_bound(job), best
        yield raw_bound(replace(job, sorties="split")), best


def searched_trials(seed):
    """Every other job has only whole lines and points, where the bounds are closest."""
    job, rng = random_job(seed, 5), np.random.default_rng(seed)
    if seed % 2:
        targets = [random_target(rng, ("full", "point")) for _ in job.targets]
        job = replace(job, targets=targets, no_fly=())
    if (cost := amdrpg.solve(job, method="search", iterations=2, threads=1).objective) is not None:
        yield raw_bound(job), cost


def postman_trials(seed):
    """One flight over five crossing and meeting edges, against every order and direction."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (8, 2))
    edges = [rng.choice(np.arange(1, 8), 2, replace=False) for _ in range(5)]
    job = Instance(
        origin=points[0],
        targets=[Target(points[edge], [(0, 1)]) for edge in edges],
        mothership=Mothership(1e-9),
        drone=Drone(1e3),
        sorties="split",
    )
    orders = np.array(edges)[list(itertools.permutations(range(5)))]
    best = math.inf
    for flips in itertools.product([False, True], repeat=5):
        walks = np.where(np.array(flips)[:, None], orders[..., ::-1], orders).reshape(-1, 10)
        steps = np.diff(points[np.pad(walks, ((0, 0), (1, 1)))], axis=1)
        best = min(best, np.linalg.norm(steps, axis=2).sum(axis=1).min())
    for parks in False, True:
        load = Workload(replace(job, mothership=Mothership(1, 1, parks=parks), drone=Drone(1, 0)))
        sites = sites_of(load.demands, load.ends, 12, 100)
        links, stocks = links_of(load, sites, sites.distances()), np.array([parks, 1e4])
        programme = LinkProgramme(links, sites.distances())
        for _ in range(20):
            proof = programme.round(stocks, math.inf)[0]
            yield load.length + proof.value - proof.resources @ stocks, best
        sets = np.r_[programme._sets, rng.random((5, len(sites.pieces))) < 0.5]
        known = np.pad(programme._highs.getSolution().row_dual, (0, 5))

        def bound_of(numbers, links=links, sets=sets, stocks=stocks):
            prices = Prices(*np.split(numbers, len(links.degrees) + np.array([0, 2])), sets)
            proof = link_bound(links, prices)
            return proof.value - proof.resources @ stocks

        yield from ((load.length + bound, best) for bound in climb(rng, known, bound_of))


KINDS = tiny_trials, searched_trials, postman_trials


def holds(bound, cost):
    return bound <= cost * (1 + 1e-5) + 1e-5


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    for kind in KINDS:
        found = [(*pair, seed) for seed in range(first, first + count) for pair in kind(seed)]
        close = sum(bound > 0.99 * cost for bound, cost, _ in found)
        false = [trial for trial in found if not holds(*trial[:2])]
        print(f"{kind.__name__}: {len(found)} trials, {close} within 1%, false: {false}")
