"""Making the targets' oracles, a few at a time."""

from copy import copy
from functools import cache, partial

import numpy as np

from amdrpg.bounds.edge_oracle import EdgeOracle
from amdrpg.bounds.graph_oracle import GraphOracle
from amdrpg.bounds.oracle import MAX_EDGES, MAX_STATES, Oracle
from amdrpg.bounds.params import PARAMS
from matheuristic.core.tables import EDGE, Array, Targets
from matheuristic.core.team import Team

SEARCH_BYTES = 250e6
"""The memory of all the oracles' searches together."""


def oracle_of(targets: Targets, target: int) -> Oracle:
    """The strongest oracle that a target's size allows, yet to be surveyed."""
    edges = targets.edges[slice(*targets.first[target : target + 2])]
    need, centre = targets.need[target], targets.centre[target]
    if need < 0 and len(edges) <= MAX_EDGES:
        return EdgeOracle(edges, need, centre)
    if need >= 0 and len(edges) <= MAX_STATES // 2:
        return GraphOracle(edges, need, centre, SEARCH_BYTES / len(targets.need))
    return Oracle(edges, need, centre)


def survey_from(first: int, targets: Targets, team: Team) -> list[Oracle]:
    """The oracles of one turn's targets, from `first` on; none if the time runs out."""
    edges = np.diff(targets.first[first : first + PARAMS.survey_targets + 1]).cumsum()
    count = min(max((edges <= PARAMS.survey_edges).sum(), team.threads), len(edges))
    oracles = team.run([partial(_surveyed, targets, first + k, team.stop) for k in range(count)])
    return [] if team.stop[0] else oracles


@cache
def _point() -> Oracle:
    """The oracles of points differ only in their centres."""
    edges = np.zeros(1, EDGE)
    edges["share"] = 1.0
    oracle = EdgeOracle(edges, -1.0, 0j)
    oracle.survey(0, np.zeros(1, np.uint8))
    return oracle


def _surveyed(targets: Targets, target: int, stop: Array) -> Oracle | None:
    if stop[0]:
        return None
    edges = targets.edges[slice(*targets.first[target : target + 2])]
    if len(edges) == 1 and not edges["length"][0]:
        oracle = copy(_point())
        oracle.centre = targets.centre[target]
        return oracle
    oracle, count = oracle_of(targets, target), len(targets.need)
    oracle.pair_odd_nodes(stop)
    oracle.survey(PARAMS.directions if count <= PARAMS.large_targets else 0, stop)
    return oracle
