"""The labels of a map: stops, sorties, passes and targets."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from amdrpg.plot import style
from amdrpg.plot.labels import Label
from amdrpg.plot.steps import along
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Sortie
from amdrpg.problem.titles import drone_colour

ROLES = {"L": style.LAUNCH_TEXT, "R": style.RENDEZVOUS_TEXT, "P": style.MOTHERSHIP}
LINE_MARGIN = 1.5
"""Points by which a label keeps off the bold line that it names."""


def stop_labels(instance: Instance, sorties: dict[int, Sortie]) -> Iterator[Label]:
    """L, R or, where the mothership parks, P, with the numbers of the sorties that use the spot."""
    spots = defaultdict(list)
    for number, sortie in sorties.items():
        stops = {"L": sortie.launch, "R": sortie.rendezvous}
        for role, place in ({"P": sortie.launch} if instance.mothership.parks else stops).items():
            spots[role, *np.round(np.divide(place, 100 * instance.slack))].append((number, place))
    for (role, *_), users in spots.items():
        numbers, places = zip(*users, strict=True)
        yield Label(role + _ranges([n + 1 for n in numbers]), np.array(places[:1]), ROLES[role])


def sortie_labels(steps: np.ndarray, sorties: dict[int, Sortie]) -> Iterator[Label]:
    """Each sortie's number, beside its passes if it has any."""
    for number, sortie in sorties.items():
        own = steps[steps["sortie"] == number]
        passes = own[own["kind"] == "pass"]
        ends = (passes if len(passes) else own)["ends"]
        anchors = np.array([along(ends, share)[0] for share in (0.5, 0.4, 0.6)])
        yield Label(f"S{number + 1}", anchors, drone_colour(sortie.drone), LINE_MARGIN)


def pass_labels(parts: list[np.ndarray], sorties: dict[int, Sortie]) -> Iterator[Label]:
    """Numbers in flying order. Where sorties share the target, 3.2 is the third sortie's second."""
    for number, own in groupby(parts, lambda part: int(part["sortie"][0])):
        prefix = f"{number + 1}." if len(sorties) > 1 else ""
        colour = drone_colour(sorties[number].drone)
        for i, part in enumerate(own, 1):
            yield Label(f"{prefix}{i}", along(part["ends"], 0.5)[0][None], colour, LINE_MARGIN)


def target_labels(instance: Instance, numbers: Iterable[int], unnamed: bool) -> Iterator[Label]:
    """Names, and if asked the numbers of the targets that have none."""
    for number in numbers:
        target = instance.targets[number]
        if target.name or unnamed:
            outermost = np.r_[target.nodes.argmin(axis=0), target.nodes.argmax(axis=0)]
            text = style.plain(target.name or str(number), 24)
            yield Label(text, target.nodes[outermost], style.INK)


def _ranges(numbers: Sequence[int]) -> str:
    """Such as 1-3,7."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    return ",".join(f"{r[0]}\N{EN DASH}{r[-1]}" if len(r) > 1 else str(r[0]) for r in runs)
