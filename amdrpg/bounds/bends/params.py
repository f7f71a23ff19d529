"""The tuned numbers of the ascent. No bound's truth rests on them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Params:
    """A *size* is the typical distance between near nodes, and the *pace* a share of it."""

    fewest: int = 25
    """With fewer targets the tree of orders is far stronger."""
    spacings: tuple[float, ...] = (2.0, 2.6, 1.6)
    """Where the endurance binds, targets are taken that lie so many reaches apart."""
    fewest_apart: int = 10
    seconds_per_node: float = 0.005
    """An ascent starts only with this much time left."""
    share_of_time: float = 0.45
    """It counts on this share of the time left, and hurries to end within it."""

    neighbours: int = 5
    """Each node starts with links to so many."""
    in_trees: float = 0.03
    """A far link gets halves of its own once it is in this share of the trees."""
    long_link: float = 4.0
    """If it is over so many sizes long, so do those from its ends' neighbours."""
    most_bends: int = 200_000

    sweeps: int = 40
    """In each round, after which all bends are proven."""
    rounds: int = 4
    """After so many, links and cuts are added."""
    first_pace: float = 0.05
    last_pace: float = 0.002
    resumed_pace: float = 0.008
    """The pace when the supports have risen."""
    cutting_pace: float = 0.025
    """Above it the flows are too rough to find cuts in."""
    good_gain: float = 0.1
    """A round that gains fewer steps for each node shrinks the pace."""
    shrink: float = 0.85
    hurried_shrink: float = 0.7
    margin: float = 18.0
    """A bend rests for a round if it costs so many steps more than its node's cheapest."""


PARAMS = Params()
