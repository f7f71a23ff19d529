"""The settings of one run of annealing, drawn to suit its part of the plan."""

import numpy as np

from matheuristic.core.tables import Array
from matheuristic.missions.annealing import Cooling
from matheuristic.missions.job import SINGLE, SPLIT, Rules
from matheuristic.missions.params import PARAMS, Span, drawn
from matheuristic.missions.trials import Mix
from matheuristic.missions.work import Part


def cooling_for(
    rules: Rules,
    part: Part,
    ends: Array,
    spacing: float,
    effort: float,
    heat: Span,
    inside: bool,
    rng: np.random.Generator,
) -> Cooling:
    """For a part whose pieces have these `ends`, and lie about `spacing` apart."""
    weights = _weights(rules, ends, len(part.free), inside)
    tokens = min(weights.sum() / 5, 4 * PARAMS.window_tokens)  # a token has about five moves
    flying = rules.hop_pace * rules.charged / rules.drones
    unit = rules.drone + rules.ship * drawn(rng, np.maximum(PARAMS.driven, flying))
    links = np.abs(part.row["point"][1:, 0] - part.row["point"][:-1, 1])
    is_few = len(part.free) <= PARAMS.small  # then the ways between them may dwarf the pieces
    wide = max(spacing, links.sum() / (1 + np.count_nonzero(links > 0.1 * spacing)) * is_few)
    return Cooling(
        moves=max(int(effort * tokens), PARAMS.fewest_moves),
        hot=unit * drawn(rng, (spacing, wide)) * drawn(rng, heat),
        cold=unit * spacing * PARAMS.cold,
        guide=drawn(rng, PARAMS.guide) * rules.ship / rules.time_price,
        penalty=drawn(rng, PARAMS.penalty),
        price=rules.time_price,
        spacing=wide,
        play=3 * float(np.abs(ends["limit"] - ends["at"])[ends["position"] >= 0].mean()),
        mix=Mix(*(weights[:-1].cumsum() / weights.sum()).tolist()),
    )


def _weights(rules: Rules, ends: Array, tokens: int, inside: bool) -> Array:
    """How often each kind of move is tried (see `Mix`), in proportion to what it can move."""
    count = int((ends["position"] >= 0).sum()) // 2
    stops, targets = tokens - count, len(np.unique(ends["target"]))
    is_split = rules.sorties == SPLIT
    movable = [
        stops + 4,
        (ends["kin_high"] > 0).sum() * inside,
        stops * (rules.drones > 1),
        (stops + 4) * (rules.sorties != SINGLE),
        (ends["touches"] > 0).sum(),
        stops * (stops > 2),
        count if is_split else 3 * targets,
        count if is_split else (count - targets) * inside,
    ]
    return np.multiply(movable, PARAMS.mix)
