"""The brute force is the truth of other tests, so it is held against closed forms."""

import math

import pytest

from amdrpg import Drone, Instance, Mothership, Network, Target
from tests.brute_force import optimum
from tests.tiny import random_instance

LINE = [[4, 0], [10, 0]], [[0, 1]]
ELBOW = Network([[0, 0], [10, 0], [10, 10], [50, 50], [60, 50]], [[0, 1], [1, 2], [3, 4]])


@pytest.mark.parametrize(
    ("target", "drone", "options", "expected"),
    [
        (Target([[3, 4]]), Drone(2), {}, 10 + 3 * 5),
        (Target([[3, 4]]), Drone(2), {"waiting": "free"}, 10),
        (Target([[3, 4]]), Drone(2, 1, 2), {"waiting": "free"}, 4 + 3 * 6),
        (Target(*LINE, edge_coverage=0.5), Drone(2), {"waiting": "free"}, 14),
        (Target(*LINE, edge_coverage=0), Drone(2), {"waiting": "free"}, 8),
        (Target(*LINE, graph_coverage=1), Drone(2), {"waiting": "free"}, 20),
        (Target(*LINE), Drone(2, 1, 2.9), {}, None),
        (Target([[6, 1]]), Drone(2, 1, 0.9), {"network": ELBOW}, None),
        (Target([[55, 51]]), Drone(2, 1, 5), {"network": ELBOW}, None),
        (Target([[6, 1]]), Drone(2), {"network": ELBOW, "destination": [10, 10]}, 60 + 4 / 3**0.5),
        (Target([[6, 1]]), Drone(2), {"network": ELBOW, "waiting": "free"}, 2 * math.hypot(6, 1)),
    ],
)
def test_closed_forms(target, drone, options, expected):
    ship = Mothership(1, 3)
    instance = Instance(origin=[0, 0], targets=[target], mothership=ship, drone=drone, **options)
    assert optimum(instance) == (expected and pytest.approx(expected, rel=1e-6))


@pytest.mark.parametrize("seed", range(12))
def test_pruning_loses_nothing(seed):
    network = seed % 3 == 0
    instance = random_instance(seed, targets=1 if network else 2, network=network)
    expected = optimum(instance, prune=False)
    assert optimum(instance) == (expected and pytest.approx(expected, rel=1e-6))
