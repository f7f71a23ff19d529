"""A path through discs, as a linked list of its turning points.

Only a disc at which the path turns is linked into it. Each of the others has a witness: a linked
disc whose segment, on to the next, passes through it. The first and last discs are the path's ends.
"""

from typing import Any

import numpy as np

from matheuristic.core.dice import draw
from matheuristic.core.geometry import clip, dot, norm
from matheuristic.core.jit import as_int, step

STILL, TINY = 2e-3, 1e-9
"""A point that moves by less than this share of its radius leaves its neighbours be."""
_LINKS = [(name, "i4") for name in ("next", "last", "witness", "linked", "inserted", "due")]
DISC = np.dtype([("centre", "c16"), ("point", "c16"), ("radius", "f8"), *_LINKS])


@step
def shortfall(discs: Any, k: int) -> float:
    """How far the path misses a disc, in squared distance, or 0 if it finds a witness."""
    disc, end, least = discs[k], len(discs) - 1, 1e30
    a = as_int(disc.witness)
    while not discs[a].linked:
        a = as_int(discs[a].last)
    b, reach = as_int(discs[a].last), (disc.radius + TINY) ** 2
    while a < end or b >= 0:  # outwards from the old witness, both ways
        for side in range(2):
            c = b if side else a
            if 0 <= c < end:
                away = _foot(discs[c].point, discs[discs[c].next].point, disc.centre) - disc.centre
                least = min(least, dot(away, away))
                if least <= reach:
                    disc.witness = c
                    return 0.0
        a, b = as_int(discs[a].next) if a < end else a, as_int(discs[b].last) if b >= 0 else b
    return least - reach


@step
def insert(discs: Any, state: Any, k: int) -> None:
    """Link a disc in where its detour is least, now and then overlooking a place."""
    disc, a, best, least = discs[k], as_int(0), 0, 1e30
    while a < len(discs) - 1:
        p, q = discs[a].point, discs[discs[a].next].point
        away = _foot(p, q, disc.centre) - disc.centre
        gap = norm(away) - disc.radius
        if 4.0 * gap * gap < least * (least + 2.0 * norm(q - p)):
            point = disc.centre + away * (disc.radius / (norm(away) + 1e-30))
            detour = norm(point - p) + norm(point - q) - norm(q - p)
            if detour < least and (least == 1e30 or draw(state) > 0.03):
                best, least, disc.point = a, detour, point
        a = as_int(discs[a].next)
    link(discs, k, as_int(discs[best].next))
    link(discs, best, k)
    disc.linked, disc.inserted = 1, disc.inserted + 1


@step
def tighten(discs: Any) -> float:
    """Move the points that are due, and return the path's length.

    A disc where the path runs straight is unlinked, unless it was inserted twice: that could cycle.
    """
    length = 0.0
    for _ in range(12):
        k, length, moved = as_int(discs[0].next), 0.0, False
        while k < len(discs) - 1:
            disc = discs[k]
            before, after = discs[disc.last], discs[disc.next]
            if disc.due:
                point, straight = _best_point(disc, before.point, after.point)
                if straight and disc.inserted < 2:
                    unlink(discs, k)
                    moved = True
                elif norm(point - disc.point) > STILL * disc.radius + TINY:
                    before.due = after.due = moved = True
                disc.point, disc.due = point, 0
            k = as_int(disc.next)
        if not moved:
            break
    k = as_int(0)
    while k < len(discs) - 1:
        length += norm(discs[discs[k].next].point - discs[k].point)
        k = as_int(discs[k].next)
    return length


@step
def _best_point(disc: Any, p: complex, q: complex) -> tuple[complex, bool]:
    """The point of a disc on the shortest way from p to q, and whether that way is straight."""
    centre, radius = disc.centre, disc.radius
    away = _foot(p, q, centre) - centre
    if norm(away) <= radius:  # off the segment's ends, where the points would hold each other
        inward = 0.5 * (p + q) - centre - away
        share = min((radius - norm(away)) / (norm(inward) + TINY), 1.0)
        return centre + away + inward * share, True
    best, least, unit = disc.point, norm(disc.point - p) + norm(disc.point - q), away / norm(away)
    for _ in range(3):  # Newton's method on the angle
        point = centre + radius * unit
        to_p, to_q = norm(p - point) + TINY, norm(q - point) + TINY
        if to_p + to_q < least:
            best, least = point, to_p + to_q
        u, v = (
            (p - point) * unit.conjugate() * (1 / to_p),
            (q - point) * unit.conjugate() * (1 / to_q),
        )
        curvature = radius * (u.real * u.real / to_p + v.real * v.real / to_q) + abs(
            u.real + v.real
        )
        unit *= complex(1.0, clip((u.imag + v.imag) / (curvature + TINY), -0.5, 0.5))
        unit *= 1.0 / norm(unit)
    return best, False


@step
def _foot(p: complex, q: complex, point: complex) -> complex:
    return p + (q - p) * clip(dot(point - p, q - p) / (dot(q - p, q - p) + 1e-30), 0.0, 1.0)


@step
def link(discs: Any, a: int, b: int) -> None:
    """Let b follow a. Both are then due to be moved."""
    discs[a].next, discs[b].last, discs[a].due, discs[b].due = b, a, 1, 1


@step
def unlink(discs: Any, k: int) -> None:
    """Let the path go straight past a turning point."""
    discs[k].linked, discs[k].witness = 0, discs[k].last
    link(discs, as_int(discs[k].last), as_int(discs[k].next))
