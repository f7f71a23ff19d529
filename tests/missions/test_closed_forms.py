"""The search on each rule, where the optimum can be worked out by hand."""

import math

import pytest
import shapely

import amdrpg
from amdrpg import Drone, Mothership, Network, Target
from tests.samples import instance_of

STILL = Network([(0, 0), (0, 0)], [(0, 1)])
"""A mothership that cannot move."""
CROSS = [Target([point]) for point in ((0, 4), (4, 0), (0, -4), (-4, 0))]
GROUND = {"takeoff": 1, "landing": 2, "turnaround": 5}


def line(*points, **options):
    return Target.from_lines(points, **options)


def solved(*targets, drone=None, ship=None, **options):
    """The objective is the mission time. The drone flies at 2, and the mothership drives at 1."""
    vehicles = {"drone": Drone(2, 0, **drone or {}), "mothership": Mothership(1, 1, **ship or {})}
    instance = instance_of(*targets, **vehicles, **options)
    return amdrpg.solve(instance, method="search", iterations=12, threads=1)


def assert_plan(plan, duration, sorties):
    assert plan.objective == pytest.approx(duration, rel=1e-5)
    assert len(plan.sorties) == sorties


def test_one_sortie_each_pays_the_time_on_the_ground():
    assert_plan(solved(*CROSS, drone=GROUND, network=STILL), 4 * (3 + 4) + 3 * 5, 4)


def test_grouped_targets_share_a_battery():
    side = 4 * math.sqrt(2)
    plan = solved(*CROSS, drone=GROUND, network=STILL, sorties="grouped")
    assert_plan(plan, 3 + (8 + 3 * side) / 2, 1)
    plan = solved(*CROSS, drone=GROUND | {"endurance": 10}, network=STILL, sorties="grouped")
    assert_plan(plan, 2 * (3 + (8 + side) / 2) + 5, 2)


def test_a_line_is_cut_in_the_middle_of_an_edge():
    drone = GROUND | {"endurance": 37, "pass_speed": 1}  # three sorties of at most 34
    plan = solved(line((0, 0), (100, 0)), drone=drone, sorties="split", destination=(100, 0))
    assert_plan(plan, 100 + 3 * 3 + 2 * 5, 3)


@pytest.mark.parametrize("coverage", [{"edge_coverage": 0.5}, {"graph_coverage": 0.5}])
@pytest.mark.parametrize("rule", ["single", "grouped", "split"])
def test_partial_coverage_takes_the_nearest_part(coverage, rule):
    target = line((3, 0), (23, 0), **coverage)
    plan = solved(target, drone={"pass_speed": 1}, network=STILL, sorties=rule)
    assert_plan(plan, 3 / 2 + 10 + 13 / 2, 1)


def test_towers_are_visited_as_their_line_is_flown():
    towers = [Target([(x, 0)], dwell=3) for x in (10, 20, 30)]
    wire = line((0, 0), (10, 0), (20, 0), (30, 0), (40, 0))
    drone = GROUND | {"pass_speed": 0.5}
    plan = solved(wire, *towers, drone=drone, sorties="split", destination=(40, 0))
    assert_plan(plan, 3 + 80 + 9, 1)


def test_range_draws_the_mothership_near():
    assert_plan(solved(Target([(10, 0)]), drone={"range": 4}), 2 * 6 + 8 / 2, 1)


def test_a_parked_mothership_cannot_drive_meanwhile():
    options = {"destination": (8, 0), "drone": {"landing": 1}}
    assert_plan(solved(Target([(4, 0)], dwell=5), **options), 1 + 9, 1)
    plan = solved(Target([(4, 0)], dwell=5), ship={"parks": True}, **options)
    assert_plan(plan, 1 + 8 + 5, 1)


def test_clearance_keeps_the_stops_off_the_target():
    assert_plan(solved(Target([(0, 0)]), ship={"clearance": 3}), 2 * 3 + 6 / 2, 1)


@pytest.mark.parametrize(
    ("rules", "driving"),
    [
        ({"speeds": 2}, 2 * 10 / 2),
        ({"oneway": True}, 40),
        ({"speeds": [0.1, 10, 10, 10]}, 2 * 3),
    ],
)
def test_roads_and_their_rules(rules, driving):
    square = Network(
        [(0, 0), (10, 0), (10, 10), (0, 10)], [(0, 1), (1, 2), (2, 3), (3, 0)], **rules
    )
    plan = solved(Target([(10, 0)]), drone={"range": 1e-5}, network=square)
    assert plan.objective == pytest.approx(driving, rel=1e-4)


def test_no_stop_on_a_road_without_stopping():
    road = Network([(0, 0), (6, 0), (20, 0)], [(0, 1), (1, 2)], stopping=[False, True])
    assert_plan(solved(Target([(0, 8)]), network=road), 2 * 6 + 20 / 2, 1)


def test_a_hop_goes_round_the_zones():
    zones = [shapely.box(-4, 3, 0, 5), shapely.box(0, 3, 9, 5)]  # the seam is no way through
    assert_plan(solved(Target([(0, 8)]), no_fly=zones, network=STILL), 5 + 2 + 5, 1)


def test_partial_coverage_avoids_a_zone():
    target, zone = line((2, 0), (22, 0), edge_coverage=0.25), shapely.box(1, -1, 10, 1)
    plan = solved(target, no_fly=[zone], network=STILL)
    assert_plan(plan, (2 * (math.sqrt(2) + 9) + 1 + 5 + math.hypot(5, 1)) / 2, 1)


def test_a_fleet_shares_one_deck():
    drone = {"takeoff": 1, "landing": 1, "count": 4}  # 4 in the air, then four landings
    assert_plan(solved(*CROSS, drone=drone, network=STILL), 1 + 4 + 4, 4)


def test_drones_that_fly_together_wait_for_each_other():
    targets = [Target([(0, y)]) for y in (2, 2.001, 2.002, 7)]
    apart, together = (
        solved(*targets, drone={"count": 2, "together": rule}, network=STILL)
        for rule in (False, True)
    )
    assert_plan(apart, 7, 4)
    assert_plan(together, 7 + 2.001, 4)
