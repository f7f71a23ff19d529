"""The tree of skeletons as one of a crew's bounds, with the oracles that it rests on."""

import math
import time
from collections.abc import Iterable
from functools import partial

import numpy as np

from amdrpg.bounds.crew.part import Setting
from amdrpg.bounds.oracle import Oracle
from amdrpg.bounds.refining import Tightener
from amdrpg.bounds.skeletons.flights import KnownFlights
from amdrpg.bounds.skeletons.model import handling_saved, model_of
from amdrpg.bounds.skeletons.params import (
    BEHIND,
    CLAIM,
    CLOSE,
    IDLE_PRICE,
    LEAVES_TRIED,
    PRECISION,
    REFINING,
    TRIAL_SECONDS,
)
from amdrpg.bounds.skeletons.plans import plan_of
from amdrpg.bounds.skeletons.proof import NO_PLAN
from amdrpg.bounds.skeletons.skeleton import TASK
from amdrpg.bounds.skeletons.tree import SkeletonTree, examine
from amdrpg.bounds.supports import Supports, least_surplus, sortie_saving
from amdrpg.bounds.surveys import survey_from
from matheuristic.core.tables import Array, Rates, Targets


class Skeletons:
    """Surveys the targets, then grows the tree and refines the oracles where it is weakest."""

    def __init__(self, setting: Setting, targets: Targets) -> None:
        self._setting, self._targets, count = setting, targets, len(targets.need)
        self._supports, self._known = Supports(count), KnownFlights(setting.instance)
        self.tree = SkeletonTree(model_of(setting.instance, targets, self._supports.values))
        self._oracles: list[Oracle] = []
        self._tightener = Tightener(self._oracles, count, self._known.outlines, setting.team)
        self._unsurveyed = bool(self.tree.model.targets["radius"].any())
        self._growing = self._refining = 0.0
        self._settled_at: float | None = None  # the cutoff with which refining came to an end

    @property
    def bound(self) -> float:
        """The lowest bound in the tree."""
        return self.tree.bound if self.tree.bound < NO_PLAN else math.inf

    def share(self, cutoff: float, proven: float) -> float:
        """It has work while it can grow, or an oracle can raise its weakest leaf."""
        has_work = self.tree.open_bound <= self.tree.bound or self._settled_at != cutoff
        if not has_work or self.bound >= cutoff:
            return 0.0
        is_behind = self._growing > TRIAL_SECONDS and self.bound < CLOSE * proven
        return BEHIND if is_behind else CLAIM

    def step(self, cutoff: float) -> None:
        """One turn of surveying, refining or growing."""
        tree, team, started = self.tree, self._setting.team, time.perf_counter()
        is_oracles_turn = self._oracles and self._refining < REFINING * self._growing
        if self._unsurveyed:
            first = len(self._oracles)
            self._oracles += survey_from(first, self._targets, team)
            self._learn(range(first, len(self._oracles)))
            self._unsurveyed = len(self._oracles) < len(self._targets.need)
        elif tree.open_bound > tree.bound or is_oracles_turn:
            self._settled_at = None if self._refine(cutoff) else cutoff
            self._refining += time.perf_counter() - started
        else:
            tree.grow(cutoff, team)
            for tasks in tree.new_leaves(LEAVES_TRIED):
                self._examine(tasks, cutoff)
            self._growing += time.perf_counter() - started
            self._settled_at = None

    def _refine(self, cutoff: float) -> bool:
        """Work on the weakest node, and say whether that may have raised its bound."""
        tasks = self.tree.weakest().astype(np.uint32).view(TASK)
        touches = self._examine(tasks, cutoff)
        if touches is None:
            return False
        matters = touches["price"] >= IDLE_PRICE * touches["price"].max()
        pairs = zip(tasks["target"].tolist(), touches["a"], touches["b"], matters, strict=True)
        duals = {target: (a, b) for target, a, b, kept in pairs if kept and self._oracles}
        refined = self._tightener.refine(duals)
        self._learn(refined)
        self.tree.version += bool(refined)
        return bool(refined)

    def _examine(self, tasks: Array, cutoff: float) -> Array | None:
        """Try a skeleton as a plan, and give its `TOUCH`es. Both need the flights of some plan."""
        model, best = self.tree.model, self._setting.best()
        if not len(tasks) or (best is None and not self._setting.instance.table.is_point.all()):
            return None
        self._known.note(best)
        touches = examine(model, tasks)[1].touches
        if len(tasks) == len(model.targets):
            plan = plan_of(model, tasks, touches, self._known, cutoff * (1 - PRECISION))
            if plan is not None:
                self._setting.found(plan)
        return touches

    def _learn(self, targets: Iterable[int]) -> None:
        self._setting.team.run([partial(self._learn_one, target) for target in targets])

    def _learn_one(self, target: int) -> None:
        rules, row = self.tree.model.rules, self.tree.model.targets[target]
        if self._setting.team.stop[0]:
            return
        oracle = self._oracles[target]
        self._supports.learn(target, oracle)
        if rules.grouped:
            saving = least_surplus(oracle, rules.drone, rules.drone)
        elif rules.drones > 1:
            saving = rules.drone * oracle.least
        else:
            wait = rules.charged / rules.speed
            saving = sortie_saving(oracle, Rates(rules.drone, rules.ship, wait, 0, 0, 0))
            saving += handling_saved(rules)
        row["least"], row["missing"] = oracle.least, max(row["missing"], saving)
