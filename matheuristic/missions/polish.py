"""With the order of all tokens and stops fixed, the positions and times are one cone program.

A piece's end stays on its segment and a stop on its road segment. A detour keeps its corners, and
clearance and zones are half-planes. These hold only nearby, so the result must be priced anew.
"""

import numpy as np

from matheuristic.core.bare import bare
from matheuristic.core.cones import Points, Program
from matheuristic.core.jit import lean_kernel
from matheuristic.core.tables import Array, ranges
from matheuristic.missions.airspace import Airspace, detour
from matheuristic.missions.boxes import ANYWHERE, foot, nearest
from matheuristic.missions.job import SHORT, Job, World
from matheuristic.missions.lines import END, Lines
from matheuristic.missions.splitting import drives
from matheuristic.missions.work import Work

EXCESS_PRICE = 100.0
"""Applied twice, to the variable and to its row, for the sake of the solver's scaling."""


def optimal_ends(job: Job, world: World, work: Work, others: Array, seconds: float) -> Array | None:
    """For priced work: its ends with a better `at`, or in the plane a stop's better `point`."""
    model = _Model(job, world, work, others)
    outcome = model.program.solve(seconds)
    if not outcome.usable:
        return None
    ends = work.ends.copy()
    ends["point"] = model.points.at(outcome.x)
    ends["at"] = model.at_base + model.at_factor * outcome.x[model.points.columns[:, 0]]
    return ends


class _Model:
    """Each end's point is affine in the variables, and so is its `at`."""

    def __init__(self, job: Job, world: World, work: Work, others: Array) -> None:
        self.job, self.world, self.work, self.program = job, world, work, Program()
        state, rules, ends = work.state[0], job.rules, work.ends
        self.row, self.sorties = work.row[: state["size"]], work.sorties[: state["sorties"]]
        self.events = work.events[: 2 * len(self.sorties) + 1]
        self.points, self.at_base = Points.fixed(ends["point"].copy()), ends["at"].copy()
        self.at_factor = np.zeros(len(ends))
        self._free_pieces(others)
        self._free_stops()
        flown, air = self._flights()
        legs = self._legs()
        self.program.charge(flown, rules.drone)
        self.program.charge(np.r_[air, legs], 1e-6 * rules.ship)
        if not rules.charged:
            self.program.charge(legs, rules.ship)
        self._times(air, legs)
        self._keep_in_range()

    def _on_segments(self, table: Lines, which: Array) -> None:
        """Let some ends move, each between the two vertices of its segment."""
        a, b = (table.vertices[self.work.ends["segment"][which] + k] for k in (0, 1))
        self.points.base[which], self.at_base[which] = a["point"], a["at"]
        self.points.columns[which, 0] = self.program.variables(len(which), 0.0, 1.0)
        self.points.factors[which, 0] = b["point"] - a["point"]
        self.at_factor[which] = b["at"] - a["at"]

    def _follow(self, followers: Array, leaders: Array) -> None:
        for values in (*self.points, self.at_base, self.at_factor):
            values[followers] = values[leaders]

    def _at(self, which: Array, sign: Array | float, *rows: Array) -> tuple[Array, ...]:
        """The variable part of some ends' `at`, as a term."""
        return self.points.columns[which, 0], sign * self.at_factor[which], *rows

    def _free_pieces(self, others: Array) -> None:
        ends, base = self.work.ends[: 2 * self.work.state[0]["pieces"]], self.at_base
        number, is_flown = ends["number"], ends["position"] >= 0
        is_open = (ends["kin_high"] > 0) & is_flown & (self.job.lengths[ends["line"]] >= SHORT)
        touches = (ends["touches"] > 0) & is_flown
        cuts = number[touches & ~is_open & (number % 2 == 1)]
        self._on_segments(self.job.lines, np.r_[number[is_open], cuts])
        self._follow(cuts + 1, cuts)
        moves = self.at_factor[number] > 0
        lows = number[:-1][(moves[:-1] | moves[1:]) & ((number % 2 == 0) | touches & is_open)[:-1]]
        self.program.at_least(
            base[lows] - base[lows + 1], self._at(lows + 1, 1), self._at(lows, -1)
        )
        held = number[is_open & ~touches]
        outward = 2.0 * (held % 2) - 1
        self.program.at_least(
            outward * (base[held] - ends["limit"][held]), self._at(held, -outward)
        )
        held = number[is_open]
        job, outward = self.job, 2.0 * (held % 2) - 1
        demands, demand = np.unique(job.demands[ends["line"][held]], return_inverse=True)
        elsewhere = np.ptp(others["at"], axis=1)
        elsewhere = np.bincount(job.demands[others["line"][:, 0]], elsewhere, len(job.needs))
        lengths = (job.needs - elsewhere)[demands] - np.bincount(demand, outward * base[held])
        self.program.exactly(lengths, self._at(held, outward, demand))

    def _free_stops(self) -> None:
        token, leader = 2 * self.events["token"][:-1], 2 * self.events["leader"][:-1]
        movable = 2 * self.work.state[0]["movable"]
        own = np.setdiff1d(leader[leader < movable], leader[token >= movable])
        if len(self.job.roads.lines):
            self._on_segments(self.job.roads, own)
        else:
            for values, new in zip(self.points, self.program.free_points(len(own)), strict=True):
                values[own] = new
        self._follow(np.r_[token, token + 1], np.r_[leader, leader])
        verges, here, stops = self.world.verges, self.work.ends["point"][own], self.points.take(own)
        for tree, distance in ((verges.targets, verges.clearance), (verges.zones, 0.0)):
            if len(tree):
                feet = here.copy()
                find_feet(tree, feet)
                normals = np.conj(here - feet) / np.maximum(np.abs(here - feet), 1e-300)
                terms = [
                    (stops.columns[:, k], (normals * stops.factors[:, k]).real) for k in (0, 1)
                ]
                self.program.at_least(
                    distance + 1e-6 + (normals * (feet - stops.base)).real, *terms
                )

    def _flights(self) -> tuple[Array, Array]:
        """Variables for each sortie's length and its time in the air."""
        rules, ends, program, count = (
            self.job.rules,
            self.work.ends,
            self.program,
            len(self.sorties),
        )
        positions = ranges(self.sorties["low"] + 1, self.sorties["span"])
        owner = np.repeat(np.arange(count), self.sorties["span"])
        source, entry = self.row[positions - 1] ^ 1, self.row[positions]
        starts, goals = self.points.take(source), self.points.take(entry)
        ways = np.column_stack([ends["point"][source], ends["point"][entry], np.zeros(len(entry))])
        bends = np.zeros(len(entry), bool)
        if len(self.world.airspace.borders):
            find_bends(self.world.airspace, ways, bends)
        starts = Points.joined(
            starts.take(~bends), starts.take(bends), Points.fixed(ways[bends, 1])
        )
        goals = Points.joined(goals.take(~bends), Points.fixed(ways[bends, 0]), goals.take(bends))
        rows = np.r_[owner[~bends], owner[bends], owner[bends]]
        loose = starts.factors.any(axis=1) | goals.factors.any(axis=1)
        hops = program.distances(starts.take(loose), goals.take(loose))
        fixed = np.bincount(rows, np.abs(goals.base - starts.base) * ~loose, count)
        fixed += np.bincount(owner, ways[:, 2].real, count)
        passed = np.bincount(owner, self.at_base[entry | 1] - self.at_base[entry & ~1], count)
        totals = []
        for hop, along, dwell in ((1.0, 1.0, 0.0), (rules.hop_pace, rules.pass_pace, 1.0)):
            totals.append(program.variables(count))
            program.exactly(
                hop * fixed
                + along * passed
                + dwell * np.bincount(owner, ends["dwell"][entry], count),
                (totals[-1], 1.0),
                (hops, -hop, rows[loose]),
                self._at(entry | 1, -along, owner),
                self._at(entry & ~1, along, owner),
            )
        return totals[0], totals[1]

    def _legs(self) -> Array:
        """Variables for the driving time to each stop. On roads each leg keeps its way."""
        goals = 2 * self.events["token"]
        sources = np.r_[self.row[0], goals[:-1]]
        if not len(self.job.roads.lines):
            return self.program.distances(self.points.take(sources), self.points.take(goals))

        def time(first: float, second: float) -> Array:
            a, b, times = self.work.ends[sources], self.work.ends[goals], np.zeros(len(goals))
            a["at"], b["at"] = (
                inside[sources] + first * nudge[sources],
                inside[goals] + second * nudge[goals],
            )
            drives(self.world.roads, a, b, times)
            return times

        ends, base, nudge = self.work.ends, self.at_base, 1e-4 * self.at_factor
        inside = np.clip(ends["at"], base + 2 * nudge, base + self.at_factor - 2 * nudge)
        now = time(0, 0)
        leave, arrive = np.sign(time(1, 0) - now), np.sign(time(0, 1) - now)
        through = now + leave * (base - inside)[sources] + arrive * (base - inside)[goals]
        direct = ends["line"][sources] == ends["line"][goals]
        direct &= self.events["leg"] <= np.abs(ends["at"][goals] - ends["at"][sources]) + 1e-9
        leave[direct], arrive[direct], through[direct] = (
            -1,
            1,
            (base[goals] - base[sources])[direct],
        )
        legs = self.program.variables(len(goals))
        ahead = direct & (self.job.roads.lines["oneway"][ends["line"][goals]] > 0)
        for sign, weight in ((1, 1.0), (-1, 1.0 - ahead)):
            terms = self._at(sources, -sign * leave), self._at(goals, -sign * arrive)
            self.program.at_least(sign * through - 1e-9 * ahead, (legs, weight), *terms)
        return legs

    def _times(self, air: Array, legs: Array) -> None:
        """`ends[k]` is when the mothership is done with its k-th stop."""
        rules, program, sorties, events = self.job.rules, self.program, self.sorties, self.events
        done, out, back = program.variables(len(events)), sorties["out"], sorties["back"]
        handling = np.zeros(len(events))
        handling[out], handling[back] = rules.takeoff, rules.landing
        later = np.arange(1, len(events))
        program.at_least(handling, (done, 1.0), (legs, -1.0), (done[:-1], -1.0, later))
        program.at_least(handling[back], (done[back], 1.0), (done[out], -1.0), (air, -1.0))
        again = out[events["after"][out] >= 0]
        ready = handling[again] + rules.turnaround
        program.at_least(ready, (done[again], 1.0), (done[events["after"][again]], -1.0))
        release, rest = (
            self.work.ends["time"][2 * sorties[stop]] for stop in ("launch", "rendezvous")
        )
        program.at_least(release + rules.takeoff, (done[out], 1.0))
        program.at_least(rest, (done[-1:].repeat(len(back)), 1.0), (done[back], -1.0))
        program.charge(done[-1:], rules.ship * (1.0 if rules.charged else 1e-9))
        if rules.endurance < 100 * (events["end"][back] - sorties["start"]).max():
            floors = np.full(len(out), rules.takeoff - rules.endurance)
            program.at_least(
                floors, (done[out], 1.0), (done[back], -1.0), self._excess(len(out), 1.0)
            )

    def _keep_in_range(self) -> None:
        """Only points that are now far from a stop are held near it."""
        ends, vertices, limit = self.work.ends, self.job.lines.vertices, self.job.rules.range
        if limit > np.ptp(ends["point"].real) + np.ptp(ends["point"].imag) + 200:
            return
        spans = self.sorties["span"] + 1
        tokens, owner = self.row[ranges(self.sorties["low"], spans)], np.repeat(self.sorties, spans)
        first = ends["segment"][tokens & ~1]
        counts = ends["segment"][tokens | 1] - first
        inner, both = vertices["point"][ranges(first + 1, counts)], np.r_[tokens, tokens ^ 1]
        points = Points.joined(self.points.take(both), Points.fixed(inner))
        now, owner = (
            np.r_[ends["point"][both], inner],
            np.r_[owner, owner, np.repeat(owner, counts)],
        )
        for stop in (2 * owner["launch"], 2 * owner["rendezvous"]):
            far = np.abs(now - ends["point"][stop]) > 0.6 * limit
            lengths = self.program.distances(points.take(far), self.points.take(stop[far]))
            excess = self._excess(len(lengths), self.job.rules.hop_pace)
            self.program.at_least(np.full(len(lengths), -limit), (lengths, -1.0), excess)

    def _excess(self, count: int, pace: float) -> tuple[Array, float]:
        """A term by which limits may be passed, at a price too high to pay willingly."""
        rules, over = self.job.rules, self.program.variables(count, low=0.0)
        self.program.charge(over, EXCESS_PRICE * rules.time_price * pace)
        return over, 1 / EXCESS_PRICE


def rehearse_polish(world: World) -> None:
    """Compile or load the kernels that it calls."""
    find_feet(world.verges.zones, np.zeros(0, complex))
    find_bends(world.airspace, np.zeros((0, 3), complex), np.zeros(0, bool))
    drives(world.roads, np.zeros(0, END), np.zeros(0, END), np.zeros(0))


@lean_kernel
def find_feet(tree: Array, points: Array) -> None:
    """Replace each point by the nearest on any segment."""
    for k in range(len(points)):
        points[k] = foot(tree[nearest(bare(tree), points[k], ANYWHERE)], points[k])


@lean_kernel
def find_bends(airspace: Airspace, ways: Array, bends: Array) -> None:
    """Replace the ends of each blocked hop by its first and last corner and the length between."""
    labels, corners = airspace.labels, airspace.corners
    for k in range(len(ways)):
        detour(bare(airspace), ways[k, 0], ways[k, 1])
        label = labels[0].parent
        if label:
            bends[k], ways[k, 1], ways[k, 2] = (
                True,
                corners[labels[label].corner].point,
                labels[label].cost,
            )
            while labels[label].parent:
                label = labels[label].parent
            ways[k, 0] = corners[labels[label].corner].point
            ways[k, 2] -= labels[label].cost
