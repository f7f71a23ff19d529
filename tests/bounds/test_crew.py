"""The bounds for a crew's job of any size: never above a plan, and exact where they should be."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import amdrpg
from amdrpg import Drone, Instance, Mothership, Network, Target
from amdrpg.bounds import reaching
from amdrpg.bounds.crew import lags, routes
from amdrpg.bounds.crew.tour import Tour
from amdrpg.bounds.moats import light_cuts
from amdrpg.bounds.relaxed import plain
from matheuristic.core.postman import shortest_tour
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
    monkeypatch.setattr(routes, "PARAMS", replace(routes.PARAMS, cells=(12, 30)))


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.parametrize("kind", crew_trials.KINDS)
def test_no_raw_bound_passes_a_plan(kind, seed):
    assert [pair for pair in kind(seed) if not crew_trials.holds(*pair)] == []


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", crew_trials.ROUTE_KINDS)
def test_nor_does_one_for_whole_targets_or_along_roads(kind, seed):
    assert [pair for pair in kind(seed) if not crew_trials.holds(*pair)] == []


@pytest.mark.parametrize("speed", [1.2, 2, 10])
def test_a_drone_waits_for_a_slower_mothership_along_a_road_of_lines(speed):
    """The mothership needs 90, and the drone alone would need 90 over its speed."""
    lines = [Target.from_lines([(x, 0), (x + 30, 0)]) for x in (0, 30, 60)]
    ends = {"origin": (0, 0), "destination": (90, 0)}
    job = Instance(**ends, targets=lines, mothership=Mothership(1, 1), drone=Drone(speed, 0))
    waiting = 90 - 90 / speed
    assert 90 / speed + waiting / (speed + 1) / 2 < raw_bound(job, [routes.Routes]) <= 90


@given(st.floats(0.05, 0.95), st.floats(0.01, 0.99), st.floats(0, 7))
def test_the_support_of_a_lens_is_that_of_its_points(other, crossing, angle):
    apart, rim = 1 - other + 2 * other * crossing, np.exp(1j * np.linspace(0, 2 * np.pi, 20_000))
    points = np.r_[rim[abs(rim - apart) <= other], (b := apart + other * rim)[abs(b) <= 1]]
    best = (points * np.exp(-1j * angle)).real.max()
    found = lags._lens_support(np.array([np.exp(1j * angle)]), 1, apart, other)
    assert found == pytest.approx([best], abs=1e-3)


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
        # The road leaves the clearance at (0, 10), and the slow drone flies 10, 100 and back.
        (
            job_of(
                [LINE],
                Drone(0.5, 0, landing=50),
                Mothership(1, clearance=10),
                network=Network([(0, 0), (0, 40)], [(0, 1)]),
            ),
            10 + 2 * (110 + math.hypot(100, 10)) + 50 + 10,
        ),
        # Between two halves of a line the drone must land, on a road 30 away.
        (
            job_of(
                [Target([(x, 30), (x + 40, 30)], [(0, 1)]) for x in (0, 40)],
                Drone(1, 0),
                Mothership(1),
                network=Network([(0, 0), (80, 0)], [(0, 1)]),
                destination=(80, 0),
                sorties="single",
            ),
            200,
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
    """One flight through a grid of 44 by 44 points, a unit apart, takes 968."""
    points = [Target([(x, y)]) for x in range(44) for y in range(44)][1:]
    assert 967 <= raw_bound(job_of(points, Drone(2, 0))) <= 968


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


@pytest.mark.parametrize("seed", range(10))
def test_the_lightest_cut_and_the_lightest_odd_cut_are_proposed(seed):
    rng = np.random.default_rng(seed)
    ends, amounts = rng.integers(8, size=(20, 2)), rng.choice([0.1, 0.25, 0.5, 1], 20)
    every = (np.arange(1, 255)[:, None] >> np.arange(8)) % 2 == 1
    found = light_cuts(ends, amounts, 8, 1.5)
    for is_wanted in (lambda s: s.any(1) & ~s.all(1)), (lambda s: s[:, 2:].sum(1) % 2 == 1):
        leaving = [(s[:, ends[:, 0]] != s[:, ends[:, 1]])[is_wanted(s)] for s in (found, every)]
        ours, least = ((table @ amounts).min(initial=1.5) for table in leaving)
        assert ours == pytest.approx(least)


def test_the_bound_meets_the_postmans_tour_over_a_tree_of_clusters():
    rng = np.random.default_rng(0)
    nodes = rng.uniform(0, 100, (13, 2)).repeat(11, axis=0) + rng.normal(0, 2, (143, 2))
    tree = Target(nodes, [(rng.integers(k), k) for k in range(1, 143)])
    ends = tree.segments @ [1, 1j]
    order, backward = shortest_tour(*ends.T, np.zeros(2, complex), math.inf)
    walk = np.where(backward[:, None], ends[order, ::-1], ends[order])
    length = np.abs(np.diff(np.pad(walk.ravel(), 1))).sum()
    job = job_of([tree], Drone(1, 0), sorties="single")
    assert raw_bound(job, [routes.Routes]) == pytest.approx(length, rel=1e-5)


def test_links_do_not_zigzag_along_lines_that_run_side_by_side():
    """One of the two is flown the wrong way, so 60 must be hopped."""
    lines = [LINE, Target([(20, 0.01), (80, 0.01)], [(0, 1)])]
    job = job_of(lines, Drone(1, 0), destination=(100, 0))
    assert 219.9 <= raw_bound(job) <= 220.1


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
