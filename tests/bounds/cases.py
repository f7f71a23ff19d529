"""Tiny instances with every option, from ordinary to extreme, and the truth about one target."""

import math
from dataclasses import replace
from itertools import permutations, product

import numpy as np

from amdrpg import Drone, Instance, Mothership, Network, Target
from amdrpg.bounds import surveys
from amdrpg.methods.provers import prover_beside
from amdrpg.methods.search import new_search
from amdrpg.problem.frame import Frame
from matheuristic.core.cones import Points, Program
from matheuristic.core.tables import Shape, build_targets
from matheuristic.core.team import Team
from tests.brute_force import optimum

GO = np.zeros(1, np.uint8)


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


def tight_instance(seed):
    """Mostly with an endurance that is short or just binds, a far destination or a zero weight."""
    rng = np.random.default_rng([seed, 1])
    on_roads = rng.random() < 0.15
    shapes = [[0], [0], [1], [2], [0, 0], [0, 1]] + (not on_roads) * [[0, 2], [1, 1], [0, 0, 0]]
    size = rng.choice([0.5, 3])
    targets = [wild_target(rng, edges, size) for edges in shapes[rng.integers(len(shapes))]]
    origin, destination = rng.uniform(-5, 25, (2, 2))
    destination *= rng.choice([1, 4, 4, 30])
    bend = rng.uniform(0, 20, 2)
    ship, drone = [(1, 0), (1, 0), (1, 0.1), (1, 0.1), (3, 1), (1, 3), (0, 1)][rng.integers(7)]
    speed = rng.choice([0.6, 1, 1.5, 2, 3])
    free = Instance(
        origin=origin,
        destination=destination if rng.random() < 0.85 else None,
        targets=targets,
        mothership=Mothership(1, ship),
        drone=Drone(speed, drone),
        waiting=rng.choice(["charged", "free"]).item(),
        network=Network([origin, bend, destination], [(0, 1), (1, 2)]) if on_roads else None,
    )
    longest = max(targets, key=lambda target: target.required_length)
    endurance = longest.required_length / speed + rng.uniform(0, 8) + 5 * on_roads
    if (chance := rng.random()) < 0.25:  # with these weights the cost is the shortest flight
        alone = replace(free, targets=[longest], mothership=Mothership(1, 0), drone=Drone(speed))
        shortest = max(optimum(alone), longest.required_length)  # the first may be a hair low
        endurance = max(shortest / speed, 0.01) * rng.choice([1.000001, 1.0001, 1.01])
    elif chance < 0.35:
        endurance = rng.choice([1e10, None])
    return replace(free, drone=Drone(speed, drone, endurance))


def prover_of(instance, endurance=None):
    """A prover that knows no good plan, so no cutoff can hide a bound that is too high.

    `endurance` is put into the scaled instance, past any tidying.
    """
    frame = Frame(instance)
    scaled = frame.scaled
    if endurance is not None:
        scaled = replace(scaled, drone=replace(scaled.drone, endurance=endurance))
    search = new_search(scaled, 0, 1, Team(1, lambda: math.inf))
    search.start()
    return prover_beside(search, scaled), frame.cost_unit


def surveyed(instance, endurance=None):
    prover, unit = prover_of(instance, endurance)
    while len(prover._oracles) < len(instance.targets):
        prover.step(1e9)
    return prover, unit


def oracle_of(rng, edges, by_edge, nodes=4):
    points = rng.uniform(-3, 3, nodes) + 1j * rng.uniform(-3, 3, nodes)
    starts, ends = np.array([rng.choice(points, 2, replace=False) for _ in range(edges)]).T
    shares = rng.uniform(0.05, 1.3, edges).clip(0, 1) if by_edge else None
    need = rng.random() ** 0.5 * np.abs(ends - starts).sum()
    oracle = surveys.oracle_of(build_targets([Shape(starts, ends, shares, need)]), 0)
    oracle.pair_odd_nodes(GO)
    oracle.survey(2, GO)
    return oracle


def true_flight(oracle, launch, rendezvous):
    """With each stop as an edge of no length, at the two ends of every sequence."""
    stops = np.zeros(2, oracle.edges.dtype)
    stops["start"] = launch, rendezvous
    return min(
        cost_of(np.r_[stops[:1], edges, stops[1:]], np.r_[1, signs, 1], oracle.need, 0, 0)
        for edges, signs in sequences_of(oracle)
    )


def true_support(oracle, a, b):
    return min(cost_of(*sequence, oracle.need, a, b) for sequence in sequences_of(oracle))


def sequences_of(oracle):
    count = len(oracle.edges)
    sizes = [count] if oracle.need < 0 else range(1, count + 1)
    return (
        (oracle.edges[list(sequence)], np.array(signs))
        for size in sizes
        for sequence in permutations(range(count), size)
        for signs in product((1.0, -1.0), repeat=size)
    )


def cost_of(edges, signs, need, a, b):
    if edges["length"].sum() < need:
        return np.inf
    program, rows = Program(), np.zeros(len(edges), int)
    start, end = (program.variables(len(edges), 0.0, 1.0) for _ in range(2))
    lengths = signs * edges["length"]
    program.at_least(edges["share"], (end, signs), (start, -signs))
    program.at_least(np.array([need]), (end, lengths, rows), (start, -lengths, rows))
    heads, tails = (Points.along(edges["start"], edges["span"], x) for x in (start, end))
    program.charge(program.distances(tails.take(np.s_[:-1]), heads.take(np.s_[1:])), 1.0)
    program.charge(np.r_[end, start], np.r_[lengths, -lengths])
    program.charge(np.r_[start[0], end[-1]], (np.conj([a, b]) * edges["span"][[0, -1]]).real)
    x, _, usable = program.solve()
    assert usable
    return program.form().cost @ x + (np.conj([a, b]) * edges["start"][[0, -1]]).real.sum()
