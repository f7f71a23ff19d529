"""Which step comes next. Work is reckoned, not timed, so the clock has no say in it."""

from collections.abc import Callable, Sequence

import numpy as np

Step = Callable[[int], float]
"""It is told which of its turns this is, from 1, and returns about how much work it did."""


class Rota:
    """Shares the work among steps by what each has lately gained for it, with a floor for each."""

    def __init__(self, steps: Sequence[Step], floors: Sequence[float], memory: float) -> None:
        self._steps, self._floors, self._memory = steps, np.array(floors), memory
        self._turns = [0] * len(steps)
        self._yields, self._owed = np.zeros((2, len(steps)))

    def take_turn(self, cost: Callable[[], float]) -> None:
        """Do a step that is untried, or else the one that is owed most work."""
        k = self._turns.index(0) if 0 in self._turns else int(self._owed.argmax())
        self._turns[k] += 1
        before = cost()
        work = self._steps[k](self._turns[k])
        self._yields[k] = max((before - cost()) / work, self._memory * self._yields[k])
        shares = self._floors + self._yields / (self._yields.max() or 1)
        self._owed += work * shares / shares.sum()
        self._owed[k] -= work
