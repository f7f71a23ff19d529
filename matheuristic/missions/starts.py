"""The rows that runs start from: the first plan, and a part of a plan shaken up."""

import numpy as np

from matheuristic.core.tables import Array, ranges
from matheuristic.core.tours import short_walk
from matheuristic.missions import pieces
from matheuristic.missions.annealing import shorten
from matheuristic.missions.ground import Verges
from matheuristic.missions.job import SINGLE, SPLIT, Job, World
from matheuristic.missions.lines import stacked
from matheuristic.missions.params import PARAMS, drawn
from matheuristic.missions.splitting import NoStopError, split, staggered, stops_near
from matheuristic.missions.work import Part, unload


class Starts:
    """Makes rows on one thread. Once the `stop` flag is set, only the first is still made."""

    def __init__(self, job: Job, world: World, rng: np.random.Generator, stop: Array) -> None:
        self.job, self.world, self.rng, self._stop = job, world, rng, stop

    def first_tour(self, seconds: float) -> Array:
        """A postman's tour of the whole job, between the origin and the destination."""
        ends, inner = (
            self.job.terminals,
            pieces.first_pieces(self.job, self.world, self.rng, seconds),
        )
        return stacked(ends[:1], inner, ends[1:])

    def row_from(self, tour: Array, kicks: int, is_first: bool) -> Array | None:
        """A whole tour, shortened and split into sorties."""
        if len(tour) <= PARAMS.longest_tour:
            tour = self._relinked(tour, kicks)
        free = self._split(tour, 1.0, self.job.rules.drones, is_first)
        return None if free is None else stacked(tour[:1], free, tour[-1:])

    def shaken(self, part: Part, start: str, effort: float) -> Part:
        """The part cut into new pieces, and changed as one of `Params.starts` says."""
        job, rng = self.job, self.rng
        open_too = rng.random() < PARAMS.cut_open
        free = pieces.cut_up(job, part.free, self._grain(part.free), open_too, rng)
        if start in ("tour", "split"):
            free = self._rebuilt(part.holding(free), effort / 2 if start == "tour" else 0)
        elif start == "join" and job.rules.sorties != SINGLE:
            free = _with_two_joined(free, rng)
        elif start == "cut":
            free = _with_one_cut(job, self.world.verges, free, rng)
        return part.holding(free)

    def _grain(self, tokens: Array) -> float:
        """The length to which this run cuts its pieces."""
        lengths = np.ptp(tokens["at"], axis=1)
        total = float(lengths.sum()) + 1e-6
        sortie = min(pieces.reach(self.job), total / self.job.rules.drones)
        usual = PARAMS.fine_grain * total / max(int(np.count_nonzero(lengths)), 1)
        finest, coarsest = np.multiply(PARAMS.grain, sortie)
        is_fine = self.rng.random() < PARAMS.fine_runs
        grain = drawn(self.rng, (min(finest / 2, usual), finest) if is_fine else (finest, coarsest))
        return max(grain, total / PARAMS.window_tokens)

    def _rebuilt(self, part: Part, effort: float) -> Array:
        """New sorties for a part's pieces, whose tour is first annealed if there is any effort."""
        rng, drones, is_stop = self.rng, self.job.rules.drones, part.free["target"][:, 0] < 0
        ends = part.row[[part.front - 1, -part.back]]
        tour = stacked(ends[:1], part.free[~is_stop], ends[1:])
        if effort:
            tour = self._shortened(tour, effort, drawn(self.rng, PARAMS.tour_heat))
        fewest = max(
            rng.integers(drones), min(is_stop.sum() // 2, 2 * drones) + rng.integers(-2, 2)
        )
        stretch = drawn(self.rng, PARAMS.fleet_stretch if drones > 1 else PARAMS.stretch)
        row = self._split(tour, stretch, 1 + int(fewest) * (drones > 1))
        if row is None:
            return part.free
        return staggered(self.world, row, int(rng.integers(1, drones + 2)), rng)

    def _shortened(self, tour: Array, effort: float, heat: float) -> Array:
        if effort < PARAMS.least_effort:
            return tour
        work, (spacing, _) = pieces.ready(self.job, Part(tour), self.rng, False)
        moves, rule = int(effort * len(tour)), self.job.rules.sorties
        shorten(work, rule, moves, heat * spacing, self._stop)
        return unload(work.ends, work.row[: len(tour)])

    def _relinked(self, tour: Array, kicks: int) -> Array:
        """The tour after Lin-Kernighan moves on its pieces, or on its targets if they are whole."""
        inner, seed = tour[1:-1], int(self.rng.integers(2**62))
        is_split = self.job.rules.sorties == SPLIT
        first = np.flatnonzero((np.diff(inner["target"][:, 0], prepend=-1) != 0) | is_split)
        sizes = np.diff(first, append=len(inner))
        ends = np.column_stack([inner["point"][first, 0], inner["point"][first + sizes - 1, 1]])
        entries = short_walk(ends, tour["point"][[0, -1], 0], kicks, seed, self._stop)
        first, sizes = first[entries // 2], sizes[entries // 2]
        rows, is_turned = ranges(first, sizes), (entries % 2 == 1).repeat(sizes)
        inner = inner[np.where(is_turned, (2 * first + sizes - 1).repeat(sizes) - rows, rows)]
        inner[is_turned] = inner[is_turned, ::-1]
        return stacked(tour[:1], inner, tour[-1:])

    def _split(
        self, tour: Array, stretch: float, fewest: int, is_first: bool = False
    ) -> Array | None:
        job = self.job
        longest = min(pieces.reach(job), np.ptp(tour["at"], axis=1).sum() / fewest + 1e-6)
        inner = pieces.cut_up(
            job, tour[1:-1], longest / 8, longest < 4 * job.lengths.max(), self.rng
        )
        inner = pieces.flyable(job, self.world, inner, self.rng)
        tour, stop = stacked(tour[:1], inner, tour[-1:]), self._stop
        try:
            return split(
                self.world, tour, stretch, fewest, self.rng, 0 * stop if is_first else stop
            )
        except NoStopError:
            if is_first:
                raise
            return None


def _with_two_joined(row: Array, rng: np.random.Generator) -> Array:
    """Some sorties, of which a short one is joined to the one before or after it."""
    stops = np.flatnonzero(row["target"][:, 0] < 0)
    if len(stops) == 2:
        return row
    flown = np.add.reduceat(np.ptp(row["at"], axis=1) + 1e-9, stops[::2])
    short = int((flown * rng.exponential(size=len(flown)) ** 0.5).argmin())
    first = np.clip(2 * short + rng.choice([-1, 1]), 1, len(stops) - 3)
    return np.delete(row, stops[first : first + 2], axis=0)


def _with_one_cut(job: Job, verges: Verges, row: Array, rng: np.random.Generator) -> Array:
    """Some sorties, of which one is cut in two."""
    before, after = row["target"][:-1, 0], row["target"][1:, 0]
    may_cut = (np.minimum(before, after) >= 0) & ((before != after) | (job.rules.sorties == SPLIT))
    if not may_cut.any():
        return row
    gap = rng.choice(np.flatnonzero(may_cut)) + 1
    stops = stops_near(verges, row["point"][[gap - 1, gap], [1, 0]], rng)
    stops["lag"] = rng.integers(job.rules.drones) + 0.5
    is_found = (stops["position"] >= 0).all()
    return stacked(row[:gap], stops.repeat(2).reshape(2, 2), row[gap:]) if is_found else row
