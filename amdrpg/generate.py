"""Random instances, by the recipes of Amorosi, Puerto and Valverde (2021)."""

import math
from collections.abc import Sequence
from itertools import combinations, cycle, islice
from typing import Any, NamedTuple

import numpy as np

from amdrpg.problem import fields
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.graph import MAX_EDGES
from amdrpg.problem.instance import MAX_TARGETS, Drone, Instance, Mothership, Network, Target
from amdrpg.problem.vehicles import MAX_DRONES

CELL = 5.0
SIDE = 100.0
DECIMALS = 6
SHAPES = ("grid", "delaunay")
COVERAGES = ("edge", "graph")
NETWORKS = ("tree", "complete", "star", "chain", "grid")


class Preset(NamedTuple):
    """The defaults that one of the paper's experiments sets."""

    nodes: tuple[int, ...]
    coverage: str
    share: float | None
    drone_speed: float


PRESETS = {
    "experiment1": Preset((4, 4, 4, 6, 6, 6, 8, 8, 8, 10), "graph", 0.8, 2.0),
    "experiment2": Preset((4, 6, 8, 10, 12), "edge", None, 3.0),
}

# Nodes in the 100 x 100 square, edges, and the nodes where the mission starts and ends.
_SMALL_NETWORKS: dict[str, tuple[Any, Any, int, int]] = {
    "tree": (
        [(30, 30), (30, 70), (40, 50), (60, 50), (70, 30), (70, 70)],
        [(0, 2), (1, 2), (2, 3), (3, 4), (3, 5)],
        0,
        5,
    ),
    "complete": ([(30, 30), (70, 30), (50, 70), (50, 50)], list(combinations(range(4), 2)), 0, 3),
    "star": (
        [(30, 20), (60, 20), (75, 46), (60, 72), (30, 72), (15, 46), (45, 46)],
        [(tip, 6) for tip in range(6)],
        6,
        6,
    ),
    "chain": (
        [(10, 30), (30, 70), (50, 30), (70, 70), (90, 30)],
        [(i, i + 1) for i in range(4)],
        0,
        4,
    ),
}


def generate(
    shape: str = "grid",
    *,
    targets: int = 10,
    preset: str = "experiment2",
    nodes: int | Sequence[int] | None = None,
    coverage: str | None = None,
    share: float | None = None,
    drone_speed: float | None = None,
    mothership_speed: float = 1.0,
    drone_weight: float = 1.0,
    mothership_weight: float = 3.0,
    endurance: float | None = None,
    waiting: str = "charged",
    network: str | None = None,
    network_size: int | None = None,
    sorties: str = "single",
    drones: int = 1,
    seed: int = 0,
) -> Instance:
    """A random instance: each target in its own 5 x 5 cell of a 100 x 100 square.

    The square grows when the targets outnumber its cells. The targets' geometry depends only on
    `shape`, `targets`, `nodes` and `seed`.

    Parameters
    ----------
    shape
        "grid" (a jittered lattice) or "delaunay" (a triangulation of random points).
    preset
        The defaults of `nodes`, `coverage`, `share` and `drone_speed`. "experiment1": 4 to 10
        nodes, graph coverage 0.8, speed 2. "experiment2": 4 to 12 nodes, random edge coverage,
        speed 3.
    nodes
        A target's node count, or counts that the targets take in turn. 1 makes a point target.
    coverage, share
        "edge" or "graph", and the share to cover, in place of the preset's.
    network
        "tree", "complete", "star", "chain", or "grid" for a street grid.
    network_size
        The streets each way of a street grid. The default is 11; 101 makes 20,200 edges.
    sorties, drones
        "grouped" or "split" sorties, or more than one drone, make it a crew's job.
    """
    shape = fields.choice(shape, "shape", SHAPES)
    defaults = PRESETS[fields.choice(preset, "preset", list(PRESETS))]
    coverage = fields.choice(
        defaults.coverage if coverage is None else coverage, "coverage", COVERAGES
    )
    share = defaults.share if share is None else fields.share(share, "share")
    targets = fields.integer(targets, "targets", 0, MAX_TARGETS)
    sizes = _node_counts(defaults.nodes if nodes is None else nodes, targets, shape)
    seed = fields.integer(seed, "seed")
    drones = fields.integer(drones, "drones", 1, MAX_DRONES)
    with located("mothership"):
        mothership = Mothership(mothership_speed, mothership_weight)
    with located("drone"):
        speed = defaults.drone_speed * mothership.speed if drone_speed is None else drone_speed
        drone = Drone(speed, drone_weight, endurance, count=drones)

    places, shares = np.random.default_rng(seed).spawn(2)
    across = max(round(SIDE / CELL), math.ceil(math.sqrt(targets)))
    space = _space(network, network_size, across * CELL)
    members = []
    for cell, size in zip(places.choice(across**2, targets, replace=False), sizes, strict=True):
        points, edges = (_grid if shape == "grid" and size > 1 else _delaunay)(size, places)
        points = (points + CELL * np.array(divmod(cell, across))).round(DECIMALS)
        members.append(Target(points, edges, **_coverage(coverage, share, len(edges), shares)))
    crew = [sorties] * (sorties != "single") + [f"{drones}drones"] * (drones > 1)
    parts = (network, shape, targets, coverage, *crew, seed)
    name = "-".join(str(part) for part in parts if part is not None)
    return Instance(
        targets=members,
        mothership=mothership,
        drone=drone,
        waiting=waiting,
        name=name,
        sorties=sorties,
        **space,
    )


def _node_counts(nodes: Any, targets: int, shape: str) -> list[int]:
    given = [nodes] if np.isscalar(nodes) else fields.items(nodes, "nodes")
    counts = [fields.integer(count, "nodes", 1, MAX_EDGES // 3) for count in given]
    if not counts:
        raise InputError("is empty; give at least one node count", "nodes")
    for count in counts:
        if shape == "grid" and count > 1 and not _row_counts(count):
            raise InputError(
                f"{count} nodes make no grid of at least 2 x 2; give a product such as 4, 6 or 9",
                "nodes",
            )
    sizes = list(islice(cycle(counts), targets))
    if 3 * sum(sizes) > MAX_EDGES:
        raise InputError(f"come to over {MAX_EDGES // 3:,} in all; ask for fewer", "nodes")
    return sizes


def _row_counts(nodes: int) -> list[int]:
    return [rows for rows in range(2, nodes // 2 + 1) if nodes % rows == 0]


def _grid(size: int, random: np.random.Generator) -> tuple[Floats, Ints]:
    """A lattice between two opposite corners of the cell, each node moved a little within it."""
    rows = int(random.choice(_row_counts(size)))
    low, inset = random.uniform(0, CELL / size, (2, 2))
    points, edges = _lattice(low, CELL - inset, rows, size // rows)
    play = (CELL - inset - low) / (size // rows - 1, rows - 1) / 3
    return random.uniform(np.maximum(points - play, 0), np.minimum(points + play, CELL)), edges


def _lattice(low: Floats, high: Floats, rows: int, columns: int) -> tuple[Floats, Ints]:
    x, y = np.meshgrid(np.linspace(low[0], high[0], columns), np.linspace(low[1], high[1], rows))
    number = np.arange(rows * columns).reshape(rows, columns)
    along = np.column_stack([number[:, :-1].ravel(), number[:, 1:].ravel()])
    up = np.column_stack([number[:-1].ravel(), number[1:].ravel()])
    return np.column_stack([x.ravel(), y.ravel()]), np.vstack([along, up])


def _delaunay(size: int, random: np.random.Generator) -> tuple[Floats, Ints]:
    points = random.uniform(0, CELL, (size, 2))
    if size <= 3:
        return points, np.array(list(combinations(range(size), 2)), np.int64)
    from scipy.spatial import Delaunay

    sides = Delaunay(points).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    return points, np.unique(np.sort(sides, axis=1), axis=0)


def _coverage(
    mode: str, share: float | None, edges: int, random: np.random.Generator
) -> dict[str, Any]:
    if not edges:
        return {}
    drawn = np.round(random.uniform(size=edges if mode == "edge" else None), DECIMALS)
    return {f"{mode}_coverage": drawn if share is None else share}


def _space(network: str | None, size: int | None, side: float) -> dict[str, Any]:
    """Origin, destination and roads in a square of the given side."""
    if network is not None:
        fields.choice(network, "network", NETWORKS)
    if size is not None and network != "grid":
        raise InputError("is for a street grid; choose the network 'grid'", "network_size")
    if network is None:
        return {"origin": (side / 2, side / 2)}
    if network == "grid":
        size = 11 if size is None else fields.integer(size, "network_size", 2, 1000)
        nodes, edges = _lattice(np.zeros(2), np.full(2, side), size, size)
        first = last = (size + 1) * (size // 2)
    else:
        nodes, edges, first, last = _SMALL_NETWORKS[network]
        nodes = np.array(nodes) * (side / SIDE)
    nodes = nodes.round(DECIMALS)
    return {"origin": nodes[first], "destination": nodes[last], "network": Network(nodes, edges)}
