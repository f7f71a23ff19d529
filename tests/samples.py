"""The format samples, and small instances and plans that need no solver."""

from pathlib import Path

import amdrpg
from amdrpg import Drone, Instance, Mothership, Pass, Solution, Sortie

ROOT = Path(__file__).parent.parent
INSTANCE = ROOT / "tests/io/samples/instance-v1.json"
SOLUTION = ROOT / "tests/io/samples/solution-v1.json"
CREW_INSTANCE = ROOT / "tests/io/samples/instance-v2.json"
CREW_SOLUTION = ROOT / "tests/io/samples/solution-v2.json"


def instance_of(*targets, **options):
    defaults = {"origin": (0, 0), "mothership": Mothership(1, 3), "drone": Drone(2)}
    return Instance(targets=targets, **(defaults | options))


def plan_from_origin(instance):
    """The mothership stays at the origin while the drone flies every edge in full."""
    here = instance.origin
    sorties = [
        Sortie(number, here, here, [Pass(edge, 0, 1) for edge in range(len(target.edges))])
        for number, target in enumerate(instance.targets)
    ]
    return amdrpg.check(instance, Solution(sorties))
