"""A part of a plan, laid out for the kernels, with a trial that can be kept or undone."""

from typing import NamedTuple

import numpy as np

from matheuristic.core.jit import step
from matheuristic.core.tables import Array
from matheuristic.missions.job import SPLIT, Job
from matheuristic.missions.lines import END, stacked


def _record(floats: str, ints: str) -> np.dtype:
    return np.dtype([(n, "f8") for n in floats.split()] + [(n, "i8") for n in ints.split()])


STATE = _record(
    "cost excess effort",
    "size trial_size low high front back pieces movable sorties tasks stamp logged dice",
)
"""The trial's price (see `pricing`) and extent. It differs from the row between `low` and `high`.
The first `front` and the last `back` positions are frozen. Tokens up to `pieces` are pieces that
may move, and those from there to `movable` are stops that may."""
SORTIE = _record(
    "flown air beyond release start away key",
    "launch rendezvous low span tasks stamp out back tries aloft",
)
"""In the trial: its stops' tokens, its position and length in the row, its flight, and its turns
`out` and `back` among the events."""
EVENT = _record("leg busy end", "token sortie after leader landed")
NOTE = _record("flown air beyond leg", "span partner tasks stamp before leader floats")
"""What the last plan kept knew of a stop. It no longer holds if `stamp` is the trial's. If
`floats` is, the stop is to be made wherever the mothership makes the one before."""
SPARE_STOPS = 8
NEAR = 8


class Work(NamedTuple):
    """Token t has the ends 2t and 2t + 1, and a row lists the end by which each is entered.

    `near` has `2 * NEAR` ends for each end of a piece: those near it in its own target, and then
    in others. Where targets may be split, both halves are just the nearest.
    """

    state: Array
    ends: Array
    row: Array
    trial: Array
    log: Array
    notes: Array
    sorties: Array
    events: Array
    near: Array


class Part(NamedTuple):
    """Tokens in flying order, of which the first `front` and the last `back` are frozen.

    `others` are the plan's pieces outside of it on open lines. It may take up the unused lines
    of the open `demands`.
    """

    row: Array
    front: int = 1
    back: int = 1
    others: Array = np.zeros((0, 2), END)
    demands: Array = np.zeros(0, np.int64)

    @property
    def free(self) -> Array:
        """The tokens that may change."""
        return self.row[self.front : len(self.row) - self.back]

    def holding(self, free: Array) -> "Part":
        """The part with those replaced."""
        row = stacked(self.row[: self.front], free, self.row[len(self.row) - self.back :])
        return self._replace(row=row)


def load(job: Job, part: Part, with_idle: bool = False) -> Work:
    """Lay out a part, with some spare stops and, if asked, an idle token on each unused line.

    Pieces are numbered along their lines, with the low end first. An end may grow up to its
    `limit` or, if it `touches`, up to the neighbouring end. Tokens `kin_low` to `kin_high` share
    an open demand. An idle token has the `position` -1.
    """
    idle = _idle(job, part) if with_idle and len(part.demands) else part.row[:0]
    tokens = stacked(part.row, idle, np.repeat(job.terminals[:1], SPARE_STOPS, axis=0))
    size, count = len(part.row), len(tokens)
    tokens["position"] = np.where(np.arange(count) < size, np.arange(count), -1)[:, None]
    backward = tokens["at"][:, 0] > tokens["at"][:, 1]
    tokens[backward] = tokens[backward, ::-1]
    kind = (tokens["target"][:, 0] < 0).astype(int)
    kind[: part.front] = kind[size - part.back : size] = 2
    demand = job.demands[np.where(kind, 0, tokens["line"][:, 0])]
    order = np.lexsort((tokens["at"].sum(axis=1), demand, kind))
    tokens, pieces = tokens.take(order, axis=0), int((kind == 0).sum())
    _bound(job, tokens[:pieces], demand[order[:pieces]], part.others)
    ends = tokens.reshape(-1)
    ends["number"] = np.arange(len(ends))
    row = np.zeros(count, np.int32)
    row[:size] = (2 * order.argsort() + backward)[:size]
    state = np.zeros(1, STATE)
    state["size"] = state["trial_size"] = state["low"] = size
    state["front"], state["back"], state["pieces"] = part.front, part.back, pieces
    state["movable"] = (kind < 2).sum()
    stops = int((ends["target"] < 0).sum()) // 2
    notes, sorties, events = np.zeros(count, NOTE), np.zeros(stops, SORTIE), np.zeros(stops, EVENT)
    notes["floats"] = -1
    return Work(
        state, ends, row, row.copy(), np.zeros(2 * stops + 96, END), notes, sorties, events, row[:0]
    )


def unload(ends: Array, row: Array) -> Array:
    """The tokens of a row, in flying order."""
    return ends.take(row[:, None] ^ [0, 1])


def _idle(job: Job, part: Part) -> Array:
    flown = stacked(part.free[part.free["target"][:, 0] >= 0], part.others)
    unused = np.setdiff1d(np.flatnonzero(np.isin(job.demands, part.demands)), flown["line"])
    middles = (job.lines.lines["low"][unused] + job.lines.lines["high"][unused]) / 2
    return job.pieces(unused, np.column_stack([middles, middles]))


def _bound(job: Job, pieces: Array, demand: Array, others: Array) -> None:
    at, line = pieces["at"], pieces["line"][:, 0]
    lines, is_open = job.lines.lines[line], job.is_open(line)
    limits = np.where(is_open[:, None], np.column_stack([lines["low"], lines["high"]]), at)
    touches = (line[1:] == line[:-1]) & (is_open[1:] | (at[:-1, 1] >= at[1:, 0] - 1e-9))
    if len(others):  # a gap between two parts is shared, for both may be worked on at once
        lows, highs = np.sort(np.sort(others["at"], axis=1), axis=0).T
        k = np.searchsorted(lows + highs, at.sum(axis=1))
        near = np.column_stack([np.r_[-1.0, highs][k], np.r_[lows, np.inf][k]])
        limits = np.where(
            (limits[:, :1] <= near) & (near <= limits[:, 1:]), (near + at) / 2, limits
        )
        touches &= k[1:] == k[:-1]
    pieces["limit"], pieces["touches"] = limits, 0
    pieces["touches"][:-1, 1] = pieces["touches"][1:, 0] = touches & (job.rules.sorties == SPLIT)
    pieces["kin_low"] = (np.searchsorted(demand, demand, "left") * is_open)[:, None]
    pieces["kin_high"] = (np.searchsorted(demand, demand, "right") * is_open)[:, None]


@step
def save(work: Work, end: int) -> None:
    """Note a token's ends before they change."""
    state = work.state[0]
    for k in range(2):
        work.log[state.logged + k] = work.ends[end ^ k]
    state.logged += 2


@step
def disturb(work: Work, gap: int) -> None:
    """Have the sortie round a gap of the trial priced anew; gap p lies before position p."""
    state, ends, trial = work.state[0], work.ends, work.trial
    gap = min(gap, state.trial_size) - 1
    while gap > 0 and ends[trial[gap]].target >= 0:
        gap -= 1
    work.notes[trial[max(gap, 0)] >> 1].stamp = state.stamp


@step
def insert(work: Work, gap: int, end: int) -> None:
    """Put an idle token into the trial."""
    state, trial = work.state[0], work.trial
    for p in range(state.trial_size, gap, -1):
        trial[p] = trial[p - 1]
    trial[gap] = end
    state.trial_size += 1
    state.low, state.high = min(state.low, gap), max(state.high, state.trial_size)


@step
def remove(work: Work, position: int) -> None:
    """Take a token out of the trial."""
    state, trial = work.state[0], work.trial
    state.low, state.high = min(state.low, position), max(state.high, state.trial_size)
    state.trial_size -= 1
    for p in range(position, state.trial_size):
        trial[p] = trial[p + 1]


@step
def settle(work: Work, keep: bool) -> None:
    """Make the trial the plan, or undo it, and begin the next."""
    state, ends, row, trial = work.state[0], work.ends, work.row, work.trial
    if keep:
        for p in range(state.low, min(state.high, state.size)):
            ends[row[p]].position = ends[row[p] ^ 1].position = -1
        for p in range(state.low, min(state.high, state.trial_size)):
            row[p] = trial[p]
            ends[row[p]].position = ends[row[p] ^ 1].position = p
        state.size = state.trial_size
    else:
        for k in range(state.logged - 1, -1, -1):
            ends[work.log[k].number] = work.log[k]
        for p in range(state.low, state.high):
            trial[p] = row[p]
    state.trial_size, state.low, state.high, state.logged = state.size, state.size, 0, 0
    state.stamp += 1
