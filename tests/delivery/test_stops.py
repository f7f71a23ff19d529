import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from amdrpg import InputError, PlanError
from amdrpg.budget import Budget
from amdrpg.delivery import stops
from amdrpg.delivery.run import Run
from amdrpg.delivery.stops import Instance, Mission, Plan, Recharge
from amdrpg.delivery.stops.evaluate import drive, evaluate
from amdrpg.delivery.stops.methods import Solver
from amdrpg.delivery.stops.sweep import weightings

EXACTLY = {"solver": "scip", "time_limit": math.inf}
CASES = [
    {},
    {"objective": "time"},
    {"objective": "service", "weights": (0.6, 0.4)},
    {"objective": "consumption", "short_arcs": True, "single_entry": True},
    {"objective": "time", "several_missions": True, "drones": 1},
    {"objective": "time", "several_missions": True, "deliver_at_rest": True},
    {"objective": "service", "forced_recharge": True, "drones": 1, "battery_max": 30},
    {"deliver_at_rest": True, "forced_recharge": True},
    {"route": (0, 2, 1, 2, 0)},
]


def tiny(seed, **rules):
    random = np.random.default_rng(seed)
    sizes = {"slots": 4, "drones": 2, "scales": (30_000, 100, 400)}
    return Instance(random.uniform(0, 8, (3, 2)), random.uniform(0, 8, (3, 2)), **sizes | rules)


def valid_results(instance, every_recharge=False):
    slots = range(1, instance.slots)
    cells = list(itertools.product(slots, range(instance.drones)))
    for middle in itertools.product(range(len(instance.stops)), repeat=len(slots)):
        try:
            drive(instance, route := (0, *middle, 0))
        except PlanError:
            continue
        for chosen in itertools.product([None, *cells], repeat=len(instance.customers)):
            missions = [Mission(*cell, j) for j, cell in enumerate(chosen) if cell]
            idle = [Recharge(*cell) for cell in cells if cell not in chosen]
            for size in range(len(idle) + 1) if every_recharge else [len(idle)]:
                for recharges in itertools.combinations(idle, size):
                    try:
                        yield evaluate(instance, Plan(route, missions, recharges))
                    except PlanError:
                        continue


@pytest.fixture
def line():
    """Trips from stop 1 take 12, 24 and 36 Wh."""
    homes = [(5, 2), (5, 4), (5, -6)]
    return Instance([(0, 0), (5, 0), (9, 0)], homes, slots=5, drones=1, scales=(23_000, 144, 240))


def test_terms_by_hand(line):
    missions = [Mission(1, 0, 0), Mission(2, 0, 1), Mission(4, 0, 2)]
    result = stops.check(line, Plan((0, 1, 1, 1, 1, 0), missions, [Recharge(3, 0)]))
    assert result.details["charge"] == [[48, 36, 12, 48, 12]]
    assert (result.details["last_delivery_slot"], result.details["return_slot"]) == (4, 4)
    assert result.objective == pytest.approx((11_500 / 23_000 + 72 / 144 - 156 / 240) / 3)


@pytest.mark.parametrize(
    ("rules", "route", "missions", "complaint"),
    [
        ({}, (0, 0, 1, 1, 1, 0), [], "leave stop 0 in slot 0"),
        ({}, (0, 1, 0, 2, 0, 0), [], "come back once"),
        ({}, (0, 1, 2, 1, 2, 0), [], "from stop 1 to 2 more than once"),
        ({"single_entry": True}, (0, 1, 2, 1, 0, 0), [], "enters stop 1 more than once"),
        ({"short_arcs": True}, (0, 2, 0, 0, 0, 0), [], "do not fit in one slot"),
        ({"route": (0, 2, 0, 0, 0, 0)}, None, [], "the instance fixes"),
        ({"objective": "energy"}, None, [], "customer 0 is not served"),
        ({}, None, [(1, 0, 0), (3, 0, 0)], "served 2 times"),
        ({}, None, [(0, 0, 0)], "a slot from 1 to 4"),
        ({}, (0, 1, 0, 0, 0, 0), [(2, 0, 0)], "starts at the depot"),
        ({}, None, [(1, 0, 0), (1, 0, 1)], "second in its slot"),
        ({"several_missions": True}, None, [(1, 0, 0), (1, 0, 2)], "does not fit in slot 1"),
        ({}, None, [(1, 0, 0), (2, 0, 2)], "left with 0 Wh"),
        ({"deliver_at_rest": True}, None, [(4, 0, 0)], "while the vehicle moves"),
        ({"forced_recharge": True}, None, [(1, 0, 2)], "slot 4 must recharge"),
    ],
)
def test_checker_names_the_broken_rule(line, rules, route, missions, complaint):
    plan = Plan(route or (0, 1, 1, 1, 1, 0), [Mission(*mission) for mission in missions])
    with pytest.raises(PlanError, match=complaint):
        stops.check(replace(line, **{"objective": "service"} | rules), plan)


@pytest.mark.parametrize(("seed", "rules"), list(enumerate(CASES)))
def test_every_layer_against_brute_force(seed, rules, caplog):
    instance = tiny(seed, **rules)
    best = min(result.objective for result in valid_results(instance, instance.drones == 1))
    with caplog.at_level("DEBUG", "amdrpg"):
        searched = stops.solve(instance, method="search", iterations=5000)
        assert searched.objective == pytest.approx(best)
        # With no start, so that no plan can hide a bound that is too high.
        outline, whole = (Run(lambda plan: evaluate(instance, plan), Budget()) for _ in range(2))
        Solver(outline, instance, "scip", 1)._model(outline.budget, exact=False)
        Solver(whole, instance, "scip", 1)._model(whole.budget, exact=True)
    assert "refused" not in caplog.text
    assert outline.carry_out(list, "", {}).lower_bound <= best + 1e-7
    result = whole.carry_out(list, "", {})
    assert (result.objective, result.lower_bound) == pytest.approx((best, best), 2e-4)


def test_long_streaks_do_not_lift_the_bound_too_high():
    homes = [(5, 0.5 + j / 10) for j in range(6)]
    instance = Instance([(0, 0), (5, 0)], homes, slots=7, drones=1, scales=(1, 1, 1))
    result = stops.solve(instance, weights=(0, 0, 1), **EXACTLY)
    lost = sum(itertools.accumulate(6 * y for _, y in homes))  # the shortest trip first
    assert result.status == "optimal"
    assert result.objective == pytest.approx(lost - 7 * 48, 1e-4)


def test_default_scales_are_each_terms_maximum():
    instance = tiny(0, scales=None)
    results = list(valid_results(instance))
    terms = ["vehicle_energy", "drone_energy", "stored_charge"]
    result = stops.solve(instance, **EXACTLY)
    assert result.settings["scales"] == pytest.approx(
        [max(each.details[term] for each in results) for term in terms]
    )
    assert stops.check(instance, result.plan).objective == pytest.approx(result.objective)


def test_infeasibility_is_explained(line):
    far = replace(line, customers=[(5, 2), (40, 40)])
    for instance, reason in [
        (far, "to customer 1 and back"),
        (replace(line, slots=3), "only 2 missions"),
        (replace(line, short_arcs=True, vehicle_speed=1), "within one slot's drive"),
        (replace(line, route=(0, 0, 1, 1, 1, 0)), "mend the fixed route"),
        (replace(line, slots=4), "add drones, slots or stops"),
    ]:
        result = stops.solve(instance, **EXACTLY)
        assert (result.status, result.objective, result.lower_bound) == ("infeasible", None, None)
        assert reason in result.message
    skipping = stops.solve(far, skip_unreachable=True, **EXACTLY)
    assert (skipping.details["unserved"], skipping.message) == ([1], "no stop reaches customer 1")
    nobody = stops.solve(replace(line, customers=[(40, 40)]), objective="service", **EXACTLY)
    assert (nobody.status, nobody.details["served"]) == ("optimal", 0)


def test_published_weights():
    assert weightings(2) == [(0.5, 0.5), (0.05, 0.95), (0.95, 0.05)]
    assert len(weightings(3)) == 7
    assert pytest.approx((0.6333, 0.0333, 0.3333), abs=1e-4) in weightings(3)


def test_front_has_no_duplicate_or_dominated_point(line):
    front = stops.pareto(line, objective="service", **EXACTLY)
    served = [result.details["served"] for result in front]
    assert {0, 3} <= set(served)
    assert len(set(served)) == len(served)
    energy = [result.details["criteria"]["energy"] for result in front]
    assert np.argsort(served).tolist() == np.argsort(energy).tolist()
    assert all(stops.check(line, result).status == "optimal" for result in front)


def test_settings_are_validated(line):
    with pytest.raises(InputError, match="did you mean 'short_arcs'"):
        stops.solve(line, short_arc=True)
    with pytest.raises(InputError, match="give 2, for energy, last_delivery_slot"):
        stops.solve(line, objective="time", weights=(1, 1, 1))
    weighted = replace(line, weights=(1, 1, 1))
    result = stops.solve(weighted, objective="time", method="search", iterations=500)
    assert stops.check(weighted, result).objective == result.objective
