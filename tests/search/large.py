"""Large instances against the clock: `python -m tests.search.large SECONDS NAME...`."""

import sys
import time

import numpy as np

import amdrpg
from amdrpg import Drone, Instance, Mothership, Network, Target


def lines(rng, count, edges, **coverage):
    chain = np.column_stack([np.arange(edges), np.arange(edges) + 1])
    steps = np.exp(1j * rng.normal(0, 0.1, (count, edges + 1)).cumsum(axis=1)) * 30 / edges
    paths = rng.uniform(40, 960, (count, 2)) @ [[1], [1j]] + steps.cumsum(axis=1)
    return [Target(np.column_stack([p.real, p.imag]), chain, **coverage) for p in paths]


def scattered(rng, count, edges):
    nodes = rng.uniform(40, 960, (count, 1, 2)) + rng.uniform(0, 30, (count, edges, 2))
    nodes = nodes.repeat(2, axis=1) + rng.normal(0, 0.3, (count, 2 * edges, 2))
    return [Target(own, np.arange(2 * edges).reshape(-1, 2)) for own in nodes]


def lattice(side):
    """Nodes and edges, 1000 across."""
    numbers = np.arange(side**2).reshape(side, side)
    edges = [np.column_stack([n[:-1].ravel(), n[1:].ravel()]) for n in (numbers, numbers.T)]
    return np.column_stack(np.divmod(numbers.ravel(), side)) * 1000 / (side - 1), np.vstack(edges)


# Each has its targets and an endurance that a sortie can meet with little to spare.
CASES = {
    "lines": lambda rng: (lines(rng, 500, 300), 11),
    "half-lines": lambda rng: (lines(rng, 500, 300, graph_coverage=0.5), 6),
    "short-lines": lambda rng: (lines(rng, 20_000, 20), 11),
    "points": lambda rng: ([Target([p]) for p in rng.uniform(0, 1000, (50_000, 2))], 2),
    "edges": lambda rng: (lines(rng, 50_000, 1), 11),
    "scattered": lambda rng: (scattered(rng, 100, 600), 360),
    "lattice": lambda _: ([Target(*lattice(501))], 340_000),
    "half-lattice": lambda _: ([Target(*lattice(501), edge_coverage=0.5)], 400_000),
}


def large_instance(name):
    """A case, to which `+endurance` and `+roads` may be added."""
    case, *extras = name.split("+")
    targets, endurance = CASES[case](np.random.default_rng(0))
    network = Network(*lattice(201)) if "roads" in extras else None
    drone = Drone(3, 1, endurance + 6 * bool(network) if "endurance" in extras else None)
    ship = Mothership(3)
    return Instance(origin=(0, 0), targets=targets, mothership=ship, drone=drone, network=network)


if __name__ == "__main__":
    amdrpg.solve(amdrpg.generate("grid", targets=2), time_limit=0)  # to load the kernels
    for name in sys.argv[2:]:
        instance, started = large_instance(name), time.perf_counter()
        found = amdrpg.solve(instance, time_limit=float(sys.argv[1]))
        seconds = time.perf_counter() - started
        first = next((step.time for step in found.history if step.objective), np.nan)
        print(f"{name}: {seconds:.1f} s, first plan {first:.1f} s, {found.objective}", flush=True)
