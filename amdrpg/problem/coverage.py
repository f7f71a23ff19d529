"""The evaluator's first part: a plan's passes, held against the targets and the sortie rule."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from amdrpg.problem.errors import PlanError
from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.instance import TOLERANCE, Instance
from amdrpg.problem.solution import Sortie

_OVER_THE_POINT = ((0, 0.0, 0.0),)


class Passes(NamedTuple):
    """All passes in flying order; the visit of a point target is one of length zero.

    `number` counts within a task, `row` is the edge in `Instance.table`, and `fractions` holds
    each pass's start and end.
    """

    sortie: Ints
    target: Ints
    number: Ints
    row: Ints
    fractions: Floats


def broken(instance: Instance, sortie: int, target: int | None, rule: str) -> PlanError:
    """The error for a sortie that breaks a rule, at one of its targets or as a whole."""
    at = "" if target is None else f", {instance.label(target)}"
    return PlanError(f"sorties[{sortie}]{at}: {rule}")


def covering_passes(instance: Instance, sorties: Sequence[Sortie]) -> Passes:
    """The plan's passes, once they are found to cover every target as the rules allow."""
    passes = _tabulated(instance, sorties)
    table, (low, high) = instance.table, np.sort(passes.fractions, axis=1).T

    def require(holds: np.ndarray, rule: str) -> None:
        if not holds.all():
            k = int(holds.argmin())
            edge = passes.row[k] - table.first[passes.target[k]]
            text = rule.format(number=passes.number[k], edge=edge)
            raise broken(instance, passes.sortie[k], passes.target[k], text)

    first, last = table.first[passes.target], table.first[passes.target + 1]
    require(
        (first <= passes.row) & (passes.row < last), "passes[{number}]: there is no edge {edge}"
    )
    order = np.lexsort((low, passes.row))
    repeated = np.zeros(len(order), bool)
    repeated[order[1:]] = passes.row[order[1:]] == passes.row[order[:-1]]
    if instance.sorties != "split":
        require(~repeated, "passes[{number}]: edge {edge} is passed twice")
    require(
        (low >= -TOLERANCE) & (high <= 1 + TOLERANCE),
        "passes[{number}] leaves edge {edge}: from and to run from 0 to 1",
    )
    reached = 0.0
    for k in order[repeated[order] | np.roll(repeated[order], -1)].tolist():  # count overlaps once
        if repeated[k]:
            low[k], high[k] = max(low[k], reached), max(high[k], reached)
        reached = high[k]
    _require_shares(instance, passes, np.bincount(passes.row, high - low, len(table.lengths)))
    return passes


def _tabulated(instance: Instance, sorties: Sequence[Sortie]) -> Passes:
    is_point, rule = instance.table.is_point.tolist(), instance.sorties
    owners, targets, flown = [], [], []
    for number, sortie in enumerate(sorties):
        if sortie.further and rule == "single":
            cure = "that needs the rule 'grouped' or 'split'"
            raise broken(instance, number, None, f"has {len(sortie.tasks)} tasks; {cure}")
        for target, passes in ((sortie.target, sortie.passes), *sortie.further):
            if target >= len(is_point):
                text = f"there is no target {target}; the instance has {len(is_point)}"
                raise broken(instance, number, None, text)
            if is_point[target] and passes:
                raise broken(
                    instance, number, target, f"passes[0]: there is no edge {passes[0][0]}"
                )
            if not is_point[target] and not passes:
                text = "the target is never touched; it needs at least one pass"
                raise broken(instance, number, target, text)
            owners.append(number)
            targets.append(target)
            flown.append(passes or _OVER_THE_POINT)
    visits = np.bincount(np.array(targets, np.int64), minlength=len(is_point))
    for wrong in np.flatnonzero(visits == 0 if rule == "split" else visits != 1)[:1].tolist():
        unit, need = "sorties" if rule == "single" else "tasks", "exactly one"
        need = "at least one" if rule == "split" else need
        raise PlanError(f"{instance.label(wrong)} has {visits[wrong]} {unit}; it needs {need}")
    counts = np.array([len(passes) for passes in flown], np.int64)
    values = np.fromiter(chain.from_iterable(chain.from_iterable(flown)), float).reshape(-1, 3)
    owner, of = (np.repeat(np.array(column, np.int64), counts) for column in (owners, targets))
    numbers = np.arange(len(values)) - np.repeat(counts.cumsum() - counts, counts)
    rows = instance.table.first[of] + values[:, 0].astype(np.int64)
    return Passes(owner, of, numbers, rows, values[:, 1:])


def _require_shares(instance: Instance, passes: Passes, covered: np.ndarray) -> None:
    table = instance.table
    owner = table.owners

    def short(target: int, rule: str) -> PlanError:
        return broken(instance, passes.sortie[passes.target == target][0], target, rule)

    for row in np.flatnonzero(covered < table.shares - TOLERANCE)[:1].tolist():
        raise short(
            owner[row],
            f"edge coverage: {covered[row]:.6g} of edge {row - table.first[owner[row]]} is "
            f"covered, and it needs {table.shares[row]:.6g}",
        )
    done, total = np.bincount(owner, covered * table.lengths), np.bincount(owner, table.lengths)
    for target in np.flatnonzero(done < (table.needs - TOLERANCE) * total)[:1].tolist():
        raise short(
            target,
            f"graph coverage: {done[target] / total[target]:.6g} of the length is covered, "
            f"and it needs {table.needs[target]:.6g}",
        )
