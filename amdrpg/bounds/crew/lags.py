"""What a drone waits for a slower mothership at the end of a long line, charged to its links."""

import numpy as np

from amdrpg.bounds.crew.workload import Workload
from amdrpg.bounds.links import Links
from amdrpg.bounds.params import PARAMS
from amdrpg.bounds.sites import Sites
from matheuristic.core.tables import Array


def can_lag(load: Workload) -> bool:
    """In the paper's problem in the plane, if the drone is the faster and waiting costs."""
    job = load.job
    is_dear = job.waiting == "charged" and job.mothership.weight > 0 and job.drone.speed > 1
    return is_dear and not job.crew_keys and job.network is None


def surcharges(load: Workload, sites: Sites, distances: Array) -> Array:
    """For a link between any two sites, what its end at the first adds to the cost.

    Each target's rows hold by themselves, so they may be set to 0.
    """
    job, (flying, riding, _), table = load.job, load.prices, np.zeros(distances.shape)
    half, waiting = min(flying, riding) / 2, riding / job.drone.speed
    share = PARAMS.lag_share * 2 * half / (riding + waiting)
    pull, spare = share * riding, half - share * waiting

    ends, chords = _strands(sites)
    lengths = np.add.reduceat(job.table.lengths, job.table.first[:-1])[sites.owners[ends]]
    lags = share * (riding * np.abs(chords) - waiting * lengths) / 2
    ends, chords, lags = ends[lags > 0], chords[lags > 0, None], lags[lags > 0, None]

    offsets = (sites.centres - sites.centres[ends, None]) * np.abs(chords) / chords
    pulled = _lens_support(offsets, half, pull, spare) - half * sites.radii
    plain = half * distances[ends]
    is_other = sites.owners[ends, None] != sites.owners
    table[ends] = is_other * (np.maximum(pulled + lags, plain - lags).clip(0) - plain)
    return table


def gaining(table: Array, sites: Sites, a: Array, b: Array, amounts: Array) -> Array:
    """The terminals of the targets whose surcharges make so much of some links dearer."""
    owners, paid = sites.owners + 1, np.r_[amounts * table[a, b], amounts * table[b, a]]
    totals = np.bincount(owners[np.r_[a, b]], paid, owners.max() + 1)
    return np.flatnonzero(totals[owners[: sites.terminals]] > 1e-9)


def lagging(links: Links, table: Array, terminals: Array) -> Links:
    """With the surcharges at some terminals. Each pair has one way, the best of all its ways."""
    table = table * np.isin(np.arange(len(table)), terminals)[:, None]
    costs = links.costs.min(axis=0) + table[links.a, links.b] + table[links.b, links.a]
    return links._replace(costs=costs[None].clip(0), uses=links.uses.min(axis=1, keepdims=True))


def _strands(sites: Sites) -> tuple[Array, Array]:
    """The terminals of the targets that are one piece with two, and the way from the other."""
    owners, ends = sites.owners[2:], np.arange(2, sites.terminals)
    pieces = np.bincount(owners[np.unique(sites.pieces[2:], return_index=True)[1]])
    odd = np.bincount(sites.owners[ends], minlength=len(pieces))
    ends = ends[((pieces == 1) & (odd == 2))[sites.owners[ends]]]
    pairs = ends[sites.owners[ends].argsort(kind="stable")].reshape(-1, 2)
    return pairs.ravel(), (sites.centres[pairs] - sites.centres[pairs[:, ::-1]]).ravel()


def _lens_support(offsets: Array, radius: float, apart: float, other: float) -> Array:
    """The greatest `q . offset` in two discs that cross, round (0, 0) and round (`apart`, 0)."""
    lengths, x = np.abs(offsets), (radius**2 - other**2 + apart**2) / (2 * apart)
    corner = x * offsets.real + np.sqrt(max(radius**2 - x**2, 0.0)) * np.abs(offsets.imag)
    value = np.where(offsets.real * radius >= x * lengths, radius * lengths, corner)
    is_behind = offsets.real * other <= (x - apart) * lengths
    return np.where(is_behind, apart * offsets.real + other * lengths, value)
