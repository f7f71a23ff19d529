"""What a bound for a crew's job is given, and what it must answer."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Sortie
from matheuristic.core.team import Team


class Setting(NamedTuple):
    """All in scaled units.

    Attributes
    ----------
    best
        Gives the best valid plan so far, if there is one. It may steer a proof, and no more.
    found
        Takes a plan, which may be invalid. The run keeps it if it is valid and the best.
    """

    instance: Instance
    team: Team
    best: Callable[[], Sequence[Sortie] | None]
    found: Callable[[Sequence[Sortie]], object]


class Part(Protocol):
    """One anytime bound. `cutoff` is the best cost known, and infinite without a plan."""

    @property
    def bound(self) -> float:
        """What it has proven, uncapped. Infinity means that there is no plan."""

    def share(self, cutoff: float, proven: float) -> float:
        """Its claim on the time, given the best bound of all parts: 1 as a rule, 0 with no work."""

    def step(self, cutoff: float) -> None:
        """A short spell of work, which ends in time if `team.remaining()` is short."""


Maker = Callable[[Setting], Part | None]
"""Sets a part up, quickly at any size, or gives None where it does not apply."""


class Rota:
    """Gives parts time in proportion to their claims."""

    def __init__(self) -> None:
        self._spent: dict[int, float] = defaultdict(lambda: 1e-3)

    def step(self, parts: Sequence[Part], cutoff: float, proven: float) -> bool:
        """A step of the part that is furthest behind. False if none has work to do."""
        shares = [part.share(cutoff, proven) for part in parts]
        waiting = [k for k, share in enumerate(shares) if share > 0]
        if waiting:
            turn, started = (
                min(waiting, key=lambda k: self._spent[k] / shares[k]),
                time.perf_counter(),
            )
            parts[turn].step(cutoff)
            self._spent[turn] += time.perf_counter() - started
        return bool(waiting)
