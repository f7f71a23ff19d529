"""Where the mothership may stop, and how long it drives from one stop to the next."""

from typing import Any, NamedTuple

import numpy as np

from matheuristic.core.geometry import norm
from matheuristic.core.jit import cached_step, step
from matheuristic.core.tables import Array
from matheuristic.missions.airspace import NO_WAY, is_open
from matheuristic.missions.boxes import foot, nearest
from matheuristic.missions.lines import Lines

JUNCTION = np.dtype([("first", "i8"), ("row", "i8"), ("radius", "f8"), ("owner", "i8")])
"""Its arcs begin at `first`, and its times from `table[row]` on are final up to `radius`. The k-th
junction also notes the `owner` of row k, and the extra last one the row to be used next."""
ARC = np.dtype([("head", "i8"), ("time", "f8")])
TABLE_BYTES = 400e6
"""For the driving times between junctions, shared out among the threads."""
LEAST_SETTLED = 1000


class Roads(NamedTuple):
    """Roads as lines between junctions; the plane has none.

    Rows of `table` are filled when they are first asked for, and only as far as needed. They,
    `junctions` and `heap` are one thread's own.
    """

    lines: Array
    junctions: Array
    arcs: Array
    table: Array
    heap: Array


class Verges(NamedTuple):
    """Box trees of the road segments that allow stopping, of the targets and of the zones."""

    vertices: Array
    stopping: Array
    targets: Array
    zones: Array
    clearance: float


def own_roads(roads: Lines, threads: int) -> Roads:
    """The roads for one of so many threads."""
    lines = roads.lines.copy()
    nodes, numbers = np.unique(np.r_[lines["tail"], lines["head"]], return_inverse=True)
    lines["tail"], lines["head"] = numbers.reshape(2, -1)
    back = lines[lines["oneway"] == 0]
    tails, both = np.r_[lines["tail"], back["head"]], np.r_[lines, back]
    arcs, junctions = np.zeros(len(tails), ARC), np.zeros(len(nodes) + 1, JUNCTION)
    arcs["head"], arcs["time"] = np.r_[lines["head"], back["tail"]], both["high"] - both["low"]
    junctions["first"][1:] = np.bincount(tails, minlength=len(nodes)).cumsum()
    junctions["radius"], junctions["owner"][:-1] = -1.0, -1
    rows = min(len(nodes), max(int(TABLE_BYTES / threads / (4 * len(nodes) + 1)), 8))
    table, heap = np.zeros(rows * len(nodes), np.float32), np.zeros(len(arcs) + 2, ARC)
    return Roads(lines, junctions, arcs[tails.argsort(kind="stable")], table, heap)


@cached_step
def stop_near(verges: Verges, stop: Any, point: complex, within: float) -> bool:
    """Put a stop at or near a point, if that is allowed. On roads, look only `within` so far."""
    if len(verges.stopping):
        leaf = nearest(verges.stopping, point, within)
        if not leaf:
            return False
        segment = verges.stopping[leaf].item
        point = foot(verges.stopping[leaf], point)
        a, b = verges.vertices[segment], verges.vertices[segment + 1]
        share = min(norm(point - a.point) / (norm(b.point - a.point) + 1e-300), 1.0)
        stop.segment, stop.line, stop.at = segment, a.line, a.at + share * (b.at - a.at)
    for attempt in range(4):  # in the plane, step back from the targets
        leaf = nearest(verges.targets, point, verges.clearance)
        if not leaf:
            break
        base = foot(verges.targets[leaf], point)
        if attempt == 3 or len(verges.stopping) or norm(point - base) < 1e-9:
            return False
        point = base + (point - base) * (verges.clearance * (1.0 + 1e-9) / norm(point - base))
    stop.point = point
    return is_open(verges.zones, point)


@step
def drive(roads: Roads, start: Any, end: Any) -> float:
    """The driving time from one stop to another."""
    if not len(roads.lines):
        return norm(end.point - start.point)
    first, last, best = roads.lines[start.line], roads.lines[end.line], NO_WAY
    if start.line == end.line and (not first.oneway or end.at >= start.at - 1e-9):
        best = abs(end.at - start.at)
    for back in range(2):
        out = start.at - first.low if back else first.high - start.at
        source = first.tail if back else first.head
        if back and first.oneway and out > 1e-9:
            continue
        for against in range(2):
            rest = last.high - end.at if against else end.at - last.low
            if out + rest >= best or (against and last.oneway and rest > 1e-9):
                continue
            goal, known = last.head if against else last.tail, roads.junctions[source]
            if roads.table[known.row + goal] > known.radius:
                _explore(roads.junctions, roads.arcs, roads.table, roads.heap, source, goal)
            best = min(best, out + roads.table[known.row + goal] + rest)
    return best


@step
def _explore(
    junctions: Array, arcs: Array, table: Array, heap: Array, source: int, goal: int
) -> None:
    """Dijkstra's algorithm, until it is well past the goal."""
    count = len(junctions) - 1
    known, turn = junctions[source], junctions[count]
    if known.radius < 0.0:
        if junctions[turn.row].owner >= 0:
            junctions[junctions[turn.row].owner].radius = -1.0
        junctions[turn.row].owner, known.row = source, turn.row * count
        turn.row = (turn.row + 1) % (len(table) // count)
    row, known.radius = known.row, 2.0 * NO_WAY
    for k in range(count):
        table[row + k] = NO_WAY
    table[row + source], heap[1].head, heap[1].time = 0.0, source, 0.0
    size, settled = 1, 0
    while size:
        node, time = heap[1].head, heap[1].time
        if settled > LEAST_SETTLED and time > 1.5 * table[row + goal]:
            known.radius = time * (1.0 - 1e-6)
            return
        size, hole = size - 1, 1
        while 2 * hole <= size:
            child = 2 * hole + (2 * hole < size and heap[2 * hole + 1].time < heap[2 * hole].time)
            if heap[child].time >= heap[size + 1].time:
                break
            heap[hole], hole = heap[child], child
        heap[hole] = heap[size + 1]
        if np.float32(time) > table[row + node]:
            continue
        settled += 1
        for k in range(junctions[node].first, junctions[node + 1].first):
            head, later = arcs[k].head, time + arcs[k].time
            if np.float32(later) < table[row + head]:
                table[row + head], size = later, size + 1
                hole = size
                while hole > 1 and heap[hole // 2].time > later:
                    heap[hole], hole = heap[hole // 2], hole // 2
                heap[hole].head, heap[hole].time = head, later
