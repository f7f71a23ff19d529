"""Gurobi and SCIP for any cvxpy MILP or MISOCP, with starts, lazy cuts, limits and bounds.

Internal. It imports cvxpy, so import it on use.
"""

from amdrpg.backends.job import Result
from amdrpg.backends.polish import polish
from amdrpg.backends.program import Cut, Lazy, Program, Values
from amdrpg.backends.scip_model import write
from amdrpg.backends.solve import solve

__all__ = ["Cut", "Lazy", "Program", "Result", "Values", "polish", "solve", "write"]
