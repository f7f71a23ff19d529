import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from amdrpg import InputError, PlanError
from amdrpg.delivery import sidekick
from amdrpg.delivery.sidekick import Instance, Plan, Sortie
from amdrpg.delivery.sidekick.genetic import crossover
from amdrpg.delivery.sidekick.state import retime, state_of

HEURISTICS = ["search", "local-search", "genetic", "genetic-infeasible", "constructive"]


def rough(seed, customers=4, drones=1):
    """Asymmetric times that break the triangle inequality, with every rule in play."""
    random = np.random.default_rng(seed)
    truck, drone = (random.uniform(1, top, (customers + 1,) * 2).round(2) for top in (20, 12))
    return Instance(
        truck,
        drone,
        drones=drones,
        endurance=[None, 14, 25][seed % 3],
        longest_flight=[None, 9, None, 12][seed % 4],
        launch_time=random.integers(3),
        recovery_time=random.integers(3),
        service_time=random.integers(3),
        drone_eligible=range(1 + seed % 2, customers + 1),
    )


def every_plan(instance):
    customers = range(1, instance.customers + 1)
    for size in range(len(customers) + 1):
        for truck in itertools.permutations(customers, size):
            route = (0, *truck, len(customers) + 1)
            ways = list(itertools.product(itertools.combinations(route, 2), range(instance.drones)))
            flown = [j for j in customers if j not in truck]
            for chosen in itertools.product(ways, repeat=len(flown)):
                pairs = zip(flown, chosen, strict=True)
                yield Plan(route, [Sortie(i, j, k, drone) for j, ((i, k), drone) in pairs])


def makespan(instance, plan):
    try:
        return sidekick.check(instance, plan).objective
    except PlanError:
        return math.inf


def brute_force(instance):
    return min(makespan(instance, plan) for plan in every_plan(instance))


@pytest.fixture
def line():
    """Customers at 10, 20 and 30 along a road; the drone is twice as fast."""
    apart = np.abs(np.subtract.outer(*[[0, 10, 20, 30]] * 2))
    return Instance(apart, apart / 2, launch_time=1, recovery_time=2, service_time=3)


def test_timing_by_hand(line):
    # The truck has served 1 at 13; the drone is back at 10 + 3 + 5 = 18, aboard at 20, off at 21,
    # and home at 21 + 10 + 3 + 15 = 49, long after the truck.
    result = sidekick.check(line, Plan((0, 1, 4), [Sortie(0, 2, 1), Sortie(1, 3, 4)]))
    assert [stop["departure"] for stop in result.details["truck_timetable"]] == [0, 21, 51]


def test_drones_queue_for_recovery_and_hover_meanwhile(line):
    plan = Plan((0, 3, 4), [Sortie(0, 1, 3, 0), Sortie(0, 2, 3, 1)])
    assert makespan(replace(line, drones=2, endurance=37), plan) == 33 + 2 + 2 + 30
    with pytest.raises(PlanError, match="in the air for 37"):
        sidekick.check(replace(line, drones=2, endurance=36), plan)


@pytest.mark.parametrize(
    ("route", "sorties", "complaint"),
    [
        ((0, 1, 2, 3), [], "end at 4"),
        ((0, 1, 2, 4), [], "customer 3 is served 0 times"),
        ((0, 1, 2, 3, 4), [(0, 3, 1)], "customer 3 is served 2 times"),
        ((0, 1, 9, 2, 3, 4), [], "no customer 9"),
        ((0, 1, 2, 4), [(2, 3, 1)], "rejoin it further on"),
        ((0, 1, 2, 4), [(1, 3, 1)], "rejoin it further on"),
        ((0, 1, 4), [(0, 2, 4), (1, 3, 4)], "before sorties.0. has ended"),
        ((0, 1, 2, 4), [(0, 3, 4, 1)], "uses drone 1"),
        ((0, 2, 3, 4), [(0, 1, 4)], "no drone may serve customer 1"),
    ],
)
def test_checker_names_the_broken_rule(line, route, sorties, complaint):
    with pytest.raises(PlanError, match=complaint):
        sidekick.check(
            replace(line, drone_eligible=[2, 3]), Plan(route, [Sortie(*s) for s in sorties])
        )


@pytest.mark.parametrize("seed", range(12))
def test_dynamic_programme_and_search_match_brute_force(seed):
    instance = rough(seed, customers=1 + seed % 5)
    best, result = brute_force(instance), sidekick.solve(instance, time_limit=math.inf)
    assert result.status == "optimal"
    assert (result.objective, result.lower_bound) == pytest.approx((best, best))
    assert sidekick.solve(instance, method="search", iterations=5000).objective == pytest.approx(
        best
    )


@pytest.mark.parametrize("seed", range(6))
def test_milp_proves_the_optimum(seed):
    instance = rough(seed, customers=[4, 5, 3, 4, 1, 2][seed])
    result = sidekick.solve(instance, method="milp", solver="scip", time_limit=math.inf)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(sidekick.solve(instance, iterations=1).objective, 1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_two_drones_match_brute_force(seed):
    instance = rough(seed, drones=2)
    best = math.inf
    for plan in every_plan(instance):
        if (true := makespan(instance, plan)) < math.inf:
            sorties = [(s.launch, s.customer, s.recovery) for s in plan.sorties]
            state = state_of(instance._rules, plan.route[1:-1], sorties)
            assert retime(instance._rules, state) == pytest.approx((true, 0))
            best = min(best, true)
    result = sidekick.solve(instance, iterations=30_000)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert result.objective == pytest.approx(best)


@pytest.mark.parametrize("drones", [0, 1, 3])
@pytest.mark.parametrize("method", HEURISTICS)
def test_heuristics_repeat_and_give_only_valid_plans(method, drones, caplog):
    instance = sidekick.generate(customers=8, drones=drones, seed=3)
    with caplog.at_level("DEBUG", "amdrpg"):
        first, second = (sidekick.solve(instance, method=method, iterations=150) for _ in range(2))
    assert "refused" not in caplog.text
    assert first.plan == second.plan
    assert bool(first.plan.sorties) == bool(drones)
    if drones < 2:
        assert first.objective >= sidekick.solve(instance, iterations=1).objective - 1e-9


def test_search_beats_the_local_search_on_a_larger_instance():
    instance = sidekick.generate(customers=25)
    truck, local, searched = (
        sidekick.solve(instance, iterations=30_000, **options).objective
        for options in ({"drones": 0}, {"method": "local-search"}, {})
    )
    assert searched < local < truck


def test_crossover_follows_the_worked_example():
    first, second = [2, 4, 1, 7, 3, 6, 5], [1, 7, 2, 6, 5, 4, 3]
    assert crossover(first, second, [7, 3, 5]) == [1, 2, 6, 7, 3, 4, 5]
    assert crossover(first, second, [1, 6]) == [7, 2, 1, 5, 4, 6, 3]


@pytest.mark.parametrize("method", ["auto", "milp", *HEURISTICS])
def test_no_time_or_no_customers_still_gives_a_plan(line, method):
    assert sidekick.solve(line, method=method, time_limit=0).plan.route == (0, 1, 2, 3, 4)
    assert sidekick.solve(Instance([[0]], [[0]]), method=method).status == "optimal"


def test_options_replace_the_files_values(line):
    short = replace(line, endurance=1)
    assert not sidekick.solve(short, iterations=1).plan.sorties
    result = sidekick.solve(short, endurance=math.inf, iterations=1)
    assert result.plan.sorties
    assert sidekick.check(short, result).objective == result.objective
    with pytest.raises(InputError, match="one drone"):
        sidekick.solve(line, method="milp", drones=2)


FOLDER = {
    "tau.csv": "0,4,5,0\n4,0,3,6\n5,3,0,7\n0,0,0,0\n",
    "tauprime.csv": "0,2,2.5,0\n2,0,1.5,2\n2.5,1.5,0,2.5\n0,0,0,0\n",
    "Cprime.csv": "2\n",
    "nodes.csv": "0, 0, 0, 0.2 \n1, 4, 0, 1 \n2, 4, 3, 0 \n3, 0, 0, 0 \n",
}
AGATZ = "/*Truck*/\n1.0\n/*Drone*/\n0.5\n/*Nodes*/\n3\n0 0 depot\n/*x y\nname*/\n4 0 a\n4 3 b\n"


@pytest.mark.parametrize(
    ("separator", "mark", "encoding"),
    [(",", ".", "utf-8"), (";", ".", "utf-16"), (";", ",", "cp1252"), ("\t", ",", "utf-8-sig")],
)
def test_murray_chu_folder(tmp_path, separator, mark, encoding):
    for name, text in FOLDER.items():
        (tmp_path / name).write_text(
            "Durées; en minutes\n" + text.replace(",", separator).replace(".", mark), encoding
        )
    instance = sidekick.read(tmp_path)
    assert instance.truck_time.tolist() == [[0, 4, 5], [6, 0, 3], [7, 3, 0]]
    assert instance.drone_time[1].tolist() == [2, 0, 1.5]
    assert (instance.drone_eligible, instance.endurance, instance.drones) == ((2,), None, 1)
    assert instance.coordinates[2].tolist() == [4, 3]
    (tmp_path / "tauprime.csv").write_text("0,1\n1,x\n")
    with pytest.raises(InputError, match=r"tauprime\.csv: line 2, column '2': found 'x'"):
        sidekick.read(tmp_path)


def test_agatz_bouman_file(tmp_path):
    (path := tmp_path / "three.txt").write_text(AGATZ)
    instance = sidekick.read(path)
    assert (instance.truck_time[0, 2], instance.drone_time[0, 2]) == (5, 2.5)
    path.write_text(AGATZ + "9 9 c\n")
    with pytest.raises(InputError, match="line 6: announces 3 nodes, but 4 follow"):
        sidekick.read(path)


def test_agatz_bouman_restrictions(tmp_path):
    def read(lines):
        (tmp_path / "three.txt").write_text(lines + AGATZ)
        return sidekick.read(tmp_path / "three.txt")

    instance = read("#MAXFLY Infinity\n#NOVISIT 1\n\n")
    assert (instance.longest_flight, instance.drone_eligible) == (None, (2,))
    # The drone flies to 1 and back in 4, and hovers while the truck takes 10 to 2 and back.
    plan = Plan((0, 2, 3), [Sortie(0, 1, 3)])
    assert makespan(read("#MAXFLY 4\n"), plan) == 10
    with pytest.raises(PlanError, match=r"flies for 4, but the longest flight is 3\.9"):
        sidekick.check(read("#MAXFLY 3.9\n"), plan)
    for wrong in ("#NOVISIT 3", "#MAXFLY", "#MAXFLY -1", "#FORBID 1"):
        with pytest.raises(InputError, match="line 1: "):
            read(wrong + "\n")


@pytest.mark.parametrize("drones", [1, 2])
@pytest.mark.parametrize("method", HEURISTICS)
def test_heuristics_keep_to_the_longest_flight(method, drones, caplog):
    instance = sidekick.generate(customers=8, drones=drones, seed=3)
    instance = replace(instance, endurance=None, longest_flight=700)
    with caplog.at_level("DEBUG", "amdrpg"):
        result = sidekick.solve(instance, method=method, iterations=40)
    assert "refused" not in caplog.text
    assert result.plan.sorties


def test_bare_matrices(tmp_path):
    text = '{"truck_time": [[0,2],[3,0]], "drone_time": [[0,1],[1,0]], "notes": [], "endurance": 9}'
    (path := tmp_path / "bare.json").write_text(text)
    assert sidekick.read(path).endurance == 9
    path.write_text(text.replace("endurance", "endurence"))
    with pytest.raises(InputError, match="did you mean 'endurance'"):
        sidekick.read(path)
