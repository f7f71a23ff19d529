"""Rows of tokens outside the kernels: the first pieces, cutting and joining, and neighbours."""

import numpy as np
from scipy.spatial import KDTree

from matheuristic.core.postman import curve_order, shortest_tour
from matheuristic.core.tables import Array, as_pairs, ranges
from matheuristic.missions.job import SHORT, SPLIT, UNLIMITED, Job, World
from matheuristic.missions.params import Span
from matheuristic.missions.splitting import stops_near
from matheuristic.missions.work import NEAR, Part, Work, load

MAX_TOURED = 20_000
"""More pieces than this are first put in order along a curve, which is quicker."""
HALVINGS = 12
MOST_SORTIES = 5000
MOST_PIECES = 100_000
"""Lines are cut no finer than these allow, whatever the endurance and the range."""


def first_pieces(job: Job, world: World, rng: np.random.Generator, seconds: float) -> Array:
    """Pieces that meet every demand, in the order of a postman's tour."""
    lines = np.arange(len(job.lengths))
    spans = np.column_stack([job.lines.lines["low"], job.lines.lines["high"]])
    pieces = job.pieces(lines, spans)
    if job.is_open(lines).any():
        pieces = _enough(job, world, pieces, rng)
    if job.rules.sorties == SPLIT:
        pieces = _cut_at_points(job, pieces)
    order, backward = curve_order(pieces["point"].mean(axis=1)), np.zeros(len(pieces), bool)
    if len(pieces) <= MAX_TOURED:
        starts, ends = pieces["point"].T
        order, backward = shortest_tour(starts, ends, job.terminals["point"][:, 0], seconds)
    pieces = pieces[order]
    pieces[backward] = pieces[backward, ::-1]
    if job.rules.sorties != SPLIT:
        targets = pieces["target"][:, 0]
        pieces = pieces[np.unique(targets, return_index=True)[1][targets].argsort(kind="stable")]
    return pieces


def _enough(job: Job, world: World, pieces: Array, rng: np.random.Generator) -> Array:
    """Of each open demand, the lines nearest to a stop by its centre, the last one in part."""
    middles, demands = pieces["point"].mean(axis=1), job.demands
    counts = np.maximum(np.bincount(demands), 1)
    centres = (
        np.bincount(demands, middles.real) + 1j * np.bincount(demands, middles.imag)
    ) / counts
    bases = stops_near(world.verges, centres, rng)["point"][demands]
    order = np.lexsort((np.abs(middles - bases), demands))
    pieces, bases, demands, lengths = (
        pieces[order],
        bases[order],
        demands[order],
        job.lengths[order],
    )
    first, before = np.searchsorted(demands, demands), lengths.cumsum() - lengths
    wanted = np.where(job.is_open(order), job.needs[demands] - (before - before[first]), np.inf)
    at, away = pieces["at"], np.abs(pieces["point"] - bases[:, None])
    spare = np.clip(lengths - wanted, 0, None)
    share = np.clip(0.5 + (away[:, 0] - away[:, 1]) / (2 * lengths + SHORT), 0, 1)
    spans = at + np.column_stack([spare * share, -spare * (1 - share)])
    kept = (wanted > 1e-12) | (first == np.arange(len(order)))
    return job.pieces(order[kept], np.sort(spans[kept], axis=1))


def _cut_at_points(job: Job, pieces: Array) -> Array:
    """Cut lines at the vertices nearest to point targets, so that those are met in passing."""
    vertices = job.lines.vertices
    is_point, long = (
        job.lengths[pieces["line"][:, 0]] < SHORT,
        job.lengths[vertices["line"]] >= SHORT,
    )
    if not is_point.any() or not long.any():
        return pieces
    tree = KDTree(as_pairs(vertices["point"][long]))
    marks = np.unique(vertices["at"][long][tree.query(as_pairs(pieces["point"][is_point, 0]))[1]])
    first = np.searchsorted(marks, pieces["at"][:, 0], "right")
    counts = np.maximum(np.searchsorted(marks, pieces["at"][:, 1]) - first, 0)
    return _cut(job, pieces, counts, marks[ranges(first, counts)])


def flyable(job: Job, world: World, pieces: Array, rng: np.random.Generator) -> Array:
    """The pieces, halved until each fits a sortie from the stop nearest to its start."""
    rules = job.rules
    air = rules.endurance - rules.takeoff - rules.landing
    unsure = np.ones(len(pieces), bool)
    for _ in range(HALVINGS if rules.sorties == SPLIT else 0):
        starts, lengths = pieces["point"][unsure, 0], np.ptp(pieces["at"][unsure], axis=1)
        gaps = np.abs(stops_near(world.verges, starts, rng)["point"] - starts)
        by_time = (air - 2 * gaps * rules.hop_pace) / (rules.pass_pace + rules.hop_pace)
        room = np.minimum(by_time, rules.range - gaps)
        has_hope = np.maximum(gaps - lengths, 0) < min(air / rules.hop_pace / 2, rules.range)
        unsure[unsure] = has_hope & (lengths > np.maximum(0.8 * room, 1e-4 * reach(job) + SHORT))
        if not unsure.any() or len(pieces) > MOST_PIECES:
            break
        pieces = _cut(job, pieces, unsure.astype(int), pieces["at"][unsure].mean(axis=1))
        unsure = np.repeat(unsure, 1 + unsure)
    return pieces


def reach(job: Job) -> float:
    """About the length of line that one sortie can take."""
    rules = job.rules
    air = rules.endurance - rules.takeoff - rules.landing
    least = max(float(job.lengths.sum()) / MOST_SORTIES, SHORT)
    return max(min(air / rules.pass_pace, 4 * rules.range, UNLIMITED), least)


def cut_up(job: Job, row: Array, grain: float, open_too: bool, rng: np.random.Generator) -> Array:
    """The row with its pieces cut at random, to about this length. Where an edge has only one
    pass, the cuts lie on vertices.
    """
    lengths = np.ptp(row["at"], axis=1)
    counts = np.maximum(np.floor(lengths / grain + rng.random(len(row)) - 0.5), 0).astype(int)
    if not open_too:
        counts[counts > 0] *= ~job.is_open(row["line"][counts > 0, 0])
    owner = np.repeat(np.arange(len(row)), counts)
    shares = (ranges(0 * counts, counts) + rng.uniform(0.6, 1.4, len(owner))) / (counts[owner] + 1)
    start, end = row["at"][owner].T
    marks = start + shares * (end - start)
    if job.rules.sorties != SPLIT:
        at = job.lines.vertices["at"]
        marks = at[np.searchsorted(at, marks).clip(0, len(at) - 1)]
        kept = ((marks - start) * (end - marks) > 0) & (np.diff(marks, prepend=-1.0) != 0)
        counts, marks = np.bincount(owner[kept], minlength=len(row)), marks[kept]
    return _cut(job, row, counts, marks)


def _cut(job: Job, row: Array, counts: Array, marks: Array) -> Array:
    """Cut each token `counts` times, at the `marks`, which are in flying order."""
    result = np.repeat(row, counts + 1, axis=0)
    before = ranges(np.cumsum(counts + 1) - counts - 1, counts)
    cuts = job.pieces(result["line"][before, 0], marks[:, None])[:, 0]
    result[before, 1] = result[before + 1, 0] = cuts
    return result


def tidied(job: Job, row: Array) -> Array:
    """The sorties without pieces that cover nothing, and with unbroken ones joined."""
    is_stop = row["target"][:, 0] < 0
    line = np.where(is_stop, 0, row["line"][:, 0])
    is_needed = np.where(
        job.is_open(line), job.needs[job.demands[line]] < SHORT, job.lengths[line] < SHORT
    )
    row = row[is_stop | is_needed | (np.ptp(row["at"], axis=1) > 1e-11)]
    stops = np.flatnonzero(row["target"][:, 0] < 0).reshape(-1, 2)
    row = np.delete(row, stops[stops[:, 1] == stops[:, 0] + 1].ravel(), axis=0)
    at, line, is_piece = row["at"], row["line"][:, 0], row["target"][:, 0] >= 0
    joins = is_piece[1:] & is_piece[:-1] & (line[1:] == line[:-1])
    joins &= np.abs(at[1:, 0] - at[:-1, 1]) < 1e-11
    joins &= (at[1:, 1] > at[1:, 0]) == (at[:-1, 1] > at[:-1, 0])
    breaks = np.flatnonzero(~joins)
    return row.take(
        np.column_stack([np.r_[0, 2 * breaks + 2], np.r_[2 * breaks + 1, row.size - 1]])
    )


def ready(job: Job, part: Part, rng: np.random.Generator, with_idle: bool) -> tuple[Work, Span]:
    """Work to be annealed, and the typical distances between its pieces and its targets."""
    work = load(job, part, with_idle)
    work.state["dice"] = rng.integers(2**62)
    near, spacings = _neighbours(job, work.ends[: 2 * work.state[0]["pieces"]])
    return work._replace(near=near), spacings


def _neighbours(job: Job, ends: Array) -> tuple[Array, Span]:
    """For the pieces' ends: near ones (see `Work`), and the typical distances."""
    pairs, own = as_pairs(ends["point"]), np.arange(len(ends))
    apart = 1e6 * ends["target"] * (job.rules.sorties != SPLIT)
    places = np.column_stack([pairs, apart])
    _, found = KDTree(places).query(places, NEAR + 2, distance_upper_bound=1e5)
    is_other = (found >> 1 != own[:, None] >> 1) & (found < len(ends))
    ranked = np.take_along_axis(found, (~is_other).argsort(axis=1, kind="stable"), axis=1)
    counts = is_other.sum(axis=1)[:, None]
    near = np.take_along_axis(ranked, np.arange(NEAR) % np.maximum(counts, 1), axis=1)
    near = others = np.where(counts > 0, near, own[:, None] ^ 1)
    spacing = between = np.abs(ends["point"][near[:, 2]] - ends["point"]).mean()
    if job.rules.sorties != SPLIT:
        flown = np.flatnonzero(ends["position"] >= 0)
        _, first, target = np.unique(ends["target"][flown], return_index=True, return_inverse=True)
        centres = pairs[flown[first]]
        ranks = 1 + np.arange(1, NEAR + 1) % len(centres)
        closest = flown[first][KDTree(centres).query(centres, ranks)[1]]
        others = np.repeat(flown[0], near.size).reshape(near.shape)
        others[flown] = closest[target] ^ ((own[flown, None] + np.arange(NEAR)) & 1)
        between = np.abs(ends["point"][others[flown, 1]] - ends["point"][flown]).mean()
        spacing = between if len(centres) == len(ends) // 2 else spacing
    spacing = max(spacing, np.abs(ends["at"][1::2] - ends["at"][::2]).mean(), 1e-3)
    return np.hstack([near, others]).astype(np.int32).ravel(), (spacing, max(between, spacing))
