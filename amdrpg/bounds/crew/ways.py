"""What it costs a drone to get from one site to another: flown, or carried between two sorties."""

import numpy as np
import shapely

from amdrpg.bounds.crew.workload import MAX_ROADS, Workload
from amdrpg.bounds.floors import nearest_gaps
from amdrpg.bounds.links import Links, Proof
from amdrpg.bounds.sites import Sites
from amdrpg.problem.roads import segment_shapes
from matheuristic.core.tables import Array


def links_of(load: Workload, sites: Sites, distances: Array, rides: Array | None = None) -> Links:
    """The resources are the breaks between sorties, and the time of flying.

    `rides` holds the least cost of a link on which the drone is carried once.
    """
    if load.job.mothership.parks:
        return _in_loops(load, sites, distances)
    if rides is None and load.job.sorties != "single":
        return _in_walks(load, sites, *_joined_ways(load, sites, distances))
    return _in_walks(load, sites, *_plain_ways(load, sites, distances, rides))


def nearest_links(load: Workload, stop: Array) -> Proof:
    """For any number of patches, with no lines or parking: each has two links, to its nearest."""
    (flying, riding, turnaround), (centres, radii) = load.prices, load.demands.discs()
    nearest = nearest_gaps(np.r_[centres, load.ends], stop)[:-2]
    length = (nearest - radii - radii.max()).clip(0).sum()
    price, free = min(flying, riding / load.top_speed), turnaround * load.top_speed
    return Proof(float(price * length), np.array([price * free, 0.0]), np.zeros(0))


def _joined_ways(load: Workload, sites: Sites, distances: Array) -> tuple[Array, ...]:
    """The pairs, and each way's breaks, flown length and cost, with any number of breaks."""
    (a, b), gaps, free = sites.pairs(), _gaps(load, sites), load.prices[2] * load.top_speed
    length, near, fewest = distances[a, b], gaps[a] + gaps[b], (a >= 2).astype(float)
    rest = (length - near).clip(0)
    most = np.maximum(rest / free, fewest) if free else fewest
    breaks = np.array([0 * length, fewest, fewest, most])
    direct = np.where(a < 2, near + rest, length)
    flown = np.array([direct, near, near + (rest - free * fewest).clip(0), near])
    return a, b, breaks, flown, _cost(load, length, breaks, flown)


def _plain_ways(
    load: Workload, sites: Sites, distances: Array, rides: Array | None
) -> tuple[Array, ...]:
    """The same for links that are carried at most once. Under "single" they have no choice."""
    is_single, gaps = load.job.sorties == "single", _gaps(load, sites)
    a, b = sites.pairs() if is_single else np.triu_indices(len(gaps), 1)
    is_flown = (a >= 2) & (sites.owners[a] == sites.owners[b]) & sites.are_linked(a, b)
    carried = np.flatnonzero(~is_flown) if is_single else slice(None)
    flown = np.tile(distances[a, b], (3 - is_single, 1))
    breaks, costs = np.zeros(flown.shape), load.prices[0] * flown

    # From the least that can be flown, to where flying more no longer saves anything.
    i, j = a[carried], b[carried]
    length, near, count = distances[i, j], gaps[i] + gaps[j], (i >= 2).astype(float)
    far = np.maximum(near, length - count * load.prices[2] * load.top_speed)
    first, last = _cost(load, length, count, np.array([near, far]))
    if rides is not None:
        least, gain = rides[i, j], np.maximum(first - last, 1e-300)
        far = near + (far - near) * (first - least).clip(0, gain) / gain
        first, last = np.maximum(first, least), np.maximum(np.minimum(first, last), least)
    for table, values in (breaks, count), (flown, [near, far]), (costs, [first, last]):
        table[-2:, carried] = values
        table[0] = np.where(is_flown, table[0], table[-2])
    return a, b, breaks, flown, costs


def _cost(load: Workload, length: Array, breaks: Array, flown: Array) -> Array:
    """Beyond the turnarounds, if what is not flown is carried at the top speed."""
    flying, riding, turnaround = load.prices
    return flying * flown + riding * ((length - flown) / load.top_speed - turnaround * breaks).clip(
        0
    )


def _in_walks(
    load: Workload, sites: Sites, a: Array, b: Array, breaks: Array, flown: Array, costs: Array
) -> Links:
    """Each drone goes from the origin to the destination. The first pair is for one left idle."""
    drone, (_, riding, turnaround) = load.job.drone, load.prices
    stagger = min(drone.count - 1, load.sorties) * load.handling * (load.job.waiting == "charged")
    costs[:, 0] = riding * (load.duration(max(drone.count - 1, 1)) + turnaround - stagger)
    breaks[:, 0], flown[:, 0] = -1.0, 0.0
    degrees = np.r_[drone.count, drone.count, np.ones(sites.terminals - 2, int)]
    uses = np.array([breaks, flown / drone.speed])
    return Links(degrees, sites.pieces, a, b, costs, uses, np.zeros(len(a), bool))


def _in_loops(load: Workload, sites: Sites, distances: Array) -> Links:
    """From a parked mothership each sortie is a loop, and has an anchor in place of a break."""
    job, (a, b) = load.job, sites.pairs()
    leaders = sites.terminals + np.unique(sites.pieces[sites.terminals :], return_index=True)[1]
    a, b = np.r_[a[a >= 2], 0 * leaders], np.r_[b[a >= 2], leaders]
    drone, anchors = job.drone, a == 0
    flown = np.where(anchors, 0.0, distances[a, b])[None]
    degrees = np.r_[0, 0, np.ones(sites.terminals - 2, int)]
    uses = np.array([anchors[None], flown / drone.speed])
    return Links(degrees, sites.pieces, a, b, load.prices[0] * flown, uses, anchors)


def _gaps(load: Workload, sites: Sites) -> Array:
    """How far each site is from any place to stop."""
    job, network = load.job, load.job.network
    gaps = np.full(len(sites.shapes), job.mothership.clearance)
    if network is not None and len(network.edges) <= MAX_ROADS:
        roads = network.segments if network.stopping is None else network.segments[network.stopping]
        (which, _), found = shapely.STRtree(segment_shapes(roads)).query_nearest(
            sites.shapes, all_matches=False, return_distance=True
        )
        gaps[which] = np.maximum(gaps[which], found)
    gaps[:2] = 0.0
    return (gaps - 2 * job.slack).clip(0)
