"""The tuned numbers of the search for missions."""

from dataclasses import dataclass, field

import numpy as np

Span = tuple[float, float]
"""Each run draws its own value, evenly on a logarithmic scale."""


@dataclass(frozen=True)
class Params:
    """They were tuned on maps of 15 to 75 km of line, a wind farm and small random instances."""

    window_sorties: int = 16
    """A run works on at most so many sorties, and two more for each further drone."""
    window_tokens: int = 300
    """And on about so many tokens, where one sortie has fewer."""
    grain: Span = (0.08, 0.4)
    """The length of a piece, as a share of what one sortie can fly."""
    fine_runs: float = 0.2
    fine_grain: float = 0.35
    """This share of runs cuts finer, down to this share of the present pieces' mean length."""
    cut_open: float = 0.2
    """The share of runs that also cut partly covered edges, which may leave them in fragments."""
    draft_kicks: int = 1000
    """On the tour of the first plan, which must come quickly."""
    least_effort: float = 15.0
    """With fewer moves for each token, annealing a tour is not worth setting up."""
    tour_kicks: int = 10
    """Kicks for each token on a second try, if the plan is longer than a window."""
    longest_tour: int = 10_000
    """A tour of more tokens is not shortened, which would take the windows' time."""
    first_effort: float = 150.0
    """Moves for each token in the first iteration."""
    fewest_moves: int = 15_000
    """In any run, since setting one up takes longer than these do."""
    growth: float = 1.2
    """The effort grows with this power of the iteration's number."""
    effort_a_sortie: float = 200.0
    most_effort: Span = (800.0, 2500.0)
    """It stops at so much for each sortie, within these limits: then more runs are worth more."""
    small: int = 40
    small_heat: Span = (0.02, 1.0)
    haste: Span = (0.1, 1.0)
    """On so few tokens a run gets this heat and share of the effort, and is always polished. Slow
    cooling ends in the widest valley every time, and that need not be the deepest."""
    heat: Span = (0.12, 1.8)
    """The first temperature, in the cost of the distance between neighbouring pieces."""
    two_levels: float = 0.75
    """The share of runs on whole targets that first anneal with their flights held still."""
    level_efforts: tuple[float, float] = (3.0, 0.3)
    """Their effort on the two levels, against that of a run on one."""
    worth_reflying: float = 0.06
    """They go on to the flights if they are within this share of the window's cost."""
    inner_heat: Span = (0.08, 0.4)
    """The first temperature of what follows that."""
    driven: Span = (0.1, 0.7)
    """The share of a distance that the mothership is taken to pay for, in setting temperatures."""
    mix: tuple[float, ...] = (1.5, 0.7, 0.5, 0.4, 0.3, 0.8, 1.0, 4.0)
    """The weight of each kind of move, for each thing that it can move."""
    cold: float = 0.004
    """The last temperature, likewise."""
    guide: Span = (0.03, 0.4)
    """The first charge for flying and driving that do not delay the mission."""
    penalty: Span = (0.8, 4.0)
    """The first price of time over a limit, against that of mission time."""
    stretch: Span = (0.9, 1.2)
    """The endurance that a tour is split for, against the true one."""
    fleet_stretch: Span = (0.65, 1.1)
    """The same with several drones, which must also fly to and from a shared mothership."""
    tour_heat: Span = (0.3, 1.5)
    """The first temperature for a tour without stops, in the distance between neighbours."""
    held: float = 0.7
    """For this share of a run, a change in the number of sorties is not undone."""
    starts: dict[str, float] = field(
        default_factory=lambda: {"plan": 0.4, "join": 0.14, "cut": 0.1, "split": 0.18, "tour": 0.18}
    )
    """How often a run starts from the plan as it is, with two sorties joined, with one cut, with
    its tour split anew, or with a new tour."""
    whole: float = 0.5
    """The share of runs on a whole plan, where that fits a window."""
    runs_a_step: int = 3
    """For each walker, after the first iterations. With one, they would wait for each other."""
    overview: float = 0.2
    """The share of steps on larger windows, where a plan has many sorties but few tokens."""
    first_drones: int = 3
    """The search begins with at most so many drones."""
    all_busy: float = 0.12
    """It takes another once they are all busy for this share of the mission."""
    stalled: int = 10
    """Or, after so many iterations without gain, if they are ever all busy."""
    lineages: int = 2
    """So many plans are improved side by side, where a whole plan fits a window."""
    hope: float = 0.35
    hope_tries: int = 6
    hope_penalty: float = 1.0
    """A plan that leads with its excess charged at this rate gets so many runs, at this share."""
    worth_polishing: float = 0.015
    """A run's result is polished if it is within this share of the window's cost."""
    patience: int = 100
    """Iterations without gain, for every ten tokens, before the search is idle."""


PARAMS = Params()


def drawn(rng: np.random.Generator, span: Span | np.ndarray) -> float:
    """A value from a span."""
    return float(span[0] * (span[1] / span[0]) ** rng.random())
