"""The methods "stages", "mtz" and "sec": one of the paper's formulations, from the run's plan."""

from amdrpg.budget import Budget
from amdrpg.methods import model_size
from amdrpg.run import Run


def run_formulation(run: Run, budget: Budget) -> None:
    """Solve the formulation that the run's options name, if it can be built."""
    if budget.expired and budget.reason != "time limit":
        return
    name = run.options.method
    why = model_size.obstacle(model_size.variables(run.instance, name), budget)
    if why is not None:
        kept = "" if run.sorties is None else ", so the warm start is kept"
        run.message = f"the {name} model {why}{kept}; the method auto gives a bound at any size"
        return
    from amdrpg.formulations.formulation import Formulation
    from amdrpg.formulations.solving import solve_for

    run.solver = run.message = None  # they spoke of the warm start
    solve_for(run, Formulation(run.instance, name, run.options.subtours), budget, run.sorties)
