"""The tuned numbers of the method "auto". They share out time; no bound's truth rests on them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Params:
    """The weights of the proof's tasks are relative: the main bound has 1."""

    search_without_plan: float = 0.7
    """The search's share of the time until there is a plan."""
    search_gaining: float = 0.88
    """Its share while it gains `good_gain` of the cost in the later half of its time."""
    good_gain: float = 0.002
    search_gaining_small_crew: float = 0.7
    """The same on a small crew's job, whose tree needs some seconds and finds plans too."""
    search_stalled: float = 0.2
    """Its share once it gains nothing."""
    search_stalled_large: float = 0.8
    """The same beyond `large_targets` or `large_edges`, where the bounds soon stall too."""
    search_beside_bends: tuple[float, float, float] = (0.4, 0.88, 0.007)
    """Both shares and `good_gain`, while the bends have work: they soon gain several per cent."""
    search_stalled_crew: float = 0.85
    """`search_stalled` for a crew's job of that size, or with "split" sorties."""
    search_while_closing: float = 0.5
    """Its most while it gains nothing, and the proof gains `closing_gain` of the gap likewise."""
    closing_gain: float = 0.05
    large_targets: int = 30
    large_edges: int = 600
    search_relaxed: tuple[float, float] = (0.1, 0.25)
    """The share of the search of a relaxed instance, once it has stalled and while it gains."""
    proof_after_iterations: float = 0.5
    """Under an iteration limit alone, the proof gets the search's time and so many seconds more."""

    turn_seconds: float = 0.05
    """How long the spanning bound works at a time."""
    survey_targets: int = 16
    """The most targets in one turn of surveying; it also ends at `survey_edges`."""
    survey_edges: int = 1000
    seconds_per_edge: float = 4e-6
    """Work on whole tables cannot be interrupted, so it starts only with this much time left."""
    directions: int = 4
    """The directions in which each support is surveyed, unless there are over `large_targets`."""

    max_tabulated: int = 2500
    """With more targets no supports are kept, so there is no tree of orders and no bends."""
    max_refined: tuple[int, int] = (100, 5000)
    """With more targets and more edges, an oracle's tables are freed after its survey."""
    max_flows: int = 3000
    """On a network with more edges, one node of the branching would take seconds."""
    max_branched: int = 10_000
    """So it would with more edges in the targets that are branched on."""
    tiny_edges: int = 9
    """With so few edges the branching soon settles everything, and gets the `tiny` weights."""
    tiny_in_plane: float = 10
    tiny_apart: float = 20
    branching_apart: float = 0.05
    """The branching's weight where it does not take its orders from the tree, as on roads."""
    tree_beside_roads: float = 0.01
    """The tree's weight with up to `road_targets`, where the road programme is far stronger."""
    road_targets: int = 12
    tree_beside_bends: float = 0.2
    """Its weight while the bends have work; `tree_behind` below `tree_close` of the best bound."""
    tree_behind: float = 0.03
    tree_close: float = 0.9
    spanning: float = 0.2
    """The spanning bound's weight, as long as it reaches `spanning_close` of the best bound."""
    spanning_close: float = 0.9
    oracles: tuple[float, float, float] = (0.05, 3.5, 3)
    """The oracles' least weight, its rise with their share of the gap, and its cap."""
    oracles_rest: tuple[float, int] = (1.2, 100)
    """With nothing to refine they rest until this multiple of the milliseconds spent, and more."""
    expected_gain: float = 0.3
    """The share of an oracle's slack that refining it is taken to gain."""
    stale: float = 0.1
    """Once the oracles have gained this share of the gap, the tree judges its nodes anew."""

    routed_edges: int = 62
    """In the paper's problem, the routes are bounded if a target has more edges, or it is large."""
    routed_whole_edges: int = 12
    """Or more than these, if some edges are flown in full."""
    spacings: tuple[float, ...] = (2, 3, 1.3)
    """The mothership's tour takes discs that are so many radii clear of each other."""
    most_discs: int = 400
    cells: tuple[int, ...] = (60, 250, 700)
    """The lines are cut into about so many cells, for one programme of links after the other."""
    max_sites: int = 1800
    """With more odd nodes and patches there is no such programme."""
    max_lines: int = 100_000
    """Nor is there with more edges to fly in full."""
    lag_share: float = 0.875
    """Of the greatest weight that a mothership's lag can be given, below 1."""
    road_marks: int = 2000
    """The roads get about so many marks between their nodes, for the links that are carried."""
    ride_shares: tuple[float, ...] = (1.0, 0.5)
    """Such a link is bounded once for each of these shares of its drive less the turnaround."""
    ride_work: int = 2 * 10**9
    """The roads are followed for up to so many marks times pairs of sites."""
    seconds_per_ride: float = 5e-10
    """That starts only with this much time left for each."""
    seconds_per_pair: float = 3e-7
    """One of its steps starts only with this much time left, for each pair of sites."""
    round_seconds: float = 0.5
    """The longest that it is solved for at a time."""
    rounds_at_count: int = 3
    """It keeps to one number of sorties for so many rounds."""
    stalled_rounds: int = 25
    """It ends if it gains under `stalled_gain` of its bound in so many rounds."""
    stalled_gain: float = 1e-5
    links_close: float = 0.9
    """Below this share of the best bound, its weight is only `links_behind`."""
    links_behind: float = 0.1
    eager_seconds: float = 2.5
    search_beside_rides: tuple[float, float, float] = (0.5, 0.65, 0.015)
    """Like `search_beside_bends`, for so many of its seconds until it has followed the roads."""
    head_start: float = 5
    """In the paper's problem on whole lines, no other bound works for so many of its seconds."""
    links_ahead: float = 6
    """Its weight while it is the best bound."""


PARAMS = Params()
