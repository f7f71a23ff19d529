"""What any multipliers prove about the plans of one skeleton."""

from amdrpg.bounds.multipliers import in_ball, sane
from amdrpg.bounds.order_bound import support
from amdrpg.bounds.skeletons.model import Model
from amdrpg.bounds.skeletons.program import Program
from matheuristic.core.geometry import dot
from matheuristic.core.jit import step
from matheuristic.core.tables import Array

NO_PLAN = 1e30
ROUNDING = 1e-13
"""Double precision loses less than this share of the prices' sum times the horizon."""


@step
def skeleton_bound(model: Model, program: Program, tasks: Array, depth: int) -> tuple[float, float]:
    """A bound from any multipliers at all, and what it lost because they do not balance.

    They are made feasible in place. The bound is the least of the Lagrangian over the variables'
    box; if no point of the box costs as much, it is `NO_PLAN`.
    """
    columns, rows, size = program.columns, program.rows, program.size[0]
    total = loss = dearest = 0.0
    for r in range(size.rows):
        rows[r].price = max(sane(rows[r].price), 0.0)
    for i in range(depth):
        if not tasks[i].follows:
            rows[program.visits[i].row + 1].price = rows[program.visits[i].row].price
    for c in range(size.columns):
        columns[c].slope = columns[c].cost
    for r in range(size.rows):
        row = rows[r]
        row.pull = in_ball(row.pull, row.price)
        total -= row.price * row.scalar + dot(row.pull, row.vector)
        loss += ROUNDING * row.price * (model.rules.horizon + abs(row.scalar))
        for e in range(row.first, row.end):
            entry = program.entries[e]
            columns[entry.column].slope -= row.price * entry.scalar + dot(row.pull, entry.vector)
    for c in range(size.columns):
        column = columns[c]
        loss -= min(column.slope * column.low, column.slope * column.high)
        dearest += column.cost * column.high

    first = 0
    for i in range(depth):
        first = first if tasks[i].follows else i
        arriving, leaving = headings(program, tasks, depth, first, i)
        target = model.targets[tasks[i].target]
        flown = dot(arriving - leaving, target.centre)
        if target.radius:
            flown += support(model.supports[tasks[i].target], arriving, -leaving)[0]
        total += rows[program.visits[first].row].price * flown
    return NO_PLAN if total - loss > dearest + 1.0 else total - loss, loss


@step
def headings(
    program: Program, tasks: Array, depth: int, first: int, task: int
) -> tuple[complex, complex]:
    """Vectors of length at most 1 for the hops to and from a task. `first` begins its sortie."""
    out, back = program.rows[program.visits[first].row], program.rows[program.visits[first].row + 1]
    inverse = -1.0 / (out.price + 1e-300)
    goes_on = task + 1 < depth and tasks[task + 1].follows
    arriving = program.visits[task].heading if task > first else out.pull * inverse
    leaving = program.visits[task + 1].heading if goes_on else back.pull * inverse
    return in_ball(arriving, 1.0), in_ball(leaving, 1.0)
