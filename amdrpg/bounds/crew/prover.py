"""The bounds for a crew's job together: which to work on next, and the best of them."""

from collections.abc import Iterable

from amdrpg.bounds.crew.part import Maker, Rota, Setting
from amdrpg.bounds.crew.routes import Routes
from amdrpg.bounds.crew.tour import Tour

MAKERS: list[Maker] = [
    Routes,
    Tour,
]


class CrewProver:
    """An anytime lower bound. Its parts get time in proportion to their claims."""

    def __init__(self, setting: Setting, further: Iterable[Maker] = ()) -> None:
        made = (make(setting) for make in [*MAKERS, *further])
        self._parts, self._team = [part for part in made if part is not None], setting.team
        self._rota = Rota()

    @property
    def bound(self) -> float:
        """The best bound so far, uncapped: if it is false, a plan can show that."""
        return max(part.bound for part in self._parts)

    @property
    def is_promising(self) -> bool:
        """Whether a little more time will raise the bound by much."""
        return any(isinstance(part, Routes) and part.is_promising for part in self._parts)

    @property
    def out_of_time(self) -> bool:
        """Whether there is no time for another step."""
        return self._team.remaining() <= 0

    def step(self, cutoff: float) -> bool:
        """A short spell of work, given the best cost known. False if there is none to do now."""
        return not self.out_of_time and self._rota.step(self._parts, cutoff, self.bound)
