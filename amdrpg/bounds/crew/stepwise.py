"""What the bounds for any size share: the workload, and work that is done in steps."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from amdrpg.bounds.crew.part import Setting
from amdrpg.bounds.crew.workload import Workload
from amdrpg.bounds.params import PARAMS


class Stepwise(ABC):
    """A `Part` that solves one programme of links after the other."""

    def __init__(self, setting: Setting) -> None:
        self._load, self._team = Workload(setting.instance), setting.team
        self.bound, self._is_tried, self._is_finished = self._load.quick_bound, False, False
        self._reserve = PARAMS.seconds_per_edge * len(setting.instance.table.lengths)
        self._steps = self._work(setting)

    def share(self, cutoff: float, proven: float) -> float:
        """Its claim on the time is small if another bound is well ahead of its first programme."""
        if self._is_finished or self._team.remaining() < self._reserve:
            return 0.0
        if self._is_tried and self.bound < PARAMS.links_close * proven:
            return PARAMS.links_behind
        return PARAMS.links_ahead if self.bound >= proven else 1.0

    def step(self, cutoff: float) -> None:
        """One step of setting up, or one round of a programme."""
        self._is_finished = next(self._steps, True) is True

    @abstractmethod
    def _work(self, setting: Setting) -> Iterator[None]:
        """Raise `bound`, and yield between the steps."""
