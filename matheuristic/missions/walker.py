"""One thread's work on a part of a plan: perturb it, anneal it, polish it."""

import math

import numpy as np

from matheuristic.core.tables import Array
from matheuristic.core.team import Team
from matheuristic.missions import pieces
from matheuristic.missions.airspace import NO_WAY
from matheuristic.missions.annealing import Cooling, Mix, anneal, shorten
from matheuristic.missions.job import SINGLE, SPLIT, Job, Plan, Rules
from matheuristic.missions.lines import locate, stacked
from matheuristic.missions.params import PARAMS, Span
from matheuristic.missions.polish import optimal_ends
from matheuristic.missions.splitting import NoStopError, split, staggered, stops_near
from matheuristic.missions.work import Part, Work, load, unload

_STILL = Cooling(0, 1.0, 1.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 0.0, Mix(*[0.0] * 7))


class Walker:
    """A thread's own tables and random stream."""

    def __init__(self, job: Job, walkers: int, rng: np.random.Generator, team: Team) -> None:
        self.job, self.world, self.rng, self._team = job, job.world(walkers), rng, team

    def first_tour(self) -> Array:
        """A postman's tour of the whole job, between the origin and the destination."""
        ends, inner = self.job.terminals, pieces.first_pieces(self.job, self.world, self.rng)
        return stacked(ends[:1], inner, ends[1:])

    def row_from(self, tour: Array, effort: float, is_needed: bool) -> Array | None:
        """A whole tour, shortened and split into sorties. Unless it `is_needed`, there is none if
        the time runs out.
        """
        tour = self._shortened(tour, effort, PARAMS.tour_heat[0])
        free = self._split(tour, 1.0, self.job.rules.drones, is_needed)
        return None if free is None else stacked(tour[:1], free, tour[-1:])

    def priced(self, part: Part) -> Plan:
        """A part as a plan, with lags that say just what the order of its stops is."""
        return self._plan(self._loaded(part))

    def improve(self, part: Part, before: Plan, effort: float) -> Plan:
        """One run on a part, which was priced as `before`. It may come out worse."""
        rng = self.rng
        start = rng.choice(list(PARAMS.starts), p=list(PARAMS.starts.values()))
        free = pieces.cut_up(
            self.job, part.free, self._grain(part.free), rng.random() < PARAMS.cut_open, rng
        )
        if start in ("tour", "split"):
            free = self._rebuilt(part.holding(free), effort / 2 if start == "tour" else 0)
        elif start == "join" and self.job.rules.sorties != SINGLE:
            free = pieces.with_two_joined(free, rng)
        elif start == "cut":
            free = pieces.with_one_cut(self.job, self.world.verges, free, rng)
        part, is_small = part.holding(free), len(free) <= PARAMS.small
        heat = PARAMS.small_heat if is_small else PARAMS.heat
        effort *= self._drawn(PARAMS.haste) if is_small else 1.0
        is_frugal = start == "join" or rng.random() < 0.5
        holds = PARAMS.held * is_frugal, PARAMS.held * (start == "cut")
        has_flights = len(np.unique(free["target"])) <= (free["target"] >= 0).sum() // 2
        if self.job.rules.sorties != SPLIT and has_flights and rng.random() < PARAMS.two_levels:
            outer, inner = np.multiply(effort, PARAMS.level_efforts)
            result = self._annealed(part, outer, holds, heat, False)
            if not before.excess and result.cost > before.cost * (1 + PARAMS.worth_reflying):
                return result
            part, effort, heat = part._replace(row=result.row), inner, PARAMS.inner_heat
        result = self._annealed(part, effort, holds, heat, True)
        if is_small or before.excess or result.cost < before.cost * (1 + PARAMS.worth_polishing):
            result = self.polished(part._replace(row=result.row))
        return result

    def _grain(self, tokens: Array) -> float:
        """The length to which this run cuts its pieces."""
        lengths = np.ptp(tokens["at"], axis=1)
        total = float(lengths.sum()) + 1e-6
        sortie = min(pieces.reach(self.job), total / self.job.rules.drones)
        usual = PARAMS.fine_grain * total / max(int(np.count_nonzero(lengths)), 1)
        finest, coarsest = np.multiply(PARAMS.grain, sortie)
        is_fine = self.rng.random() < PARAMS.fine_runs
        grain = self._drawn((min(finest / 2, usual), finest) if is_fine else (finest, coarsest))
        return max(grain, total / PARAMS.window_tokens)

    def _rebuilt(self, part: Part, effort: float) -> Array:
        """New sorties for a part's pieces, whose tour is first annealed if there is any effort."""
        rng, drones, is_stop = self.rng, self.job.rules.drones, part.free["target"][:, 0] < 0
        ends = part.row[[part.front - 1, -part.back]]
        tour = stacked(ends[:1], part.free[~is_stop], ends[1:])
        if effort:
            tour = self._shortened(tour, effort, self._drawn(PARAMS.tour_heat))
        fewest = max(
            rng.integers(drones), min(is_stop.sum() // 2, 2 * drones) + rng.integers(-2, 2)
        )
        stretch = self._drawn(PARAMS.fleet_stretch if drones > 1 else PARAMS.stretch)
        row = self._split(tour, stretch, 1 + int(fewest) * (drones > 1))
        if row is None:
            return part.free
        return staggered(self.world, row, int(rng.integers(1, drones + 2)), rng)

    def polished(self, part: Part) -> Plan:
        """The part with its positions optimised, or a step of the way there, if that is better."""
        work = self._loaded(part)
        plan, start = self._plan(work), work.ends.copy()
        if self._team.stop[0] or not plan.cost < 1e9:
            return plan
        goal = optimal_ends(self.job, self.world, work, part.others, self._team.remaining() + 0.2)
        if goal is None:
            return plan
        row = work.row[: len(part.row)]
        for share in (1.0, 0.5, 0.2):
            tokens = self._between(start, goal, share)
            if tokens is not None:
                trial = self._tidy(part._replace(row=unload(tokens, row)))
                if trial.rank < plan.rank:
                    return trial
                if trial.excess == 0 and trial.cost < plan.cost * (1 + 1e-7):
                    break
        return plan

    def _between(self, start: Array, goal: Array, share: float) -> Array | None:
        """The ends a share of the way from some to others, or None if a stop may not be there."""
        ends, is_stop = start.copy(), start["target"] < 0
        for key in ("at", "point"):
            ends[key] += share * (goal[key] - start[key])
        for table, which in ((self.job.lines, ~is_stop), (self.job.roads, is_stop)):
            moved = ends[which & (ends["at"] != start["at"])]
            locate(table, moved)
            ends[moved["number"]] = moved
        moved = np.flatnonzero(is_stop & (ends["point"] != start["point"]))
        allowed = stops_near(self.world.verges, ends["point"][moved], self.rng)
        is_allowed = np.abs(allowed["point"] - ends["point"][moved]) < 1e-9
        return ends if (is_allowed & (allowed["position"] >= 0)).all() else None

    def _annealed(self, part: Part, effort: float, holds: Span, heat: Span, inside: bool) -> Plan:
        """Unless it may move `inside` the targets, their flights stay as they are."""
        rules = self.job.rules
        work, spacings = self._ready(part, inside)
        free = work.ends[: 2 * work.state[0]["pieces"]]
        weights = _weights(rules, free, len(part.free), inside)
        spacing, price = spacings[not inside], rules.ship + rules.drone / rules.hop_pace
        flying = rules.hop_pace * rules.charged / rules.drones
        unit = rules.drone + rules.ship * self._drawn(np.maximum(PARAMS.driven, flying))
        links = np.abs(part.row["point"][1:, 0] - part.row["point"][:-1, 1])
        is_few = len(part.free) <= PARAMS.small  # then the ways between them may dwarf the pieces
        wide = max(spacing, links.sum() / (1 + np.count_nonzero(links > 0.1 * spacing)) * is_few)
        tokens = min(weights.sum() / 5, 4 * PARAMS.window_tokens)  # a token has about five moves
        cooling = Cooling(
            moves=max(int(effort * tokens), PARAMS.fewest_moves),
            hot=unit * self._drawn((spacing, wide)) * self._drawn(heat),
            cold=unit * spacing * PARAMS.cold,
            guide=self._drawn(PARAMS.guide) * rules.ship / price,
            penalty=self._drawn(PARAMS.penalty),
            frugal=holds[0],
            lavish=holds[1],
            price=price,
            spacing=wide,
            play=float(np.abs(free["limit"] - free["at"])[free["position"] >= 0].mean()) * 3,
            mix=Mix(*(weights[:-1].cumsum() / weights.sum()).tolist()),
        )
        best = work._replace(state=work.state.copy(), ends=work.ends.copy(), row=work.row.copy())
        anneal(self.world, work, cooling, best, self._team.stop)
        return self._tidy(part._replace(row=unload(best.ends, best.row[: best.state[0]["size"]])))

    def _shortened(self, tour: Array, effort: float, heat: float) -> Array:
        if effort < PARAMS.least_effort:
            return tour
        work, (spacing, _) = self._ready(Part(tour))
        moves, rule = int(effort * len(tour)), self.job.rules.sorties
        shorten(work, rule, moves, heat * spacing, self._team.stop)
        return unload(work.ends, work.row[: len(tour)])

    def _split(
        self, tour: Array, stretch: float, fewest: int, is_needed: bool = False
    ) -> Array | None:
        job = self.job
        longest = min(pieces.reach(job), np.ptp(tour["at"], axis=1).sum() / fewest + 1e-6)
        inner = pieces.cut_up(
            job, tour[1:-1], longest / 8, longest < 4 * job.lengths.max(), self.rng
        )
        inner = pieces.flyable(job, self.world, inner, self.rng)
        tour, stop = stacked(tour[:1], inner, tour[-1:]), self._team.stop
        try:
            return split(
                self.world, tour, stretch, fewest, self.rng, 0 * stop if is_needed else stop
            )
        except NoStopError:
            if is_needed:
                raise
            return None

    def _tidy(self, part: Part) -> Plan:
        return self.priced(part.holding(pieces.tidied(self.job, part.free)))

    def _loaded(self, part: Part) -> Work:
        work = load(self.job, part)
        if not anneal(self.world, work, _STILL, work, self._team.stop):
            work.state["cost"], work.state["excess"], work.state["sorties"] = math.inf, math.inf, 0
        return work

    def _plan(self, work: Work) -> Plan:
        state = work.state[0]
        row, sorties = (
            unload(work.ends, work.row[: state["size"]]),
            work.sorties[: state["sorties"]],
        )
        turns = np.column_stack([sorties["out"], sorties["back"]])
        times = np.column_stack([sorties["start"], work.events["end"][sorties["back"]]])
        launched = np.searchsorted(sorties["out"], sorties["back"]) - 1
        since = sorties["back"] - sorties["out"][launched]
        lags = launched - np.arange(len(sorties)) + since / (self.job.rules.drones + 1)
        row["lag"][sorties["low"]] = row["lag"][sorties["low"] + sorties["span"]] = lags[:, None]
        rules = self.job.rules
        excesses = np.maximum(np.diff(times)[:, 0] - rules.endurance, 0)
        excesses += sorties["beyond"] * rules.hop_pace + (sorties["flown"] >= NO_WAY) * NO_WAY
        return Plan(row, float(state["cost"]), float(state["excess"]), times, turns, excesses)

    def _drawn(self, span: Span | Array) -> float:
        return float(span[0] * (span[1] / span[0]) ** self.rng.random())

    def _ready(self, part: Part, with_idle: bool = False) -> tuple[Work, Span]:
        """Work to be annealed, and the typical distances between its pieces and its targets."""
        work = load(self.job, part, with_idle)
        work.state["dice"] = self.rng.integers(2**62)
        near, spacings = pieces.neighbours(self.job, work.ends[: 2 * work.state[0]["pieces"]])
        return work._replace(near=near), spacings


def _weights(rules: Rules, ends: Array, tokens: int, inside: bool) -> Array:
    """How often each kind of move is tried (see `Mix`), in proportion to what it can move."""
    count = int((ends["position"] >= 0).sum()) // 2
    stops, targets = tokens - count, len(np.unique(ends["target"]))
    is_split = rules.sorties == SPLIT
    movable = [
        stops + 4,
        (ends["kin_high"] > 0).sum() * inside,
        stops * (rules.drones > 1),
        (stops + 4) * (rules.sorties != SINGLE),
        (ends["touches"] > 0).sum(),
        stops * (stops > 2),
        count if is_split else 3 * targets,
        count if is_split else (count - targets) * inside,
    ]
    return np.multiply(movable, PARAMS.mix)
