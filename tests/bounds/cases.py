"""Tiny instances with every option, and weights and speeds from ordinary to extreme."""

import numpy as np

from amdrpg import Drone, Instance, Mothership, Network, Target


def wild_target(rng, edges, size):
    centre = rng.uniform(0, 20, 2)
    if not edges:
        return Target([centre])
    nodes = centre + size * rng.uniform(-1, 1, (edges + 1, 2))
    if rng.random() < 0.15:  # collinear, repeated and zero-length edges
        nodes = np.round(centre) + np.outer(rng.integers(3, size=edges + 1), [1.0, 1.0])
    pairs = [(k + 1, rng.integers(k + 1)) for k in range(edges)]
    if edges > 1 and rng.random() < 0.25:
        pairs[-1] = tuple(rng.choice(edges + 1, 2, replace=False))
    if rng.random() < 0.5:
        return Target(nodes, pairs, graph_coverage=rng.choice([0, 1, *rng.random(6)]))
    return Target(nodes, pairs, edge_coverage=rng.choice([0, 1, 1, *rng.random(6)], edges))


def wild_instance(seed):
    rng = np.random.default_rng(seed)
    on_roads = rng.random() < 0.35
    shapes = [[1], [2], [3], [1, 0], [2, 1], [2, 0], [1, 1], [0, 0]]
    shapes += [] if on_roads else [[2, 2], [1, 1, 1], [3, 1], [0, 1, 0, 0], [2, 0, 1]]
    size = rng.choice([0.5, 3, 10])
    targets = [wild_target(rng, edges, size) for edges in shapes[rng.integers(len(shapes))]]
    origin, destination = rng.uniform(-5, 25, (2, 2)) * rng.choice([1, 1, 1, 30])
    network = None
    if on_roads:
        nodes = rng.uniform(-2, 22, (4, 2))
        edges = [[(0, 1)], [(0, 1), (1, 2)], [(0, 1), (1, 2), (2, 0)], [(0, 1), (1, 2), (2, 3)]]
        network = Network(nodes, edges[rng.integers(4)])
        origin, destination = nodes[0], nodes[1] + rng.choice([0, 0.3]) * (nodes[0] - nodes[1])
    speed = rng.choice([0.02, 0.6, 1, 2, 2, 3, 3, 50])
    longest = max(target.required_length for target in targets) + (12 if on_roads else size / 2)
    endurance = longest / speed * rng.uniform(0.7, 3) if rng.random() < 0.4 else None
    weights = rng.choice([0, 1e-3, 1, 1, 1, 3, 3, 1e3], 2)
    return Instance(
        origin=origin,
        destination=destination if rng.random() < 0.5 else None,
        targets=targets,
        mothership=Mothership(1, weights[0]),
        drone=Drone(speed, weights[1], endurance),
        waiting=rng.choice(["charged", "free"]).item(),
        network=network,
    )
