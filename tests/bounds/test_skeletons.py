"""The tree of skeletons against brute force, with no cutoff that could hide a false bound."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import amdrpg
from amdrpg import Drone, Instance, Mothership, Solution, Target
from amdrpg.bounds.crew.part import Setting
from amdrpg.bounds.skeletons.part import Skeletons
from amdrpg.bounds.skeletons.proof import skeleton_bound
from amdrpg.bounds.skeletons.skeleton import TASK
from amdrpg.bounds.skeletons.tree import examine
from amdrpg.methods.arrays import targets_of
from amdrpg.problem.frame import Frame
from matheuristic.core.jit import lean_kernel
from matheuristic.core.team import Team
from tests.missions.brute_force import Shape, cost, optimum, tiny_job
from tests.missions.jobs import random_job


def grown(instance):
    """The part once it has no work left, the unit of its costs, and the plans that it found."""
    frame, plans = Frame(instance), []
    setting = Setting(frame.scaled, Team(1, lambda: math.inf), lambda: None, plans.append)
    part = Skeletons(setting, targets_of(frame.scaled))
    while part.share(math.inf, 0.0):
        part.step(math.inf)
    return part, frame.cost_unit, [Solution(frame.to_original(plan)) for plan in plans]


def of_points(instance):
    points = [Target(t.nodes[:1], dwell=t.dwell) for t in instance.targets]
    return replace(instance, targets=points)


def shape_of(tasks, forward):
    """A skeleton in the brute force's terms."""
    sorties = np.split(tasks, np.flatnonzero(tasks["follows"] == 0)[1:])
    sorties.sort(key=lambda sortie: sortie["launch"][0])
    stops = sorted((s[end][0], k) for k, s in enumerate(sorties) for end in ("launch", "landing"))
    flown = tuple(tuple((t, forward[t]) for t in sortie["target"].tolist()) for sortie in sorties)
    return Shape(flown, tuple(k for _, k in stops))


@lean_kernel
def raw_bound(model, program, tasks):
    return skeleton_bound(model, program, tasks, len(tasks))[0]


@pytest.mark.parametrize("seed", range(12))
def test_on_points_the_tree_finds_and_proves_the_optimum(seed):
    instance = of_points(tiny_job(seed))
    best, (part, unit, plans) = optimum(instance), grown(instance)
    if best is None:
        assert part.bound == math.inf
    else:
        assert best * (1 - 5e-5) - 1e-3 <= part.bound * unit <= best * (1 + 1e-6) + 1e-6
        found = min(amdrpg.check(instance, plan).objective for plan in plans)
        assert found == pytest.approx(best, rel=5e-5, abs=1e-3)


@pytest.mark.parametrize("seed", range(12, 24))
def test_on_edges_the_bound_is_valid(seed):
    instance = tiny_job(seed, most_targets=2 + seed % 2)
    best, (part, unit, _) = optimum(instance), grown(instance)
    assert part.bound * unit <= (math.inf if best is None else best * (1 + 1e-6) + 1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_no_multipliers_prove_more_than_a_skeleton_costs(seed):
    """They start at the proposed ones, and climb by random changes, some of them absurd."""
    instance, rng = tiny_job(seed), np.random.default_rng(seed)
    part, unit, _ = grown(instance)
    count, nodes, model = len(instance.targets), part.tree.nodes, part.tree.model
    for tasks in rng.permutation(nodes.orders[nodes.depths == count])[:2].view(TASK):
        ways = product((True, False), repeat=count)
        truth = min(cost(instance, shape_of(tasks, forward)) for forward in ways)
        highest, (program, *_) = examine(model, tasks)
        fields = program.rows["price"], program.rows["pull"], program.visits["heading"]
        kept = [field.copy() for field in fields]
        for _ in range(100):
            size = 10 ** rng.uniform(-6, 1)
            for field, old in zip(fields, kept, strict=True):
                noise = rng.normal(0, size, (2, len(old))) * (rng.random(len(old)) < rng.random())
                field[:] = old * (1 + size) + (noise[0] if old.dtype == float else [1, 1j] @ noise)
                if rng.random() < 0.1:
                    field[rng.integers(len(old))] = rng.choice([math.nan, math.inf, -1e300, 9e5])
            bound = raw_bound(model, program, tasks)
            assert bound * unit <= truth * (1 + 1e-6) + 1e-6
            if bound > highest:
                highest, kept = bound, [field.copy() for field in fields]


@pytest.mark.parametrize("seed", range(10))
def test_roads_zones_and_clearance_are_relaxed(seed):
    instance = random_job(seed, most_targets=3, sorties=["single", "grouped"][seed % 2])
    plan = amdrpg.solve(instance, method="search", iterations=2, threads=1)
    part, unit, _ = grown(instance)
    assert part.bound * unit <= (plan.objective or math.inf) * (1 + 1e-6)


@pytest.mark.parametrize("seed", [17, 31, 46])
def test_auto_proves_the_optimum_of_a_fleet_over_points(seed):
    instance = of_points(tiny_job(seed))
    plan = amdrpg.solve(instance, time_limit=300, threads=1)
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(optimum(instance), rel=1e-4)


def test_limits_that_cannot_bind_change_nothing():
    instance = of_points(tiny_job(3))
    drones = [replace(instance.drone, endurance=far, range=far) for far in (None, 1e3, 1e6, 1e14)]
    bounds = [grown(replace(instance, drone=drone))[0].bound for drone in drones]
    assert bounds == pytest.approx([bounds[0]] * 4, rel=1e-5)


def test_edges_of_no_length_are_points():
    masts = [Target([(0, 9), (0, 9)], [(0, 1)]), Target([(0, -4)])]
    instance = Instance(
        origin=(0, 0), targets=masts, mothership=Mothership(1), drone=Drone(2, 0, count=2)
    )
    part, unit, _ = grown(instance)
    assert part.bound * unit == pytest.approx(optimum(instance), rel=1e-5)
