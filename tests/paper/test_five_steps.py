"""The five steps themselves, with scripted sub-solves."""

import numpy as np
import pytest

from amdrpg.budget import Budget
from matheuristic.paper import five_steps
from matheuristic.paper.data import Graph, Mission

POINTS = np.array([[10.0, 0], [10, 10], [0, 10]])
GRAPHS = [Graph(point[None], np.array([[point, point]]), None, 0.0) for point in POINTS]
MISSION = Mission(np.zeros(2), np.zeros(2), GRAPHS, 2.0, np.inf)


class Plane:
    def nearest(self, points):
        return points


class Script:
    """Step 2 answers with the first order, and step 4 with each of the others in turn."""

    def __init__(self, *orders):
        self.orders, self.calls, self.limits = iter(orders), [], []

    def tour_through_discs(self, centres, radius, start, seconds):
        self.discs = centres, radius
        self.limits.append(seconds)
        return next(self.orders)

    def one_target(self, here, start, seconds):
        self.calls.append((start.target, tuple(here)))
        self.limits.append(seconds)
        return start._replace(rendezvous=start.rendezvous + 1)

    def best_order(self, flights, seconds):
        self.limits.append(seconds)
        return [[flight.target for flight in flights].index(t) for t in next(self.orders)]


def reported_orders(script, budget):
    plans = []
    five_steps.run(MISSION, Plane(), script, budget, plans.append)
    return [[flight.target for flight in plan] for plan in plans]


def test_each_target_starts_from_the_rendezvous_before_it():
    script = Script([2, 0, 1], [2, 0, 1])
    assert reported_orders(script, Budget())[1:] == [[2, 0, 1]]
    assert script.calls == [(2, (0, 0)), (0, (1, 11)), (1, (11, 1))]
    assert script.discs == (pytest.approx(POINTS), 2)
    assert script.limits == [10] * 5


def test_orders_that_cycle_end_the_run_and_shared_beginnings_are_solved_once():
    script = Script([0, 1, 2], [0, 2, 1], [0, 1, 2])
    orders = reported_orders(script, Budget(1000))
    assert orders[1:] == [[0, 1, 2], [0, 2, 1], [0, 2, 1], [0, 1, 2]]
    assert [target for target, _ in script.calls] == [0, 1, 2, 2, 1]


def test_a_round_that_runs_out_of_time_is_still_a_whole_plan():
    script, budget = Script([1, 2, 0], [1, 2, 0]), Budget()
    script.one_target = lambda here, start, seconds: budget.stop("time limit") or start
    assert reported_orders(script, budget)[-1] == [1, 2, 0]
