"""The bounds for a crew's job, raw, against brute force and against plans that they never saw.

Each kind of trial yields pairs of a bound and a cost that it must not pass. For a long run:

    python -m tests.bounds.crew_trials FIRST_SEED SEEDS
"""

import itertools
import math
import sys
from dataclasses import replace

import numpy as np
import shapely

import amdrpg
from amdrpg import Drone, Instance, Mothership, Target
from amdrpg.bounds.crew import lags, routes
from amdrpg.bounds.crew.part import Setting
from amdrpg.bounds.crew.rides import Rides
from amdrpg.bounds.crew.routes import Routes, Tally
from amdrpg.bounds.crew.tour import Tour
from amdrpg.bounds.crew.ways import links_of
from amdrpg.bounds.crew.workload import Workload
from amdrpg.bounds.link_programme import LinkProgramme
from amdrpg.bounds.links import Prices, link_bound
from amdrpg.bounds.sites import sites_of
from amdrpg.problem.frame import Frame
from matheuristic.core.team import Team
from tests import brute_force
from tests.bounds.trials import climb
from tests.missions.brute_force import optimum, tiny_job
from tests.missions.jobs import random_job, random_roads, random_target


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


def shortest_walk(points, orders):
    """From the first point and back, over five edges in any of some orders and any direction."""
    flips = np.array(list(itertools.product([False, True], repeat=5)))[:, None, :, None]
    walks = np.where(flips, orders[..., ::-1], orders).reshape(-1, 10)
    steps = np.diff(points[np.pad(walks, ((0, 0), (1, 1)))], axis=1)
    return np.linalg.norm(steps, axis=2).sum(axis=1).min()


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
    best = shortest_walk(points, np.array(edges)[list(itertools.permutations(range(5)))])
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


def whole_trials(seed):
    """Targets that share nodes, against every order of their edges. Only flying costs."""
    rng = np.random.default_rng(seed)
    points, owners = rng.uniform(0, 100, (6, 2)), np.sort(rng.integers(3, size=5))
    edges = np.array([rng.choice(np.arange(1, 6), 2, replace=False) for _ in range(5)])
    targets = [Target(points, edges[owners == k]) for k in set(owners)]
    orders = np.array(list(itertools.permutations(range(5))))
    changes = np.count_nonzero(np.diff(owners[orders]), axis=1)
    best = shortest_walk(points, edges[orders[changes == len(targets) - 1]])
    for rule in "single", "grouped":
        job = Instance(
            origin=points[0],
            targets=targets,
            mothership=Mothership(1),
            drone=Drone(1, 0),
            sorties=rule,
        )
        yield raw_bound(job, [Routes]), best


def road_job(seed):
    """Whole lines beside roads, with breaks that are dear enough for the roads to be followed."""
    rng = np.random.default_rng([seed, 1])
    roads, targets = random_roads(rng), [random_target(rng, ("full",)) for _ in range(3)]
    job = random_job(seed, network=roads, origin=roads.nodes[0], destination=None, no_fly=())
    ship = Mothership(1, 1, clearance=job.mothership.clearance)
    drone = replace(job.drone, landing=2, turnaround=rng.choice([0, 8, 20]), range=None)
    return replace(job, targets=targets, mothership=ship, drone=drone, waiting="charged")


def road_trials(seed):
    job = road_job(seed)
    if (cost := amdrpg.solve(job, method="search", iterations=2, threads=1).objective) is not None:
        yield raw_bound(job, [Routes]), cost


def ride_trials(seed):
    """Each link against the best of some stops, between which the evaluator finds the way."""
    job, rng = Frame(road_job(seed)).scaled, np.random.default_rng(seed)
    load, roads, lines = Workload(job), job.roads, shapely.multilinestrings(job.table.segments)
    sites, (flying, riding, turnaround) = sites_of(load.demands, load.ends, 10, 100), load.prices
    table = Rides(load).costs(sites, Team(1, lambda: math.inf))
    stops = [roads.point_on(rng.integers(len(roads.paces)), rng.random()) for _ in range(25)]
    clear = shapely.distance(shapely.points(stops), lines) >= job.mothership.clearance
    stops = [stop for stop, is_clear in zip(stops, clear, strict=True) if is_clear]
    stops = [stop for stop in stops if roads.may_stop(stop)]
    places = [job.origin, *stops]
    drives = riding * np.array([[roads.drive(a, b).times[-1] for b in places] for a in places])
    flights = flying * shapely.distance(sites.outlines[2:, None], shapely.points(stops))
    carried = (drives[1:, 1:] - riding * turnaround).clip(0)
    links = ((flights[:, :, None] + carried).min(axis=1)[:, None] + flights).min(axis=2)
    yield from zip(table[2:, 2:].ravel(), np.minimum(links, links.T).ravel(), strict=True)
    for row, times in enumerate([drives[0, 1:], drives[1:, 0]]):
        yield from zip(table[row, 2:], (flights + times).min(axis=1), strict=True)


def lag_trials(seed):
    """Lines round a ring, where the drone waits most, with each set of them surcharged."""
    rng = np.random.default_rng(seed)
    turns = np.sort(rng.uniform(0, 2 * np.pi, 6))
    ring = 50 * np.column_stack([np.cos(turns), np.sin(turns)]) + rng.normal(0, 8, (6, 2))
    lines = [ring[1:3], ring[3:]] if seed % 2 else [ring[:2], ring[2:4], ring[4:]]
    job = Instance(
        origin=ring[0],
        destination=ring[rng.choice([0, 5])],
        targets=[Target.from_lines(line) for line in lines],
        mothership=Mothership(1, 1),
        drone=Drone(rng.choice([1.1, 1.5, 4]), rng.choice([0, 0, 0.2, 2])),
    )
    frame, best = Frame(job), brute_force.optimum(job)
    load = Workload(frame.scaled)
    sites = sites_of(load.demands, load.ends, rng.choice([2, 50]), 100)
    distances, owners = sites.distances(), sites.owners[: sites.terminals]
    plain, table = links_of(load, sites, distances), lags.surcharges(load, sites, distances)
    for chosen in itertools.product([False, True], repeat=len(lines)):
        links = lags.lagging(plain, table, np.flatnonzero(np.array(chosen)[owners]))
        programme, tally = LinkProgramme(links, distances), Tally(load)
        for _ in range(6):
            tally.book(programme.round(tally.stocks[:, 0], math.inf)[0])
        yield tally.bound * frame.cost_unit, best
    yield raw_bound(job, [Routes]), best


KINDS = tiny_trials, searched_trials, postman_trials
ROUTE_KINDS = whole_trials, road_trials, ride_trials, lag_trials


def holds(bound, cost):
    return bound <= cost * (1 + 1e-5) + 1e-5


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    routes.PARAMS = replace(routes.PARAMS, cells=(12, 30, 100))
    for kind in KINDS + ROUTE_KINDS:
        found = [(*pair, seed) for seed in range(first, first + count) for pair in kind(seed)]
        close = sum(bound > 0.99 * cost for bound, cost, _ in found)
        false = [trial for trial in found if not holds(*trial[:2])]
        print(f"{kind.__name__}: {len(found)} trials, {close} within 1%, false: {false}")
