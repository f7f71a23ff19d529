"""The solvers as test parameters. Gurobi's tests are skipped where it cannot run."""

import pytest


def _gurobi_works():
    try:
        import gurobipy
    except ImportError:
        return False
    try:
        gurobipy.Env(params={"OutputFlag": 0}).dispose()
    except gurobipy.GurobiError:
        return False
    return True


needs_gurobi = pytest.mark.skipif(not _gurobi_works(), reason="needs gurobipy and a licence")
each_solver = pytest.mark.parametrize(
    "solver", ["scip", pytest.param("gurobi", marks=needs_gurobi)]
)
