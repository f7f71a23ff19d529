"""The bounds for a crew's job of any size: never above a plan, and exact where they should be."""

import math
from dataclasses import replace

import numpy as np
import pytest

import amdrpg
from amdrpg import Drone, Instance, Mothership, Network, Target
from amdrpg.bounds import reaching
from amdrpg.bounds.crew import routes
from amdrpg.bounds.crew.tour import Tour
from amdrpg.bounds.relaxed import plain
from tests.bounds import crew_trials
from tests.bounds.crew_trials import raw_bound
from tests.missions.brute_force import optimum, tiny_job
from tests.missions.jobs import random_job

STAR = Target([(0, 0), (30, 0), (0, 40), (-30, 0)], [(0, 1), (0, 2), (0, 3)])
LINE = Target([(0, 0), (100, 0)], [(0, 1)])


def job_of(targets, drone, ship=None, **rules):
    """The cost is the mission's time."""
    ship, rules = ship or Mothership(1), {"sorties": "split"} | rules
    return Instance(origin=(0, 0), targets=targets, mothership=ship, drone=drone, **rules)


@pytest.fixture(autouse=True)
def few_cells(monkeypatch):
    monkeypatch.setattr(routes, "PARAMS", replace(routes.PARAMS, cells=(30,)))


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.parametrize("kind", crew_trials.KINDS)
def test_no_raw_bound_passes_a_plan(kind, seed):
    assert [pair for pair in kind(seed) if not crew_trials.holds(*pair)] == []


@pytest.mark.parametrize(
    ("job", "expected"),
    [
        # The star's odd nodes are matched by 30 and 50.
        (job_of([STAR], Drone(2, 0)), 90),
        (job_of([STAR], Drone(2, 0, pass_speed=1, takeoff=3, landing=4)), 147),
        (job_of([STAR], Drone(2, 0), Mothership(1, parks=True)), 90),
        # Three batteries, changed beside the line.
        (job_of([LINE], Drone(1, 0, 45, takeoff=2, turnaround=7), destination=(100, 0)), 120),
        # The way back is carried, on a fast road.
        (
            job_of([LINE], Drone(1, 0), network=Network([(0, 0), (100, 0)], [(0, 1)], speeds=10)),
            110,
        ),
        # Each drone has a point, and the second waits for the first's take-off.
        (
            job_of(
                [Target([(x, 0)], dwell=50) for x in (-10, 10)],
                Drone(2, 0, 70, count=2, takeoff=4, landing=4),
            ),
            72,
        ),
        # Eight drones cannot shorten the farthest errand.
        (job_of([Target([(30, 40)])], Drone(2, 0, count=8, landing=1)), 51),
        # The mothership must come within range.
        (job_of([Target([(30, 40)])], Drone(9, 0, range=10), waiting="free"), 80),
    ],
)
def test_closed_forms_are_reached(job, expected):
    assert expected * (1 - 1e-3) <= raw_bound(job) <= expected * (1 + 1e-9)


def test_a_short_range_calls_for_more_sorties():
    points = [Target([(x, 0)]) for x in (0, 50, 100)]
    job = job_of(points, Drone(1, 0, takeoff=100, range=20), destination=(100, 0))
    assert raw_bound(job) == pytest.approx(400)


def test_too_many_points_for_a_programme_are_linked_to_their_nearest():
    """One flight through a grid of 40 by 40 points, a unit apart, takes 800."""
    points = [Target([(x, y)]) for x in range(40) for y in range(40)][1:]
    assert 799 <= raw_bound(job_of(points, Drone(2, 0))) <= 800


def test_the_tour_follows_a_grid_that_a_way_round_misses():
    grid = [Target([(10 * x, 10 * y)]) for x in range(6) for y in range(6)]
    job = job_of(grid, Drone(9, 0, range=0.5, count=5), waiting="free")
    assert 360 - 36 - 0.1 <= raw_bound(job, [Tour]) <= 360


def test_the_way_round_a_ring_of_discs_is_the_inner_circle():
    ring = 10 * np.exp(2j * np.pi * np.arange(9000) / 9000)
    assert 0.999 < reaching.way_round(ring, np.full(9000, 3), (7, 7)) / (14 * math.pi) <= 1


@pytest.mark.parametrize("seed", range(8))
def test_the_plain_instance_costs_no_more(seed):
    job = tiny_job(seed, 2, sorties="single")
    job = replace(job, drone=replace(job.drone, count=1))
    (relaxed, more), best = plain(job), optimum(job)
    assert not relaxed.crew_keys
    assert best is None or crew_trials.holds(optimum(relaxed) + more, best)


def test_handling_alone_leaves_the_papers_problem_provable():
    instance = amdrpg.generate("grid", targets=2, nodes=[4], seed=1)
    job = replace(instance, drone=replace(instance.drone, takeoff=1, landing=2))
    solution = amdrpg.solve(job, gap=0.01, time_limit=120)
    assert (solution.stopped, solution.gap <= 0.01) == ("gap", True)


def test_auto_stops_at_the_gap_and_repeats_the_searchs_plan():
    solution = amdrpg.solve(job_of([STAR], Drone(2, 0)), time_limit=20)
    assert (solution.status, solution.stopped) == ("optimal", "gap")
    job = random_job(3, sorties="split")
    found, proven = (amdrpg.solve(job, method=m, iterations=2) for m in ("search", "auto"))
    assert proven.sorties == found.sorties and 0 < proven.lower_bound <= proven.objective


def test_a_large_postmans_problem_is_proven():
    """Each side of the ladder has 40 odd nodes, which pair up along it."""
    nodes = [(k, 3 * side) for k in range(42) for side in (0, 1)]
    edges = [(k, k + 2) for k in range(82)] + [(k, k + 1) for k in range(0, 84, 2)]
    ladder = job_of([Target(nodes, edges)], Drone(1), Mothership(1, 3), sorties="single")
    solution = amdrpg.solve(replace(ladder, waiting="free"), time_limit=120)
    assert solution.status == "optimal" and solution.lower_bound == pytest.approx(248, rel=1e-4)


@pytest.mark.parametrize("rule", ["single", "split"])
def test_a_search_that_ends_to_hand_over_met_the_time_limit(rule, monkeypatch):
    monkeypatch.setattr("amdrpg.methods.handover.HANDOVERS_KEPT", 1e12)
    job = job_of([STAR, LINE], Drone(2), sorties=rule)
    solution = amdrpg.solve(job, method="search", time_limit=1000)
    assert (solution.stopped, solution.runtime < 1000) == ("time limit", True)
