"""One thread's work on a part of a plan: perturb it, anneal it, polish it."""

import math

import numpy as np

from matheuristic.core.tables import Array
from matheuristic.core.team import Team
from matheuristic.missions import pieces
from matheuristic.missions.airspace import NO_WAY
from matheuristic.missions.annealing import Cooling, Mix, anneal, shorten
from matheuristic.missions.job import SINGLE, SPLIT, Job, Plan
from matheuristic.missions.lines import locate
from matheuristic.missions.params import PARAMS, Span
from matheuristic.missions.polish import optimal_ends
from matheuristic.missions.splitting import split, staggered, stops_near
from matheuristic.missions.windows import with_unused
from matheuristic.missions.work import Part, Work, load, unload

_STILL = Cooling(0, 1.0, 1.0, 0.0, 1.0, 0.0, 1.0, 1.0, Mix(*[0.0] * 7))


class Walker:
    """A thread's own tables and random stream."""

    def __init__(self, job: Job, walkers: int, rng: np.random.Generator, team: Team) -> None:
        self.job, self.world, self.rng, self._team = job, job.world(walkers), rng, team

    def first_row(self) -> Array:
        """A postman's tour, shortened and split into sorties."""
        job, ends = self.job, self.job.terminals
        tour = np.concatenate([ends[:1], pieces.first_pieces(job, self.world, self.rng), ends[1:]])
        tour = self._shortened(tour, min(3000, 3e6 / len(tour)), 0.3)
        return np.concatenate([ends[:1], self._split(tour, 1.0, job.rules.drones), ends[1:]])

    def priced(self, part: Part) -> Plan:
        """A part as a plan, with lags that say just what the order of its stops is."""
        return self._plan(self._loaded(part))

    def improve(self, part: Part, effort: float) -> tuple[Plan, Plan]:
        """One run. Returns the part as it was and as it came out."""
        rng, before = self.rng, self.priced(part)
        start = self.start = rng.choice(list(PARAMS.starts), p=list(PARAMS.starts.values()))
        free = pieces.cut_up(
            self.job, part.free, self._grain(part.free), rng.random() < PARAMS.cut_open, rng
        )
        if start in ("tour", "split"):
            free = self._rebuilt(part.holding(free), effort / 2 if start == "tour" else 0)
        elif start == "join" and self.job.rules.sorties != SINGLE:
            free = pieces.with_two_joined(free, rng)
        is_frugal = start == "join" or rng.random() < 0.5
        result = self._annealed(part.holding(free), effort, PARAMS.frugal * is_frugal)
        if before.excess or result.cost < before.cost * (1 + PARAMS.worth_polishing):
            result = self.polished(part._replace(row=result.row))
        return before, result

    def _grain(self, tokens: Array) -> float:
        """The length to which this run cuts its pieces."""
        lengths = np.ptp(tokens["at"], axis=1)
        total = float(lengths.sum()) + 1e-6
        sortie = min(pieces.reach(self.job), total / self.job.rules.drones)
        usual = PARAMS.fine_grain * total / max(np.count_nonzero(lengths), 1)
        grain = self._drawn((min(PARAMS.grain[0] * sortie, usual), PARAMS.grain[1] * sortie))
        return max(grain, total / PARAMS.window_tokens)

    def _rebuilt(self, part: Part, effort: float) -> Array:
        """New sorties for a part's pieces, whose tour is first annealed if there is any effort."""
        rng, drones, is_stop = self.rng, self.job.rules.drones, part.free["target"][:, 0] < 0
        ends = part.row[[part.front - 1, -part.back]]
        tour = np.concatenate([ends[:1], part.free[~is_stop], ends[1:]])
        if effort:
            tour = self._shortened(tour, effort, self._drawn(PARAMS.tour_heat))
        if drones == 1:
            return self._split(tour, self._drawn(PARAMS.stretch), 1)
        fewest = max(
            rng.integers(drones), min(is_stop.sum() // 2, 2 * drones) + rng.integers(-2, 2)
        )
        row = self._split(tour, self._drawn(PARAMS.fleet_stretch), int(fewest) + 1)
        return staggered(self.world, row, int(rng.integers(1, drones + 2)), rng)

    def polished(self, part: Part) -> Plan:
        """The part with its positions optimised, or a step of the way there, if that is better."""
        work = self._loaded(part._replace(unused=part.unused[:0]))
        plan, start = self._plan(work), work.ends.copy()
        if self._team.stop[0] or not plan.cost < 1e9:
            return plan
        goal = optimal_ends(self.job, self.world, work, part.others, self._team.remaining() + 0.2)
        row = work.row[: len(part.row)]
        for share in (1.0, 0.5, 0.2) if goal is not None else ():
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

    def _annealed(self, part: Part, effort: float, frugal: float) -> Plan:
        job, rules = self.job, self.job.rules
        if len(part.unused) or job.is_open(part.free["line"][part.free["target"] >= 0]).any():
            part = part._replace(
                unused=np.intersect1d(part.unused, with_unused(job, part, part.row[:0]).unused)
            )
        work, spacing = self._ready(part)
        free = work.ends[: 2 * work.state[0]["pieces"]]
        flying = rules.hop_pace * rules.charged / rules.drones
        unit = spacing * (
            rules.drone + rules.ship * self._drawn((max(flying, 0.1), max(flying, 0.7)))
        )
        cooling = Cooling(
            moves=int(effort * min(len(part.free) + len(part.unused), 4 * PARAMS.window_tokens)),
            hot=unit * self._drawn(PARAMS.heat),
            cold=unit * PARAMS.cold,
            guide=self._drawn(PARAMS.guide)
            * rules.ship
            / (rules.ship + rules.drone / rules.hop_pace),
            penalty=self._drawn(PARAMS.penalty),
            frugal=frugal,
            price=rules.ship + rules.drone / rules.hop_pace,
            spacing=spacing,
            mix=self._mix(free, len(part.free)),
        )
        best = work._replace(state=work.state.copy(), ends=work.ends.copy(), row=work.row.copy())
        anneal(self.world, work, cooling, best, self._team.stop)
        return self._tidy(part._replace(row=unload(best.ends, best.row[: best.state[0]["size"]])))

    def _mix(self, ends: Array, tokens: int) -> Mix:
        """Each kind of move in proportion to what it can move."""
        rules, count = self.job.rules, int((ends["position"] >= 0).sum()) // 2
        stops, targets = tokens - count, len(np.unique(ends["target"]))
        weights = np.array(
            [
                1.0 * stops + 4,
                0.7 * (ends["kin_high"] > 0).sum(),
                0.3 * stops * (rules.drones > 1),
                (0.4 * stops + 2) * (rules.sorties != SINGLE),
                0.3 * (ends["touches"] > 0).sum(),
                0.4 * stops * (stops > 2),
                1.0 * count if rules.sorties == SPLIT else 3.0 * targets,
                4.0 * count if rules.sorties == SPLIT else 4.0 * (count - targets),
            ]
        )
        return Mix(*(weights[:-1].cumsum() / weights.sum()).tolist())

    def _shortened(self, tour: Array, effort: float, heat: float) -> Array:
        work, spacing = self._ready(Part(tour))
        moves, rule = int(effort * len(tour)), self.job.rules.sorties
        shorten(work, rule, moves, heat * spacing, self._team.stop)
        return unload(work.ends, work.row[: len(tour)])

    def _split(self, tour: Array, stretch: float, fewest: int) -> Array:
        job = self.job
        longest = min(pieces.reach(job), np.ptp(tour["at"], axis=1).sum() / fewest + 1e-6)
        inner = pieces.cut_up(
            job, tour[1:-1], longest / 8, longest < 4 * job.lengths.max(), self.rng
        )
        inner = pieces.flyable(job, self.world, inner, self.rng)
        return split(
            self.world, np.concatenate([tour[:1], inner, tour[-1:]]), stretch, fewest, self.rng
        )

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

    def _drawn(self, span: Span) -> float:
        return float(span[0] * (span[1] / span[0]) ** self.rng.random())

    def _ready(self, part: Part) -> tuple[Work, float]:
        """Work to be annealed, and the typical distance between its pieces."""
        work = load(self.job, part)
        work.state["dice"] = self.rng.integers(2**62)
        near, spacing = pieces.neighbours(self.job, work.ends[: 2 * work.state[0]["pieces"]])
        return work._replace(near=near), spacing
