"""A skeleton's cone program: where and when the mothership stops, and how long the flights are."""

from typing import NamedTuple

import numpy as np

from amdrpg.bounds.skeletons.model import Model, Rules
from amdrpg.bounds.skeletons.skeleton import STOP, count_away
from matheuristic.core.jit import as_int, step
from matheuristic.core.tables import Array

COLUMN = np.dtype([(name, "f8") for name in ("cost", "low", "high", "slope")])
ENTRY = np.dtype([("column", "i8"), ("scalar", "f8"), ("vector", "c16")])
ROW = np.dtype(
    [
        *[("first", "i8"), ("end", "i8"), ("scalar", "f8"), ("vector", "c16")],
        *[("price", "f8"), ("pull", "c16")],
    ]
)
"""Says that a scalar is at least a vector's length. Both are the row's constants plus its entries,
`first` to `end`, times their variables. `price` and `pull` are the multipliers of the two."""
VISIT = np.dtype([("column", "i8"), ("row", "i8"), ("heading", "c16")])
"""For a task that follows another, `heading` is the multiplier of the hop to it. For the first of
a sortie, the flight's length is in `column`, and `row` and the next are its first and last hop.
Those two rows lack the targets' own part, which the supports supply."""
SIZE = np.dtype([(name, "i8") for name in ("columns", "entries", "rows", "stops")])
FIXED = -1
"""In place of a column, for the origin's and the destination's place."""


class Program(NamedTuple):
    """Room for a program. `size` has one row, which says how much of it is used."""

    columns: Array
    entries: Array
    rows: Array
    visits: Array
    stops: Array
    size: Array


def empty_program(depth: int) -> Program:
    """Room for so many targets."""
    sizes = 10 * depth + 2, 40 * depth + 10, 12 * depth + 2, depth, 2 * depth + 2, 1
    return Program(*map(np.zeros, sizes, (COLUMN, ENTRY, ROW, VISIT, STOP, SIZE)))


@step
def build(model: Model, program: Program, tasks: Array, depth: int) -> None:
    """Write the program, with positive prices that balance if waiting is charged."""
    rules, size = model.rules, program.size[0]
    size.columns = size.entries = size.rows = 0
    size.stops = count_away(tasks, depth, program.stops)
    _lay_out(rules, program, tasks, depth)
    flow = rules.ship if rules.charged and rules.ship > 0.0 else 0.1
    price = 0.5 * flow / min(rules.drones, depth)
    for i in range(depth):
        if not tasks[i].follows:
            _add_sortie(model, program, tasks, i, depth, price)
    if rules.turnaround:
        _add_turnarounds(rules, program, 0.4 * price)
    _add_legs(rules, program, flow)


@step
def _lay_out(rules: Rules, program: Program, tasks: Array, depth: int) -> None:
    """Number the variables in the order of time, which keeps Newton's system narrow."""
    stops, last = program.stops, program.size[0].stops + 1
    stops[0].place = stops[last].place = out = back = FIXED
    for k in range(1, last + 1):
        stop, is_first = stops[k], not stops[k - 1].away
        for i in range(depth):
            if tasks[i].launch == k and not tasks[i].follows:
                _variable(program, 0.0, 0.0, rules.horizon)  # the first hop
                program.visits[i].column = _variable(program, rules.drone, 0.0, rules.horizon)
        if not rules.charged:
            stop.leg = _variable(program, rules.ship, 0.0, rules.horizon)
        cost = rules.ship if rules.charged and k == last else 0.0
        stop.time, stop.flow = _variable(program, cost, 0.0, rules.horizon), 0.0
        if k < last:
            lands = stop.away < stops[k - 1].away and not rules.parks
            if is_first or not (rules.parks or rules.together):
                out = back = FIXED
            stop.place = back if lands else out
            if stop.place == FIXED:
                stop.place = _variable(program, 0.0, -rules.half, rules.half)
                _variable(program, 0.0, -rules.half, rules.half)
            out, back = (out, stop.place) if lands else (stop.place, back)


@step
def _add_sortie(
    model: Model, program: Program, tasks: Array, first: int, depth: int, price: float
) -> None:
    rules, visit = model.rules, program.visits[first]
    out, back = as_int(tasks[first].launch), as_int(tasks[first].landing)
    launch, landing = program.stops[out].place, program.stops[back].place
    fixed, flying = as_int(FIXED), rules.drone + price / rules.speed

    visit.row = program.size[0].rows
    _row(program, 0.0, 0j, flying)
    _entry(program, visit.column - 1, 1.0, 0j)
    _span(program, launch, fixed, 1.0)
    _row(program, 0.0, 0j, flying)
    _entry(program, visit.column - 1, -1.0, 0j)
    _entry(program, visit.column, 1.0, 0j)
    _span(program, fixed, landing, 1.0)

    least = rules.takeoff
    for i in range(first, depth):
        if i > first and not tasks[i].follows:
            break
        target = model.targets[tasks[i].target]
        least += target.delay
        for side in range(2 if rules.range else 0):
            _row(program, target.reach, target.centre, price)
            _span(program, landing if side else launch, fixed, 1.0)
    if rules.range:
        _row(program, rules.range, 0j, price)
        _span(program, launch, landing, 1.0)

    _lag(program, out, back, least, price)
    _entry(program, visit.column, -1.0 / rules.speed, 0j)
    if rules.endurance:
        _lag(program, back, out, rules.landing - rules.endurance, 0.5 * price)


@step
def _add_turnarounds(rules: Rules, program: Program, price: float) -> None:
    """Once every drone has flown, each launch needs one more landing behind it."""
    stops, launches, landed = program.stops, 0, 0
    for k in range(1, program.size[0].stops + 1):
        if stops[k].away > stops[k - 1].away:
            launches += 1
            if launches > rules.drones:
                landed += 1
                while stops[landed].away > stops[landed - 1].away:
                    landed += 1
                _lag(program, landed, k, rules.landing + rules.turnaround, price)


@step
def _add_legs(rules: Rules, program: Program, flow: float) -> None:
    stops, last, handling = program.stops, program.size[0].stops + 1, 0.0
    for k in range(1, last + 1):
        stop, before = stops[k], stops[k - 1]
        ends = rules.pace * ((k == last) * rules.destination - (k == 1) * rules.origin)
        _row(program, -handling, ends if rules.charged else 0j, flow)
        _entry(program, stop.time, 1.0, 0j)
        if k > 1:
            _entry(program, before.time, -1.0, 0j)
        if not rules.charged:
            _entry(program, stop.leg, -1.0, 0j)
            _row(program, 0.0, ends, flow + rules.ship)
            _entry(program, stop.leg, 1.0, 0j)
        _span(program, before.place, stop.place, rules.pace)
        handling = rules.takeoff if stop.away > before.away else rules.landing
        flow += stop.flow


@step
def _lag(program: Program, start: int, end: int, least: float, price: float) -> None:
    """A row that puts one stop at least so long after another."""
    before, after = program.stops[start], program.stops[end]
    _row(program, -least, 0j, price)
    _entry(program, before.time, -1.0, 0j)
    _entry(program, after.time, 1.0, 0j)
    before.flow -= price
    after.flow += price


@step
def _span(program: Program, start: int, end: int, factor: float) -> None:
    """Add the way from one place to another to the last row's vector."""
    for side in range(2 if start != end else 0):
        place, signed = (end, factor) if side else (start, -factor)
        if place != FIXED:
            _entry(program, place, 0.0, complex(signed, 0.0))
            _entry(program, place + 1, 0.0, complex(0.0, signed))


@step
def _variable(program: Program, cost: float, low: float, high: float) -> int:
    column = program.columns[program.size[0].columns]
    column.cost, column.low, column.high = cost, low, high
    program.size[0].columns += 1
    return program.size[0].columns - 1


@step
def _row(program: Program, scalar: float, vector: complex, price: float) -> None:
    row = program.rows[program.size[0].rows]
    row.first = row.end = program.size[0].entries
    row.scalar, row.vector, row.price, row.pull = scalar, vector, price, 0j
    program.size[0].rows += 1


@step
def _entry(program: Program, column: int, scalar: float, vector: complex) -> None:
    entry = program.entries[program.size[0].entries]
    entry.column, entry.scalar, entry.vector = column, scalar, vector
    program.size[0].entries += 1
    program.rows[program.size[0].rows - 1].end += 1
