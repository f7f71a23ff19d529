"""A tour of pieces is cut into sorties, with their stops, by a dynamic programme."""

import math

import numpy as np

from matheuristic.core.bare import bare
from matheuristic.core.dice import draw
from matheuristic.core.geometry import norm
from matheuristic.core.jit import lean_kernel
from matheuristic.core.tables import Array
from matheuristic.missions.airspace import NO_WAY, hop
from matheuristic.missions.boxes import ANYWHERE
from matheuristic.missions.ground import Roads, Verges, drive, stop_near
from matheuristic.missions.job import SINGLE, SPLIT, UNLIMITED, Rules, World
from matheuristic.missions.lines import END, farthest, stacked
from matheuristic.missions.stop_moves import jitter

CHOICES = 6
"""Candidate stops at each cut."""
CUTS_A_SORTIE = 30
"""Of the cuts that one sortie could span, only about so many are tried."""
EXCESS_PRICE = 1e4
DICE = np.dtype([("dice", "i8")])
LABEL = np.dtype([("cost", "f8"), ("stop", "i8"), ("launch", "i8"), ("parent", "i8")])


class NoStopError(Exception):
    """No place was found at which the mothership may stop."""


def split(
    world: World, tour: Array, stretch: float, fewest: int, rng: np.random.Generator, stop: Array
) -> Array | None:
    """The sorties, flown one after the other, for a tour between two fixed stops.

    They are planned for `stretch` times the limits, and short enough to be about `fewest` at
    least. Each piece is also tried alone from the stop nearest to it, so the plan is valid
    wherever such sorties are. None if the `stop` flag is set.
    """
    rules, pieces = world.rules, tour[1:-1]
    rules = rules._replace(endurance=rules.endurance * stretch, range=rules.range * stretch)
    cuts, reach, longest = _cuts(rules, pieces, fewest, rng)
    wishes = _wishes(rules, tour, cuts, reach, rng)
    stops = stops_near(world.verges, wishes.ravel(), rng)
    if (stops["position"] < 0).any():
        stops[stops["position"] < 0] = _any_stop(world.verges, stops, rng)
    stops = stacked(stops, tour[[0, -1], 0])
    labels = np.zeros((len(cuts), CHOICES + 1), LABEL)
    label = _programme(world._replace(rules=rules), pieces, cuts, stops, longest, labels, stop)
    if label < 0:
        return None
    positions, chosen = [], []
    while label > CHOICES:
        _, landing, launch, parent = labels.reshape(-1)[label].tolist()
        positions += [cuts[label // (CHOICES + 1)], cuts[parent // (CHOICES + 1)]]
        chosen += [landing, launch]
        label = parent
    return np.insert(pieces, positions[::-1], np.repeat(stops[chosen[::-1], None], 2, 1), axis=0)


def staggered(world: World, row: Array, aloft: int, rng: np.random.Generator) -> Array:
    """Sorties with so many in the air at a time: as one lands, the next leaves from there.

    That place lies between the two flights. The sorties may well be over the limits.
    """
    aloft, stops = min(aloft, world.rules.drones), np.flatnonzero(row["target"][:, 0] < 0)
    if aloft == 1:
        return row
    launches, landings = row["point"][stops, 0].reshape(-1, 2).T
    own, last = np.arange(len(launches)), len(launches) - 1
    before = np.where(own >= aloft, landings[np.maximum(own - aloft, 0)], launches[0])
    after = np.where(own + aloft <= last, launches[np.minimum(own + aloft, last)], landings[-1])
    places = np.column_stack([launches + before, landings + after]).ravel() / 2
    moved, row = stops_near(world.verges, places, rng), row.copy()
    row[stops[moved["position"] >= 0]] = moved[moved["position"] >= 0, None]
    row["lag"] = aloft - 0.5
    return row


def stops_near(verges: Verges, points: Array, rng: np.random.Generator) -> Array:
    """An allowed stop near each point. One that was not found has the `position` -1."""
    stops = np.zeros(len(points), END)
    stops["target"], stops["lag"] = -1, 0.5
    _find_stops(verges, np.ascontiguousarray(points), stops, np.array([rng.integers(2**62)], DICE))
    return stops


def _wishes(
    rules: Rules, tour: Array, cuts: Array, reach: Array, rng: np.random.Generator
) -> Array:
    """Places for stops at each cut: its two sides, some pieces near it, and the middle of what
    follows, from which a parked mothership would keep the most in range.
    """
    points, last = tour["point"], len(tour) - 2
    is_central = rules.parks or rules.range < UNLIMITED
    shares = [2.0, 1.2, 0.8, 0.4] if rules.parks else [1.5, 0.7, 0.2, -0.2]
    ahead = (rng.uniform(0.3, 1, (len(cuts), CHOICES - 2)) * reach[:, None] * shares).astype(int)
    first = np.minimum(cuts + 1, last)[:, None]
    until = np.clip(first + ahead, 1, last)
    around = points[until, rng.integers(2, size=until.shape)]
    sums = np.r_[0, points.mean(axis=1).cumsum()]
    middles = (sums[np.maximum(until, first) + 1] - sums[first]) / (
        np.maximum(until - first, 0) + 1
    )
    around = np.where(np.array(shares) > (0.3 if is_central else 1), middles, around)
    return np.column_stack([points[cuts, 1], points[cuts + 1, 0], around])


def _any_stop(verges: Verges, tried: Array, rng: np.random.Generator) -> Array:
    """One of the stops that were found, or else one from anywhere on the roads."""
    if (tried["position"] < 0).all() and len(verges.vertices):
        tried = stops_near(verges, rng.choice(verges.vertices["point"], 200), rng)
    if (tried["position"] < 0).all():
        raise NoStopError
    return tried[tried["position"] >= 0][0]


def _cuts(
    rules: Rules, pieces: Array, fewest: int, rng: np.random.Generator
) -> tuple[Array, Array, float]:
    """The gaps at which to try a cut, how many pieces a sortie from each could take, and the
    longest time that one should spend from its first piece to its last.
    """
    count, points = len(pieces), pieces["point"]
    passes, hops = np.ptp(pieces["at"], axis=1), np.abs(np.roll(points[:, 0], -1) - points[:, 1])
    times = passes * rules.pass_pace + hops * rules.hop_pace + pieces["dwell"][:, 0]
    longest = 1.1 * times[:-1].sum() / fewest + times[-1] if fewest > 1 else UNLIMITED
    shares = np.maximum(
        times / min(rules.endurance, longest + 1e-9), (passes + hops) / (4 * rules.range)
    )
    used = np.r_[0, (shares + 1 / count).cumsum()]
    cuts = np.arange(count + 1)
    if rules.sorties != SPLIT:
        cuts = np.flatnonzero(np.r_[True, np.diff(pieces["target"][:, 0]) != 0, True])
    if rules.sorties == SINGLE:
        return cuts, np.r_[np.diff(cuts), 0], longest
    slots = np.floor(used[cuts] * CUTS_A_SORTIE + rng.random())
    is_hard = np.r_[True, shares > 0.1][cuts] | np.r_[shares > 0.1, True][cuts]
    cuts = cuts[np.r_[True, np.diff(slots) > 0] | is_hard]
    return cuts, np.searchsorted(used, used[cuts] + 1) - cuts, longest


@lean_kernel
def _find_stops(all_verges: Verges, points: Array, stops: Array, dice: Array) -> None:
    """Try ever further from each point, and a few more times after the first success."""
    verges, state = bare(all_verges), dice[0]
    for k in range(len(points)):
        size, least, chosen, tries = 0.0, ANYWHERE, points[k], 0
        for _ in range(200):
            wish = points[k] + jitter(state, size)
            if stop_near(verges, stops[k], wish, ANYWHERE):
                if norm(stops[k].point - points[k]) < least:
                    least, chosen = norm(stops[k].point - points[k]), wish
                tries += 1 if size else 6
                if tries >= 6:
                    break
            elif tries == 0 or draw(state) < 0.2:
                size = max(1.15 * size, 0.5 * verges.clearance, 0.01)
        stops[k].position = stop_near(verges, stops[k], chosen, ANYWHERE) - 1


@lean_kernel
def drives(roads: Roads, starts: Array, ends: Array, times: Array) -> None:
    """The driving times between pairs of stops."""
    for k in range(len(times)):
        times[k] = drive(bare(roads), starts[k], ends[k])


@lean_kernel
def _programme(
    whole_world: World,
    pieces: Array,
    cuts: Array,
    stops: Array,
    longest: float,
    labels: Array,
    halt: Array,
) -> int:
    """`labels[i, r]` is the best way to cut i that ends at its r-th stop; the last r stands for a
    sortie that returns to its launch. Returns the number of the best label at the last cut,
    or -1.
    """
    world = bare(whole_world)
    rules, width, last, home = world.rules, CHOICES + 1, len(cuts) - 1, len(stops) - 1
    handling = rules.takeoff + rules.landing
    penalty = EXCESS_PRICE * (rules.ship + rules.drone / rules.hop_pace)
    for i in range(last + 1):
        for r in range(width):
            labels[i, r].cost = 1e300
    labels[0, 0].cost, labels[0, 0].stop, parent = 0.0, home - 1, 0
    for i in range(last + 1):
        if halt[0]:
            return -1
        for launch in range(i * CHOICES, (i + 1) * CHOICES):
            launch, so_far = home if i == last else launch, 1e300
            wait = rules.turnaround / rules.drones if rules.charged and 0 < i < last else 0.0
            for r in range(width):
                if labels[i, r].cost < so_far:
                    leg = drive(world.roads, stops[labels[i, r].stop], stops[launch])
                    cost = (
                        labels[i, r].cost + rules.ship * max(leg, wait) + penalty * (leg >= NO_WAY)
                    )
                    if cost < so_far:
                        so_far, parent = cost, i * width + r
            if i == last:
                return parent
            here, flown, air, most = stops[launch].point, 0.0, 0.0, 0.0
            out = norm(pieces[cuts[i], 0].point - here) * rules.hop_pace
            for j in range(i + 1, last + 1):
                for p in range(cuts[j - 1], cuts[j]):
                    entry, tail = pieces[p, 0], pieces[p, 1]
                    length, along = hop(world.airspace, here, entry.point), abs(tail.at - entry.at)
                    flown, here = flown + length + along, tail.point
                    air += length * rules.hop_pace + along * rules.pass_pace + entry.dwell
                    if rules.range < UNLIMITED:
                        start = stops[launch].point
                        most = max(most, farthest(world.vertices, entry, tail, start, start))
                is_over = air + handling > rules.endurance or most > rules.range * rules.range
                if j > i + 1 and (is_over or air - out > longest or rules.sorties == SINGLE):
                    break
                for r in range(CHOICES if rules.parks else 0, width):
                    stop, label = launch if r == CHOICES else j * CHOICES + r, labels[j, r]
                    cost = (
                        so_far + rules.drone * flown + rules.ship * rules.charged * (air + handling)
                    )
                    if cost >= label.cost:
                        continue
                    back = hop(world.airspace, here, stops[stop].point)
                    leg = drive(world.roads, stops[launch], stops[stop])
                    time = handling + max(air + back * rules.hop_pace, leg)
                    cost = (
                        so_far
                        + rules.drone * (flown + back)
                        + rules.ship * (time if rules.charged else leg)
                    )
                    cost += penalty * max(time - rules.endurance, 0.0)
                    if cost < label.cost and rules.range < UNLIMITED:
                        end = stops[stop].point
                        far = max(most, norm(end - stops[launch].point) ** 2.0)
                        for p in range(cuts[i], cuts[j] if stop != launch else 0):
                            far = max(
                                far,
                                farthest(world.vertices, pieces[p, 0], pieces[p, 1], end, end),
                            )
                        cost += penalty * rules.hop_pace * max(math.sqrt(far) - rules.range, 0.0)
                    if cost < label.cost:
                        label.cost, label.stop, label.launch, label.parent = (
                            cost,
                            stop,
                            launch,
                            parent,
                        )
    return parent
