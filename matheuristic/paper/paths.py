"""Short paths through pieces. A piece is (entry, exit), and a point is a complex number."""

import numpy as np

from matheuristic.paper.data import Clock, Ints

MAX_UNCROSSED = 400
SHAKES = 150


def uncrossed(
    pieces: np.ndarray, start: np.ndarray, end: np.ndarray, clock: Clock
) -> tuple[Ints, np.ndarray]:
    """2-opt on a path through pieces (entry, exit): their new order, and which are turned round."""
    places, turned, pieces = np.arange(len(pieces)), np.zeros(len(pieces), bool), pieces.copy()
    while len(pieces) <= MAX_UNCROSSED and clock.remaining > 0:
        entries, exits = pieces.T
        before, after = np.append(start, exits[:-1]), np.append(entries[1:], end)
        onward = np.abs(entries[:, None] - after) - np.abs(exits - after)
        change = np.triu(
            np.abs(before[:, None] - exits) - np.abs(before - entries)[:, None] + onward
        )
        i, j = divmod(int(change.argmin()), len(pieces))
        if change[i, j] > -1e-9:
            break
        run = slice(i, j + 1)
        places[run], turned[run], pieces[run] = (
            places[run][::-1],
            ~turned[run][::-1],
            pieces[run][::-1, ::-1],
        )
    return places, turned


def shaken(
    pieces: np.ndarray, start: np.ndarray, end: np.ndarray, clock: Clock, rng: np.random.Generator
) -> tuple[Ints, np.ndarray]:
    """Like `uncrossed`, but swaps two stretches of the path again and again to get further."""
    count, shortest = len(pieces), np.inf
    best = np.arange(count), np.zeros(count, bool)
    for _ in range(min(3 * count, SHAKES)):
        i, j, k = np.sort(rng.integers(count + 1, size=3))
        places, turned = (values[np.r_[:i, j:k, i:j, k:count]] for values in best)
        moved, flipped = uncrossed(arranged(pieces, places, turned), start, end, clock)
        places, turned = places[moved], turned[moved] ^ flipped
        length = np.abs(np.diff(np.r_[start, arranged(pieces, places, turned).ravel(), end])).sum()
        if length <= shortest:
            best, shortest = (places, turned), length
    return best


def arranged(pairs: np.ndarray, places: Ints, turned: np.ndarray) -> np.ndarray:
    return np.where(turned[:, None], pairs[places, ::-1], pairs[places])
