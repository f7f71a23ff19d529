"""The researcher's view of a formulation: named variables in the instance's own units."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import chain, pairwise
from types import MappingProxyType
from typing import Any

import cvxpy as cp
import numpy as np

from amdrpg import backends
from amdrpg.budget import DEFAULT_TIME_LIMIT, Budget
from amdrpg.formulations.draft import sums
from amdrpg.formulations.formulation import Formulation
from amdrpg.formulations.solving import solve_for
from amdrpg.io.documents import as_instance
from amdrpg.io.files import PathLike
from amdrpg.options import (
    FORMULATIONS,
    OPTIMAL_GAP,
    SUBTOURS,
    Options,
    seconds,
    starting_plan,
    thread_count,
)
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError
from amdrpg.problem.frame import Frame
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Progress, Solution
from amdrpg.run import Run

MAX_LISTED_CUTS = 50_000


def build(
    instance: Instance | PathLike,
    formulation: str = "mtz",
    *,
    subtours: str | None = None,
    margin: float = 0.0,
) -> "Model":
    """Build one of the paper's formulations, for the plane or for the instance's network.

    Parameters
    ----------
    instance
        An instance, or the path of its file.
    formulation
        "stages", "mtz" or "sec".
    subtours
        "mtz" or "sec", for subtours inside a target. The default is "sec" for the formulation
        "sec", and "mtz" for the others.
    margin
        In the plane, launches and rendezvous are sought in the convex hull of origin, destination
        and targets. If your constraints push them further out, give that distance here.
    """
    instance = as_instance(instance)
    if not instance.targets:
        raise InputError("is empty, so there is nothing to model; add a target", "targets")
    return Model(
        instance,
        fields.choice(formulation, "formulation", FORMULATIONS),
        None if subtours is None else fields.choice(subtours, "subtours", SUBTOURS),
        fields.number(margin, "margin", low=0),
    )


class Model:
    """A formulation of one instance. Make it with `build`.

    Attributes
    ----------
    variables
        cvxpy expressions by name, in the instance's units. docs/formulations.md lists them.
    """

    def __init__(self, instance: Instance, name: str, subtours: str | None, margin: float) -> None:
        instance.require_paper_model(f"the formulation '{name}'")
        self._name, self._frame = name, Frame(instance)
        margin /= self._frame.unit
        self._core = Formulation(self._frame.scaled, name, subtours, margin=margin)
        self._added: list[cp.Constraint] = []
        self.variables: Mapping[str, Any] = MappingProxyType(_named(self._core, self._frame))

    def add(self, *constraints: cp.Constraint) -> None:
        """Add linear or second-order-cone constraints on `variables` and on your own variables."""
        for constraint in constraints:
            if not isinstance(constraint, cp.Constraint):
                raise InputError(
                    f"found {fields.shown(constraint)}; give a cvxpy constraint, such as x <= 1",
                    "constraint",
                )
            if not constraint.is_dcp():
                raise InputError("is not convex by cvxpy's rules; rewrite it", "constraint")
        self._added += constraints

    def solve(
        self,
        *,
        solver: str = "auto",
        time_limit: float = DEFAULT_TIME_LIMIT,
        gap: float = OPTIMAL_GAP,
        seed: int = 0,
        threads: int | None = None,
        warm_start: Solution | PathLike | None = None,
        solver_parameters: Mapping[str, Any] | None = None,
        callback: Callable[[Solution], object] | None = None,
        progress: Callable[[Progress], object] | None = None,
    ) -> Solution:
        """Solve the model. The options are those of `amdrpg.solve`.

        `warm_start` is a plan or its file, and is used only if it meets the added constraints.
        With such constraints, the status and the bound speak of the plans that meet them.
        """
        parameters = dict(solver_parameters or {})
        options = Options(
            self._name, solver, gap, seed, thread_count(threads), solver_parameters=parameters
        )
        instance, start = self._frame.original, None
        run = Run(instance, options, Budget(seconds(time_limit)), callback, progress)
        if warm_start is not None:
            start = self._frame.to_scaled(starting_plan(instance, warm_start).sorties)
            if not self._added:
                run.offer(start)
        try:
            solve_for(run, self._core, run.budget, start, self._added)
        except KeyboardInterrupt:
            run.budget.stop("interrupted")
        if self._added and run.sorties is not None:
            scope = "status and bound hold under the added constraints"
            run.message = "; ".join(filter(None, [run.message, scope]))
        return replace(run.result(), stopped=run.budget.reason)

    def write(self, path: PathLike) -> None:
        """Save the model as an .lp or .mps file.

        Its objective is the instance's own. Its coordinates are those of the centred copy, in
        which origin, destination and targets span 100. Subtour cuts are listed in full.
        """
        families = self._core.draft.lazy_arcs
        if sum(2 ** int(n) for a in families for n in np.bincount(a.groups)) > MAX_LISTED_CUTS:
            raise InputError(
                "has too many subtour cuts to list in a file; "
                "build the formulation 'mtz' or 'stages' with subtours='mtz'",
                "the model",
            )
        program = backends.Program(self._core.problem(self._added, self._frame.cost_unit))
        backends.write(program, path, chain.from_iterable(a.every_cut() for a in families))


def _named(core: Formulation, frame: Frame) -> dict[str, Any]:
    route, passes, edges = core.route, core.passes, core.passes.edges
    by_edge = sums(route.gate_edge, len(edges))
    centres = np.tile(frame.centre, (core.count, 1))

    def by_target(vector: cp.Expression) -> tuple[cp.Expression, ...]:
        return tuple(vector[a:b] for a, b in pairwise(edges.first.tolist()))

    def hops(target: int) -> cp.Expression:
        first, size = edges.first[target], int(edges.first[target + 1] - edges.first[target])
        own = np.flatnonzero(edges.target[route.tails] == target)
        if not len(own):
            return cp.Constant(np.zeros((1, 1)))
        cells = (route.tails[own] - first) * size + route.heads[own] - first
        return cp.reshape(sums(cells, size * size) @ route.hop[own], (size, size), order="C")

    named = {
        "cost": frame.cost_unit * core.cost,
        "launch": centres + frame.unit * core.stops.points[1:-1:2],
        "rendezvous": centres + frame.unit * core.stops.points[2:-1:2],
        "leg": frame.unit * core.leg,
        "flight": frame.unit * core.flight,
        "flown": by_target(passes.flown),
        "start": by_target(passes.start),
        "end": by_target(passes.end),
        "share": by_target(passes.share),
        "first": by_target(by_edge @ route.first),
        "last": by_target(by_edge @ route.last),
        "hop": tuple(map(hops, range(core.count))),
    }
    if core.tour is None:
        named["stage"] = core.by_target_and_slot(route.first)
        named["position"] = named["stage"] @ np.arange(core.count)
    else:
        named["follows"] = core.tour.matrix()
        if core.tour.rank is not None:
            named["position"] = core.tour.rank
    return named
