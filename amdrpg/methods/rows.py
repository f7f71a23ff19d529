"""A row of the search for missions as sorties, and back."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise
from operator import itemgetter

import numpy as np

from amdrpg.problem.coverage import covering_passes
from amdrpg.problem.instance import TOLERANCE, Instance
from amdrpg.problem.obstacles import Stretches
from amdrpg.problem.solution import Pass, Sortie, Task
from matheuristic.core.tables import Array, as_complex, as_pairs, ranges
from matheuristic.missions.job import SHORT, WHOLE, Job, Plan
from matheuristic.missions.pieces import tidied
from matheuristic.missions.splitting import stops_near

APART = 1e-14
"""Consecutive stops are this share of the mission apart, so that rounding cannot swap them."""


def sorties_of(plan: Plan, instance: Instance, job: Job, parts: Stretches) -> list[Sortie]:
    """A priced plan as sorties with drones and times."""
    stops, table = plan.stops, instance.table
    position, rows, fractions = _passes(plan.row, job, parts)
    targets = plan.row["target"][position, 0]
    passes = map(Pass, (rows - table.first[targets]).tolist(), *fractions.T.tolist())
    flown = list(zip(targets.tolist(), passes, strict=True))
    borders = position.searchsorted(np.append(stops[:, 0], len(plan.row))).tolist()
    places = as_pairs(plan.row["point"][stops.ravel(), 0]).reshape(-1, 2, 2).tolist()
    times = (plan.times + APART * plan.times.max() * plan.turns).tolist()
    drones, landed = job.rules.drones, plan.turns[:, 1].argsort().tolist()
    sorties: list[Sortie] = []
    for k, (low, high) in enumerate(pairwise(borders)):
        tasks = [
            Task(target, () if table.is_point[target] else tuple(p for _, p in run))
            for target, run in groupby(flown[low:high], itemgetter(0))
        ]
        drone = k if k < drones else sorties[landed[k - drones]].drone
        timing = {"drone": drone, "launch_time": times[k][0], "rendezvous_time": times[k][1]}
        sorties.append(Sortie.from_tasks(tasks, *places[k], **timing))
    return sorties


def _passes(row: Array, job: Job, parts: Stretches) -> tuple[Array, Array, Array]:
    """For each pass: its piece's position, its edge's row, and the fractions it runs between."""
    pieces, vertices = np.flatnonzero(row["target"][:, 0] >= 0), job.lines.vertices
    first, last = row["segment"][pieces].T.astype(np.int64)
    counts = np.abs(last - first) + 1
    steps, position = ranges(0 * counts, counts), np.repeat(pieces, counts)
    segments = np.repeat(first, counts) + steps * np.repeat(np.sign(last - first), counts)
    low, high = (vertices["at"][segments + k, None] for k in (0, 1))
    at = np.clip(row["at"][position], low, high)
    shares = (at - low) / np.maximum(high - low, 1e-300)
    shares[job.lengths[row["line"][position, 0]] < SHORT] = 0, 1
    is_touch = (steps == 0) & (np.ptp(row["at"][position], axis=1) <= 1e-11)
    kept = (np.ptp(at, axis=1) > 1e-11) | is_touch
    stretch, backward = np.divmod(vertices["arc"][segments], 2)
    shares = np.where(backward[:, None], 1 - shares, shares)
    start, end = parts.spans[stretch].T[..., None]
    return position[kept], parts.rows[stretch][kept], (start + shares * (end - start))[kept]


def row_of(
    sorties: Sequence[Sortie], instance: Instance, job: Job, parts: Stretches
) -> Array | None:
    """Sorties as a row, without what they cover twice or needlessly.

    None if they cover the targets on stretches that the search has left out.
    """
    sorties = sorted(sorties, key=lambda sortie: sortie.launch_time or 0.0)
    owners, lines, spans = _needed(sorties, instance, job, parts)
    covered = np.bincount(job.demands[lines], np.ptp(spans, axis=1), len(job.needs))
    offered = np.bincount(job.demands, job.lengths)
    needs = np.where(job.needs == WHOLE, offered, job.needs)
    if (covered < needs - 2 * TOLERANCE * offered).any() or len(set(job.demands[lines])) < len(
        needs
    ):
        return None
    places = np.array([(sortie.launch, sortie.rendezvous) for sortie in sorties])
    stops = stops_near(job.verges, as_complex(places).ravel(), np.random.default_rng(0))
    if (stops["position"] < 0).any():
        return None
    if sorties[0].launch_time is not None:
        out, back = np.array([(s.launch_time, s.rendezvous_time) for s in sorties], float).T
        own = np.arange(len(out))
        later = np.maximum(np.searchsorted(out, back - job.rules.landing - 1e-9 * back) - 1, own)
        stops["lag"] = np.repeat(later - own + (back.argsort().argsort() + 1) / (len(own) + 1), 2)
    gaps = np.searchsorted(owners, np.arange(len(sorties))[:, None] + [0, 1]).ravel()
    inner = np.insert(job.pieces(lines, spans), gaps, np.repeat(stops[:, None], 2, 1), axis=0)
    return np.concatenate([job.terminals[:1], tidied(job, inner), job.terminals[1:]])


def _needed(
    sorties: Sequence[Sortie], instance: Instance, job: Job, parts: Stretches
) -> tuple[Array, Array, Array]:
    """The sortie, the line and the span of each piece of a pass that adds to a demand."""
    passes, vertices = covering_passes(instance, sorties), job.lines.vertices
    segments = np.flatnonzero(np.diff(vertices["line"]) == 0)
    segments = segments[vertices["arc"][segments].argsort()]  # by stretch, and so by edge
    first = np.searchsorted(parts.rows, passes.row)
    counts = np.searchsorted(parts.rows, passes.row, "right") - first
    stretch, flown = ranges(first, counts), np.repeat(np.arange(len(first)), counts)
    start, end = parts.spans[stretch].T[..., None]
    shares = np.clip((passes.fractions[flown] - start) / (end - start), 0, 1)
    shares = np.where(np.abs(shares - shares.round()) < 1e-9, shares.round(), shares)
    a, b = vertices[segments[stretch]], vertices[segments[stretch] + 1]
    shares = np.where(a["arc"][:, None] % 2, 1 - shares, shares)
    spans = (1 - shares) * a["at"][:, None] + shares * b["at"][:, None]

    left, touched = np.where(job.needs == WHOLE, np.inf, job.needs), set()
    taken: dict[int, list[tuple[float, float]]] = defaultdict(list)
    found = []
    for k, (line, (here, there)) in enumerate(zip(a["line"].tolist(), spans.tolist(), strict=True)):
        demand, (low, high) = job.demands[line], sorted((here, there))
        is_point = job.lengths[line] < SHORT and job.needs[demand] == WHOLE
        if is_point or 0 <= job.needs[demand] < SHORT:
            key = (demand, line if is_point else -1)
            free = [] if key in touched else [(low, high if is_point else low)]
            touched.add(key)
        else:
            marks = [low, *(mark for span in sorted(taken[stretch[k]]) for mark in span), high]
            free = [
                (max(p, low), min(q, high)) for p, q in zip(marks[::2], marks[1::2], strict=True)
            ]
            free = [(p, q) for p, q in free if p < q]
        for low, high in free if here <= there else free[::-1]:
            high = min(high, low + left[demand])
            left[demand] -= high - low
            taken[stretch[k]].append((low, high))
            found.append(
                (passes.sortie[flown[k]], line, *((low, high) if here <= there else (high, low)))
            )
    table = np.array(found).reshape(-1, 4)
    return table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2:]
