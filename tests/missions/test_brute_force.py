"""The brute force for crews' jobs against known values, and the search against it."""

import pytest

import amdrpg
from amdrpg import Drone, Instance, Mothership, Target
from tests import brute_force, tiny
from tests.missions.brute_force import optimum, tiny_job


@pytest.mark.parametrize(
    ("sorties", "rules", "expected"),
    [
        ("single", {}, 20),
        ("single", {"takeoff": 1, "landing": 2, "turnaround": 4}, 30),
        ("grouped", {"takeoff": 1, "landing": 2, "turnaround": 4}, 23),
        ("single", {"count": 2, "takeoff": 1, "landing": 2, "turnaround": 4}, 15),
        ("single", {"count": 2, "together": True}, 10),
        ("single", {"count": 2, "range": 9}, 0),
    ],
)
def test_two_points_on_either_side_of_a_still_mothership(sorties, rules, expected):
    """Each is a round trip of 10. With a range of 9, the mothership must drive 4 in all."""
    instance = Instance(
        origin=(0, 0),
        targets=[Target([(10, 0)]), Target([(-10, 0)])],
        mothership=Mothership(1e-4, 1e4 if expected else 1, parks=True),
        drone=Drone(2, 0, **rules),
        sorties=sorties,
        waiting="charged" if expected else "free",
    )
    assert optimum(instance) == pytest.approx(expected or 4, rel=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_it_agrees_with_the_brute_force_of_the_papers_problem(seed):
    instance = tiny.random_instance(seed, edges=1)
    assert optimum(instance) == pytest.approx(brute_force.optimum(instance), rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("seed", range(1, 4))
def test_the_search_reaches_the_optimum(seed):
    instance = tiny_job(seed)
    plan = amdrpg.solve(instance, method="search", iterations=5, threads=1)
    assert plan.objective == pytest.approx(optimum(instance), rel=1e-4, abs=1e-4)
