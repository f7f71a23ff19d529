"""Invented grids of power line: `python -m tests.missions.large KM TOWERS SIDE ZONES DRONES FILE`.

The roads are a shaken lattice with SIDE nodes a side, and the zones lie close beside the lines.
"""

import sys

import numpy as np
import shapely

import amdrpg
from amdrpg import Drone, Instance, Mothership, Network, Target

SPAN = 250


def lattice(rng, side, width):
    cells = np.arange(side * side).reshape(side, side)
    nodes = np.column_stack(np.divmod(cells.ravel(), side)) * width / (side - 1)
    nodes += rng.uniform(-0.3, 0.3, nodes.shape) * width / side
    pairs = (cells[:-1], cells[1:]), (cells[:, :-1], cells[:, 1:])
    edges = np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])
    edges, count = rng.permuted(edges, axis=1), len(edges)
    oneway = np.isin(edges, cells[1:-1, 1:-1]).all(axis=1) & (rng.random(count) < 0.1)
    speeds, stopping = rng.choice([8, 14, 22], count), rng.random(count) < 0.9
    return Network(nodes, edges, oneway=oneway, speeds=speeds, stopping=stopping)


def large_job(km, towers, side, zones, drones):
    rng, width = np.random.default_rng(0), np.sqrt(km / 500) * 50_000
    network, lines, places, shapes = lattice(rng, side, width), [], [], []
    while len(places) * SPAN < km * 1000:
        branches = places and rng.random() < 0.7
        line = [places[rng.integers(len(places))] if branches else rng.uniform(0.1, 0.9, 2) * width]
        heading = rng.uniform(0, 7)
        for _ in range(rng.integers(20, 100)):
            heading += rng.normal(0, 0.15)
            place = line[-1] + SPAN * np.array([np.cos(heading), np.sin(heading)])
            if place.min() < 0 or place.max() > width:
                break
            line.append(place)
        lines += [line] if len(line) > 1 else []
        places += line[1:]
    wires = shapely.MultiLineString(lines)
    while len(shapes) < zones:
        zone = shapely.Point(rng.uniform(0, width, 2)).buffer(rng.uniform(200, 900), 8)
        shapes += [zone] if 20 < zone.distance(wires) < 600 else []
    times = {"takeoff": 30, "landing": 30, "turnaround": 120}
    return Instance(
        origin=network.nodes[0],
        targets=[Target.from_lines(np.array(line)) for line in lines]
        + [Target([place], dwell=20) for place in places[:towers]],
        mothership=Mothership(10, 0.1, clearance=30),
        drone=Drone(15, 0, 1200, pass_speed=8, count=drones, **times),
        network=network,
        no_fly=shapes,
        sorties="split",
    )


if __name__ == "__main__":
    amdrpg.write(large_job(*map(int, sys.argv[1:6])), sys.argv[6])
