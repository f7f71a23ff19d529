"""A path as a ring in an array, in which no link between *mates* is cut. Its two ends are mates.

Every move is made of reversals, which are logged so that they can be undone. A `ring` is the
nodes, that log and the state.
"""

from typing import Any

import numpy as np

from matheuristic.core.geometry import norm
from matheuristic.core.jit import as_int, step

# Row i holds both point i, and entry i of the ring (`at`) and of the stack of points to try.
NODE = np.dtype([("point", "c16")] + [(k, "i8") for k in ("mate", "place", "at", "stack", "due")])
STATE = np.dtype([("dice", "i8"), ("logged", "i8"), ("stacked", "i8")])


@step
def made(ring: Any, mark: int, a: int, b: int) -> bool:
    """Whether the link a-b was made since the log had `mark` entries."""
    _, log, state = ring
    for k in range(4 * mark, 4 * state.logged):  # noqa: SIM110 (Numba has no generators here)
        if log[k] == a and log[k ^ 2] == b:
            return True
    return False


@step
def exchange(ring: Any, a: int, b: int, c: int, d: int) -> None:
    """Replace the links a-b and c-d, which point the same way round, by a-c and b-d."""
    nodes, log, state = ring
    k = 4 * state.logged
    log[k], log[k + 1], log[k + 2], log[k + 3] = a, b, c, d
    state.logged += 1
    _reverse(nodes, a, b, c)


@step
def undo(ring: Any, mark: int) -> None:
    """Take back the exchanges made since the log had `mark` entries."""
    nodes, log, state = ring
    while state.logged > mark:
        state.logged -= 1
        k = 4 * state.logged
        _reverse(nodes, log[k], log[k + 2], log[k + 1])


@step
def wake(ring: Any, mark: int) -> None:
    """Stack the points whose links have changed."""
    nodes, log, state = ring
    for k in range(4 * mark, 4 * state.logged):
        if not nodes[log[k]].due:
            nodes[log[k]].due, nodes[state.stacked].stack = 1, log[k]
            state.stacked += 1


@step
def _reverse(nodes: Any, a: int, b: int, c: int) -> None:
    """Reverse the run from b, which is beside a, to c; or the rest, if that is shorter."""
    count, i, j = len(nodes), nodes[b].place, nodes[c].place
    if beside(nodes, a, as_int(1)) != b:
        i, j = j, i
    size = j - i + 1 + count * (j < i)
    if 2 * size > count:
        i, j, size = j + 1, i - 1, count - size
    for _ in range(size // 2):
        i, j = 0 if i == count else i, count - 1 if j < 0 else j
        p, q = nodes[i].at, nodes[j].at
        nodes[i].at, nodes[j].at, nodes[p].place, nodes[q].place = q, p, j, i
        i, j = i + 1, j - 1


@step
def beside(nodes: Any, a: int, way: int) -> int:
    """The point after a, or with `way` -1 the one before it."""
    i = nodes[a].place + way
    return nodes[0 if i == len(nodes) else len(nodes) - 1 if i < 0 else i].at


@step
def apart(nodes: Any, a: int, b: int) -> float:
    """The distance between two points."""
    return norm(nodes[a].point - nodes[b].point)


@step
def cut(nodes: Any, a: int, b: int) -> float:
    """What cutting a link gains."""
    return -1e30 if nodes[a].mate == b else apart(nodes, a, b)
