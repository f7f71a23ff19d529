"""Extreme but valid numbers: the working copy must neither refuse them nor be misled."""

from dataclasses import replace

import pytest

import amdrpg
from amdrpg import Drone, Mothership, Target
from tests.samples import instance_of

EDGE = Target([(2, 1), (3, 4)], [(0, 1)])


@pytest.mark.parametrize("endurance", [1e3, 1e8, 1e15])
def test_an_endurance_that_cannot_bind_changes_nothing(endurance):
    free = instance_of(EDGE, Target([(-2, 3)]), mothership=Mothership(20), drone=Drone(9))
    limited = replace(free, drone=Drone(9, endurance=endurance))
    plans = [amdrpg.solve(case, method="search", iterations=2) for case in (free, limited)]
    assert plans[0].sorties == plans[1].sorties


@pytest.mark.parametrize(("ship", "drone"), [(1e-15, 1e15), (1e15, 1e-15), (1e-15, 1e-15)])
def test_speeds_at_the_limits_are_solved(ship, drone):
    instance = instance_of(Target([(3, 4)]), mothership=Mothership(ship), drone=Drone(drone))
    plan = amdrpg.solve(replace(instance, waiting="free"), iterations=2)
    assert plan.objective == pytest.approx(10, rel=1e-4)
