"""No multipliers at all make a bound false, and a false one would not go unnoticed."""

import math
from dataclasses import replace

import numpy as np
import pytest

import amdrpg
from amdrpg import Drone, Instance, Mothership, Target
from amdrpg.bounds.cone_bound import cone_bound
from amdrpg.bounds.orders import OrderTree
from amdrpg.bounds.relaxation import Choices
from matheuristic.core.cones import Form, Outcome, Program
from tests.bounds import trials
from tests.bounds.cases import surveyed, wild_instance
from tests.brute_force import optimum


@pytest.mark.parametrize(
    ("kind", "seeds"),
    [
        (trials.instance_trials, 40),
        (trials.path_trials, 20),
        (trials.pass_trials, 20),
        (trials.walk_trials, 6),
    ],
)
def test_no_raw_bound_passes_the_truth(kind, seeds):
    counts, false = trials.tally(kind, range(seeds))
    assert counts.total() > seeds * trials.DRAWS / 2
    assert not false


def test_a_certificate_of_infeasibility_is_checked():
    def proven(low, high, duals=None):
        program = Program()
        program.charge(program.variables(1, low, high), 1.0)
        duals = program.solve().duals if duals is None else np.array(duals)
        return cone_bound(program.form(), duals, np.array([-5.0]), np.array([5.0]))

    assert proven(2.0, 1.0) == math.inf
    assert proven(1.0, 2.0) == pytest.approx(1)
    assert proven(1.0, 2.0, [-1.0, -1.0]) == pytest.approx(-5)


def test_failed_cone_solves_prove_nothing_false(monkeypatch):
    def fail(form, seconds, **settings):
        junk = np.full(len(form.cost), math.nan), np.full(len(form.constants), 1e9)
        return Outcome(*junk, usable=False)

    instance = amdrpg.generate("grid", targets=2, nodes=[4], seed=3)
    cost = amdrpg.solve(instance, method="search", iterations=2).objective
    prover, unit = surveyed(instance)
    monkeypatch.setattr(Form, "solve", fail)
    prover._exact.add([0, 1], 0.0)
    for _ in range(4):
        prover._exact.step(1e9)
    assert 0 <= prover._exact.bound * unit <= cost


def test_a_false_bound_that_pruning_would_hide_is_reported(monkeypatch, defects):
    learn = OrderTree._learn

    def overstate(tree, target, *rest):
        learn(tree, target, *rest)
        tree.model.supports[target] += 5

    monkeypatch.setattr(OrderTree, "_learn", overstate)
    instance = amdrpg.generate("grid", targets=3, nodes=[4], seed=1)
    solution = amdrpg.solve(instance, time_limit=60)
    assert (solution.status, solution.lower_bound) == ("feasible", None)
    assert "beats the bound" in solution.message and defects()


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_huge_endurance_costs_the_bounds_nothing(seed):
    instance, bounds = wild_instance(seed), []
    instance = replace(instance, drone=replace(instance.drone, endurance=None))
    for endurance in (None, 1e7, 1e11):
        prover, _ = surveyed(instance, endurance)
        order = np.arange(len(instance.targets))
        relaxed = prover._exact._relaxation.solve(Choices(tuple(order)), math.inf)
        bounds.append([prover._tree.examine(order)[0], relaxed.bound])
    assert bounds[1] == pytest.approx(bounds[0], rel=1e-3) == bounds[2]


@pytest.mark.parametrize(
    ("point", "destination", "endurance"),
    [((3, 18), (-10, 72), 5), ((1, 16), (19, 67), 5), ((-5, 13), (-12, 95), 4)],
)
def test_a_short_sortie_on_a_long_way(point, destination, endurance):
    """Here the price of the leg's limit comes and goes while Newton's method judges a child."""
    instance = Instance(
        origin=(0, 0),
        destination=destination,
        targets=[Target([point])],
        mothership=Mothership(1, 1),
        drone=Drone(1.5, 0, endurance),
        waiting="free",
    )
    best, (prover, unit) = optimum(instance), surveyed(instance)
    for _ in range(2):
        prover._tree.grow(1e9, prover._team)
    assert 0.99 * best < prover._tree.bound * unit <= best * (1 + 1e-6)
