"""A crew's job as the tables of the search for missions."""

import numpy as np
import shapely

from amdrpg.problem import obstacles
from amdrpg.problem.instance import SORTIE_RULES, Instance
from amdrpg.problem.obstacles import Stretches
from matheuristic.core.tables import Array, as_complex
from matheuristic.missions.airspace import CORNER
from matheuristic.missions.boxes import box_tree
from matheuristic.missions.job import STRETCH, UNLIMITED, WHOLE, Job, Rules, Streets

LEAST_WEIGHT = 1e-9
SLIGHT = 1e-3
"""An edge this short is flown in full or not at all, for a share of it is lost in rounding."""


def job_of(instance: Instance) -> tuple[Job, Stretches]:
    """The job of a scaled instance, and the part of an edge that each of its stretches is."""
    parts, stretches, needs = _demands(instance)
    ends = as_complex(np.array([instance.origin, instance.destination]))
    clear_of = as_complex(instance.table.segments), instance.mothership.clearance
    tables = stretches, needs, instance.table.dwells, ends, _streets(instance), _zones(instance)
    return Job(_rules(instance), *tables, clear_of), parts


def _rules(instance: Instance) -> Rules:
    ship, drone = instance.mothership, instance.drone
    return Rules(
        drone=max(drone.weight, LEAST_WEIGHT),
        ship=max(ship.weight, LEAST_WEIGHT),
        charged=instance.waiting == "charged",
        hop_pace=1 / drone.speed,
        pass_pace=1 / (drone.pass_speed or drone.speed),
        takeoff=drone.takeoff,
        landing=drone.landing,
        turnaround=drone.turnaround,
        endurance=drone.endurance or UNLIMITED,
        range=drone.range or UNLIMITED,
        drones=drone.count,
        together=drone.together,
        parks=ship.parks,
        sorties=SORTIE_RULES.index(instance.sorties),
    )


def _demands(instance: Instance) -> tuple[Stretches, Array, Array]:
    """A target's edges that are flown in full are one demand, and each other edge's share is one.

    Graph coverage is one for the whole target, and so is the mere touch of one that needs nothing.
    """
    table, targets = instance.table, len(instance.targets)
    owner = table.owners
    total = np.bincount(owner, table.lengths)
    by_edge = (np.bincount(owner, table.shares) > 0)[owner]
    in_full = ((table.needs >= 1) & (total > 0))[owner]
    is_whole = (table.shares >= 1) | (table.shares > 0) & (table.lengths < SLIGHT) | in_full
    is_whole |= table.is_point[owner]
    has_length = (table.lengths > 0) | (table.needs * total == 0)[owner]
    parts = obstacles.in_zones(instance, 0.25).rest(len(owner))
    parts = parts if instance.sorties == "split" else parts.longest()
    parts = parts.take(np.where(by_edge, table.shares > 0, has_length)[parts.rows])
    rows, stretches = parts.rows, np.zeros(len(parts.rows), STRETCH)
    places = np.where(parts.spans[..., None] == 1, table.segments[rows, 1:], parts.places(instance))
    stretches["start"], stretches["end"] = as_complex(places).T
    stretches["target"] = owner[rows]
    keys = np.where(by_edge & ~is_whole, targets + np.arange(len(owner)), owner)
    _, first, stretches["demand"] = np.unique(keys[rows], return_index=True, return_inverse=True)
    needs = np.where(by_edge, table.shares * table.lengths, (table.needs * total)[owner])
    offered = np.bincount(stretches["demand"], np.abs(stretches["end"] - stretches["start"]))
    needs = np.where(is_whole[rows[first]], WHOLE, np.minimum(needs[rows[first]], offered))
    return parts, stretches, needs


def _streets(instance: Instance) -> Streets | None:
    roads = instance.roads
    if roads is None:
        return None
    network, nodes = roads.network, as_complex(roads.network.nodes)
    stopping = np.ones(len(network.edges), bool) if network.stopping is None else network.stopping
    times = network.lengths * roads.paces
    return Streets(nodes, network.edges, times, roads.oneway, stopping, _terminal_nodes(instance))


def _terminal_nodes(instance: Instance) -> Array:
    """The nodes of a scaled network at which the mission starts and ends.

    Of several nodes in one place, the terminal is the last.
    """
    assert instance.network is not None
    nodes = as_complex(instance.network.nodes)[::-1]
    ends = instance.origin, instance.destination
    return np.array([len(nodes) - 1 - np.abs(nodes - complex(*end)).argmin() for end in ends])


def _zones(instance: Instance) -> tuple[Array, Array]:
    """The borders lie half the rules' slack inside, so that a way may graze the true corners."""
    airspace, nothing = instance.airspace, np.zeros(0, complex)
    if airspace is None:
        return box_tree(nothing, nothing, nothing), np.zeros(0, CORNER)
    order = airspace.owners.argsort(kind="stable")
    corners, owners = np.zeros(len(order), CORNER), airspace.owners[order]
    corners["point"] = as_complex(airspace.corners[order])
    corners["left"], corners["right"] = as_complex(airspace.sides[order]).T
    corners["last"] = np.searchsorted(owners, owners, "right") - 1
    shrunk = shapely.buffer(
        shapely.get_parts(airspace.whole), -instance.slack / 2, join_style="mitre"
    )
    polygons, zone = shapely.get_parts(shrunk, return_index=True)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    sides, places = np.flatnonzero(np.diff(ring) == 0), as_complex(points)
    items = np.searchsorted(owners, zone[polygon[ring[sides]]])
    return box_tree(places[sides], places[sides + 1], items), corners
