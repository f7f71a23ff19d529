"""A program as a SCIP model, and as a file."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from pyscipopt import Model
from pyscipopt.scip import Expr, ExprCons, Term

from amdrpg.backends.program import Cut, Program, Row
from amdrpg.io.files import PathLike, replacing
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats, Ints


def write(program: Program, path: PathLike, cuts: Iterable[Cut] = ()) -> None:
    """Save a program, with any further cuts, as an LP or MPS file."""
    if Path(path).suffix not in (".lp", ".mps"):
        raise InputError("has an unknown ending; use .lp or .mps", file=str(path))
    loaded = Loaded(quiet_model(), program, iter, program.names())
    for cone in program.cones:
        loaded.model.addCons(loaded.squares(cone[1:]) - loaded.squares(cone[:1]) <= 0)
    for cut in cuts:
        loaded.add(program.row(cut))
    with replacing(path) as scratch:
        loaded.model.writeProblem(str(scratch), verbose=False)


class Loaded:
    """A program's variables and linear rows inside a SCIP model."""

    def __init__(
        self,
        model: Model,
        program: Program,
        in_time: Callable[[Iterable[Any]], Iterable[Any]],
        names: list[str] | None = None,
    ) -> None:
        self.model = model
        kinds = np.where(program.integer, "I", "C")
        kinds[program.integer & (program.lower >= 0) & (program.upper <= 1)] = "B"
        facts = (kinds, program.lower, program.upper, program.cost)
        columns = zip(names or [""] * program.size, *(f.tolist() for f in facts), strict=True)
        self.variables = [model.addVar(*column) for column in in_time(columns)]
        self._terms = [Term(variable) for variable in self.variables]
        model.addObjoffset(program.offset)
        matrix = program.matrix
        ends, indices, data = (a.tolist() for a in (matrix.indptr, matrix.indices, matrix.data))
        for row, rhs in in_time(enumerate(program.rhs.tolist())):
            part = slice(ends[row], ends[row + 1])
            lhs = rhs if row < program.equalities else None
            model.addCons(ExprCons(self._sum(indices[part], data[part]), lhs, rhs))

    def squares(self, columns: Ints) -> Expr:
        """The sum of the squares of some columns."""
        return Expr({Term(self.variables[c], self.variables[c]): 1.0 for c in columns})

    def add(self, row: Row) -> None:
        """Add a cut as a constraint."""
        self.model.addCons(ExprCons(self._sum(row.columns, row.coefficients), None, row.upper))

    def point(self, solution: Any, columns: Ints | None = None) -> Floats:
        """A solution's values, in the given columns or all. None is the current relaxation."""
        x = np.zeros(len(self.variables))
        for column in range(len(x)) if columns is None else columns:
            x[column] = self.model.getSolVal(solution, self.variables[column])
        return x

    def solution(self, x: Floats) -> Any:
        """A point as a solution of the original problem: a partial one if it has NaNs."""
        known = np.flatnonzero(~np.isnan(x))
        model = self.model
        solution = model.createOrigSol() if len(known) == len(x) else model.createPartialSol()
        for column, value in zip(known.tolist(), x[known].tolist(), strict=True):
            model.setSolVal(solution, self.variables[column], value)
        return solution

    def _sum(self, columns: Iterable[int], coefficients: Iterable[float]) -> Expr:
        return Expr({self._terms[c]: a for c, a in zip(columns, coefficients, strict=True)})


def quiet_model() -> Model:
    """An empty model that prints nothing."""
    model = Model("amdrpg")
    model.hideOutput()
    return model
