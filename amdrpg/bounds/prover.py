"""The bounds together: which to work on next, and what they prove between them."""

import math
import time
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np
import shapely

from amdrpg.bounds.branching import Branching
from amdrpg.bounds.cuts import Cuts
from amdrpg.bounds.flows import RoadFlows
from amdrpg.bounds.oracle import Oracle
from amdrpg.bounds.orders import OrderTree
from amdrpg.bounds.refining import Duals, Refiner
from amdrpg.bounds.relaxation import Relaxation
from amdrpg.bounds.roads import RoadProgramme
from amdrpg.bounds.spanning import Spanning
from amdrpg.problem.roads import Roads
from matheuristic.search.data import Plan, Rates, as_pairs
from matheuristic.search.driver import Search

MAX_TABULATED = 100
"""With more targets the oracles' tables are not kept, and there is no tree of orders."""
Task = Callable[[], None]


class Prover:
    """An anytime lower bound, worked out beside a search whose flights and threads it borrows.

    Parameters
    ----------
    rates
        The true weights, which may be zero.
    found
        Called with plans, or single sorties, that the search may be able to use.
    """

    def __init__(
        self, search: Search, rates: Rates, roads: Roads | None, found: Callable[[Plan], None]
    ) -> None:
        self._search, self._rates, self._found = search, rates, found
        shared, count = search.shared, len(search.best.order)
        self._team, self._cutoff = shared.team, math.inf
        self._ends = ends = complex(search.best.points[0]), complex(search.best.points[-1])
        self._oracles = oracles = [Oracle(shared.targets, target) for target in range(count)]
        self._gaps = np.array([0.0 if roads is None else _gap(o, roads) for o in oracles])
        self._spanning = Spanning(oracles, rates, ends, self._gaps)
        self._refiner = Refiner(oracles, shared.pool, self._team)
        self._unsurveyed = list(range(count))
        self._tree = OrderTree(oracles, rates, ends) if count <= MAX_TABULATED else None
        self._programme = roads and self._tree and RoadProgramme(roads, oracles, rates, ends)
        self._flows = roads and RoadFlows(roads, ends)
        self._branching: Branching | None = None
        self._trials: dict[int, Branching] = {}
        self._cuts: list[Cuts] = []
        self._spent: Counter[str] = Counter()
        self._proven, self._unlearnt = 0.0, 0.0
        self._nothing_to_refine = -1.0
        self.unflyable: int | None = None

    @property
    def bound(self) -> float:
        """The best bound so far."""
        bounds = [self._proven, self._spanning.bound]
        exact = self._branching and self._branching.bound
        if self._tree is not None and self._flows is None:  # they share the orders between them
            bounds.append(min(self._tree.bound, math.inf if exact is None else exact))
        else:
            bounds += [self._tree.bound if self._tree else 0.0, exact or 0.0]
        self._proven = min(max(bounds), self._cutoff)
        return self._proven

    @property
    def surveyed(self) -> bool:
        """Whether the first, quick round over all targets is done."""
        return not self._unsurveyed

    def step(self, cutoff: float) -> bool:
        """A short spell of work, given the best cost known. False if there is none left to do."""
        self._cutoff, tasks = cutoff, self._tasks(cutoff)
        if not tasks:
            return False
        name = min(tasks, key=lambda name: (self._spent[name] + 1) / tasks[name][0])
        started = time.perf_counter()
        tasks[name][1]()
        self._spent[name] += round(1000 * (time.perf_counter() - started))
        return True

    def rehearse(self) -> None:
        """Do each kind of compiled work once."""
        self._span()
        self._survey()
        self._refine_oracles()
        (self._grow if self._programme is None else self._refine_roads)()

    def _tasks(self, cutoff: float) -> dict[str, tuple[float, Task]]:
        """The work that could raise the bound now, with the share of time that each deserves."""
        tree, programme, count = self._tree, self._programme, len(self._oracles)
        if not self._spanning.rounds:
            return {"span": (1, self._span)}
        if self._unsurveyed:
            return {"survey": (1, self._survey)}
        if cutoff == math.inf:
            return {"fit": (1, self._fit_endurance)} if self._search.best.legs.size else {}
        tasks: dict[str, tuple[float, Task]] = {}
        if self._spanning.rounds < 8 and self._spanning.bound > 0.9 * self._proven:
            tasks["span"] = 0.2, self._span
        gridded = programme is not None and programme.usable
        if programme is not None and programme.worth_refining(self._team.remaining()):
            tasks["roads"] = 1, self._refine_roads
        if tree is None or self._flows is not None:
            if self._exact().open_bound < cutoff:
                tiny = len(self._search.shared.targets.edges) <= 12
                tasks["branch"] = 2 if tiny else 0.03, self._branch
            if (
                tree is not None
                and tree.open_bound <= tree.bound < cutoff
                and (count > 12 or not gridded)
            ):
                tasks["orders"] = 1, self._grow
        elif tree.open_bound <= min(tree.bound, self._exact().open_bound) < cutoff:
            tasks["orders"] = 1, self._grow
        elif min(tree.bound, self._exact().open_bound) < cutoff:
            tasks["branch"] = 1, self._branch
        if tasks and tree is not None and self._nothing_to_refine < self._spent.total() / 1.2:
            price = self._rates.drone + self._rates.ship * self._rates.wait
            inside = price * self._refiner.slack.sum() / (cutoff - self._proven + 1e-12)
            tasks["oracles"] = min(2.0, 0.05 + 3 * inside), self._refine_oracles
        return tasks

    def _span(self) -> None:
        self._team.run([partial(self._spanning.improve, self._team.stop)])

    def _survey(self) -> None:
        batch, self._unsurveyed = self._unsurveyed[:16], self._unsurveyed[16:]
        self._refiner.survey(batch, directions=6 if len(self._oracles) <= 30 else 0)
        self._learn(batch)

    def _learn(self, targets: list[int]) -> None:
        if self._tree is not None:
            self._team.run([partial(self._tree.learn, target) for target in targets])
            return
        for target in targets:
            self._oracles[target].forget()

    def _refine_oracles(self) -> None:
        assert self._tree is not None
        before = self._refiner.slack.copy()
        refined = self._refiner.refine(self._duals(self._tree))
        self._learn(refined)
        if not refined:
            self._nothing_to_refine = self._spent.total() + 100
        self._unlearnt += 0.3 * before[refined].sum()
        if self._unlearnt > 0.1 * (self._cutoff - self._proven):  # the tree's bounds are stale
            self._tree.version, self._unlearnt = self._tree.version + 1, 0.0

    def _duals(self, tree: OrderTree) -> Duals:
        """Vectors that matter: those of the best plan, or of the order with the lowest bound."""
        plan = self._search.best
        duals = tree.duals(plan.order)
        if self._flows is not None:
            for i, target in enumerate(plan.order):
                oracle = self._oracles[target]
                a, b = oracle.centre - plan.points[2 * i + 1 : 2 * i + 3]
                duals[target] = (
                    a / max(abs(a), oracle.radius, 1e-9),
                    b / max(abs(b), oracle.radius, 1e-9),
                )
        elif tree.bound < self._exact().open_bound and self._spent["oracles"] % 2:
            duals |= tree.duals(tree.weakest())
        return duals

    def _grow(self) -> None:
        assert self._tree is not None
        self._tree.grow(self._cutoff, self._team)

    def _refine_roads(self) -> None:
        assert self._programme is not None
        flights = np.array([oracle.least for oracle in self._oracles]) + 2 * self._gaps
        self._proven = max(self._proven, self._programme.refine(flights, self._team))

    def _branch(self) -> None:
        exact, tree = self._exact(), self._tree
        if tree is not None and self._flows is None and tree.bound < exact.open_bound:
            order, bound = tree.pop_leaf()
            exact.add(order.tolist(), bound)
        exact.step(self._cutoff)

    def _fit_endurance(self) -> None:
        """With no plan yet: find a sortie for the target furthest over, or prove that it has none."""
        target = self._search.worst_sortie()[0]
        if target not in self._trials:
            self._trials[target] = self._new_branching([target])
            self._trials[target].add([], 0.0)
        trial = self._trials[target]
        if trial.open_bound < math.inf:
            trial.step(math.inf)
        if trial.bound == math.inf:
            self.unflyable = target

    def _exact(self) -> Branching:
        if self._branching is None:
            self._branching = self._new_branching(list(range(len(self._oracles))))
            if self._tree is None or self._flows is not None:
                self._branching.add([], 0.0)
        return self._branching

    def _new_branching(self, members: list[int]) -> Branching:
        tree = self._tree
        if not self._cuts:
            vectors = np.zeros(0) if tree is None else tree.vectors
            tables = [None] * len(self._oracles)
            if tree is not None:
                tables = list(tree.model.supports.reshape(-1, len(vectors), len(vectors)))
            self._cuts = [
                Cuts(o, vectors, table) for o, table in zip(self._oracles, tables, strict=True)
            ]
        missing = self._rates.drone * (np.array([o.least for o in self._oracles]) + 2 * self._gaps)
        relaxation = Relaxation(self._cuts, self._rates, self._ends, self._flows)
        return Branching(
            relaxation, self._flows, self._search.shared, members, missing, self._found
        )


def _gap(oracle: Oracle, roads: Roads) -> float:
    """The distance from the roads to a target's nearest edge."""
    starts = oracle.edges["start"] + oracle.centre
    ends = np.stack([as_pairs(starts), as_pairs(starts + oracle.edges["span"])], axis=1)
    shapes = np.where(
        oracle.edges["length"] > 0, shapely.linestrings(ends), shapely.points(ends[:, 0])
    )
    return float(roads.tree.query_nearest(shapes, return_distance=True)[1].min())
