"""Random crews' jobs, with any combination of the rules."""

import numpy as np
import shapely

from amdrpg import Drone, Instance, Mothership, Network, Target


def random_target(rng, kinds=("point", "full", "edge", "graph")):
    centre, kind = rng.uniform(10, 90, 2), rng.choice(kinds)
    if kind == "point":
        return Target([centre], dwell=float(rng.choice([0, 2])))
    count = int(rng.integers(2, 6))
    nodes = centre + rng.normal(0, 6, (count, 2)).cumsum(axis=0)
    edges = [(int(rng.integers(max(k - 2, 0), k)), k) for k in range(1, count)]
    if rng.random() < 0.15:
        edges.append([(0, 0), edges[0], (count - 1, 0)][rng.integers(3)])
    if kind == "graph":
        return Target(nodes, edges, graph_coverage=float(rng.choice([0, 0.3, 0.7, 1])))
    shares = 1 if kind == "full" else rng.choice([0, 0.4, 0.8, 1], len(edges))
    return Target(nodes, edges, edge_coverage=shares)


def random_roads(rng):
    """A shaken grid. Its outer ring is two-way, so the origin always leads back to itself."""
    side = int(rng.integers(3, 6))
    cells = np.arange(side * side).reshape(side, side)
    nodes = np.column_stack(np.divmod(cells.ravel(), side)) * 100 / (side - 1)
    nodes += rng.uniform(-5, 5, nodes.shape)
    pairs = (cells[:-1], cells[1:]), (cells[:, :-1], cells[:, 1:])
    edges = rng.permuted(
        np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs]), axis=1
    )
    inner = np.isin(edges, cells[1:-1, 1:-1]).any(axis=1)
    rules = {
        "oneway": inner & (rng.random(len(edges)) < 0.6),
        "speeds": rng.choice([0.5, 1, 3], len(edges)),
        "stopping": rng.random(len(edges)) < 0.7,
    }
    return Network(nodes, edges, **{k: v for k, v in rules.items() if rng.random() < 0.6})


def random_job(seed, most_targets=6, **fixed):
    rng = np.random.default_rng(seed)

    def maybe(value, default=0, chance=0.4):
        return value if rng.random() < chance else default

    targets = [random_target(rng) for _ in range(rng.integers(1, most_targets + 1))]
    network = maybe(random_roads(rng), None, 0.5)
    zones = [shapely.Point(rng.uniform(0, 100, 2)).buffer(rng.uniform(3, 12), 2) for _ in range(4)]
    if rng.random() < 0.8:
        nodes = shapely.multipoints(np.vstack([t.nodes for t in targets]))
        zones = [zone for zone in zones if zone.distance(nodes) > 2]
    options = {
        "origin": (0, 0) if network is None else network.nodes[0],
        "destination": maybe((90, 20) if network is None else network.nodes[-1], None),
        "mothership": Mothership(
            1, float(rng.choice([0, 1, 3])), parks=maybe(True, False, 0.25), clearance=maybe(3)
        ),
        "drone": Drone(
            float(rng.choice([1.5, 3])),
            float(rng.choice([0, 1])),
            maybe(rng.uniform(25, 70), None, 0.7),
            takeoff=maybe(1),
            landing=maybe(1.5),
            turnaround=maybe(5, 1e-3),
            pass_speed=maybe(1.2, None),
            count=int(rng.choice([1, 1, 2, 3])),
            together=maybe(True, False, 0.25),
            range=maybe(rng.uniform(20, 60), None, 0.3),
        ),
        "waiting": maybe("free", "charged", 0.25),
        "sorties": str(rng.choice(["single", "grouped", "split", "split"])),
        "network": network,
        "no_fly": maybe(zones, ()),
    }
    return Instance(targets=targets, **(options | fixed))
