"""The five steps as published. Ours are only the starts and time shares of the sub-solves."""

from collections.abc import Callable, Sequence

import numpy as np

from matheuristic.paper.data import Clock, Flight, Floats, Mission, Solvers, Space
from matheuristic.paper.starts import first_flight, first_order

RADIUS = 2.0
"""Of the discs, for a mission that spans 100 as the paper's do."""
SUB_SOLVE_SECONDS = 10.0
TOUR_SHARE, ROUND_SHARE = 0.1, 0.5
"""Of the time left: for step 2 or step 4, and for all the sub-solves of one step 3."""


def run(
    mission: Mission,
    space: Space,
    solvers: Solvers,
    clock: Clock,
    report: Callable[[Sequence[Flight]], object],
) -> None:
    """Report a constructed plan at once, and then the plan of each round."""
    centres = step_1_centroids(mission)
    order = first_order(mission, centres, clock)
    spares = _constructed(mission, space, order, clock)
    report([spares[target] for target in order])
    order = step_2_tour(centres, order, solvers, clock)
    tried: set[tuple[int, ...]] = set()
    solved: dict[tuple[int, ...], Flight] = {}
    while clock.remaining > 0 and step_5_is_new(order, tried):
        flights = step_3_sorties(mission, space, order, solvers, clock, spares, solved)
        if flights is None:
            return
        report(flights)
        reordered = step_4_reorder(flights, solvers, clock)
        if [flight.target for flight in reordered] != order:
            report(reordered)
        order = [flight.target for flight in reordered]


def step_1_centroids(mission: Mission) -> Floats:
    """The centroid of each graph's nodes."""
    return np.array([graph.nodes.mean(axis=0) for graph in mission.graphs])


def step_2_tour(centres: Floats, start: list[int], solvers: Solvers, clock: Clock) -> list[int]:
    """The order of the mothership's tour through discs round the centroids (the XPPN)."""
    return solvers.tour_through_discs(centres, RADIUS, start, _limit(clock.remaining * TOUR_SHARE))


def step_3_sorties(
    mission: Mission,
    space: Space,
    order: list[int],
    solvers: Solvers,
    clock: Clock,
    spares: dict[int, Flight],
    solved: dict[tuple[int, ...], Flight],
) -> list[Flight] | None:
    """Solve for one target at a time, each from the rendezvous before it.

    `solved` remembers the last sortie of each beginning of an order, which a later round would
    only find again. `spares` stand in once time is up. None if some target gets no sortie.
    """
    flights: list[Flight] = []
    reserve = clock.remaining * (1 - ROUND_SHARE) if np.isfinite(clock.remaining) else 0.0
    for place, target in enumerate(order):
        if clock.remaining <= 0:
            return flights + [spares[later] for later in order[place:]]
        beginning = tuple(order[: place + 1])
        if beginning not in solved:
            here = flights[-1].rendezvous if flights else mission.origin
            start = first_flight(mission, space, target, here, clock, spares[target])
            seconds = _limit(max(clock.remaining - reserve, 0) / (len(order) - place))
            flight = solvers.one_target(here, start, seconds)
            if flight is None:
                return None
            solved[beginning] = spares[target] = flight
        flights.append(solved[beginning])
    return flights


def step_4_reorder(flights: list[Flight], solvers: Solvers, clock: Clock) -> list[Flight]:
    """Keep the sorties with their launch and rendezvous points, and free the order."""
    places = solvers.best_order(flights, _limit(clock.remaining * TOUR_SHARE))
    return [flights[place] for place in places]


def step_5_is_new(order: list[int], tried: set[tuple[int, ...]]) -> bool:
    """Whether to go back to step 3. Orders can cycle, so all are remembered, not just the last."""
    new = tuple(order) not in tried
    tried.add(tuple(order))
    return new


def _constructed(
    mission: Mission, space: Space, order: list[int], clock: Clock
) -> dict[int, Flight]:
    here, flights = mission.origin, {}
    for target in order:
        flights[target] = first_flight(mission, space, target, here, clock)
        here = flights[target].rendezvous
    return flights


def _limit(seconds: float) -> float:
    return min(seconds, SUB_SOLVE_SECONDS)
