"""The bounds for a crew's job together: which to work on next, and the best of them."""

import time
from collections.abc import Iterable

from amdrpg.bounds.crew.part import Maker, Setting
from amdrpg.bounds.crew.routes import Routes

MAKERS: list[Maker] = [
    Routes,
]


class CrewProver:
    """An anytime lower bound. Its parts get time in proportion to their claims."""

    def __init__(self, setting: Setting, further: Iterable[Maker] = ()) -> None:
        made = (make(setting) for make in [*MAKERS, *further])
        self._parts, self._team = [part for part in made if part is not None], setting.team
        self._spent = [1e-3] * len(self._parts)

    @property
    def bound(self) -> float:
        """The best bound so far, uncapped: if it is false, a plan can show that."""
        return max(part.bound for part in self._parts)

    @property
    def out_of_time(self) -> bool:
        """Whether there is no time for another step."""
        return self._team.remaining() <= 0

    def step(self, cutoff: float) -> bool:
        """A short spell of work, given the best cost known. False if there is none to do now."""
        proven = self.bound
        shares = [part.share(cutoff, proven) for part in self._parts]
        waiting = [k for k, share in enumerate(shares) if share > 0]
        if not waiting or self.out_of_time:
            return False
        turn, started = min(waiting, key=lambda k: self._spent[k] / shares[k]), time.perf_counter()
        self._parts[turn].step(cutoff)
        self._spent[turn] += time.perf_counter() - started
        return True
