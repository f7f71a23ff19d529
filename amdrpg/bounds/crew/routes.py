"""The main bound for a crew's map: the drones' routes, for each whole number of sorties."""

import math
import time
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from amdrpg.bounds.crew import lags
from amdrpg.bounds.crew.part import Setting
from amdrpg.bounds.crew.rides import Rides
from amdrpg.bounds.crew.stepwise import Stepwise
from amdrpg.bounds.crew.ways import links_of, nearest_links
from amdrpg.bounds.crew.workload import MAX_ROADS, Workload
from amdrpg.bounds.link_programme import LinkProgramme
from amdrpg.bounds.links import Proof
from amdrpg.bounds.params import PARAMS
from amdrpg.bounds.sites import Sites, sites_of
from matheuristic.core.tables import Array

COUNTS = 2000
"""So many numbers of sorties get a bound of their own."""


class Routes(Stepwise):
    """The workload at once, and then the links between the targets, with ever finer cells."""

    _seconds, _has_ridden = 0.0, False

    @property
    def is_promising(self) -> bool:
        """Whether it will soon follow the roads for the first time, which gains much."""
        is_early = self._seconds < PARAMS.eager_seconds and not self._has_ridden
        return is_early and self._load.is_in_lines and self._may_ride(PARAMS.cells[1])

    def share(self, cutoff: float, proven: float) -> float:
        """On whole lines it goes before the paper's other bounds, whose steps are long there."""
        claim, load = super().share(cutoff, proven), self._load
        is_early = claim >= 1 and cutoff < math.inf and self._seconds < PARAMS.head_start
        return 1e6 if is_early and load.is_in_lines and not load.job.crew_keys else claim

    def step(self, cutoff: float) -> None:
        """One step, which is timed."""
        started = time.perf_counter()
        super().step(cutoff)
        self._seconds += time.perf_counter() - started

    def _work(self, setting: Setting) -> Iterator[None]:
        load = self._load
        self.bound = max(self.bound, load.bound)
        tally = Tally(load)
        if not (len(load.demands.lines) or load.job.mothership.parks):
            yield
            tally.book(*self._team.run([partial(nearest_links, load, self._team.stop)]))
            self.bound = max(self.bound, tally.bound)
        if len(load.demands.lines) > PARAMS.max_lines:
            return
        earlier, tried, slow = None, set(), np.zeros(0, int)
        for cells, may_lag in self._stages():
            yield
            sites, by_road = self._sites(cells)
            if sites is None:
                return
            is_lagged = may_lag and len(slow) > 0
            if (stage := (len(sites.pieces), by_road, is_lagged)) in tried:
                continue
            tried.add(stage)
            self._reserve, rides = PARAMS.seconds_per_pair * len(sites.pieces) ** 2, None
            if by_road:
                self._reserve += PARAMS.seconds_per_ride * len(sites.pieces) ** 2 * self._marks
                yield
                roads = self._rides
                yield
                rides = roads.costs(sites, self._team)
                self._reserve = PARAMS.seconds_per_pair * len(sites.pieces) ** 2
            yield
            distances = sites.distances()
            yield
            links = links_of(load, sites, distances, rides)
            if may_lag:
                table = lags.surcharges(load, sites, distances)
            if is_lagged:
                links = lags.lagging(links, table, slow)
            programme = LinkProgramme(links, distances)
            if earlier:
                programme.inherit(earlier[0], sites.among(earlier[1]))
            planned = 0 if self._is_tried else len(setting.best() or ()) - load.sorties
            count = min(max(planned, tally.weakest), tally.stocks.shape[1] - 1)
            yield from self._raise(tally, programme, count)
            if may_lag:
                slow = lags.gaining(table, sites, *programme.used)
            self._is_tried, self._has_ridden, earlier = True, by_road, (programme, sites)

    def _stages(self) -> list[tuple[int, bool]]:
        """Each programme's cells, and whether lags may be charged.

        They can also lower a bound, so the finest cells are tried once more without them.
        """
        if not lags.can_lag(self._load):
            return [(cells, False) for cells in PARAMS.cells]
        return [*((cells, True) for cells in PARAMS.cells), (PARAMS.cells[-1], False)]

    def _sites(self, cells: int) -> tuple[Sites | None, bool]:
        """The sites for a programme, and whether it follows the roads, which the first does not."""
        load = self._load
        if self._is_tried and self._may_ride(cells):
            most = min(math.isqrt(PARAMS.ride_work // self._marks), PARAMS.max_sites)
            if (sites := sites_of(load.demands, load.ends, cells, most)) is not None:
                return sites, True
        return sites_of(load.demands, load.ends, cells, PARAMS.max_sites), False

    def _may_ride(self, cells: int) -> bool:
        """A ride between two cells gains their width for nothing, so a break must cost more."""
        load, job = self._load, self._load.job
        if not 0 < self._marks <= MAX_ROADS or job.mothership.parks:
            return False
        flying, riding, turnaround = load.prices
        price = riding * (turnaround + load.handling * (job.waiting == "charged"))
        return job.sorties == "single" or price * cells >= flying * load.line_length

    @property
    def _marks(self) -> int:
        network = self._load.job.network
        return 0 if network is None else len(network.edges) + PARAMS.road_marks

    @cached_property
    def _rides(self) -> Rides:
        return Rides(self._load)

    def _raise(self, tally: "Tally", programme: LinkProgramme, count: int) -> Iterator[None]:
        """Go by halves to the number of sorties with the lowest bound, and work on that.

        With far too few sorties the programme is slow, so it is better approached from above.
        """
        values: list[float] = []
        since = 0
        while True:
            yield
            seconds = min(self._team.remaining(), PARAMS.round_seconds)
            work = partial(programme.round, tally.stocks[:, count], seconds)
            ((proof, is_solved),) = self._team.run([work])
            values.append(float(tally.book(proof)[count]))
            self.bound = max(self.bound, tally.bound)
            best, since = max(values), since + 1
            before = max(values[: -PARAMS.stalled_rounds], default=-math.inf)
            is_done = is_solved or best - before < PARAMS.stalled_gain * abs(best)
            if tally.weakest != count and (is_done or since >= PARAMS.rounds_at_count):
                count, since, values = tally.weakest + int((count - tally.weakest) / 2), 0, []
            elif is_done:
                return


class Tally:
    """A bound for each number of sorties, from the fewest on. The last holds for any more."""

    def __init__(self, load: Workload) -> None:
        job, drone = load.job, load.job.drone
        is_fixed = job.sorties == "single"
        counts = load.sorties + np.arange(1 if is_fixed else COUNTS)
        breaks = counts if job.mothership.parks else counts - drone.count
        self.stocks = np.array([breaks, counts * load.air - load.busy], float)
        if not is_fixed:
            self.stocks[:, -1] = np.inf
        if job.waiting == "free":
            times = np.full(len(counts), drone.count * load.drive * job.mothership.parks)
        elif job.mothership.parks:
            times = load.busy + load.stagger + load.standing(counts, drone.count)
        else:
            times = load.busy + load.stagger + load.handling * counts + drone.turnaround * breaks
        self._fixed = drone.weight * load.length + job.mothership.weight / drone.count * times
        self._bounds = np.maximum(self._fixed, load.by_ship(load.drive, counts)).clip(load.bound)

    @property
    def bound(self) -> float:
        """The bound for any number."""
        return float(self._bounds.min())

    @property
    def weakest(self) -> int:
        """Where in `stocks` the lowest bound is."""
        return int(self._bounds.argmin())

    def book(self, proof: Proof) -> Array:
        """Keep what a proof shows for each number, and return it."""
        prices, stocks = proof.resources, self.stocks
        values = self._fixed + proof.value - prices[prices > 0] @ stocks[prices > 0]
        self._bounds = np.maximum(self._bounds, values)
        return values
