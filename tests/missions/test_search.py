"""Properties of the search on random jobs. An invalid plan fails a test by itself."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import amdrpg
from amdrpg import Drone, Instance, Mothership, Network, Target
from amdrpg.methods import rows
from amdrpg.methods.jobs import job_of
from amdrpg.problem.frame import Frame
from matheuristic.core.team import Team
from matheuristic.missions.driver import Search
from tests.missions.jobs import random_job
from tests.samples import CREW_INSTANCE, CREW_SOLUTION


def searched(instance, iterations=3, **options):
    return amdrpg.solve(instance, method="search", iterations=iterations, **options)


def loose(instance):
    """The job with limits that surely leave it a plan."""
    drone = replace(instance.drone, endurance=400, range=None)
    return replace(instance, drone=drone, no_fly=())


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_the_search_prices_a_plan_as_the_evaluator_does(seed):
    frame = Frame(loose(random_job(seed)) if seed % 2 else random_job(seed))
    if amdrpg.solve(frame.original, method="search", time_limit=0).status == "infeasible":
        return
    job, parts = job_of(frame.scaled)
    search = Search(job, seed, 2, Team(1, lambda: 60))
    for _ in range(2):
        search.step()
    assert not (seed % 2 and search.best.excess)
    if not search.best.excess:
        sorties = rows.sorties_of(search.best, frame.scaled, job, parts)
        plan = amdrpg.check(frame.original, amdrpg.Solution(frame.to_original(sorties)))
        assert plan.objective / frame.cost_unit == pytest.approx(search.best.cost, abs=1e-3)
        again = search.take_up(rows.row_of(sorties, frame.scaled, job, parts))
        assert (again.excess, again.cost) <= (0, plan.objective / frame.cost_unit + 1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_looser_rule_never_costs_more(seed):
    job = loose(random_job(seed, 3, sorties="single", waiting="charged"))
    job = replace(job, mothership=Mothership(1, parks=True, clearance=3))
    job = replace(job, drone=replace(job.drone, count=1, together=False, turnaround=4))
    two = replace(job.drone, count=2)
    changes = [
        {},
        {"mothership": Mothership(1)},
        {"sorties": "grouped"},
        {"sorties": "split"},
        {"drone": replace(two, together=True)},
        {"drone": two},
    ]
    costs = []
    for change in changes:
        job = replace(job, **change)
        costs.append(searched(job, 8).objective)
    assert all(np.diff(costs) <= 0.01 * costs[0]), costs


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_units_do_not_matter(seed):
    job, metre, second = loose(random_job(seed, 3, sorties="split")), 1024.0, 1 / 64
    ship, drone, roads = job.mothership, job.drone, job.network
    times = ("endurance", "takeoff", "landing", "turnaround")
    converted = replace(
        job,
        origin=np.multiply(job.origin, metre),
        destination=np.multiply(job.destination, metre),
        targets=[replace(t, nodes=t.nodes * metre, dwell=t.dwell * second) for t in job.targets],
        mothership=replace(ship, speed=metre / second, clearance=ship.clearance * metre),
        drone=replace(
            drone,
            speed=drone.speed * metre / second,
            pass_speed=drone.pass_speed and drone.pass_speed * metre / second,
            **{key: getattr(drone, key) * second for key in times},
        ),
        network=roads
        and replace(
            roads,
            nodes=roads.nodes * metre,
            speeds=None if roads.speeds is None else roads.speeds * metre / second,
        ),
    )
    assert searched(converted).objective == pytest.approx(searched(job).objective * metre)


def test_a_seed_gives_one_plan_on_any_threads():
    plans = [searched(CREW_INSTANCE, seed=3, threads=threads) for threads in (1, 2)]
    assert plans[0].sorties == plans[1].sorties


def test_a_warm_start_is_improved_and_a_callback_stops():
    seen = []
    plan = searched(
        CREW_INSTANCE,
        50,
        warm_start=CREW_SOLUTION,
        callback=lambda s: seen.append(s) or len(seen) == 2,
    )
    assert [step.objective for step in seen] == [50, plan.objective]
    assert plan.objective < 50 and plan.stopped == "callback"


def test_an_interruption_keeps_the_best_plan(monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Search, "step", interrupted)
    plan = amdrpg.solve(CREW_INSTANCE, method="search")
    assert (plan.status, plan.stopped) == ("feasible", "interrupted")


@pytest.mark.parametrize(("count", "coverage"), [(1, {}), (5, {}), (2, {"graph_coverage": 0.8})])
def test_a_long_plan_improves_window_by_window(count, coverage):
    rng = np.random.default_rng(1)
    walks = [rng.uniform(0, 100, 2) + rng.normal(0, 4, (12, 2)).cumsum(axis=0) for _ in range(12)]
    job = Instance(
        origin=(0, 0),
        targets=[Target.from_lines(walk, **coverage) for walk in walks],
        mothership=Mothership(1),
        drone=Drone(3, 0, 9, takeoff=0.2, landing=0.2, turnaround=1, count=count),
        sorties="split",
    )
    plan = searched(job, 2)
    assert len(plan.sorties) > 24 and plan.objective < 0.98 * plan.history[0].objective


def test_a_one_way_mothership_never_turns_back():
    road = Network([(0, 0), (50, 0), (100, 0), (50, 9)], [(0, 1), (1, 2), (1, 3)], oneway=True)
    job = Instance(
        origin=(0, 0),
        destination=(100, 0),
        targets=[Target([(x, 10)]) for x in (80, 20, 50)],
        mothership=Mothership(1),
        drone=Drone(2, 0, 11),
        network=road,
        sorties="grouped",
    )
    plan = searched(job)  # the spur to (50, 9) is a trap
    assert (plan.order, plan.mothership_distance) == ((1, 2, 0), pytest.approx(100))
