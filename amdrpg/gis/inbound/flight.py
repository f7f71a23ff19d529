"""The proof that a set of edges fits one battery: the sortie that the search would build."""

from dataclasses import dataclass

import numpy as np

from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.solution import Pass, Sortie
from matheuristic.core.construction import construct, gaps_of
from matheuristic.core.spaces import Space
from matheuristic.core.tables import Shape, as_complex, as_pairs


@dataclass(frozen=True)
class Ground:
    """Where the mothership can go, and how far it gets during one sortie."""

    space: Space
    drive: float

    def gaps(self, points: Floats) -> Floats:
        """Each point's distance from the nearest place where the mothership can be."""
        return gaps_of(as_complex(points), self.space)


@dataclass(frozen=True)
class Survey:
    """Edges to fly, each with its share, and each node's gap from the roads.

    With `pooled`, the shares only fix the total length to cover, wherever it lies.
    """

    nodes: Floats
    edges: Ints
    shares: Floats
    pooled: bool
    gaps: Floats

    def only(self, edges: Ints) -> "Survey":
        """The survey of some of the edges."""
        return Survey(self.nodes, self.edges[edges], self.shares[edges], self.pooled, self.gaps)


def flight_within(limit: float, survey: Survey, ground: Ground) -> Sortie | None:
    """A sortie no longer than the limit that covers the survey, if the construction finds one."""
    starts, ends = as_complex(survey.nodes[survey.edges]).T
    need = float(np.abs(ends - starts) @ survey.shares)
    pooled = survey.pooled or not need
    wanted = np.flatnonzero((survey.shares > 0) | pooled)
    shape = Shape(starts[wanted], ends[wanted], None if pooled else survey.shares[wanted], need)
    built = construct(shape, survey.gaps[survey.edges[wanted]], ground.space, limit, ground.drive)
    if built is None:
        return None
    built.passes["edge"] = wanted[built.passes["edge"]]
    launch, rendezvous = as_pairs(built.points).tolist()
    return Sortie(0, launch, rendezvous, tuple(map(Pass._make, built.passes.tolist())))
