"""The bounds together: which to work on next, and what they prove between them."""

import math
import time
from collections import Counter
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from amdrpg.bounds.branching import Branching
from amdrpg.bounds.cuts import Cuts
from amdrpg.bounds.flows import RoadFlows
from amdrpg.bounds.oracle import Oracle
from amdrpg.bounds.orders import OrderTree
from amdrpg.bounds.refining import Refiner, oracles_of
from amdrpg.bounds.relaxation import Relaxation
from amdrpg.bounds.roads import RoadProgramme
from amdrpg.bounds.spanning import Spanning
from amdrpg.problem.roads import Roads
from matheuristic.core.tables import Array, Plan, Rates
from matheuristic.search.driver import Search

MAX_TABULATED = 100
"""With more targets the oracles' tables are not kept, and there is no tree of orders."""
MAX_FLOWS = 3000
"""On a network with more edges, one node of the branching would take seconds."""
Tasks = dict[Callable[[], None], float]


class Prover:
    """An anytime lower bound, worked out beside a search whose flights and threads it borrows.

    Parameters
    ----------
    rates
        The true weights, which may be zero.
    found
        Called with plans, or single sorties, that the search may be able to use.

    Attributes
    ----------
    unflyable
        A target for which it is proven that no sortie fits the endurance.
    """

    def __init__(
        self, search: Search, rates: Rates, roads: Roads | None, found: Callable[[Plan], None]
    ) -> None:
        self._search, self._rates, self._found = search, rates, found
        self._team, self._cutoff, self._proven = search.shared.team, math.inf, 0.0
        self._ends = ends = complex(search.best.points[0]), complex(search.best.points[-1])
        self._oracles = oracles = oracles_of(search.shared.targets)
        self._gaps = np.array([0.0 if roads is None else _gap(o, roads) for o in oracles])
        self._spanning = Spanning(oracles, rates, ends, self._gaps)
        self._unsurveyed = list(range(len(oracles)))
        self._tree = OrderTree(oracles, rates, ends) if len(oracles) <= MAX_TABULATED else None
        self._refiner = Refiner(oracles, search, found)
        self._flows = None if roads is None else RoadFlows(roads, ends)
        self._programme = None
        if roads is not None and self._tree is not None and RoadProgramme.fits(roads):
            self._programme = RoadProgramme(roads, oracles, rates, ends)
        self._tiny = len(search.shared.targets.edges) <= 9  # branching alone soon settles it
        self._trials: dict[int, Branching] = {}
        self._spent: Counter[str] = Counter()
        self._unlearnt, self._rest_oracles_until = 0.0, 0.0
        self.unflyable: int | None = None

    @property
    def bound(self) -> float:
        """The best bound so far."""
        bounds = [self._proven, self._spanning.bound]
        if not self._unsurveyed:
            by_orders = 0.0 if self._tree is None else self._tree.bound
            pair = by_orders, self._exact.bound
            bounds.append(min(pair) if self._shares_orders else max(pair))
        self._proven = max(bound for bound in bounds if bound < math.inf)
        return self._proven

    def step(self, cutoff: float) -> bool:
        """A short spell of work, given the best cost known. False if there is none to do now."""
        self._cutoff = cutoff
        tasks = self._tasks()
        if not tasks:
            return False
        task = min(tasks, key=lambda task: (self._spent[task.__name__] + 1) / tasks[task])
        started = time.perf_counter()
        task()
        self._spent[task.__name__] += math.ceil(1000 * (time.perf_counter() - started))
        return True

    def rehearse(self) -> None:
        """Do each kind of compiled work once. Needs a network."""
        self._span()
        self._survey()
        for oracle in self._oracles:
            oracle.tighten(1 + 0j, 0j, 1e3, self._team.stop)
        assert self._tree is not None and self._programme is not None
        self._tree.duals(self._search.best.order)
        self._grow()
        self._programme.rehearse(self._team)

    @property
    def _shares_orders(self) -> bool:
        """In the plane the tree hands its complete orders on; else the branching has them all."""
        return self._tree is not None and self._flows is None

    def _tasks(self) -> Tasks:
        """The work that could raise the bound now, with the share of time that each deserves."""
        if not self._spanning.rounds:
            return {self._span: 1}
        if self._unsurveyed:
            return {self._survey: 1}
        if self._cutoff == math.inf:
            return {self._fit_endurance: 1} if self._can_branch else {}
        tasks = self._plane_tasks() if self._shares_orders else self._separate_tasks()
        if self._spanning.rounds < 8 and self._spanning.bound > 0.9 * self._proven:
            tasks[self._span] = 0.2
        rested = self._spent.total() >= self._rest_oracles_until
        if self._tree is not None and self._proven < self._cutoff and rested:
            price = self._rates.drone + self._rates.ship * self._rates.wait
            inside = price * self._refiner.slack.sum() / (self._cutoff - self._proven)
            tasks[self._refine_oracles] = min(2.0, 0.05 + 3 * inside)
        return tasks

    def _plane_tasks(self) -> Tasks:
        assert self._tree is not None
        lowest = min(self._tree.bound, self._exact.open_bound)
        if lowest >= self._cutoff:
            return {}
        task = self._grow if self._tree.open_bound <= lowest else self._branch
        return {task: 10 if self._tiny else 1}

    def _separate_tasks(self) -> Tasks:
        tree, programme = self._tree, self._programme
        tasks: Tasks = {}
        if programme is not None and programme.worth_refining(self._team.remaining()):
            tasks[self._refine_roads] = 1
        if tree is not None and tree.open_bound <= tree.bound < self._cutoff:
            tasks[self._grow] = 1 if programme is None or len(self._oracles) > 12 else 0.01
        promising = programme is not None or self._search.idle
        if promising and self._can_branch and self._exact.open_bound < self._cutoff:
            tasks[self._branch] = 20 if self._tiny else 0.05
        return tasks

    @property
    def _can_branch(self) -> bool:
        return self._flows is None or len(self._flows.edges) <= MAX_FLOWS

    def _span(self) -> None:
        self._team.run([partial(self._spanning.improve, self._team.stop)])

    def _survey(self) -> None:
        batch, self._unsurveyed = self._unsurveyed[:16], self._unsurveyed[16:]
        directions, stop = 6 if len(self._oracles) <= 30 else 0, self._team.stop
        self._team.run([partial(self._oracles[t].survey, directions, stop) for t in batch])
        if self._tree is not None:
            self._tree.learn(batch, self._team)
            return
        for target in batch:
            self._oracles[target].forget()

    def _refine_oracles(self) -> None:
        """Work at the vectors that matter: the best plan's, or those of the weakest bound."""
        tree, before = self._tree, self._refiner.slack.copy()
        assert tree is not None
        if self._flows is not None:
            duals = self._refiner.road_duals()
        elif self._exact.open_bound <= tree.bound:
            duals = tree.duals(self._search.best.order) | self._exact.duals()
        else:
            other = tree.duals(tree.weakest()) if self._spent.total() % 2 else {}
            duals = tree.duals(self._search.best.order) | other
        refined = self._refiner.refine(duals)
        tree.learn(refined, self._team)
        if not refined:
            self._rest_oracles_until = 1.2 * self._spent.total() + 100
        self._unlearnt += 0.3 * before[refined].sum()
        if self._unlearnt > 0.1 * (self._cutoff - self._proven):  # the tree's bounds are stale
            tree.version, self._unlearnt = tree.version + 1, 0.0

    def _grow(self) -> None:
        assert self._tree is not None
        self._tree.grow(self._cutoff, self._team)

    def _refine_roads(self) -> None:
        assert self._programme is not None
        self._proven = max(self._proven, self._programme.refine(self._flights(), self._team))

    def _branch(self) -> None:
        tree = self._tree
        if tree is not None and self._shares_orders and tree.bound < self._exact.open_bound:
            self._exact.add(*tree.pop_leaf())
        self._exact.step(self._cutoff)

    def _fit_endurance(self) -> None:
        """With no plan yet: find a sortie for the target furthest over, or prove there is none."""
        target = self._search.worst_sortie()[0]
        if target not in self._trials:
            self._trials = {target: self._new_branching([target])}
            self._trials[target].add([], 0.0)
        trial = self._trials[target]
        if trial.open_bound < math.inf:
            trial.step(math.inf)
        if trial.bound == math.inf:
            self.unflyable = target

    def _flights(self) -> Array:
        return np.array([oracle.least for oracle in self._oracles]) + 2 * self._gaps

    @cached_property
    def _exact(self) -> Branching:
        branching = self._new_branching(list(range(len(self._oracles))))
        if not self._shares_orders:
            branching.add([], 0.0)
        return branching

    def _new_branching(self, members: list[int]) -> Branching:
        tree = self._tree
        cuts = {t: Cuts(self._oracles[t], None if tree is None else tree.table(t)) for t in members}
        relaxation = Relaxation(cuts.__getitem__, self._rates, self._ends, self._flows)
        missing, shared = self._rates.drone * self._flights(), self._search.shared
        return Branching(relaxation, self._flows, shared, members, missing, self._found)


def _gap(oracle: Oracle, roads: Roads) -> float:
    """The distance from the roads to a target's nearest edge."""
    return float(roads.tree.query_nearest(oracle.shapes(), return_distance=True)[1].min())
