"""Random instances small enough for the brute force, with every option."""

import numpy as np

from amdrpg import Drone, Instance, Mothership, Network, Target

ROADS = ([[0, 1], [1, 2]], [[0, 1], [1, 2], [2, 0]], [[0, 1], [0, 2], [0, 3]])


def random_instance(seed, *, targets=2, edges=2, network=False):
    """At most `targets` targets of at most `edges` edges."""
    rng = np.random.default_rng(seed)
    origin, destination = rng.uniform(0, 20, (2, 2))
    roads = None
    if network:
        links = ROADS[rng.integers(len(ROADS))]
        roads = Network(rng.uniform(0, 20, (np.max(links) + 1, 2)), links)
        origin = roads.segments[0, 0] if rng.random() < 0.7 else roads.segments[0].mean(axis=0)
        destination = roads.nodes[-1]
    return Instance(
        origin=origin,
        destination=destination if rng.random() < 0.5 else None,
        targets=[_target(rng, edges) for _ in range(rng.integers(1, targets + 1))],
        mothership=Mothership(rng.choice([1, 2]), rng.choice([0, 1, 3, 3])),
        drone=Drone(
            rng.choice([0.7, 2, 3, 6]),
            rng.choice([0, 1, 1, 4]),
            rng.uniform(2, 12) if rng.random() < 0.4 else None,
        ),
        waiting=str(rng.choice(["charged", "free"])),
        network=roads,
    )


def _target(rng, most):
    count = rng.integers(1, most + 1) if rng.random() < 0.85 else 0
    nodes = rng.uniform(0, 20, 2) + rng.uniform(-3, 3, (count + 1, 2))
    edges = [[rng.integers(i + 1), i + 1] for i in range(count)]
    shares = np.clip(rng.uniform(-0.2, 1.2, count + 1), 0, 1)
    if rng.random() < 0.5:
        return Target(nodes, edges, graph_coverage=shares[0])
    return Target(nodes, edges, edge_coverage=shares[1:])
