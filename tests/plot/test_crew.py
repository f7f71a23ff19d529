"""Pictures of a crew's job. The sample has two drones, a split line, a dwell and a detour."""

import math
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.colors import to_hex

import amdrpg
from amdrpg import Drone, Mothership, Solution, Sortie, Target
from amdrpg.plot.motion import mothership_motion, sortie_motions
from amdrpg.problem.evaluate import trace
from amdrpg.problem.titles import drone_colour
from tests.plot.test_plot import drawn, layer, length
from tests.samples import CREW_INSTANCE, CREW_SOLUTION, instance_of

DETOUR = 2 * (math.hypot(3, 3) + 3 + 5)


def texts(ax):
    return {text.get_text() for text in ax.texts}


def test_the_picture_is_the_plan():
    ax = drawn(CREW_INSTANCE, CREW_SOLUTION)
    lengths = {"Road": 30, "No stopping": 10, "Mothership": 40, "Covered": 20, "Drone hop": 40}
    lengths["Hop round a zone"] = DETOUR
    assert {name: length(layer(ax, name)) for name in lengths} == pytest.approx(lengths)
    assert layer(ax, "Cut").tolist() == layer(ax, "Point with dwell").tolist() == [[10, 10]]
    (covered,) = (lines for lines in ax.collections if lines.get_label() == "Covered")
    assert [to_hex(c).upper() for c in covered.get_colors()] == [drone_colour(0), drone_colour(1)]
    keys = {text.get_text() for text in ax.get_legend().texts}
    assert {"Drone 0", "Drone 1", "No-fly zone", "One way"} < keys
    assert {"S1", "S2", "S3", "L2", "R3", "tower"} < texts(ax)


def test_a_zoom_shows_every_sortie_of_its_target():
    assert {"1.1", "2.1", "L1", "R2"} < texts(drawn(CREW_INSTANCE, CREW_SOLUTION, target="line"))
    assert texts(drawn(CREW_INSTANCE, CREW_SOLUTION, target="tower")) == {"L1", "R1"}


def test_a_zoom_on_a_long_line_numbers_its_stretches():
    line = Target.from_lines([[(x, 5 + x % 2) for x in range(101)]])
    passes = [(edge, 0, 1) for edge in [*range(50, 100), *range(50)]]
    plan = Solution((Sortie(0, (0, 0), (0, 0), passes),))
    assert texts(drawn(instance_of(line), plan, target=0)) == {"L1", "R1", "1", "2"}


def test_a_parking_place_lists_its_sorties():
    points = [Target([(x, 5)]) for x in range(4)]
    instance = instance_of(*points, mothership=Mothership(1, parks=True))
    spots = [(0, 0), (0, 0), (3, 0), (0, 0)]
    plan = Solution([Sortie(target, spot, spot) for target, spot in enumerate(spots)])
    assert texts(drawn(instance, plan)) == {"P1\N{EN DASH}2,4", "P3"}


def test_every_moment_of_the_sample():
    instance, plan = amdrpg.read(CREW_INSTANCE), amdrpg.check(CREW_INSTANCE, CREW_SOLUTION)
    traced = trace(instance, plan.sorties)
    first, _, last = sortie_motions(instance, plan, traced)
    assert [(moment.activity, moment.time) for moment in first[1:]] == [
        *[("takeoff", 1), ("hop", 3), ("pass", 8), ("dwell", 12), ("hop", 14), ("landing", 16)]
    ]
    assert [moment.activity for moment in last[2:]] == ["detour"] * 6 + ["hover", "landing"]
    assert last[-3].time == pytest.approx(41 + DETOUR / 5)
    ship = [(m.activity, m.time, m.place[0]) for m in mothership_motion(instance, traced)[1:]]
    assert ship[:4] == [("takeoff", 1, 0), ("drive", 3.5, 10), ("wait", 4, 10), ("takeoff", 5, 10)]
    assert ship[-5:-3] == [("drive", 36, 40), ("wait", 40, 40)]


def test_no_vehicle_jumps_or_speeds():
    instance = amdrpg.generate(targets=5, nodes=[1, 4], network="star", sorties="grouped")
    instance = replace(instance, drone=Drone(3, takeoff=2, landing=1, turnaround=9, pass_speed=2))
    spots = instance.network.nodes
    sorties = [
        Sortie(t, spots[t], spots[t + 1], [(edge, 0, 1) for edge in range(len(target.edges))])
        for t, target in enumerate(instance.targets)
    ]
    plan = amdrpg.check(instance, Solution(sorties))
    traced = trace(instance, plan.sorties)
    speeds = {"drive": 1, "hop": 3, "pass": 2}
    for moments in [mothership_motion(instance, traced), *sortie_motions(instance, plan, traced)]:
        times, places, activities, _ = zip(*moments, strict=True)
        expected = np.diff(times) * [speeds.get(activity, 0) for activity in activities[1:]]
        assert np.hypot(*np.diff(places, axis=0).T) == pytest.approx(expected)
