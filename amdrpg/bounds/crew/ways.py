"""What it costs a drone to get from one site to another: flown, or carried between two sorties."""

import numpy as np
import shapely

from amdrpg.bounds.crew.workload import MAX_ROADS, Workload
from amdrpg.bounds.floors import nearest_gaps
from amdrpg.bounds.links import Links, Proof
from amdrpg.bounds.sites import Sites
from amdrpg.problem.roads import segment_shapes
from matheuristic.core.tables import Array


def links_of(load: Workload, sites: Sites, distances: Array) -> Links:
    """The resources are the breaks between sorties, and the time of flying."""
    return (_in_loops if load.job.mothership.parks else _in_walks)(load, sites, distances)


def nearest_links(load: Workload, stop: Array) -> Proof:
    """For any number of patches, with no lines or parking: each has two links, to its nearest."""
    job, (centres, radii) = load.job, load.demands.discs()
    nearest = nearest_gaps(np.r_[centres, load.ends], stop)[:-2]
    length = (nearest - radii - radii.max()).clip(0).sum()
    by_time, is_charged = job.mothership.weight / job.drone.count, job.waiting == "charged"
    price = min(job.drone.weight + by_time * is_charged / job.drone.speed, by_time / load.top_speed)
    free = job.drone.turnaround * load.top_speed * is_charged
    return Proof(float(price * length), np.array([price * free, 0.0]), np.zeros(0))


def _in_walks(load: Workload, sites: Sites, distances: Array) -> Links:
    """Each drone goes from the origin to the destination. The first pair is for one left idle."""
    job, (a, b) = load.job, sites.pairs()
    drone, speed, gaps = job.drone, load.top_speed, _gaps(load, sites)
    length, near, fewest = distances[a, b], gaps[a] + gaps[b], (a >= 2).astype(float)
    rest, free = (length - near).clip(0), drone.turnaround * speed
    most = np.maximum(rest / free, fewest) if free else fewest
    breaks = np.array([0 * length, fewest, fewest, most])
    flown = np.array([length, near, near + (rest - free * fewest).clip(0), near])
    carried = (length - flown).clip(0) / speed
    if job.waiting == "charged":
        times = flown / drone.speed + (carried - drone.turnaround * breaks).clip(0)
        idle = drone.turnaround - min(drone.count - 1, load.sorties) * load.handling
    else:
        times, idle = carried, 0.0
    times[:, 0] = load.duration(max(drone.count - 1, 1)) + idle
    breaks[:, 0], flown[:, 0] = -1.0, 0.0
    costs = drone.weight * flown + job.mothership.weight / drone.count * times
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
    by_time = job.mothership.weight / drone.count / drone.speed * (job.waiting == "charged")
    degrees = np.r_[0, 0, np.ones(sites.terminals - 2, int)]
    uses = np.array([anchors[None], flown / drone.speed])
    return Links(degrees, sites.pieces, a, b, (drone.weight + by_time) * flown, uses, anchors)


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
