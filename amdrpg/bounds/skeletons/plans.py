"""A complete skeleton as a plan, with flights that are already known."""

from itertools import pairwise

import numpy as np

from amdrpg.bounds.grids import dots
from amdrpg.bounds.skeletons.flights import KnownFlights
from amdrpg.bounds.skeletons.model import Model, Rules
from amdrpg.bounds.skeletons.proof import NO_PLAN
from amdrpg.bounds.skeletons.tree import examine
from amdrpg.problem.instance import TOLERANCE
from amdrpg.problem.solution import Sortie
from matheuristic.core.tables import Array, as_pairs

CORNERS = np.array([[-1 - 1j, -1 + 1j], [1 - 1j, 1 + 1j]])
APART = 1e-11
"""The least time between stops, so that rounding cannot swap them."""


def plan_of(
    model: Model, tasks: Array, touches: Array, known: KnownFlights, cutoff: float
) -> list[Sortie] | None:
    """The best plan with the flights that suit a trial's `touches`, unless it costs the cutoff.

    It may break the rules that the model leaves out.
    """
    order = tasks["target"].tolist()
    flown, rows = zip(*map(known.cheapest, order, touches["a"], touches["b"]), strict=True)
    outlines = np.array(rows)
    fixed = _with_flights(model, order, outlines)
    cost, trial = examine(fixed, tasks)
    values, stops = (
        trial.work.unknowns["value"],
        trial.program.stops[1 : tasks["landing"].max() + 1],
    )
    if cost >= min(cutoff, NO_PLAN) or not np.isfinite(values).all():
        return None
    places = np.r_[model.rules.origin, values[stops["place"]] + 1j * values[stops["place"] + 1]]

    borders = np.r_[np.flatnonzero(tasks["follows"] == 0), len(tasks)]
    spans = sorted(pairwise(borders.tolist()), key=lambda span: tasks["launch"][span[0]])
    ends = [(int(tasks["launch"][low]), int(tasks["landing"][low])) for low, _ in spans]
    airborne = []
    for (low, high), (out, back) in zip(spans, ends, strict=True):
        own = outlines[low:high]
        hops = np.r_[own["entry"], places[back]] - np.r_[places[out], own["exit"]]
        length = np.abs(hops).sum() + own["inner"].sum()
        airborne.append(length / model.rules.speed + model.targets["delay"][order[low:high]].sum())
    landed, points = sorted(range(len(ends)), key=lambda k: ends[k][1]), as_pairs(places).tolist()
    times, sorties = _earliest(fixed.rules, places, ends, landed, airborne), list[Sortie]()
    for k, ((low, high), (out, back)) in enumerate(zip(spans, ends, strict=True)):
        drone = k if k < model.rules.drones else sorties[landed[k - model.rules.drones]].drone
        timing = {"launch_time": times[out], "rendezvous_time": times[back] + model.rules.landing}
        sorties.append(
            Sortie.from_tasks(flown[low:high], points[out], points[back], drone=drone, **timing)
        )
    return sorties


def _with_flights(model: Model, order: list[int], outlines: Array) -> Model:
    """A target with one flight has a linear support, which a table of corners holds exactly."""
    centres = model.targets["centre"][order]
    entries, exits = (
        dots(CORNERS[..., None], outlines[end] - centres) for end in ("entry", "exit")
    )
    supports = np.zeros((len(order), 2, 2, 2, 2), np.float32)
    supports[order] = np.moveaxis(entries[:, :, None, None] + exits + outlines["inner"], -1, 0)
    rules, targets, exact = model.rules, model.targets.copy(), 1 / (1 + TOLERANCE)
    targets["reach"] *= exact
    rules = rules._replace(endurance=rules.endurance * exact, range=rules.range * exact)
    return Model(rules, targets, supports)


def _earliest(
    rules: Rules,
    places: Array,
    ends: list[tuple[int, int]],
    landed: list[int],
    airborne: list[float],
) -> list[float]:
    """When each stop begins, by Bellman and Ford. The program's own times hold needless waits."""
    handling = dict.fromkeys((out for out, _ in ends), rules.takeoff) | {0: 0.0}
    legs = enumerate(np.abs(np.diff(places)).tolist())
    lags = [(k, k + 1, handling.get(k, rules.landing) + leg + APART) for k, leg in legs]
    for k, (out, back) in enumerate(ends):
        lags.append((out, back, rules.takeoff + airborne[k]))
        if rules.endurance:
            lags.append((back, out, rules.landing - rules.endurance * (1 + TOLERANCE / 2)))
        if k >= rules.drones:
            lags.append((ends[landed[k - rules.drones]][1], out, rules.landing + rules.turnaround))
    times = [0.0] * len(places)
    for start, end, least in lags * len(places):
        times[end] = max(times[end], times[start] + least)
    return times
