"""A tree of bounding boxes over segments: the nearest to a point, and those that a line crosses.

Node k has the children 2k and 2k + 1, and the second half of the array holds the segments, so
a walk through the tree needs no stack.
"""

from typing import Any

import numpy as np

from matheuristic.core.geometry import clip, dot, norm
from matheuristic.core.jit import cached_step, step
from matheuristic.core.postman import curve_order
from matheuristic.core.tables import Array

BOX = np.dtype([("a", "c16"), ("b", "c16"), ("item", "i8")])
"""The lower and upper corner of a box, or the ends of a segment with its `item`."""
ANYWHERE = 1e30


def box_tree(starts: Array, ends: Array, items: Array) -> Array:
    """The tree over some segments, of which there may be none."""
    count = len(starts)
    tree = np.zeros(2 * count, BOX)
    if not count:
        return tree
    deepest = 1 << (count - 1).bit_length()  # the leaves from this node on lie furthest left
    order = np.roll(curve_order(starts + ends), deepest - count)
    leaves = tree[count:]
    leaves["a"], leaves["b"], leaves["item"] = starts[order], ends[order], items[order]
    high = count
    while high > 1:
        low = (high + 1) // 2
        below = tree[2 * low : 2 * high]
        corners = np.column_stack([below["a"], below["b"]]).reshape(-1, 4)
        tree["a"][low:high] = corners.real.min(axis=1) + 1j * corners.imag.min(axis=1)
        tree["b"][low:high] = corners.real.max(axis=1) + 1j * corners.imag.max(axis=1)
        high = low
    return tree


@step
def cross(a: complex, b: complex) -> float:
    """Positive if b points to the left of a."""
    return a.real * b.imag - a.imag * b.real


@step
def foot(leaf: Any, point: complex) -> complex:
    """The point of a segment that is nearest to another."""
    span = leaf.b - leaf.a
    return leaf.a + span * clip(dot(point - leaf.a, span) / (dot(span, span) + 1e-300), 0.0, 1.0)


@step
def nearest(tree: Array, point: complex, within: float) -> int:
    """The leaf nearest to a point, or 0 if none lies within the distance."""
    count, node, best = len(tree) // 2, 1, 0
    if count and within >= ANYWHERE:  # a guess, which spares most of the walk
        while node < count:
            node *= 2
            node += node < count - 1 and _away(tree[node + 1], point) < _away(tree[node], point)
        best, within, node = node, norm(foot(tree[node], point) - point), 1
    square = within * within
    while node and count:
        if node >= count:
            offset = foot(tree[node], point) - point
            if dot(offset, offset) < square:
                best, square = node, dot(offset, offset)
        elif _away(tree[node], point) < square:
            node *= 2
            continue
        node = _past(node)
    return best


@cached_step
def crossed(tree: Array, start: complex, end: complex, after: int) -> int:
    """The next leaf, after the one given or 0, that the line between two points crosses, or 0."""
    count, span, node = len(tree) // 2, end - start, _past(after) if after else 1
    while node and count:
        a, b = tree[node].a - start, tree[node].b - start
        if node >= count:
            straddles = (cross(span, a) > 0.0) != (cross(span, b) > 0.0)
            if straddles and (cross(b - a, -a) > 0.0) != (cross(b - a, span - a) > 0.0):
                return node
        elif (
            a.real <= max(span.real, 0.0)
            and b.real >= min(span.real, 0.0)
            and a.imag <= max(span.imag, 0.0)
            and b.imag >= min(span.imag, 0.0)
            and abs(cross(span, a + b))
            <= abs(span.real) * (b.imag - a.imag) + abs(span.imag) * (b.real - a.real) + 1e-9
        ):
            node *= 2
            continue
        node = _past(node)
    return 0


@step
def _away(box: Any, point: complex) -> float:
    """The square of the distance to a box."""
    x = max(box.a.real - point.real, point.real - box.b.real, 0.0)
    y = max(box.a.imag - point.imag, point.imag - box.b.imag, 0.0)
    return x * x + y * y


@step
def _past(node: int) -> int:
    """The node that follows a whole subtree, or 0."""
    while node & 1:
        node >>= 1
    return node + 1 if node else 0
