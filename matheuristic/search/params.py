"""The search's tuned numbers."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Params:
    """Heats are in units of the typical distance between targets. Chances run from 0 to 1."""

    # The first plan
    toured_edges: int = 24
    """A target with more edges gets a postman's tour, which annealing alone would not find."""
    touring_share: float = 0.5
    """The share of the time left that postman's tours may take."""
    touring_grace: float = 0.2
    """Seconds that they may take besides, so that small instances always get them."""
    fitting_grace: float = 0.6
    """Seconds past the limit for building the sorties without which there is no plan."""

    # The steps on a long tour as a whole
    least_share: float = 0.03
    """The work that a step gets if it gains nothing, beside 1 for the step that gains most."""
    least_round_share: float = 0.1
    """The same for the walkers' rounds."""
    least_track_share: float = 4.0
    """The same for retracing, whose new flights pay later, if the track is all but the cost."""
    memory: float = 0.4
    """A step that gains less than before is credited with this share of its former yield."""
    same_place: float = 0.003
    """When two plans are merged, points that are so near count as one."""

    # Relinking and rerouting
    kicks: int = 2
    """Kicks a target on the tour through the sorties, for each unit of `effort`."""
    most_kicks: int = 8000
    kick_work: float = 70.0
    """The work of a kick. Work is reckoned in about microseconds."""
    route_moves: int = 2000
    """Moves on the turning points, for each unit of `effort`."""
    route_looks: float = 5e7
    """They end sooner if they have looked at so many segments, which keeps a turn short."""
    look_work: float = 0.015
    route_heat: float = 2.0
    """They start between this multiple of a segment's length and `route_range` of it."""
    route_range: float = 0.2
    most_routed: int = 2000
    """Each such move looks at every target, so with more there are none."""
    routed: int = 200
    """The most targets in a stretch that one walker reroutes."""

    # Retracing
    fair_track: float = 0.85
    """It is done if the drone's track makes up this share of the cost."""
    whole_track: float = 0.97
    """From this share on, the track is all but the cost."""
    traced: int = 300
    """The most targets in one turn."""
    track_moves: int = 55
    """Moves a target on the track, for each unit of `effort`."""
    track_flight_moves: int = 30
    """Moves an edge on the flights along it, likewise."""
    track_heat: float = 0.45
    """Annealing starts between this heat and `track_range` of it, and ends at `track_cold`."""
    track_range: float = 0.3
    track_cold: float = 0.02
    astray: float = 0.8
    """The chance that flights are sought along a track that has strayed at `track_heat`."""
    stray_moves: int = 20
    """The moves a target by which it strays."""
    track_scatter: float = 2.0
    """The ends of those flights are scattered by up to so many times their target's spacing."""
    resettling: tuple[int, float] = (12, 0.02)
    """`settling`, for a plan whose points are nearly right."""

    # A round
    order_moves: int = 25
    """Moves a target on the order, for each unit of `effort`."""
    flight_moves: int = 30
    """Moves an edge on the flights, likewise."""
    explore_moves: int = 15
    """Moves an edge on the flights that only widen the pool, likewise."""
    hardness: float = 1.3
    """Those moves are shared out by this power of a target's edges, counted up to `hardest`."""
    hardest: int = 30
    run_effort: int = 2
    """A chain of edges that moves as one gets so many times the moves of an edge."""
    polish_grace: float = 0.2
    """Seconds that a polish may run past the limit, lest a walker's work be lost."""
    patience: int = 160
    """Iterations without gain, for every ten targets or hundred edges, before it is idle."""

    # The order
    region: int = 30
    """A longer tour is annealed in regions of so many targets, each kept only if it improves."""
    wide: int = 100
    """Where each walker takes the whole window, one region has so many targets."""
    depth: int = 8
    """It gets so many times the moves."""
    deep_heat: float = 3.0
    """It starts at up to this multiple of `hottest`, so that the mothership's course can change."""
    afresh: float = 0.25
    """The chance that a tour of one region starts from a random order."""
    hottest: float = 0.4
    """Annealing starts between this heat and `heat_range` of it, and ends at `coldest`."""
    heat_range: float = 0.1
    coldest: float = 0.005
    settling: tuple[int, float] = (12, 0.2)
    """Newton steps on all the points, before and after annealing, and their first smoothing."""
    window_shift: float = 0.3
    """How far the borders of windows wander, as a share of one, so that none stays in place."""
    span_shift: float = 0.08
    """The same for the borders between the walkers' stretches of a window."""
    mixing: int = 5
    """In one sweep of so many, each walker takes the whole window, at half the effort."""

    # Exploring
    shortest: float = 0.1
    """The chance of seeking the shortest flights, wherever they end."""
    scatter: float = 1.5
    """Otherwise the points are scattered, by up to so many times their target's reach."""
    toward_neighbours: float = 0.6
    """The chance of drawing them to the next targets: a launch inside one hides the way on."""
    polished: float = 0.6
    """The chance of polishing such flights, below `few_edges` edges: they may then be the best."""
    few_edges: int = 1000

    # The endurance
    room: float = 1.0
    """It is left aside, until a plan breaks it, if each stop of the first could move this far."""
    spot_penalty: float = 15.0
    """On sampled roads, going over costs so many times more, since a spot cannot give way."""
    shortest_if_limited: float = 0.4
    """`shortest`, once it binds."""
    patience_if_over: int = 640
    """`patience`, while no plan keeps to it."""

    # Repair, of the sorties that are over the endurance
    attempts: int = 16
    """For each walker in an iteration."""
    repair_moves: int = 100
    """Moves an edge, each time that an attempt anneals a flight."""
    hastiest: float = 0.1
    """Its first annealing gets from this share of those moves up, lest all end alike."""
    end_kept: float = 0.3
    """The chance, for each end of the flight, that an attempt starts from the best so far."""
    draws: int = 2
    """Otherwise it starts from the point nearest the roads of so many random ones."""
    round_trip: float = 0.3
    """The chance that it starts with both ends in one place."""
    from_target: float = 0.6
    """The chance that these points pull the flight themselves, and not the roads nearest them."""
    ends_free: float = 0.15
    """The chance that nothing pulls: the first flight is the shortest, wherever it ends."""
    promising: float = 1.03
    """An attempt is polished a second time if it is within this factor of the best."""

    def round_work(self, effort: float, edges: float, sliding: float) -> float:
        """About the microseconds that a round takes for a target of so many edges."""
        flying = 0.3 * (self.flight_moves + self.explore_moves) * edges
        return effort * (8 * self.order_moves + flying) + 200 + 150 * sliding

    def retrace_work(self, effort: float, edges: float) -> float:
        """The same for retracing."""
        return effort * (0.6 * self.track_moves + 0.3 * self.track_flight_moves * edges) + 100

    @staticmethod
    def effort(sweep: int) -> float:
        """It grows fast in the first sweeps, which are to be quick, and slowly after them."""
        return min(1.5 * sweep, 4 + math.sqrt(sweep) / 2)

    @staticmethod
    def first_kicks(targets: int) -> int:
        """Kicks on the first tour: few, since it is to be early, and none on a very long one."""
        return min(3 * targets, 1000) if targets < 10_000 else 0
