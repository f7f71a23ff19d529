"""A short path through points: Lin-Kernighan chains of 3-opt moves, with double-bridge kicks."""

from typing import Any

import numpy as np
from scipy.spatial import Delaunay

from matheuristic.core.bare import bare
from matheuristic.core.dice import pick
from matheuristic.core.jit import as_int, lean_kernel, step
from matheuristic.core.ring import NODE, STATE, apart, beside, cut, exchange, made, undo, wake
from matheuristic.core.tables import Array, as_pairs, nearest_others

WIDTH, DEPTH, KICK_SPAN, LOG = 7, 6, 50, 4096
"""Neighbours of a point, moves in a chain, points in a kicked run, and reversals remembered."""
TRIANGULATED = 10_000
TINY = 1e-9


def neighbours(points: Array) -> Array:
    """For each point, others that it may be linked to, nearest first.

    Neighbours in the Delaunay triangulation are preferred, since they also join clusters.
    """
    near, count = nearest_others(points), len(points)
    if not 2 * WIDTH < count <= TRIANGULATED:
        return near[:, :WIDTH].astype(np.int64)
    shaken = as_pairs(points - points.mean())
    shaken += np.random.default_rng(0).normal(0, 1e-5 * (np.ptp(shaken) or 1), shaken.shape)
    first, others = Delaunay(shaken, qhull_options="QJ").vertex_neighbor_vertices
    joined = np.repeat(np.arange(count), np.diff(first)) * count + others
    links = np.union1d(joined, np.arange(count)[:, None] * count + near)
    tails, heads = np.divmod(links, count)
    lengths = np.abs(points[tails] - points[heads])
    ranked = heads[np.lexsort((lengths, ~np.isin(links, joined), tails))]
    chosen = ranked[np.searchsorted(tails, np.arange(count))[:, None] + np.arange(WIDTH)]
    ranks = np.abs(points[chosen] - points[:, None]).argsort(kind="stable")
    return np.take_along_axis(chosen, ranks, 1).astype(np.int64)


def short_path(points: Array, kicks: int, seed: int, stop: Array) -> Array:
    """An order of `points[1:-1]`, counted from 0, that is no longer than the one they are in."""
    mates = np.r_[len(points) - 1, np.full(len(points) - 2, -1), 0]
    return _shortened(points, mates, kicks, seed, stop)


def short_walk(ends: Array, between: Array, kicks: int, seed: int, stop: Array) -> Array:
    """The same for lines, which may be turned. Gives where in `ends.ravel()` each is entered."""
    if (ends[:, 0] == ends[:, 1]).all():
        return 2 * short_path(np.insert(between, 1, ends[:, 0]), kicks, seed, stop)
    points = np.insert(between, 1, ends.ravel())
    mates = (((np.arange(len(points)) - 1) ^ 1) + 1) % len(points)
    return _shortened(points, mates, kicks, seed, stop)[::2]


def _shortened(points: Array, mates: Array, kicks: int, seed: int, stop: Array) -> Array:
    count = len(points)
    if count < 4:
        return np.arange(count - 2)
    nodes, state = np.zeros(count, NODE), np.zeros(1, STATE)
    nodes["point"], nodes["mate"], nodes["due"] = points, mates, 1
    nodes["place"] = nodes["at"] = nodes["stack"] = np.arange(count)
    state["dice"], state["stacked"] = seed, count
    _improve(nodes, neighbours(points).ravel(), np.zeros(4 * LOG, np.int64), state, kicks, stop)
    ring = np.roll(nodes["at"], -nodes["place"][0])[1:]
    return (ring if ring[-1] == count - 1 else ring[::-1])[:-1] - 1


@lean_kernel
def _improve(table: Array, near: Array, log: Array, states: Array, kicks: int, stop: Array) -> None:
    nodes, state = bare(table), states[0]
    ring = nodes, bare(log), state
    for kick in range(kicks + 1):
        state.logged = 0
        gain = _kick(ring) if kick else 0.0
        while state.stacked and not stop[0]:
            state.stacked -= 1
            first = nodes[state.stacked].stack
            nodes[first].due = 0
            if state.logged > LOG - 8 * DEPTH:  # rather than forget a loss, give the kick up
                if gain < 0.0:
                    continue
                state.logged = 0
            for way in range(-1, 2, 2):
                gain += _chain(ring, bare(near), first, beside(nodes, first, way))
        if gain < 0.0:
            undo(ring, as_int(0))
        if stop[0]:
            break


@step
def _kick(ring: Any) -> float:
    """Exchange two short runs that follow each other. Returns the gain, as a rule negative."""
    nodes, _, state = ring
    count = len(nodes)
    span, i = min(KICK_SPAN, (count - 2) // 2), pick(state, count)
    j = i + 1 + pick(state, span)
    a, c, e = nodes[i].at, nodes[j % count].at, nodes[(j + 1 + pick(state, span)) % count].at
    on = as_int(1)
    b, d, f = beside(nodes, a, on), beside(nodes, c, on), beside(nodes, e, on)
    gain = cut(nodes, a, b) + cut(nodes, c, d) + cut(nodes, e, f)
    if gain < 0.0:
        return 0.0
    exchange(ring, a, b, e, f)
    exchange(ring, a, e, d, c)
    exchange(ring, e, c, b, f)
    wake(ring, as_int(0))
    return gain - apart(nodes, a, d) - apart(nodes, e, b) - apart(nodes, c, f)


@step
def _chain(ring: Any, near: Any, t1: int, t2: int) -> float:
    """Cut t1-t2, and make the most promising 3-opt moves until one gains, or else undo them all.

    A move links t2-t3 and t4-t5, cuts t3-t4 and t5-t6, and closes the ring with t6-t1.
    """
    nodes, _, state = ring
    mark, open_gain, count = state.logged, cut(nodes, t1, t2), len(nodes)
    for _ in range(DEPTH):
        way = 1 if beside(nodes, t1, as_int(1)) == t2 else -1
        best, closed, move = 0.0, 0.0, (t1, t1, t1, t1)
        for k in range(2 * WIDTH):
            t3, ahead = near[t2 * WIDTH + k // 2], k % 2 == 1
            g1 = open_gain - apart(nodes, t2, t3)
            if g1 <= TINY or closed > TINY:
                break
            if (t3 - t1) * (t3 - t2) == 0 or t3 == beside(nodes, t2, way):
                continue
            t4 = beside(nodes, t3, way if ahead else -way)
            g2 = g1 + cut(nodes, t3, t4)
            if not ahead and g2 - apart(nodes, t4, t1) > TINY:
                closed, move = g2 - apart(nodes, t4, t1), (t3, t4, t1, t4)
                break
            reach = (nodes[t3].place - nodes[t2].place) * way
            reach += count * (reach < 0)
            for n in range(WIDTH):
                t5 = near[t4 * WIDTH + n]
                g3 = g2 - apart(nodes, t4, t5)
                if g3 <= TINY or closed > TINY:
                    break
                along = (nodes[t5].place - nodes[t2].place) * way
                inside = along + count * (along < 0) <= reach
                if (t5 - t1) * (t5 - t3) * (t5 - t4) == 0 or (ahead and not inside):
                    continue
                for side in range(1 + (ahead and t5 != t2)):
                    t6 = beside(nodes, t5, way if inside and not side else -way)
                    g4 = g3 + cut(nodes, t5, t6)
                    if t6 == t4 or closed > TINY:
                        continue
                    closed = g4 - apart(nodes, t6, t1)
                    if closed > TINY or (g4 > best and not made(ring, mark, t5, t6)):
                        best, move = g4, (t3, t4, t5, t6)
        t3, t4, t5, t6 = move
        if t3 == t1:
            break
        if t4 != beside(nodes, t3, way):
            exchange(ring, t1, t2, t4, t3)
            if t5 != t1:
                exchange(ring, t1, t4, t6, t5)
        elif t6 == beside(nodes, t5, way):
            exchange(ring, t1, t2, t3, t4)
            exchange(ring, t1, t3, t6, t5)
            exchange(ring, t3, t5, t2, t4)
        else:
            exchange(ring, t1, t2, t6, t5)
            exchange(ring, t2, t5, t3, t4)
        if closed > TINY:
            wake(ring, mark)
            return closed
        t2, open_gain = t6, best
    undo(ring, mark)
    return 0.0
