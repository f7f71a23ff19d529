"""A bound by the mothership's own tour, which must come within a drone's reach of every target."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from amdrpg.bounds.crew.part import Setting
from amdrpg.bounds.crew.stepwise import Stepwise
from amdrpg.bounds.link_programme import LinkProgramme
from amdrpg.bounds.params import PARAMS
from amdrpg.bounds.reaching import spread_out, tour_links


class Tour(Stepwise):
    """The links between some discs of reach: a few far apart at first, then more."""

    def _work(self, setting: Setting) -> Iterator[None]:
        load, team, tried = self._load, setting.team, {0, 1, 2, 3}
        centres, radii = load.reaches
        if not setting.instance.mothership.weight or radii.min() == np.inf:
            return
        order, spacings = spread_out(centres, radii, PARAMS.most_discs)
        for spacing in PARAMS.spacings:
            chosen = order[: np.count_nonzero(spacings > spacing * radii[order])]
            if len(chosen) in tried:
                continue
            tried.add(len(chosen))
            yield
            programme = LinkProgramme(*tour_links(centres[chosen], radii[chosen], load.ends))
            for _ in range(PARAMS.stalled_rounds):
                yield
                seconds = min(team.remaining(), PARAMS.round_seconds)
                ((proof, is_solved),) = team.run([partial(programme.round, np.zeros(0), seconds)])
                by_ship = load.by_ship(proof.value / load.top_speed, np.array(load.sorties))
                self.bound = max(self.bound, float(by_ship))
                if is_solved:
                    break
            self._is_tried = True
