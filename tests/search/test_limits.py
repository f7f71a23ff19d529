"""First plans, the endurance from just met to far too long, and work that the clock cuts short."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import amdrpg
from amdrpg import Drone, Mothership, Network, Target
from amdrpg.methods import arrays
from amdrpg.methods.search import new_search
from amdrpg.problem.reach import beyond_endurance
from matheuristic.core import cones, polish
from matheuristic.core.clock import OutOfTimeError
from matheuristic.core.postman import postman_tour
from matheuristic.core.spaces import Plane
from matheuristic.core.tables import Shape, as_complex, build_targets
from matheuristic.core.team import Team
from tests.search import large
from tests.search.test_search import instance_of, search
from tests.search.tight import graph, tight_instance


def with_endurance(instance, endurance):
    return replace(instance, drone=replace(instance.drone, endurance=endurance))


def first_plan(instance):
    started = new_search(instance, 0, 1, Team(1, lambda: np.inf))
    started.draft()
    return started.best, started.shared.targets, started.shared.rates


def hops(starts, ends, sequence, backward):
    heads = np.where(backward, ends[sequence], starts[sequence])
    return np.abs(heads[1:] - np.where(backward, starts[sequence], ends[sequence])[:-1]).sum()


@pytest.mark.parametrize("dashes", [40, 70])
def test_dashes_in_a_row_are_flown_from_end_to_end(dashes):
    starts = 3.0 * np.random.default_rng(0).permutation(dashes) + 0j
    tour = postman_tour(starts, starts + 2)
    assert sorted(tour[0]) == list(range(dashes))
    assert hops(starts, starts + 2, *tour) == pytest.approx(dashes - 1)


@settings(max_examples=20)
@given(st.integers(0, 19))
def test_units_do_not_change_a_tour_even_where_distances_tie(seed):
    rng = np.random.default_rng(seed)
    nodes, edges = large.lattice(6) if seed % 2 else graph(rng)
    ends = as_complex(nodes)[np.array(edges)[rng.random(len(edges)) < 0.8].T]
    here = postman_tour(*ends)
    there = postman_tour(*(ends * 37.3 + 500_000.1 + 6_200_000.7j))
    assert np.array_equal(here, there)


def test_a_large_tour_asks_the_clock_all_along():
    nodes, edges = large.lattice(200)
    calls = count()

    def check():
        if next(calls) == 5:
            raise OutOfTimeError

    with pytest.raises(OutOfTimeError):
        postman_tour(*as_complex(nodes)[edges.T], check)


def test_targets_tabulated_together_are_as_they_are_alone():
    rng, shapes = np.random.default_rng(0), []
    for size in [1, 3, 3, 3, 12, 12, 70, 70]:
        starts, ends = as_complex(rng.random((2, size, 2)))
        shapes.append(Shape(starts, ends, None, 0.1))
    table = build_targets(shapes)
    for target, (starts, ends, *_) in enumerate(shapes[1:], 1):
        middles = (starts + ends) / 2
        nearest = np.abs(middles[:, None] - middles).argsort(axis=1)[:, 1]
        assert np.array_equal(table.near[slice(*table.first[target : target + 2]), 0], nearest)
        assert table.centre[target] == pytest.approx(middles.mean())


def test_the_drive_toward_a_goal_follows_the_roads():
    bend = Network([(0, 0), (10, 0), (10, 4), (0, 4)], [(0, 1), (1, 2), (2, 3)])
    roads = arrays.space_over(instance_of(Target([(1, 1)]), network=bend).roads)
    reached = [roads.toward(8 - 1j, 2 + 5j, drive)[0][1] for drive in (1, 10, 99)]
    assert reached == pytest.approx([7, 6 + 4j, 2 + 4j])


@pytest.mark.parametrize("network", [None, "star"])
@pytest.mark.parametrize("endurance", [300, 1e4, 1e8, 1e13])
def test_an_endurance_that_does_not_bind_changes_nothing(network, endurance):
    free = amdrpg.generate("delaunay", targets=4, network=network, seed=1)
    free = replace(free, mothership=Mothership(1), drone=Drone(2))
    assert search(with_endurance(free, endurance), 2).sorties == search(free, 2).sorties


def test_an_endurance_that_binds_only_once_the_mothership_stays_behind():
    line = Target.from_lines([(1000, 0), (1001, 0)])
    solution = search(instance_of(line, drone=(1, 1, 202), waiting="free"), 1)
    assert solution.objective == pytest.approx(202 + 3 * 1800)


def test_one_limit_may_be_huge_while_the_other_binds():
    instance = instance_of(Target([(50, 0)]), ship=(1e9, 3), drone=(2, 1, 10), waiting="free")
    assert search(instance).objective == pytest.approx(20 + 3 * 80)


@pytest.mark.parametrize("seed", range(12))
def test_an_endurance_that_a_plan_just_meets_is_met(seed):
    assert search(tight_instance(seed), 40, callback=lambda _: True).status == "feasible"


def test_a_large_instance_has_a_plan_before_any_annealing():
    targets = large.lines(np.random.default_rng(0), 80, 300)
    instance = instance_of(*targets, ship=(3, 1), drone=(3, 1, 10.01))
    first = search(instance, 1, callback=lambda _: True)
    assert len(first.history) == 1
    assert first.drone_distance == pytest.approx(80 * 30)


@pytest.mark.parametrize("coverage", [{"edge_coverage": 0.5}, {"graph_coverage": 0.7}])
def test_a_polish_may_move_only_some_of_the_passes(coverage, monkeypatch):
    instance = instance_of(*large.lines(np.random.default_rng(0), 3, 20, **coverage))
    plan, targets, rates = first_plan(instance)
    monkeypatch.setattr(polish, "PASSES_A_SECOND", 0.01)
    polished = polish.polish(plan, targets, rates, Plane(), np.random.default_rng(0), seconds=1000)
    moved = np.abs(polished.flights.passes["start"] - plan.flights.passes["start"]) > 1e-9
    sorties = tuple(arrays.sorties_of(polished, instance, targets))
    assert 0 < moved.sum() <= 10
    assert amdrpg.check(instance, amdrpg.Solution(sorties)).objective == pytest.approx(
        polished.cost
    )
    assert polished.cost < plan.cost


@pytest.mark.parametrize("junk", [np.nan, 1e300, 7000.0])
def test_a_failed_cone_solve_does_no_harm(junk, monkeypatch):
    plan, targets, rates = first_plan(amdrpg.generate("grid", targets=3, seed=1))

    def failed(form, *_, **__):
        return cones.Outcome(np.full(len(form.cost), junk), np.zeros(0), False)

    monkeypatch.setattr(cones.Form, "solve", failed)
    polished = polish.polish(plan, targets, rates, Plane(), np.random.default_rng(0))
    assert polished.cost <= plan.cost


def test_the_least_flight_counts_the_hops_and_the_way_from_the_road():
    dashes = Target([(0, 3), (2, 3), (7, 3), (8, 3), (3, 3), (5, 3)], [(0, 1), (2, 3), (4, 5)])
    road = Network([(0, 0), (9, 0)], [(0, 1)])
    instance = instance_of(Target([(1, 1)]), dashes, drone=(1, 1, 13), network=road)
    assert beyond_endurance(instance) == pytest.approx({1: 5 + 3 + 6})
    assert not beyond_endurance(with_endurance(instance, 14))
    assert beyond_endurance(with_endurance(instance, 4), seconds=-1) == pytest.approx({1: 5 + 6})
