"""Which of the bounds to work on next."""

import math
import time
from collections.abc import Callable

from amdrpg.bounds.params import PARAMS
from amdrpg.bounds.together import Bounds

Tasks = dict[Callable[[], None], float]


class Prover(Bounds):
    """An anytime lower bound, which gives each kind of work time in proportion to its weight."""

    @property
    def is_promising(self) -> bool:
        """Whether the bends of a large instance have work, or will have after the survey."""
        has_work = self._tree is not None if self._bends is None else not self._bends.finished
        return has_work and len(self._sizes) > PARAMS.large_targets

    @property
    def out_of_time(self) -> bool:
        """Whether another step might not end in time."""
        return self._team.remaining() < PARAMS.seconds_per_edge * len(self._targets.edges)

    def step(self, cutoff: float) -> bool:
        """A short spell of work, given the best cost known. False if there is none to do now."""
        self._cutoff = cutoff
        tasks = self._tasks()
        if claim := sum(part.share(cutoff, self._proven) for part in self.parts):
            tasks[self._further] = claim
        if not tasks or self.out_of_time:
            return False
        task = min(tasks, key=lambda task: (self._spent[task.__name__] + 1) / tasks[task])
        started = time.perf_counter()
        task()
        self._spent[task.__name__] += math.ceil(1000 * (time.perf_counter() - started))
        return True

    @property
    def _tiny(self) -> bool:
        return len(self._targets.edges) <= PARAMS.tiny_edges

    def _tasks(self) -> Tasks:
        """The work that could raise the bound now, with the share of time that each deserves."""
        spanning = self._spanning
        if not spanning.rounds:
            return {self._span: 1}
        if len(self._oracles) < len(self._sizes):
            return {self._survey: 1}
        if self._cutoff == math.inf:
            can_branch = self._can_branch(self._sizes[self._search.worst_target()])
            return {self._fit_endurance: 1} if can_branch else {}
        tasks = self._plane_tasks() if self._shares_orders else self._separate_tasks()
        if not spanning.finished and spanning.bound > PARAMS.spanning_close * self._proven:
            tasks[self._span] = PARAMS.spanning
        if self._tree is None or self._bends is None or self._proven >= self._cutoff:
            return tasks
        if not self._bends.finished:
            tasks[self._bend] = 1
        if self._grow in tasks and len(self._sizes) > PARAMS.large_targets:
            share = PARAMS.tree_beside_bends if self._bend in tasks else 1
            is_behind = self._tree.bound < PARAMS.tree_close * self._proven
            tasks[self._grow] *= PARAMS.tree_behind if is_behind else share
        if self._spent.total() >= self._rest_oracles_until:
            price = self._rates.drone + self._rates.ship * self._rates.wait
            inside = price * self._refiner.slack.sum() / (self._cutoff - self._proven)
            least, rise, most = PARAMS.oracles
            tasks[self._refine_oracles] = min(most, least + rise * inside)
        return tasks

    def _plane_tasks(self) -> Tasks:
        assert self._tree is not None
        lowest = min(self._tree.bound, self._exact.open_bound)
        if lowest >= self._cutoff:
            return {}
        task = self._grow if self._tree.open_bound <= lowest else self._branch
        return {task: PARAMS.tiny_in_plane if self._tiny else 1}

    def _separate_tasks(self) -> Tasks:
        tree, programme, seconds = self._tree, self._programme, self._team.remaining()
        tasks: Tasks = {}
        if programme is not None and programme.worth_refining(self._flights(), seconds):
            tasks[self._refine_roads] = 1
        if tree is not None and tree.open_bound <= tree.bound < self._cutoff:
            outdone = programme is not None and len(self._sizes) <= PARAMS.road_targets
            tasks[self._grow] = PARAMS.tree_beside_roads if outdone else 1
        promising = programme is not None or self._search.idle
        can_branch = self._can_branch(len(self._targets.edges))
        if promising and can_branch and self._exact.open_bound < self._cutoff:
            tasks[self._branch] = PARAMS.tiny_apart if self._tiny else PARAMS.branching_apart
        return tasks
