"""Instances whose endurance a known plan just meets: `python -m tests.search.tight FIRST LAST`."""

import sys
import time
from dataclasses import replace

import numpy as np
from scipy.spatial import Delaunay

import amdrpg
from amdrpg import Drone, Instance, Mothership, Network, Target


def walk(rng, edges, bend):
    turns = np.exp(1j * (rng.uniform(0, 7) + rng.normal(0, bend, edges).cumsum()))
    points = np.r_[0, (turns * rng.uniform(0.5, 1.5, edges)).cumsum()]
    return np.column_stack([points.real, points.imag]), [(k, k + 1) for k in range(edges)]


def graph(rng):
    """A winding line, a ring, a tree, a mesh or scattered edges, about 1 across."""
    kind, size = rng.integers(5), int(rng.integers(4, 40))
    if kind == 0:
        nodes, edges = walk(rng, size, 0.6)
    elif kind == 1:
        angles = np.sort(rng.uniform(0, 2 * np.pi, size))
        nodes = np.column_stack([np.cos(angles), np.sin(angles)])
        edges = [(k, (k + 1) % size) for k in range(size)]
    elif kind == 2:
        nodes = rng.random((size + 1, 2))
        edges = [(k, np.hypot(*(nodes[:k] - nodes[k]).T).argmin()) for k in range(1, size + 1)]
    elif kind == 3:
        nodes = rng.random((size // 3 + 3, 2))
        sides = Delaunay(nodes).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        edges = np.unique(np.sort(sides), axis=0)
    else:
        nodes = np.repeat(rng.random((size // 2, 2)), 2, axis=0)
        nodes += rng.normal(0, 0.08, nodes.shape)
        edges = np.arange(len(nodes)).reshape(-1, 2)
    return (nodes - nodes.mean(axis=0)) / np.ptp(nodes, axis=0).max(), edges


def tight_instance(seed):
    """The known plan is the search's without a limit. In half the cases only flying costs, so its
    flights are about the shortest there are. The mothership's weight is then drawn anew."""
    rng, targets = np.random.default_rng(seed), []
    for _ in range(rng.integers(1, 5)):
        nodes, edges = graph(rng)
        coverage = [
            {},
            {"edge_coverage": rng.choice([0, 0.3, 0.7, 1], len(edges))},
            {"graph_coverage": rng.uniform(0.2, 0.9)},
        ][seed % 3]
        place = rng.uniform(20, 80, 2)
        targets.append(Target(place + rng.uniform(20, 50) * nodes, edges, **coverage))
    network, origin = None, rng.uniform(0, 100, 2)
    if seed % 2:
        nodes, edges = walk(rng, 30, 0.9) if rng.random() < 0.5 else (rng.random((16, 2)), None)
        nodes = 100 * (nodes - nodes.min(axis=0)) / np.ptp(nodes, axis=0)
        edges = edges or [(k, np.hypot(*(nodes[:k] - nodes[k]).T).argmin()) for k in range(1, 16)]
        network, origin = Network(nodes, edges), nodes[0]
    speed = rng.choice([0.5, 1, 2, 3, 10])
    free = Instance(
        origin=origin,
        targets=targets,
        mothership=Mothership(1, seed // 6 % 2),
        drone=Drone(speed),
        waiting=rng.choice(["charged", "free"]).item(),
        network=network,
    )
    known = amdrpg.solve(free, method="search", iterations=6, seed=seed + 1, threads=1)
    longest = max(visit.rendezvous_time - visit.launch_time for visit in known.timetable)
    ship = Mothership(1, rng.choice([0.3, 1, 3]))
    return replace(free, drone=Drone(speed, 1, longest), mothership=ship)


if __name__ == "__main__":  # the processor time to the first plan, of the default method
    for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        instance, started = tight_instance(seed), time.process_time()
        first = amdrpg.solve(instance, time_limit=5, threads=1, callback=lambda _: True)
        print(seed, first.status, f"{time.process_time() - started:.2f}", flush=True)
