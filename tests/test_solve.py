"""The options that all methods share."""

import _thread
from dataclasses import replace

import pytest

import amdrpg
from amdrpg import InputError

INSTANCE = amdrpg.generate("delaunay", targets=8, seed=4)
both = pytest.mark.parametrize("method", ["search", "auto"])


@both
def test_there_is_a_plan_even_with_no_time(method):
    solution = amdrpg.solve(INSTANCE, method=method, time_limit=0)
    assert (solution.status, solution.stopped) == ("feasible", "time limit")
    assert amdrpg.check(INSTANCE, solution).objective == solution.objective


def test_the_callback_sees_each_better_plan_and_can_stop():
    seen = []

    def third(solution):
        seen.append(amdrpg.check(INSTANCE, solution).objective)
        return len(seen) == 3

    solution = amdrpg.solve(INSTANCE, method="search", time_limit=600, callback=third)
    assert solution.stopped == "callback"
    assert seen == [step.objective for step in solution.history]
    assert seen[0] > seen[1] > seen[2] == solution.objective


@both
def test_ctrl_c_keeps_the_best_plan(method):
    seen = []

    def interrupt(solution):
        seen.append(solution.objective)
        if len(seen) == 2:
            _thread.interrupt_main()

    solution = amdrpg.solve(INSTANCE, method=method, time_limit=600, callback=interrupt)
    assert solution.stopped == "interrupted"
    assert amdrpg.check(INSTANCE, solution).objective == seen[-1]


def test_a_starting_plan_is_never_lost_and_is_built_on(tmp_path):
    good = amdrpg.solve(INSTANCE, method="search", iterations=10)
    amdrpg.write(good, tmp_path / "start.json")
    cold, warm = (
        amdrpg.solve(INSTANCE, method="search", iterations=1, seed=1, warm_start=start)
        for start in (None, tmp_path / "start.json")
    )
    assert warm.history[0].objective == pytest.approx(good.objective)
    assert warm.objective <= good.objective * (1 + 1e-12) < cold.objective


def test_an_invalid_starting_plan_is_refused():
    plan = amdrpg.solve(INSTANCE, method="search", iterations=1)
    with pytest.raises(InputError, match=r"warm start: target \d has 0 sorties"):
        amdrpg.solve(INSTANCE, warm_start=replace(plan, sorties=plan.sorties[1:]))


def test_the_search_ends_by_itself_when_there_is_nothing_to_gain():
    tiny = amdrpg.generate("grid", targets=1, nodes=[4])
    solution = amdrpg.solve(tiny, method="search", time_limit=600)
    assert (solution.stopped, solution.status, solution.lower_bound) == (
        "finished",
        "feasible",
        None,
    )


def test_auto_stops_at_the_gap_asked_for():
    solution = amdrpg.solve(INSTANCE, gap=0.08, time_limit=600)
    assert (solution.stopped, solution.status) == ("gap", "feasible")
    assert 0 < solution.gap <= 0.08
    bounds = [step.lower_bound or 0 for step in solution.history]
    assert bounds == sorted(bounds)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "serch"}, "did you mean 'search'"),
        ({"time_limit": -1}, "time_limit"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"gap": 5}, "5% is 0.05"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"iterations": 0.5}, "iterations"),
        ({"warm_start": "serach"}, "did you mean 'search'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        amdrpg.solve(INSTANCE, **options)
