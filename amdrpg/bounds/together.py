"""The bounds for the paper's problem: a spell of work on each, and what they prove together."""

import math
from collections import Counter
from functools import cache, cached_property, partial

import numpy as np

from amdrpg.bounds.bends.part import Bends
from amdrpg.bounds.branching import Branching
from amdrpg.bounds.crew.part import Part, Rota
from amdrpg.bounds.cuts import Cuts
from amdrpg.bounds.flows import RoadFlows
from amdrpg.bounds.oracle import Oracle
from amdrpg.bounds.orders import OrderTree
from amdrpg.bounds.params import PARAMS
from amdrpg.bounds.partner import Partner
from amdrpg.bounds.refining import Refiner
from amdrpg.bounds.relaxation import Relaxation
from amdrpg.bounds.roads.programme import RoadProgramme
from amdrpg.bounds.spanning import Spanning
from amdrpg.bounds.surveys import survey_from
from amdrpg.ledger import beats
from amdrpg.problem.instance import TOLERANCE
from amdrpg.problem.roads import Roads
from matheuristic.core.tables import Array, Rates, Targets
from matheuristic.core.team import Team


class Bounds:
    """Setting them up is quick at any size. A `Prover` chooses among the spells of work.

    Parameters
    ----------
    rates
        The true weights, which may be zero.

    Attributes
    ----------
    unflyable
        A target for which it is proven that no sortie fits the endurance.
    parts
        Further bounds on the same instance, which get their share of the steps.
    """

    def __init__(
        self,
        targets: Targets,
        rates: Rates,
        ends: tuple[complex, complex],
        roads: Roads | None,
        search: Partner,
        team: Team,
    ) -> None:
        slack = 1 + TOLERANCE  # the rules let a plan go this far over the endurance
        rates = rates._replace(max_flight=rates.max_flight * slack, max_leg=rates.max_leg * slack)
        self._targets, self._rates, self._ends = targets, rates, ends
        self._search, self._team, self._cutoff, self._proven = search, team, math.inf, 0.0
        self._sizes = np.diff(targets.first)
        self._oracles: list[Oracle] = []  # of the targets surveyed so far
        self._spanning = Spanning(targets, rates, ends, roads, team.stop)
        is_few = len(self._sizes) <= PARAMS.max_refined[0]
        self._keeps_oracles = is_few or len(targets.edges) <= PARAMS.max_refined[1]
        is_tour = rates.drone + rates.ship * rates.wait >= rates.ship
        is_tour &= not targets.edges["length"].any()  # then the spanning bound is the strongest
        tabulated = is_few or (len(self._sizes) <= PARAMS.max_tabulated and not is_tour)
        self._tree = OrderTree(targets.centre, rates, ends) if tabulated else None
        self._bends: Bends | None = None
        self._refiner = Refiner(self._oracles, targets, search, team)
        self._flows = None if roads is None else RoadFlows(roads, ends)
        self._programme = None
        if roads is not None and is_few and RoadProgramme.fits(roads):
            self._programme = RoadProgramme(roads, self._oracles, rates, ends)
        self._turns = Rota()
        self._trials: dict[int, Branching] = {}
        self._spent: Counter[str] = Counter()
        self._unlearnt = self._rest_oracles_until = self._by_roads = 0.0
        self.unflyable: int | None = None
        self.parts: list[Part] = []

    @property
    def bound(self) -> float:
        """The best bound so far, uncapped: if it is false, a plan can show that.

        It is infinite once a target is `unflyable`.
        """
        if self.unflyable is not None:
            return math.inf
        further = [part.bound for part in self.parts if part.bound < math.inf]
        bends = 0.0 if self._bends is None else self._bends.bound
        self._proven = max(self._proven, self._spanning.bound, bends, *further)
        if len(self._oracles) == len(self._sizes):
            pair = 0.0 if self._tree is None else self._tree.bound, self._exact.bound
            self._proven = max(self._proven, min(pair) if self._shares_orders else max(pair))
        return self._proven

    def rehearse(self) -> None:
        """Do each kind of compiled work once. Needs a network."""
        while not self._spanning.rounds:
            self._span()
        self._survey()
        for oracle in self._oracles:
            oracle.tighten(1 + 0j, 0j, 1e3, self._team.stop)
        assert self._tree is not None and self._programme is not None and self._bends is not None
        self._tree.examine(self._search.best.order)
        self._grow()
        self._bends.ascent_for(np.arange(len(self._sizes))).advance(0.0, self._team.stop)
        self._programme.rehearse(self._flights(), self._team)

    @property
    def _shares_orders(self) -> bool:
        """In the plane the tree hands its complete orders on; else the branching has them all."""
        can_branch = self._can_branch(len(self._targets.edges))
        return self._tree is not None and self._flows is None and can_branch

    def _can_branch(self, edges: int) -> bool:
        few_roads = self._flows is None or len(self._flows.edges) <= PARAMS.max_flows
        return few_roads and edges <= PARAMS.max_branched

    def _span(self) -> None:
        self._team.run([partial(self._spanning.improve, PARAMS.turn_seconds)])

    def _further(self) -> None:
        self._turns.step(self.parts, self._cutoff, self._proven)

    def _survey(self) -> None:
        first = len(self._oracles)
        self._oracles += survey_from(first, self._targets, self._team)
        self._learn(list(range(first, len(self._oracles))))
        for oracle in () if self._keeps_oracles else self._oracles[first:]:
            oracle.forget()
        if self._tree is not None and len(self._oracles) == len(self._sizes):
            self._bends = Bends(self._tree.model, self._oracles, self._team)

    def _learn(self, targets: list[int]) -> None:
        self._spanning.least[targets] = [self._oracles[target].least for target in targets]
        if self._tree is not None:
            self._tree.learn({target: self._oracles[target] for target in targets}, self._team)

    def _refine_oracles(self) -> None:
        """Work at the vectors that matter: the best plan's, or those of the weakest bound."""
        tree, before, best = self._tree, self._refiner.slack.copy(), self._search.best
        assert tree is not None
        own, duals = tree.examine(best.order)
        if best.feasible and beats(max(best.cost, self._cutoff), own):
            self._proven = max(self._proven, own)  # false: let the run say so, as pruning hides it
        on_roads = self._by_roads > tree.bound
        if self._programme is not None and on_roads:
            stops = map(tuple, best.points[1:-1].reshape(-1, 2).tolist())
            duals = dict(zip(best.order.tolist(), stops, strict=True)) | self._programme.stops
        elif self._bends is not None and self._bends.bound > tree.bound:
            duals |= self._bends.duals()
        elif self._exact.open_bound <= tree.bound:
            duals |= self._exact.duals()
        elif tree.bound < self._cutoff and self._spent.total() % 2:
            duals |= tree.examine(tree.weakest())[1]
        refined = self._refiner.refine(duals, on_roads)
        self._learn(refined)
        if not refined:
            factor, more = PARAMS.oracles_rest
            self._rest_oracles_until = factor * self._spent.total() + more
        self._unlearnt += PARAMS.expected_gain * before[refined].sum()
        if self._unlearnt > PARAMS.stale * (self._cutoff - self._proven):
            tree.version, self._unlearnt = tree.version + 1, 0.0
            if self._bends is not None:
                self._bends.resume()

    def _bend(self) -> None:
        assert self._bends is not None
        self._bends.step()

    def _grow(self) -> None:
        assert self._tree is not None
        self._tree.grow(self._cutoff, self._team)

    def _refine_roads(self) -> None:
        assert self._programme is not None
        self._by_roads = self._programme.refine(self._flights(), self._cutoff, self._team)
        self._proven = max(self._proven, self._by_roads)

    def _branch(self) -> None:
        tree = self._tree
        if tree is not None and self._shares_orders and tree.bound < self._exact.open_bound:
            self._exact.add(*tree.pop_leaf())
        self._exact.step(self._cutoff)

    def _fit_endurance(self) -> None:
        """With no plan yet: find a sortie for the target furthest over, or prove there is none."""
        target = self._search.worst_target()
        if target not in self._trials:
            self._trials = {target: self._new_branching(np.array([target]))}
            self._trials[target].add([], 0.0)
        trial = self._trials[target]
        if trial.open_bound < math.inf:
            trial.step(math.inf)
        if trial.bound == math.inf:
            self.unflyable = target

    def _flights(self) -> Array:
        return self._spanning.least + 2 * self._spanning.gaps

    @cached_property
    def _exact(self) -> Branching:
        branching = self._new_branching(np.arange(len(self._sizes)))
        if not self._shares_orders:
            branching.add([], 0.0)
        return branching

    def _new_branching(self, members: Array) -> Branching:
        relaxation = Relaxation(cache(self._new_cuts), self._rates, self._ends, self._flows)
        missing = self._rates.drone * self._flights()
        return Branching(relaxation, self._targets, members, missing, self._search, self._team)

    def _new_cuts(self, target: int) -> Cuts:
        table = None if self._tree is None else self._tree.supports.table(target)
        return Cuts(self._oracles[target], table)
