import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import amdrpg
from amdrpg import Drone, Mothership, Network, PlanError, Solution, Sortie, Target, check
from tests.samples import INSTANCE, SOLUTION, instance_of, plan_from_origin

LINE = Target([(0, 3), (4, 3)], [(0, 1)], name="line")
CORNER = [(0, 3), (4, 3), (4, 9)], [(0, 1), (1, 2)]
SQUARE = Network([(0, 0), (10, 0), (10, 10), (0, 10)], [(0, 1), (1, 2), (2, 3), (3, 0)])


def one_sortie(passes=((0, 0, 1),), launch=(0, 0), rendezvous=(4, 0), **claims):
    return Solution([Sortie(0, launch, rendezvous, passes)], **claims)


# The flight is 3 + 4 + 3 long, and the mothership goes 4 out and 4 back.
@pytest.mark.parametrize(
    ("options", "objective", "mission_time"),
    [
        ({}, 10 + 3 * (5 + 4), 9),
        ({"waiting": "free"}, 10 + 3 * (4 + 4), 9),
        ({"drone": Drone(10)}, 10 + 3 * (4 + 4), 8),
        ({"destination": (4, 0)}, 10 + 3 * 5, 5),
        ({"mothership": Mothership(1, 0), "drone": Drone(2, 7)}, 70, 9),
        ({"mothership": Mothership(4, 1 / 4), "drone": Drone(2, 0)}, 6, 6),
        ({"mothership": Mothership(1, 0), "drone": Drone(2, 0)}, 0, 9),
        ({"drone": Drone(2, endurance=5)}, 37, 9),
    ],
)
def test_closed_forms(options, objective, mission_time):
    plan = check(instance_of(LINE, **options), one_sortie())
    assert (plan.objective, plan.mission_time) == pytest.approx((objective, mission_time))


def test_timetable_and_paths():
    plan = check(INSTANCE, SOLUTION)
    assert (plan.drone_distance, plan.mothership_distance, plan.gap) == (29, 12, 0.2)
    times = [(visit.launch_time, visit.rendezvous_time) for visit in plan.timetable]
    assert times == [(0, 8), (9, 13), (16, 18.5)]
    assert [(v.drone_wait, v.mothership_wait) for v in plan.timetable] == [(0, 4), (0, 0), (0, 2.5)]
    assert plan.mothership_path == ((0, 0), (4, 0), (5, 0), (9, 0), (12, 0))
    assert plan.drone_paths[0] == ((0, 0), (0, 3), (4, 3), (4, 3), (4, 6), (4, 0))
    assert plan.drone_paths[2] == ((12, 0), (12, 2.5), (12, 0))
    assert "gap                  20.00%" in plan.summary()


def test_a_pass_runs_either_way():
    assert check(instance_of(LINE), one_sortie([(0, 1, 0)])).drone_distance == 5 + 4 + 5


def test_no_targets_is_the_mothership_alone():
    assert check(instance_of(destination=(3, 4)), Solution()).objective == 15


@pytest.mark.parametrize(
    ("coverage", "passes"),
    [
        ({"edge_coverage": [1, 0]}, [(0, 0, 1)]),
        ({"edge_coverage": 0}, [(1, 0.5, 0.5)]),
        ({"edge_coverage": 0.5}, [(1, 0.9, 0.4), (0, 0.25, 0.75 - 1e-7)]),
        ({"graph_coverage": 0.6}, [(1, 0, 1)]),
        ({"graph_coverage": 0.5}, [(0, 0, 0.5), (1, 1, 0.5)]),
    ],
)
def test_coverage_that_is_just_enough(coverage, passes):
    assert check(instance_of(Target(*CORNER, **coverage)), one_sortie(passes)).objective > 0


@pytest.mark.parametrize(
    ("coverage", "passes", "message"),
    [
        ({}, [(0, 0, 1)], "edge coverage: 0 of edge 1 is covered, and it needs 1"),
        ({"edge_coverage": 0.5}, [(0, 0, 1), (1, 0, 0.4999)], "0.4999 of edge 1"),
        ({"graph_coverage": 0.5}, [(0, 0, 1)], "graph coverage: 0.4 of the length"),
        ({"graph_coverage": 0}, [], "never touched"),
        (
            {"graph_coverage": 0.4},
            [(0, 0, 0.5), (0, 0.5, 1)],
            r"passes\[1\]: edge 0 is passed twice",
        ),
        ({}, [(2, 0, 1)], "there is no edge 2"),
        ({}, [amdrpg.Pass(-1, 0.0, 1.0)], "there is no edge -1"),
        ({}, [(0, 0, 1.01)], "leaves edge 0"),
        ({}, [amdrpg.Pass(0, 0.0, math.nan)], "leaves edge 0"),
    ],
)
def test_broken_sorties_are_named(coverage, passes, message):
    with pytest.raises(PlanError, match=rf"sorties\[0\], target 0 \('spur'\): .*{message}"):
        check(instance_of(Target(*CORNER, name="spur", **coverage)), one_sortie(passes))


@pytest.mark.parametrize("drone", [Drone(2, endurance=4.99), Drone(100, endurance=3.99)])
def test_endurance_limits_the_slower_vehicle(drone):
    with pytest.raises(PlanError, match="endurance: the sortie takes"):
        check(instance_of(LINE, drone=drone), one_sortie())


@pytest.mark.parametrize(
    ("solution", "message"),
    [
        (Solution(), "has 0 sorties"),
        (Solution(one_sortie().sorties * 2), "has 2 sorties"),
        (Solution([Sortie(1, (0, 0), (0, 0))]), "there is no target 1"),
        (Solution(status="infeasible"), "there is no plan"),
        (one_sortie(objective=36.9), "claims 36.9 but costs 37"),
        (one_sortie(lower_bound=37.1), "lower bound: 37.1 is above"),
    ],
)
def test_broken_plans_and_claims(solution, message):
    with pytest.raises(PlanError, match=message):
        check(instance_of(LINE), solution)


def test_the_mothership_takes_the_short_way_round():
    instance = instance_of(Target([(5, 5)]), network=SQUARE, waiting="free")
    plan = check(instance, one_sortie([], launch=(2, 0), rendezvous=(2, 10)))
    assert plan.mothership_distance == 2 + 14 + 12
    assert plan.mothership_path == ((0, 0), (2, 0), (0, 0), (0, 10), (2, 10), (0, 10), (0, 0))


def test_roads_that_cross_without_a_node_do_not_meet():
    roads = Network([(0, 0), (8, 0), (4, -3), (4, 3)], [(0, 1), (2, 3), (1, 3)])
    instance = instance_of(Target([(5, 5)]), network=roads)
    plan = check(instance, one_sortie([], launch=(3, 0), rendezvous=(4, -1)))
    assert plan.timetable[0].mothership_distance == 5 + 5 + 4


@pytest.mark.parametrize(
    ("launch", "message"), [((3, 2), "lies 2 from the roads"), ((25, 0), "no road leads")]
)
def test_points_off_the_reachable_roads(launch, message):
    roads = Network([(0, 0), (10, 0), (20, 0), (30, 0)], [(0, 1), (2, 3)])
    with pytest.raises(PlanError, match=f"network: .*{message}"):
        check(instance_of(LINE, network=roads), one_sortie(launch=launch))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.floats(1e-3, 1e3), st.floats(0, 7), st.floats(0, 5e6))
def test_cost_follows_scale_and_ignores_rotation_and_offset(seed, scale, angle, offset):
    instance = amdrpg.generate(targets=3, nodes=[1, 4, 6], seed=seed)

    def moved(point):
        z = complex(*point) * scale * complex(math.cos(angle), math.sin(angle))
        return z.real + offset, z.imag - offset

    targets = [replace(t, nodes=list(map(moved, t.nodes))) for t in instance.targets]
    origin = moved(instance.origin)
    image = replace(instance, targets=targets, origin=origin, destination=origin)
    expected = scale * plan_from_origin(instance).objective
    assert plan_from_origin(image).objective == pytest.approx(expected, rel=1e-6)
