"""One thread's work on a part of a plan: shake it, anneal it, polish it."""

import math

import numpy as np

from matheuristic.core.tables import Array
from matheuristic.core.team import Team
from matheuristic.missions import pieces
from matheuristic.missions.airspace import NO_WAY
from matheuristic.missions.annealing import anneal
from matheuristic.missions.cooling import cooling_for
from matheuristic.missions.job import SPLIT, Job, Plan, World
from matheuristic.missions.lines import locate
from matheuristic.missions.params import PARAMS, Span, drawn
from matheuristic.missions.polish import optimal_ends
from matheuristic.missions.pricing import appraise
from matheuristic.missions.splitting import stops_near
from matheuristic.missions.starts import Starts
from matheuristic.missions.work import Part, Work, load, unload


class Walker:
    """One thread's own tables, and the random stream of the run that it is on."""

    def __init__(self, job: Job, world: World, rng: np.random.Generator, team: Team) -> None:
        self.job, self.world, self.rng, self._team = job, world._replace(rules=job.rules), rng, team
        self.starts = Starts(job, self.world, rng, team.stop)

    def priced(self, part: Part) -> Plan:
        """A part as a plan, with lags that say just what the order of its stops is."""
        return self._plan(self._loaded(part))

    def improve(self, part: Part, before: Plan, effort: float) -> Plan:
        """One run on a part, which was priced as `before`. It may come out worse."""
        rng = self.rng
        start = rng.choice(list(PARAMS.starts), p=list(PARAMS.starts.values()))
        part = self.starts.shaken(part, start, effort)
        is_small, targets = len(part.free) <= PARAMS.small, part.free["target"][:, 0]
        heat = PARAMS.small_heat if is_small else PARAMS.heat
        effort *= drawn(rng, PARAMS.haste) if is_small else 1.0
        is_frugal = start == "join" or rng.random() < 0.5
        holds = PARAMS.held * is_frugal, PARAMS.held * (start == "cut")
        has_flights = self.job.rules.sorties != SPLIT and len(set(targets)) <= (targets >= 0).sum()
        if has_flights and rng.random() < PARAMS.two_levels:
            outer, inner = np.multiply(effort, PARAMS.level_efforts)
            result = self._annealed(part, outer, holds, heat, False)
            if not before.excess and result.cost > before.cost * (1 + PARAMS.worth_reflying):
                return result
            part, effort, heat = part._replace(row=result.row), inner, PARAMS.inner_heat
        result = self._annealed(part, effort, holds, heat, True)
        if is_small or before.excess or result.cost < before.cost * (1 + PARAMS.worth_polishing):
            result = self.polished(part._replace(row=result.row))
        return result

    def polished(self, part: Part) -> Plan:
        """The part with its positions optimised, or a step of the way there, if that is better."""
        work = self._loaded(part)
        plan, start = self._plan(work), work.ends.copy()
        if self._team.stop[0] or not plan.cost < NO_WAY:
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
        work, spacings = pieces.ready(self.job, part, self.rng, inside)
        ends, spacing = work.ends[: 2 * work.state[0]["pieces"]], spacings[not inside]
        cooling = cooling_for(self.job.rules, part, ends, spacing, effort, heat, inside, self.rng)
        cooling = cooling._replace(frugal=holds[0], lavish=holds[1])
        best = work._replace(state=work.state.copy(), ends=work.ends.copy(), row=work.row.copy())
        anneal(self.world, work, cooling, best, self._team.stop)
        return self._tidy(part._replace(row=unload(best.ends, best.row[: best.state[0]["size"]])))

    def _tidy(self, part: Part) -> Plan:
        return self.priced(part.holding(pieces.tidied(self.job, part.free)))

    def _loaded(self, part: Part) -> Work:
        work = load(self.job, part)
        if not appraise(self.world, work):
            work.state["cost"], work.state["excess"], work.state["sorties"] = math.inf, math.inf, 0
        return work

    def _plan(self, work: Work) -> Plan:
        state = work.state[0]
        row = unload(work.ends, work.row[: state["size"]])
        sorties, rules = work.sorties[: state["sorties"]], self.job.rules
        turns = np.column_stack([sorties["out"], sorties["back"]])
        times = np.column_stack([sorties["start"], work.events["end"][sorties["back"]]])
        launched = np.searchsorted(sorties["out"], sorties["back"]) - 1
        since = sorties["back"] - sorties["out"][launched]
        lags = launched - np.arange(len(sorties)) + since / (rules.drones + 1)
        row["lag"][sorties["low"]] = row["lag"][sorties["low"] + sorties["span"]] = lags[:, None]
        excesses = np.maximum(np.diff(times)[:, 0] - rules.endurance, 0)
        excesses += sorties["beyond"] * rules.hop_pace + (sorties["flown"] >= NO_WAY) * NO_WAY
        return Plan(row, float(state["cost"]), float(state["excess"]), times, turns, excesses)
