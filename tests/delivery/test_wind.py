import itertools
import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from amdrpg import InputError, PlanError
from amdrpg.budget import Budget
from amdrpg.delivery import wind
from amdrpg.delivery.run import Run
from amdrpg.delivery.wind import Instance, Plan, Tour
from amdrpg.delivery.wind.evaluate import evaluate
from amdrpg.delivery.wind.greedy import greedy_tours

EXACTLY = {"time_limit": math.inf, "threads": 1}


@pytest.fixture
def square():
    """Sides of 100 s. The diagonals 0-2 and 1-3 cross."""
    nodes = [(0, 0), (2000, 0), (2000, 2000), (0, 2000)]
    return Instance(nodes, (60, 70, 30), drones=2, wind_direction=0)


def is_valid(instance, tours):
    try:
        return bool(evaluate(instance, Plan(tours)))
    except PlanError:
        return False


def brute_force(instance):
    """Two drones. In some best plan the first leaves at 0, and the second as a conflict ends."""
    customers, alone = range(1, len(instance.nodes)), replace(instance, drones=1)
    routes = [r for size in customers for r in itertools.permutations(customers, size)]
    routes = [r for r in routes if is_valid(alone, [Tour(0, r, [1] * len(r))])]

    def moments(route):
        result = evaluate(alone, Plan([Tour(0, route, [1] * len(route))]))
        arrivals = result.details["timetable"][0]["arrivals"]
        return [0, *arrivals, *(time + instance.unloading_time for time in arrivals)]

    best, plentiful = None, replace(instance, demands=[9] * len(customers))
    for a, b in itertools.product(routes, repeat=2):
        lags = {instance.takeoff_spacing} | {x - y for x in moments(a) for y in moments(b) if x > y}
        first = Tour(0, a, [1] * len(a))
        if not any(is_valid(plentiful, [first, Tour(lag, b, [1] * len(b))]) for lag in lags):
            continue
        for kilos in itertools.product(range(1, instance.payload + 1), repeat=len(a + b)):
            got = np.bincount(a + b, kilos, len(instance.nodes))[1:]
            loads = sum(kilos[: len(a)]), sum(kilos[len(a) :])
            if max(loads) <= instance.payload and (got <= instance.demands).all():
                best = max(best or 0, got @ instance.priorities)
    return best


def test_published_powers(square):
    watts = 1000 * square.energy / np.maximum(square.flight_time, 1)
    assert [watts[0, 1], watts[0, 3], watts[1, 0]] == pytest.approx(
        [1434.8, 4901.6, 11062.3], abs=0.06
    )
    assert replace(square, wind_speed=20).energy[0, 1] == math.inf


def test_conflicts_against_exact_arithmetic():
    grid = np.array(list(itertools.product(range(3), repeat=2)))
    conflicts = Instance(grid * 0.1 + 500_000, [1] * 8)._conflicts
    fine = 60  # every crossing on this grid is at a multiple of 1/420 along an edge

    def points(i, j):
        steps = np.arange(7 * fine + 1)[:, None]
        return set(map(tuple, (grid[i] * 7 * fine + steps * (grid[j] - grid[i])).tolist()))

    on = {edge: points(*edge) for edge in conflicts}
    for a, b in itertools.combinations_with_replacement(conflicts, 2):
        shared_ends = {tuple((grid[i] * 7 * fine).tolist()) for i in set(a) & set(b)}
        assert (b in conflicts[a]) == (a in conflicts[b]) == bool(on[a] & on[b] - shared_ends)


@pytest.mark.parametrize(
    ("tours", "complaint"),
    [
        ([(0, [1], [60])], "1 tours for 2 drones"),
        ([(0, [1, 1], [1, 1]), (900, [2], [1])], "none of them twice"),
        ([(0, [4], [1]), (900, [2], [1])], "customers 1 to 3"),
        ([(0, [1], [0]), (900, [2], [1])], "at least 1 kg"),
        ([(0, [1, 2], [60, 41]), (900, [3], [1])], "carries 101 kg"),
        ([(0, [1], [40]), (900, [1], [21])], "gets 61 kg"),
        ([(0, [1], [1]), (3500, [3], [1])], "outside the horizon"),
        ([(0, [1], [1]), (29, [3], [1])], "take off less than 30 s apart"),
        ([(0, [1], [1]), (59, [3], [1])], "reach node 0 less than 60 s apart"),
        ([(0, [1], [1]), (99, [1], [1])], "fly 0-1 and 0-1"),
        ([(0, [1], [1]), (200, [1], [1])], "fly 1-0 and 0-1"),
        ([(0, [1, 3], [1, 1]), (30, [2], [1])], "fly 1-3 and 0-2"),
    ],
)
def test_checker_names_the_broken_rule(square, tours, complaint):
    with pytest.raises(PlanError, match=complaint):
        wind.check(square, Plan([Tour(*tour) for tour in tours]))


def test_recheck_in_another_wind(square):
    plan = Plan([Tour(0, [1, 2], [60, 40]), Tour(700, [3], [30])])
    details = wind.check(square, plan, wind_direction=90).details
    assert (details["demand_met"], details["customers_satisfied"]) == (130 / 160, 2 / 3)
    small = replace(square, battery=2500)
    assert wind.check(small, plan).objective == 130
    with pytest.raises(PlanError, match=r"tours.0. empties its battery between nodes 2 and 0"):
        wind.check(small, plan, wind_speed=15)
    uses = wind.battery_use(small, plan, wind_speed=15)
    assert [use.empties_on for use in uses] == [(2, 0), None]
    assert uses[0].share > 1 > uses[1].share


@pytest.mark.parametrize("seed", range(10))
def test_solver_matches_brute_force(seed, caplog):
    pytest.importorskip("ortools")
    from amdrpg.delivery.wind import methods, model

    random = np.random.default_rng(seed)
    instance = Instance(
        random.uniform(-2500, 2500, (4, 2)),
        random.integers(1, 4, 3),
        priorities=random.integers(1, 9, 3) / 4,
        drones=2,
        payload=3,
        battery=random.uniform(2000, 3500),
        horizon=random.uniform(450, 800),
    )
    best, result = brute_force(instance), wind.solve(instance, **EXACTLY)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.objective == pytest.approx(best)
    run = Run(lambda plan: evaluate(instance, plan), Budget(), maximise=True)
    with caplog.at_level("DEBUG", "amdrpg"):
        methods._solve(run, model.Schedule(instance, run.budget), run.budget, 1)
    assert "refused" not in caplog.text
    whole = run.carry_out(list, "", {})
    assert (whole.objective, whole.upper_bound) == pytest.approx((best, best))


def test_demand_is_split_and_intervals_may_touch(square):
    pytest.importorskip("ortools")
    one = Instance(square.nodes[:2], [150], drones=2, horizon=520)
    result = wind.solve(one, **EXACTLY)
    assert (result.objective, [tour.takeoff for tour in result.plan.tours]) == (150, [0, 260])
    assert wind.solve(one, horizon=519.9, **EXACTLY).status == "infeasible"
    assert wind.solve(one, horizon=519.9, allow_idle=True, **EXACTLY).objective == 100


def test_infeasibility_is_explained(square):
    pytest.importorskip("ortools")
    for changes, reason in [
        ({"battery": 500}, "the battery holds 500"),
        ({"horizon": 300}, "cannot be back before 320 s"),
        ({"demands": (1, 0, 0)}, "the demand is 1 kg"),
    ]:
        result = wind.solve(replace(square, **changes), **EXACTLY)
        assert (result.status, result.upper_bound) == ("infeasible", None)
        assert reason in result.message
    grounded = wind.solve(replace(square, battery=500), allow_idle=True, **EXACTLY)
    assert (grounded.status, grounded.objective) == ("optimal", 0)


def test_missing_extra(square, monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    with pytest.raises(InputError, match="needs the 'wind' extra"):
        wind.solve(square)


@pytest.mark.parametrize("order", ["cp_sat(); milp(); cp_sat()", "milp(); cp_sat(); milp()"])
def test_or_tools_shares_a_process_with_highs_and_scip(order):
    """OR-Tools ships its own HiGHS and SCIP, whose symbols have clashed with the others'."""
    pytest.importorskip("ortools")
    script = f"""
def cp_sat():
    from amdrpg.delivery import wind
    assert wind.solve(wind.generate(customers=2, drones=1), time_limit=600).status == "optimal"
def milp():
    import cvxpy as cp
    x = cp.Variable(integer=True)
    for solver in {{"HIGHS", "SCIP"}} & set(cp.installed_solvers()):
        assert cp.Problem(cp.Maximize(x), [x <= 3.5]).solve(solver=solver) == 3
{order}
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("most_visits", [1, 12])
def test_greedy_tours_are_valid_once_spread_out(most_visits):
    instance = replace(wind.generate(seed=2), horizon=10_000)
    tours = greedy_tours(instance, most_visits)
    assert is_valid(instance, [replace(tour, takeoff=2000 * k) for k, tour in enumerate(tours)])
    assert max(len(tour.customers) for tour in tours) <= most_visits
