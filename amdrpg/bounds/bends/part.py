"""Which targets the bends are priced for: all of them, or some that lie well apart."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from amdrpg.bounds.bends.ascent import Ascent
from amdrpg.bounds.bends.net import NODE
from amdrpg.bounds.bends.params import PARAMS
from amdrpg.bounds.oracle import Oracle, Pair
from amdrpg.bounds.order_bound import Model
from amdrpg.bounds.reaching import spread_out
from matheuristic.core.tables import Array
from matheuristic.core.team import Team


class Bends:
    """An ascent for each choice of targets, side by side. Each target left out adds `missing`."""

    def __init__(self, model: Model, oracles: Sequence[Oracle], team: Team) -> None:
        self._model, self._team = model, team
        self._radii = np.array([oracle.radius for oracle in oracles])
        self._spare = max(model.rates.max_flight - np.mean([o.least for o in oracles]).item(), 0.0)
        self._waiting = self._choices() if len(oracles) >= PARAMS.fewest else []
        self._ascents: list[Ascent] = []

    @property
    def bound(self) -> float:
        """The best of the ascents' bounds."""
        return max(map(self._whole, self._ascents), default=0.0)

    @property
    def finished(self) -> bool:
        """Whether there is no work that could end in time."""
        most = self._team.remaining() * PARAMS.share_of_time / PARAMS.seconds_per_node
        self._waiting = [chosen for chosen in self._waiting if len(chosen) < most]
        return not self._waiting and all(ascent.finished for ascent in self._ascents)

    def step(self) -> None:
        """One round of an ascent on each thread."""
        team, seconds = self._team, self._team.remaining() * PARAMS.share_of_time
        active = [ascent for ascent in self._ascents if not ascent.finished]
        if self._waiting and len(active) < team.threads:
            self._ascents += team.run([partial(self.ascent_for, self._waiting.pop(0))])
        else:
            team.run([partial(ascent.advance, seconds, team.stop) for ascent in active])

    def resume(self) -> None:
        """Go on with the best ascent, for the supports have risen."""
        if self._ascents:
            max(self._ascents, key=self._whole).resume()

    def duals(self) -> dict[int, Pair]:
        """The vectors at which the bound depends on the targets' supports."""
        return max(self._ascents, key=self._whole).duals() if self._ascents else {}

    def ascent_for(self, chosen: Array) -> Ascent:
        """A new ascent for some targets."""
        model, nodes = self._model, np.zeros(len(chosen) + 2, NODE)
        nodes["target"], nodes["radius"][:-2] = np.r_[chosen, -1, -1], self._radii[chosen]
        nodes["centre"] = np.r_[model.centre[chosen], model.origin, model.destination]
        return Ascent(model.rates, model.supports, nodes, self._spare)

    def _whole(self, ascent: Ascent) -> float:
        left_out = np.delete(self._model.missing, ascent.net.nodes["target"][:-2])
        return (ascent.bound + left_out.sum()) * (1 - 1e-9)

    def _choices(self) -> list[Array]:
        """Where reaches overlap a bend's stops can go anywhere, so fewer targets prove more."""
        rates, centres = self._model.rates, self._model.centre
        free, everything = rates.drone + rates.wait * rates.ship, np.arange(len(centres))
        if free >= rates.ship:
            return [everything] if rates.ship else []
        order, spacings = spread_out(centres, np.zeros(len(centres)), len(centres))
        counts = [int((spacings > s * self._spare / 2).sum()) for s in PARAMS.spacings]
        counts += [len(centres)] * (free > 0)
        return [np.sort(order[:n]) for n in dict.fromkeys(counts) if n >= PARAMS.fewest_apart]
