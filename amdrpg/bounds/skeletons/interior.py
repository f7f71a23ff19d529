"""A primal-dual interior-point method for a `Program`, with Nesterov and Todd's scaling.

It only proposes multipliers: nothing here need be right for the proof. If they start balanced
they stay so, which lets every step prove something; the variables may start anywhere.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from amdrpg.bounds.skeletons.params import INSIDE
from amdrpg.bounds.skeletons.program import Program
from matheuristic.core.geometry import dot
from matheuristic.core.jit import step
from matheuristic.core.tables import Array

CONE = np.dtype(
    [(name, "f8") for name in ("shift", "slack", "rest", "axis", "rise", "weight")]
    + [(f"{name}_vector", "c16") for name in ("shift", "slack", "rest", "axis", "rise")]
)
"""A row's state, in pairs of a scalar and a vector. The caller's `shift` is added to its constants.
`slack` is the value inside the cone, and the `rest` is what the variables give beyond that.
`axis` and `weight` are the scaling, and `rise` is the multipliers' step."""
UNKNOWN = np.dtype([("value", "f8"), ("move", "f8"), ("end", "i8")])
"""A variable. Its row of the system has entries from the diagonal to `end`."""


class Interior(NamedTuple):
    """Work space. `system` holds a square matrix, row by row."""

    cones: Array
    unknowns: Array
    system: Array


def empty_interior(program: Program) -> Interior:
    """Room for any program that fits this one's."""
    count = len(program.columns)
    return Interior(np.zeros(len(program.rows), CONE), np.zeros(count, UNKNOWN), np.zeros(count**2))


@step
def start(program: Program, work: Interior, product: float) -> None:
    """Begin where each row's slack times its price is the same."""
    size, unknowns = program.size[0], work.unknowns
    for c in range(size.columns):
        unknowns[c].value, unknowns[c].end = 0.0, c + 1
    for r in range(size.rows):
        row, cone, end = program.rows[r], work.cones[r], 0
        cone.slack, cone.shift = product / row.price, 0.0
        cone.slack_vector = cone.shift_vector = 0j
        for e in range(row.first, row.end):
            end = max(end, program.entries[e].column + 1)
        for e in range(row.first, row.end):
            unknown = unknowns[program.entries[e].column]
            unknown.end = max(unknown.end, end)
    for c in range(1, size.columns):
        unknowns[c].end = max(unknowns[c].end, unknowns[c - 1].end)


@step
def measure(program: Program, work: Interior) -> tuple[float, float]:
    """Update each `rest`. Return the gap to the optimum, and one in which no errors cancel."""
    apart = unmet = strain = 0.0
    for r in range(program.size[0].rows):
        row, cone = program.rows[r], work.cones[r]
        rest = row.scalar + cone.shift - cone.slack
        vector = row.vector + cone.shift_vector - cone.slack_vector
        for e in range(row.first, row.end):
            entry = program.entries[e]
            value = work.unknowns[entry.column].value
            rest, vector = rest + value * entry.scalar, vector + _scaled(entry.vector, value)
        cone.rest, cone.rest_vector = rest, vector
        apart += row.price * cone.slack + dot(row.pull, cone.slack_vector)
        error = row.price * rest + dot(row.pull, vector)
        unmet, strain = unmet + error, strain + abs(error)
    return apart + abs(unmet), apart + strain


@step
def advance(program: Program, work: Interior, product: float) -> float:
    """Step towards the point where each slack times its price is `product`; return how far."""
    size, unknowns = program.size[0], work.unknowns
    for c in range(size.columns):
        unknowns[c].move = -program.columns[c].cost
        for k in range(c, unknowns[c].end):
            work.system[c * size.columns + k] = 0.0
    for r in range(size.rows):
        _add_row(program, work, r, product)
    _solve(work, size.columns)
    primal = dual = INSIDE
    for r in range(size.rows):
        row, cone = program.rows[r], work.cones[r]
        scalar, vector = 0.0, 0j
        for e in range(row.first, row.end):
            entry = program.entries[e]
            move = unknowns[entry.column].move
            scalar, vector = scalar + move * entry.scalar, vector + _scaled(entry.vector, move)
        cone.rest, cone.rest_vector = cone.rest + scalar, cone.rest_vector + vector
        scalar, vector = _weighted(cone, scalar, vector)
        cone.rise -= scalar + row.price
        cone.rise_vector -= vector + row.pull
        primal = max(primal, _overshoot(cone.slack, cone.slack_vector, cone.rest, cone.rest_vector))
        dual = max(dual, _overshoot(row.price, row.pull, cone.rise, cone.rise_vector))
    primal, dual = INSIDE / primal, INSIDE / dual
    for r in range(size.rows):
        row, cone = program.rows[r], work.cones[r]
        cone.slack += primal * cone.rest
        cone.slack_vector += _scaled(cone.rest_vector, primal)
        row.price += dual * cone.rise
        row.pull += _scaled(cone.rise_vector, dual)
    for c in range(size.columns):
        unknowns[c].value += primal * unknowns[c].move
    return min(primal, dual)


@step
def _add_row(program: Program, work: Interior, r: int, product: float) -> None:
    """Scale a row, and add it to the system. `rise` gets the multipliers if nothing moves."""
    row, cone, count = program.rows[r], work.cones[r], program.size[0].columns
    by_slack = 1.0 / math.sqrt(_depth(cone.slack, cone.slack_vector))
    own = math.sqrt(_depth(row.price, row.pull))
    cone.weight = own * by_slack
    both = row.price * cone.slack + dot(row.pull, cone.slack_vector)
    factor = 1.0 / math.sqrt(own * (own + both * by_slack))
    cone.axis = factor * (row.price + cone.weight * cone.slack)
    cone.axis_vector = _scaled(row.pull - _scaled(cone.slack_vector, cone.weight), factor)
    scalar, vector = _weighted(cone, cone.rest, cone.rest_vector)
    centred = product * by_slack * by_slack
    cone.rise = centred * cone.slack - scalar
    cone.rise_vector = _scaled(cone.slack_vector, -centred) - vector
    for e in range(row.first, row.end):
        entry = program.entries[e]
        push = cone.rise * entry.scalar + dot(cone.rise_vector, entry.vector)
        work.unknowns[entry.column].move += push
        scalar, vector = _weighted(cone, entry.scalar, entry.vector)
        for f in range(e, row.end):
            other = program.entries[f]
            at = min(entry.column, other.column) * count + max(entry.column, other.column)
            work.system[at] += scalar * other.scalar + dot(vector, other.vector)


@step
def _solve(work: Interior, count: int) -> None:
    """Replace the right side in `move` by the solution, by LDL elimination."""
    system, unknowns = work.system, work.unknowns
    for c in range(count):
        at, end = c * count, unknowns[c].end
        system[at + c] = inverse = 1.0 / (max(system[at + c], 0.0) + 1e-14)
        for k in range(c + 1, end):
            factor = system[at + k] * inverse
            if factor:
                unknowns[k].move -= factor * unknowns[c].move
                for j in range(k, end):
                    system[k * count + j] -= factor * system[at + j]
    for c in range(count - 1, -1, -1):
        rest = unknowns[c].move
        for k in range(c + 1, unknowns[c].end):
            rest -= system[c * count + k] * unknowns[k].move
        unknowns[c].move = rest * system[c * count + c]


@step
def _weighted(cone: Any, scalar: float, vector: complex) -> tuple[float, complex]:
    """How the multipliers fall as the slack rises by so much."""
    along = cone.axis * scalar + dot(cone.axis_vector, vector)
    across = _scaled(_scaled(cone.axis_vector, along) + vector, cone.weight)
    return cone.weight * (along * cone.axis - scalar), across


@step
def _overshoot(scalar: float, vector: complex, rise: float, turn: complex) -> float:
    """The step, in units of the way to the cone's border."""
    depth, mixed = _depth(scalar, vector), scalar * rise - dot(vector, turn)
    square = mixed * mixed - depth * (rise * rise - dot(turn, turn))
    return (math.sqrt(max(square, 0.0)) - mixed) / depth


@step
def _depth(scalar: float, vector: complex) -> float:
    return max(scalar * scalar - dot(vector, vector), 1e-15 * scalar * scalar + 1e-100)


@step
def _scaled(vector: complex, factor: float) -> complex:
    """Quicker than the product, which makes the factor complex first."""
    return complex(vector.real * factor, vector.imag * factor)
