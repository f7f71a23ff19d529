"""The evaluator on each rule of a crew's job, against values worked out by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import floyd_warshall

import amdrpg
from amdrpg import Drone, Mothership, Network, PlanError, Solution, Sortie, Target, check
from tests.samples import instance_of

LINE = Target([(0, 3), (4, 3)], [(0, 1)])
A, B = Target([(0, 4)]), Target([(0, -4)])
HOME = (0, 0)
CLOCK = Mothership(1, 1)  # with a drone that costs nothing, the objective is the mission time
SQUARE = [(0, 0), (10, 0), (10, 10), (0, 10)], [(0, 1), (1, 2), (2, 3), (3, 0)]


def job(*targets, ship=CLOCK, sorties="single", network=None, no_fly=(), **drone):
    options = {"sorties": sorties, "network": network, "no_fly": no_fly}
    return instance_of(*targets, mothership=ship, drone=Drone(2, 0, **drone), **options)


def timed(target, start, end, drone=0, launch=HOME, rendezvous=HOME):
    return Sortie(target, launch, rendezvous, drone=drone, launch_time=start, rendezvous_time=end)


def cost(instance, *sorties):
    return check(instance, Solution(sorties)).objective


def test_handling_and_turnaround():
    both = Sortie(0, HOME, HOME), Sortie(1, HOME, HOME)
    assert cost(job(A, B, takeoff=1, landing=2, turnaround=5), *both) == 7 + 5 + 7
    driving = Sortie(0, HOME, HOME), Sortie(1, (0, -4), (0, -4))  # the battery is changed meanwhile
    assert cost(job(A, B, turnaround=3), *driving) == 4 + 4 + 0 + 4
    with pytest.raises(PlanError, match="endurance: the sortie takes 7"):
        cost(job(A, B, takeoff=1, landing=2, endurance=6.9), *both)


def test_pass_speed_and_dwell():
    instance = job(LINE, replace(A, dwell=7), sorties="grouped", pass_speed=0.5)
    sortie = Sortie.from_tasks([(1, ()), (0, [(0, 0, 1)])], HOME, HOME)
    assert cost(instance, sortie) == (4 + 1 + 5) / 2 + 4 / 0.5 + 7
    with pytest.raises(PlanError, match="has 2 tasks; that needs the rule 'grouped'"):
        cost(replace(instance, sorties="single"), sortie)


def test_split_passes_count_by_their_union():
    def halves(*passes):
        return [Sortie(0, HOME, HOME, [(0, *ends)]) for ends in passes]

    assert cost(job(LINE, sorties="split"), *halves((0, 0.75), (1, 0.5), (0.6, 0.7))) > 0
    with pytest.raises(PlanError, match=r"0\.8 of edge 0 is covered"):
        cost(job(LINE, sorties="split"), *halves((0, 0.7), (0.1, 0.2), (0.8, 0.3)))
    with pytest.raises(PlanError, match="has 2 tasks; it needs exactly one"):
        cost(job(LINE, sorties="grouped"), *halves((0, 0.5), (0.5, 1)))


def test_range_parking_and_clearance():
    sortie = Sortie(0, HOME, (4, 0), [(0, 0, 1)])
    assert cost(job(LINE, range=5, ship=replace(CLOCK, clearance=3)), sortie) == 9
    for instance, message in [
        (job(LINE, range=4.99), "range: .* lies 5 from"),
        (job(LINE, ship=replace(CLOCK, clearance=3.01)), "clearance: the launch lies 3 from"),
        (job(LINE, ship=replace(CLOCK, parks=True)), "parking"),
    ]:
        with pytest.raises(PlanError, match=message):
            cost(instance, sortie)


@pytest.mark.parametrize(
    ("rules", "driving"),
    [
        ({}, 4 + 4),
        ({"oneway": True}, 40),
        ({"speeds": [0.1, 10, 10, 10]}, 40 + 40),
        ({"speeds": [0.1, 10, 10, 10], "oneway": True}, 103),
    ],
)
def test_road_rules(rules, driving):
    instance = job(Target([(4, 0)]), network=Network(*SQUARE, **rules))
    assert cost(instance, Sortie(0, (4, 0), (4, 0))) == pytest.approx(driving)


def test_the_quickest_way_may_leave_the_edge():
    network = Network(*SQUARE, speeds=[0.1, 10, 10, 10])
    plan = check(job(Target([(10, 0)]), network=network), Solution([Sortie(0, (10, 0), (10, 0))]))
    assert (plan.objective, plan.mothership_distance) == pytest.approx((6, 60))


def test_a_node_serves_if_one_of_its_edges_does():
    instance = job(A, network=Network(*SQUARE, stopping=[False, True, False, False]))
    assert cost(instance, Sortie(0, (10, 0), (10, 0))) > 0
    with pytest.raises(PlanError, match="stopping: the launch"):
        cost(instance, Sortie(0, (9, 0), (10, 0)))


def test_zones():
    wall, far = [(-4, 3), (4, 3), (4, 5), (-4, 5)], Target([(0, 8)])
    assert cost(job(far, no_fly=[wall]), Sortie(0, HOME, HOME)) == 5 + 2 + 5
    assert cost(job(LINE, no_fly=[wall]), Sortie(0, HOME, HOME, [(0, 0, 1)])) == 6  # the border
    with pytest.raises(PlanError, match="no-fly: no way"):
        cost(job(A, no_fly=[wall]), Sortie(0, HOME, HOME))
    with pytest.raises(PlanError, match="no-fly: the pass"):
        cost(job(LINE, no_fly=[shapely.box(1, 2, 2, 4)]), Sortie(0, HOME, HOME, [(0, 0, 1)]))
    with pytest.raises(PlanError, match="range"):  # the detour counts as part of the flight
        cost(job(far, no_fly=[shapely.box(-9, 3, 9, 5)], range=9), Sortie(0, HOME, HOME))


@pytest.mark.parametrize("seed", range(8))
def test_detours_match_the_whole_visibility_graph(seed):
    rng = np.random.default_rng(seed)
    zones = [shapely.box(*c, *(c + rng.integers(1, 5, 2))) for c in rng.integers(0, 12, (9, 2))]
    airspace, ends = (
        job(A, no_fly=zones).airspace,
        np.array([[-1.0, 5.5], [17, rng.uniform(0, 12)]]),
    )
    points = np.vstack([ends, np.unique(shapely.get_coordinates(airspace.whole), axis=0)])
    lines = np.stack(np.broadcast_arrays(points[:, None], points), axis=2).reshape(-1, 2, 2)
    lengths = np.linalg.norm(lines[:, 0] - lines[:, 1], axis=1) * ~airspace.blocks(lines)
    way = [ends[0], *airspace.detour(ends), ends[1]]
    expected = floyd_warshall(lengths.reshape(len(points), -1))[0, 1]
    assert sum(map(math.dist, way, way[1:])) == pytest.approx(expected)


FLEET = {"count": 2, "takeoff": 1, "landing": 1, "turnaround": 2}


def test_two_drones_overlap():
    plan = check(job(A, B, **FLEET), Solution([timed(0, 0, 6), timed(1, 1, 8, drone=1)]))
    assert plan.objective == 8
    assert [visit.drone_wait for visit in plan.timetable] == [0, 1]


@pytest.mark.parametrize(
    ("rules", "second", "message"),
    [
        ({}, timed(1, 7, 13), "turnaround: drone 0 is launched at 7, but is ready at 8"),
        ({}, timed(1, 0.5, 8, 1), "the launch begins at 0.5, but the mothership is .* at 1"),
        ({}, timed(1, 1, 6.9, 1), "is given 5.9, and it needs 6"),
        ({}, timed(1, 1, 8, 2), "there is no drone 2"),
        ({}, Sortie(1, HOME, HOME), "with several drones it needs them"),
        ({"endurance": 6.5}, timed(1, 1, 8, 1), "endurance"),
        ({"together": True}, timed(1, 2, 9, 1, launch=(0, -1)), "together: .* another launch"),
        ({"ship": replace(CLOCK, parks=True)}, timed(1, 2, 9, 1, (0, -1), (0, -1)), "is away"),
    ],
)
def test_broken_fleets(rules, second, message):
    with pytest.raises(PlanError, match=rf"sorties\[1\].*{message}"):
        cost(job(A, B, **FLEET | rules), timed(0, 0, 6), second)


@pytest.mark.parametrize("method", ["matheuristic", "stages", "mtz", "sec"])
def test_the_papers_methods_name_the_key_they_cannot_model(method):
    with pytest.raises(amdrpg.InputError, match=f"drone.landing: the method '{method}' cannot"):
        amdrpg.solve(job(A, landing=1), method=method)
