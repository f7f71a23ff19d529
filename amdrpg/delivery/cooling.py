"""The cooling schedule of the annealing searches."""

from collections.abc import Iterator

import numpy as np

from amdrpg.budget import Budget


def cooling(
    budget: Budget,
    random: np.random.Generator,
    temperatures: tuple[float, float],
    moves: int,
    batch: int,
    *,
    timed: bool,
) -> Iterator[tuple[int, float, int]]:
    """The move count, temperature and seed of each batch, from the hot end to the cold.

    A `timed` schedule cools faster where the moves would not fit the budget. Any other one
    ignores the clock until the budget ends, so that a seed repeats its result.
    """
    hot, cold = temperatures
    batch = max(1, min(batch, moves // 20))
    started, seconds = budget.elapsed, budget.remaining
    for done in range(0, moves, batch):
        if budget.expired:
            return
        share = max(done / moves, (budget.elapsed - started) / seconds if timed else 0.0)
        yield batch, hot ** (1 - share) * cold**share, int(random.integers(2**31))
