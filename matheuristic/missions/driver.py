"""The outer loop: a first plan, then rounds of runs of growing effort on several threads."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from queue import SimpleQueue
from typing import NamedTuple, TypeVar

import numpy as np

from matheuristic.core.tables import Array
from matheuristic.core.team import Team
from matheuristic.missions.job import Job, Plan, World
from matheuristic.missions.lineages import Lineages
from matheuristic.missions.params import PARAMS
from matheuristic.missions.walker import Walker
from matheuristic.missions.windows import spliced, window
from matheuristic.missions.work import Part

Span = tuple[int, int]
T = TypeVar("T")


class _Run(NamedTuple):
    """A window as it was and as it came out, and the tokens that then stand for its sorties."""

    before: Plan
    after: Plan
    free: Array


class Search:
    """An anytime search, with a first plan once it is built.

    Its course depends on the seed and `walkers`, not on the clock. While a plan fits one window,
    several lineages compete. A longer one is swept by windows side by side, once an iteration.

    Drones are taken into use as they are needed. That keeps the moves to those that can matter, and
    a drone that is not needed leaves the search as it is.
    """

    def __init__(self, job: Job, seed: int, walkers: int, team: Team) -> None:
        self.job, self._team, self._drones = job, team, job.rules.drones
        if not job.rules.together:
            job.rules = job.rules._replace(drones=min(self._drones, PARAMS.first_drones))
        self._rng, self._worlds = (
            np.random.default_rng(seed),
            [job.world(walkers) for _ in range(walkers)],
        )
        self.iterations = self._last_gain = 0
        self._swept = 0.0
        (tour,) = self._walk([lambda walker: walker.starts.first_tour(team.remaining())])
        kicks = min(PARAMS.draft_kicks, 2 * len(tour))
        (row,) = self._walk([lambda walker: walker.starts.row_from(tour, kicks, True)])
        assert row is not None
        self._tour = tour if len(tour) <= PARAMS.longest_tour else None
        self._lineages = Lineages(self._priced(row), job.rules.time_price)

    @property
    def best(self) -> Plan:
        """The best plan so far, which is valid if it has no excess."""
        return self._lineages.best

    @property
    def idle(self) -> bool:
        """Whether there is plainly nothing left to gain."""
        patience = PARAMS.patience * len(self.best.row) / 10 * (4 if self.best.excess else 1)
        return self.iterations - self._last_gain > max(patience, self._last_gain)

    def take_up(self, row: Array) -> Plan:
        """Polish a plan made elsewhere, and let it compete."""
        self._employ(self._drones)
        plan = self._priced(row)
        if len(row) <= 10 * PARAMS.window_tokens:
            (plan,) = self._walk([lambda walker: walker.polished(Part(row))])
        self._admit(plan, None)
        return plan

    def step(self) -> None:
        """A run, or a few, for each walker."""
        if self.job.rules.drones < self._drones and self._is_short_of_drones():
            self._employ(self.job.rules.drones + 1)
        plan, tour = self.best, self._tour
        most = np.clip(PARAMS.effort_a_sortie * len(plan.times), *PARAMS.most_effort)
        effort = min(PARAMS.first_effort * (self.iterations + 1) ** PARAMS.growth, most)
        if self._width(plan) >= len(plan.times):
            self._compete(effort, only_best=False)
        elif tour is not None:  # windows cannot mend a long tour, so it gets a second try
            self._tour, kicks = None, PARAMS.tour_kicks * len(tour)
            again = [lambda walker: walker.starts.row_from(tour, kicks, False)]
            for row in self._walk(again * len(self._worlds)):
                if row is not None:
                    self._admit(self._priced(row), None)
        elif len(plan.row) <= PARAMS.window_tokens and self._rng.random() < PARAMS.overview:
            self._compete(effort, only_best=True)
        else:
            self._sweep(effort)

    def _is_short_of_drones(self) -> bool:
        """Whether all drones in use are busy for long, or the search has little else to try."""
        (out, back), rules = np.sort(self.best.times, axis=0).T, self.job.rules
        ready = back[: max(len(out) - rules.drones + 1, 0)] + rules.turnaround
        all_busy = np.maximum(ready - out[rules.drones - 1 :], 0).sum()
        is_stalled = self.iterations - self._last_gain > PARAMS.stalled
        return bool(all_busy > PARAMS.all_busy * back[-1] or (is_stalled and all_busy > 0))

    def _employ(self, drones: int) -> None:
        if drones > self.job.rules.drones:
            self.job.rules = self.job.rules._replace(drones=drones)
            self._lineages.reprice(lambda plan: self._priced(plan.row))

    def _compete(self, effort: float, only_best: bool) -> None:
        rng, lineages, runs = self._rng, self._lineages, []
        for _ in range(len(self._worlds) * min(1 + self.iterations // 4, PARAMS.runs_a_step)):
            parent = lineages.parent(rng, only_best)
            count = size = len(parent.times)
            if count > 2 and rng.random() > PARAMS.whole:
                size = min(int(rng.integers(2, count)) + self.job.rules.drones - 1, count)
            low = int(np.clip(rng.integers(-1, count - size + 2), 0, count - size))
            runs.append((parent, (low, low + size)))
        runs.sort(key=lambda run: run[1][0] - run[1][1])  # long ones first, to end together
        results = self._walk([partial(self._run, *run, effort) for run in runs])
        for (parent, span), (before, after, free) in zip(runs, results, strict=True):
            if before is parent:
                self._admit(after, parent)
            elif after.rank < before.rank or lineages.penalised(after) < lineages.penalised(before):
                self._admit(self._priced(spliced(parent, {span: free})), parent, may_branch=False)
        self.iterations += 1

    def _sweep(self, effort: float) -> None:
        """Windows that lie evenly apart, and move on by their own width."""
        plan, count, walkers = self.best, len(self.best.times), len(self._worlds)
        width, spans = self._width(plan), list[Span]()
        windows = walkers * int(np.clip(count // (width * walkers), 1, PARAMS.runs_a_step))
        share = count / windows
        size = max(min(width * self._rng.uniform(0.4, 1), share), 1)
        for k in range(windows):
            shift = 0.382 * self.iterations * count  # so that the borders do not stay in place
            start = ((self._swept + k) * share + shift) % (count + size / 2) - size / 2
            low, high = max(math.floor(start), 0), min(math.floor(start + size) + 1, count)
            for a, b in spans:
                low, high = (max(low, b), high) if low >= a else (low, min(high, a))
            if low < high:
                spans.append((low, high))
        runs = self._walk([partial(self._run, plan, span, effort) for span in spans])
        results = zip(spans, runs, strict=True)
        gains = {span: run.free for span, run in results if run.after.rank < run.before.rank}
        for parts in [gains, *({span: free} for span, free in gains.items() if len(gains) > 1)]:
            if parts and self.best is plan:
                self._admit(self._priced(spliced(plan, parts)), plan)
        self._swept += size / share
        if self._swept >= 1:
            self._swept, self.iterations = 0.0, self.iterations + 1

    def _width(self, plan: Plan) -> float:
        """How many of a plan's sorties fit a window."""
        by_tokens = PARAMS.window_tokens * len(plan.times) / len(plan.row)
        drones = self.job.rules.drones
        return max(min(PARAMS.window_sorties + 2 * (drones - 1), by_tokens), min(drones, 8) + 2)

    def _run(self, plan: Plan, span: Span, effort: float, walker: Walker) -> _Run:
        part = window(self.job, plan, *span)
        before = plan if span == (0, len(plan.times)) else walker.priced(part)
        after = before if self._team.stop[0] else walker.improve(part, before, effort)
        return _Run(before, after, part._replace(row=after.row).free)

    def _walk(self, tasks: Sequence[Callable[[Walker], T]]) -> list[T]:
        """Each task has its own random stream, so it does not matter which thread is free."""
        free: SimpleQueue[World] = SimpleQueue()
        for world in self._worlds:
            free.put(world)

        def do(task: Callable[[Walker], T], rng: np.random.Generator) -> T:
            world = free.get()
            try:
                return task(Walker(self.job, world, rng, self._team))
            finally:
                free.put(world)

        streams = self._rng.spawn(len(tasks))
        return self._team.run([partial(do, *pair) for pair in zip(tasks, streams, strict=True)])

    def _admit(self, plan: Plan, parent: Plan | None, may_branch: bool = True) -> None:
        best = self.best
        self._lineages.admit(plan, parent, may_branch)
        if self.best.rank < (best.excess * (1 - 1e-6), best.cost * (1 - 1e-6)):
            self._last_gain = self.iterations

    def _priced(self, row: Array) -> Plan:
        return Walker(self.job, self._worlds[0], self._rng, self._team).priced(Part(row))
