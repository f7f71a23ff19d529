"""The outer loop: a first plan, then rounds of runs of growing effort on several threads."""

import math
from functools import partial
from operator import attrgetter
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np

from matheuristic.core.tables import Array
from matheuristic.core.team import Team
from matheuristic.missions.job import Job, Plan
from matheuristic.missions.params import PARAMS
from matheuristic.missions.walker import Walker
from matheuristic.missions.windows import spliced, window
from matheuristic.missions.work import Part

Span = tuple[int, int]


_rank = attrgetter("rank")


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
        self._rng, *streams = np.random.default_rng(seed).spawn(walkers + 1)
        self._walkers = [Walker(job, walkers, stream, team) for stream in streams]
        self.iterations = self._last_gain = 0
        self._swept = 0.0
        first = self._walkers[0]
        (tour,) = team.run([first.first_tour])
        effort = PARAMS.draft_moves / (len(tour) + 1000)
        (row,) = team.run([partial(first.row_from, tour, effort, True)])
        self._tour = tour if len(tour) <= PARAMS.longest_tour else None
        self._lineages = [self._priced(row)]
        self._hope, self._tries_left = self.best, 0

    @property
    def best(self) -> Plan:
        """The best plan so far, which is valid if it has no excess."""
        return self._lineages[0]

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
            self._team.run([])  # clears the stop flag if time is left
            self._walkers[0].rng = self._rng.spawn(1)[0]
            plan = self._walkers[0].polished(Part(plan.row))
        self._admit(plan, None)
        return plan

    def step(self) -> None:
        """A run, or a few, for each walker."""
        if self.job.rules.drones < self._drones and self._is_short_of_drones():
            self._employ(self.job.rules.drones + 1)
        effort = PARAMS.first_effort * (self.iterations + 1) ** PARAMS.growth
        effort = min(effort, PARAMS.most_effort)
        if self._width(self.best) >= len(self.best.times):
            self._compete(effort, self._lineages)
        elif self._tour is not None:  # windows cannot mend a long tour, so it gets a second try
            tour, self._tour = self._tour, None
            for walker, stream in zip(
                self._walkers, self._rng.spawn(len(self._walkers)), strict=True
            ):
                walker.rng = stream
            jobs = [partial(w.row_from, tour, PARAMS.tour_effort, False) for w in self._walkers]
            for row in self._team.run(jobs):
                if row is not None:
                    self._admit(self._priced(row), None)
        elif len(self.best.row) <= PARAMS.window_tokens and self._rng.random() < PARAMS.overview:
            self._compete(effort, [self.best])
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
            for walker in self._walkers:
                walker.world = walker.world._replace(rules=self.job.rules)
            self._lineages = sorted((self._priced(p.row) for p in self._lineages), key=_rank)

    def _compete(self, effort: float, parents: list[Plan]) -> None:
        rng, runs = self._rng, []
        for _ in range(len(self._walkers) * min(1 + self.iterations // 4, PARAMS.runs_a_step)):
            parent = parents[int(len(parents) * rng.random() ** 1.5)]
            if (
                self._tries_left > 0
                and self._hope.cost < self.best.cost
                and rng.random() < PARAMS.hope
            ):
                parent, self._tries_left = self._hope, self._tries_left - 1
            count = size = len(parent.times)
            if count > 2 and rng.random() > PARAMS.whole:
                size = min(int(rng.integers(2, count)) + self.job.rules.drones - 1, count)
            low = int(np.clip(rng.integers(-1, count - size + 2), 0, count - size))
            runs.append((parent, (low, low + size)))
        runs.sort(key=lambda run: run[1][0] - run[1][1])  # long ones first, to end together
        for (parent, span), run in zip(runs, self._run_all(runs, effort), strict=True):
            is_whole, is_better = run.before is parent, run.after.rank < run.before.rank
            if is_whole or is_better or self._penalised(run.after) < self._penalised(run.before):
                plan = run.after if is_whole else self._priced(spliced(parent, {span: run.free}))
                self._admit(plan, parent, is_whole)
                self._remember_if_hopeful(plan, parent)
        self.iterations += 1

    def _remember_if_hopeful(self, plan: Plan, parent: Plan) -> None:
        """A plan that would be the best but for a small excess gets some runs of its own."""
        rival = (
            self._hope if self._tries_left > 0 and self._hope.cost < self.best.cost else self.best
        )
        is_nearer = (
            parent is rival and plan.excess < 0.8 * rival.excess and plan.cost < self.best.cost
        )
        if plan.excess and (is_nearer or self._penalised(plan) < 0.999 * self._penalised(rival)):
            self._hope, self._tries_left = plan, PARAMS.hope_tries

    def _penalised(self, plan: Plan) -> float:
        rules = self.job.rules
        return (
            plan.cost
            + PARAMS.hope_penalty * (rules.ship + rules.drone / rules.hop_pace) * plan.excess
        )

    def _sweep(self, effort: float) -> None:
        """The walkers' windows lie evenly apart, and move on by their own width."""
        plan, rng, count, spans = self.best, self._rng, len(self.best.times), list[Span]()
        each = np.clip(count // (self._width(plan) * len(self._walkers)), 1, PARAMS.runs_a_step)
        walkers = len(self._walkers) * int(each)
        share = count / walkers
        size = max(min(self._width(plan) * rng.uniform(0.4, 1), share), 1)
        for k in range(walkers):
            low = ((self._swept + k) * share + 0.382 * self.iterations * count) % (count + size / 2)
            low, high = (
                max(math.floor(low - size / 2), 0),
                min(math.floor(low + size / 2) + 1, count),
            )
            for a, b in spans:
                low, high = (max(low, b), high) if low >= a else (low, min(high, a))
            if low < high:
                spans.append((low, high))
        results = zip(spans, self._run_all([(plan, span) for span in spans], effort), strict=True)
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

    def _run_all(self, runs: list[tuple[Plan, Span]], effort: float) -> list[_Run]:
        """Each run brings its own random stream, so it does not matter which walker is free."""
        free: SimpleQueue[Walker] = SimpleQueue()
        for walker in self._walkers:
            free.put(walker)

        def run(plan: Plan, span: Span, rng: np.random.Generator) -> _Run:
            walker, part = free.get(), window(self.job, plan, *span)
            try:
                walker.rng = rng
                before = plan if span == (0, len(plan.times)) else walker.priced(part)
                after = before if self._team.stop[0] else walker.improve(part, before, effort)
                return _Run(before, after, part._replace(row=after.row).free)
            finally:
                free.put(walker)

        streams = self._rng.spawn(len(runs))
        return self._team.run([partial(run, *r, s) for r, s in zip(runs, streams, strict=True)])

    def _admit(self, plan: Plan, parent: Plan | None, may_branch: bool = True) -> None:
        """A plan takes its parent's place if it is better. Otherwise it may start a lineage."""
        best, lineages = self.best, self._lineages
        if parent is not None and plan.rank < parent.rank:
            lineages = [other for other in lineages if other is not parent]
        elif not may_branch or plan.cost == math.inf:
            return
        if not any(
            o.rank <= plan.rank and abs(o.cost - plan.cost) < 1e-4 * o.cost for o in lineages
        ):
            lineages = sorted([*lineages, plan], key=_rank)
        self._lineages = lineages[: PARAMS.lineages]
        if self.best.rank < (best.excess * (1 - 1e-6), best.cost * (1 - 1e-6)):
            self._last_gain = self.iterations

    def _priced(self, row: Array) -> Plan:
        return self._walkers[0].priced(Part(row))
