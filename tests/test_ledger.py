"""A run is loud about its own defects, in every model."""

import subprocess
import sys

import pytest

from amdrpg import Drone, Instance, Mothership, PlanError, Sortie, Target
from amdrpg.budget import Budget
from amdrpg.delivery import run as delivery
from amdrpg.delivery.result import Result
from amdrpg.options import Options
from amdrpg.run import Run


def started():
    instance = Instance(
        origin=(0, 0), targets=[Target([[3, 4]])], mothership=Mothership(1), drone=Drone(2)
    )
    run = Run(instance, Options(gap=0), Budget())
    return run, run.frame.to_scaled([Sortie(0, (0, 0), (0, 0))])


@pytest.mark.parametrize("bound_first", [False, True])
def test_a_refuted_bound_is_withdrawn_aloud(defects, caplog, bound_first):
    (run, plan), (twin, _) = started(), started()
    steps = [lambda: run.offer(plan), lambda: run.prove(1.01 * twin.offer(plan))]
    for step in steps[:: -1 if bound_first else 1]:
        step()
    run.message = "a method's note"
    result = run.result()
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert "note; a defect" in result.message and "by 1.000%" in result.message
    assert [record.levelname for record in caplog.records] == ["WARNING"]
    assert len(defects()) == 1


def test_a_bound_within_the_rules_slack_is_capped():
    run, plan = started()
    run.prove(run.offer(plan) * (1 + 1e-6))
    result = run.result()
    assert (result.status, result.lower_bound, result.message) == (
        "optimal",
        result.objective,
        None,
    )


def test_a_plan_refutes_infeasibility(defects):
    run, plan = started()
    run.prove_infeasible("nothing fits")
    assert run.result().status == "infeasible"
    run.offer(plan)
    assert run.result().status == "feasible" and "nothing fits" not in run.result().message
    assert "that there is none" in defects()[0]


def test_only_a_plan_that_is_vouched_for_must_be_valid(defects):
    run, _ = started()
    assert run.consider([]) is None and run.result().message is None
    assert run.offer([]) is None and run.offer([]) is None
    assert "broke a rule" in run.result().message and len(defects()) == 1


@pytest.mark.parametrize(("maximise", "bound"), [(False, 11), (True, 9)])
def test_the_delivery_models_are_as_loud(defects, maximise, bound):
    def evaluate(plan):
        if plan < 0:
            raise PlanError("negative")
        return Result(plan, objective=plan)

    run = delivery.Run(evaluate, Budget(), maximise=maximise)
    result = run.carry_out(lambda: (run.prove(bound), run.offer(10), run.offer(-1)), "any", {})
    assert (result.status, result.lower_bound, result.upper_bound) == ("feasible", None, None)
    assert "by 10.000%" in result.message and "negative" in result.message
    assert len(defects()) == 2


def test_the_tests_hear_of_a_defect_in_another_process(defects):
    code = "from amdrpg.ledger import defects; defects.warning('far away')"
    subprocess.run([sys.executable, "-c", code], check=True)
    assert defects() == ["far away\n"]
