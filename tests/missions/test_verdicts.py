"""Where no plan can exist, `solve` says where and why; and only where that is proven."""

import re

import pytest
import shapely

import amdrpg
from amdrpg import Drone, Mothership, Network, Target
from tests.samples import instance_of

ROAD = Network([(0, 0), (100, 0)], [(0, 1)])
SPUR = Target([(50, 5), (50, 20), (50, 45)], [(0, 1), (1, 2)], name="spur")
BOX = shapely.box(40, 10, 60, 14)


def solved(target=SPUR, drone=None, ship=None, **options):
    options = {"network": ROAD, "sorties": "split"} | options
    vehicles = {"drone": Drone(2, **drone or {}), "mothership": Mothership(1, **ship or {})}
    instance = instance_of(target, **vehicles, **options)
    return amdrpg.solve(instance, method="search", iterations=3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"no_fly": [BOX]}, r"length of (4|3\.99\d*) of target 0 \('spur'\) \(edge 0.*no_fly\[0\]"),
        (
            {"drone": {"range": 30}},
            r"length of 14\.99.*edge 1, \[50, 30\.0.*45\].* up to 45 ",
        ),
        ({"drone": {"endurance": 42, "landing": 2}}, r"4\.99.* out of reach.* more than 47,"),
        ({"drone": {"endurance": 3, "landing": 2, "takeoff": 2}}, "take-off and landing take 4"),
        ({"drone": {"range": 9}, "ship": {"clearance": 10}, "network": None}, "out of range"),
        ({"drone": {"endurance": 44.9}, "sorties": "grouped"}, "out of reach"),
        ({"drone": {"endurance": 46, "pass_speed": 0.5}, "sorties": "grouped"}, "at least 84.99"),
        ({"drone": {"range": 19}, "network": None, "sorties": "single"}, "range of at least 20,"),
        ({"network": Network(ROAD.nodes, ROAD.edges, stopping=False)}, "no place on the roads"),
        ({"ship": {"clearance": 60}}, "no place on the roads"),
        ({"target": Target([(5, 1)], dwell=9), "drone": {"endurance": 9.5}}, r"at \[5, 1\].* 10,"),
    ],
)
def test_the_stretch_and_the_cure_are_named(options, message):
    plan = solved(**options)
    assert plan.status == "infeasible"
    assert re.search(message, plan.message), plan.message


@pytest.mark.parametrize(("share", "status"), [(0.6, "feasible"), (0.63, "infeasible")])
def test_partial_coverage_needs_only_enough_in_range(share, status):
    target = Target(SPUR.nodes, SPUR.edges, graph_coverage=share)  # 25 of 40 are in range
    assert solved(target, drone={"range": 30}).status == status


def test_a_limit_that_is_just_met_is_no_obstacle():
    assert solved(drone={"range": 45}).status == "feasible"
    assert solved(drone={"endurance": 45.001}).status == "feasible"


def test_what_is_not_proven_is_unknown():
    walls = shapely.box(30, 10, 70, 50).difference(shapely.box(35, 15, 65, 45))
    halves = [walls.intersection(shapely.box(x, 0, x + 50, 60)) for x in (0, 50)]
    plan = solved(Target([(50, 30)]), no_fly=halves)
    assert plan.status == "unknown" and "round the no-fly zones" in plan.message
