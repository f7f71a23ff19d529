"""The evaluator's second part: the drones' paths, held against zones, range and clearance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amdrpg.problem.coverage import broken, covering_passes
from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.instance import TOLERANCE, Instance
from amdrpg.problem.solution import Sortie

WAYPOINT = np.dtype(
    [("place", "f8", 2), ("sortie", "i8"), ("target", "i8"), ("passing", "?"), ("dwell", "f8")]
)
"""A point of a flight. `target` is -1 at a stop or a zone's corner, and `passing` says whether
the way to the next point is a pass."""
STOPS = ("launch", "rendezvous")


class Flights(NamedTuple):
    """Sortie k flies through the `waypoints` from `first[k]` to `first[k + 1]`.

    `spells` is the time from reaching each waypoint to reaching the next, without any hovering
    for the mothership.
    """

    waypoints: np.ndarray
    first: Ints
    spells: Floats
    distances: np.ndarray
    airborne: np.ndarray

    def rows(self, sortie: int) -> slice:
        """A sortie's rows of `waypoints` and `spells`."""
        return slice(self.first[sortie], self.first[sortie + 1])


def flights_of(instance: Instance, sorties: Sequence[Sortie]) -> Flights:
    """Each sortie's path, once it is found to keep the rules that do not concern time."""
    drone = instance.drone
    stops = np.array([(sortie.launch, sortie.rendezvous) for sortie in sorties]).reshape(-1, 2, 2)
    waypoints = _straight(instance, sorties, stops)
    if instance.airspace is not None:
        waypoints = _round_the_zones(instance, waypoints)
    places, owner = waypoints["place"], waypoints["sortie"]
    if drone.range is not None:
        away = np.linalg.norm(places[:, None] - stops[owner], axis=2)
        for row, side in np.argwhere(away > drone.range * (1 + TOLERANCE))[:1].tolist():
            text = f"{places[row].tolist()} lies {away[row, side]:.8g} from the {STOPS[side]}"
            raise broken(instance, owner[row], None, f"range: {text}, the limit is {drone.range:g}")
    if instance.mothership.clearance:
        _require_clearance(instance, stops.reshape(-1, 2))
    steps = np.hypot(*(np.roll(places, -1, axis=0) - places).T)
    first = np.searchsorted(owner, np.arange(len(sorties) + 1))
    steps[first[1:] - 1] = 0
    speeds = np.where(waypoints["passing"], drone.pass_speed or drone.speed, drone.speed)
    spells = steps / speeds + waypoints["dwell"]
    return Flights(waypoints, first, spells, np.bincount(owner, steps), np.bincount(owner, spells))


def _straight(instance: Instance, sorties: Sequence[Sortie], stops: Floats) -> np.ndarray:
    """The launch, both ends of each pass or a point target, and the rendezvous."""
    passes, table = covering_passes(instance, sorties), instance.table
    start, end = table.segments[passes.row].transpose(1, 0, 2)
    is_line = ~table.is_point[passes.target]
    inner = np.zeros((len(start), 2), WAYPOINT)
    inner["place"] = start[:, None] + passes.fractions[..., None] * (end - start)[:, None]
    inner["sortie"], inner["target"] = passes.sortie[:, None], passes.target[:, None]
    inner["passing"][:, 0], inner["dwell"][:, 0] = is_line, table.dwells[passes.target]
    kept = inner[np.column_stack([np.ones_like(is_line), is_line])]
    outer = np.zeros((len(stops), 2), WAYPOINT)
    outer["place"], outer["sortie"], outer["target"] = stops, np.arange(len(stops))[:, None], -1
    borders = np.searchsorted(kept["sortie"], outer["sortie"] + [0, 1])
    return np.insert(kept, borders.ravel(), outer.ravel())


def _round_the_zones(instance: Instance, waypoints: np.ndarray) -> np.ndarray:
    airspace, places, owner = instance.airspace, waypoints["place"], waypoints["sortie"]
    assert airspace is not None
    rows = np.flatnonzero(owner[:-1] == owner[1:])
    lines = np.stack([places[rows], places[rows + 1]], axis=1)
    blocked = airspace.blocks(lines)
    at, detours = [], []
    for row, ends in zip(rows[blocked].tolist(), lines[blocked], strict=True):
        way = f"from {ends[0].tolist()} to {ends[1].tolist()}"
        if waypoints["passing"][row]:
            text = f"no-fly: the pass {way} enters a zone"
            raise broken(instance, owner[row], waypoints["target"][row], text)
        corners = airspace.detour(ends)
        if corners is None:
            raise broken(instance, owner[row], None, f"no-fly: no way {way} avoids the zones")
        at += [row + 1] * len(corners)
        detours += [(corner, owner[row], -1, False, 0.0) for corner in corners]
    return np.insert(waypoints, at, np.array(detours, WAYPOINT)) if at else waypoints


def _require_clearance(instance: Instance, stops: Floats) -> None:
    import shapely

    least = instance.mothership.clearance
    (which, rows), distances = instance.target_tree.query_nearest(
        shapely.points(stops), all_matches=False, return_distance=True
    )
    for k in np.flatnonzero(distances < least - instance.slack)[:1].tolist():
        sortie, side = divmod(int(which[k]), 2)
        target = instance.label(int(np.searchsorted(instance.table.first, rows[k], "right")) - 1)
        text = f"the {STOPS[side]} lies {distances[k]:.8g} from {target}, and it needs {least:g}"
        raise broken(instance, sortie, None, f"clearance: {text}")
