"""The bends against all paths, brute force and closed forms. `trials.py` has their raw trials."""

from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from scipy.sparse import csr_array

import amdrpg
from amdrpg import Drone, Instance, Mothership, Target
from amdrpg.bounds.bends.crowds import with_crowds
from amdrpg.bounds.bends.net import NODE, all_rows, new_net, triples, with_links
from matheuristic.core.tables import Rates
from tests.bounds.cases import GO, surveyed
from tests.brute_force import optimum


def net_with(count, pairs):
    nodes = np.zeros(count, NODE)
    nodes["centre"] = np.exp(1j * np.arange(count))
    net = new_net(Rates(0, 1, 0.5, 9, 9, 0), np.zeros(0), nodes, 0.5)
    return with_links(with_links(net, pairs[:3]), pairs[3:])


def amounts_of(net, path):
    """1 for each link and bend of the net that a path takes."""
    count, (rows, others) = len(net.nodes), triples(net)
    steps = {frozenset(step) for step in pairwise(path)}
    turns = {(b, frozenset((a, c))) for a, b, c in zip(path, path[1:], path[2:], strict=False)}
    links, bends = net.halves["node"][count:].reshape(-1, 2), np.zeros(len(net.bends))
    middles = net.bends["node"][rows]
    bends[rows] = [(b, frozenset(ends)) in turns for b, ends in zip(middles, others, strict=True)]
    return np.r_[[frozenset(link) in steps for link in links], bends]


@pytest.mark.parametrize("share", [1.0, 0.7])
def test_no_path_breaks_a_cut_and_each_cut_is_met(share):
    rng = np.random.default_rng(0)
    pairs = rng.permutation([*combinations(range(7), 2)][:-1])[: int(20 * share)]
    net = net_with(7, pairs)
    sets = [np.isin(range(7), some) for size in (2, 3, 4) for some in combinations(range(7), size)]
    rows, most = all_rows(net, csr_array(np.array(sets, float)))
    paths = [amounts_of(net, [5, *way, 6]) for way in permutations(range(5))]
    highest = (rows @ np.array(paths).T).max(axis=1)
    assert len(most) > len(sets) and (highest <= most).all()
    assert share < 1 or (highest == most).mean() > 0.85


def test_a_flow_round_a_triangle_gets_a_cut():
    net = net_with(6, np.array([*combinations(range(6), 2)][:-1]))
    flows = amounts_of(net, [0, 1, 2, 0, 1])[-len(net.bends) :]
    sets = with_crowds(net, flows, csr_array((0, 6)))
    rows, most = all_rows(net, sets)
    assert (rows @ amounts_of(net, [0, 1, 2, 0, 1]) > most)[: sets.shape[0]].all()
    assert 0 < sets.shape[0] == with_crowds(net, flows, sets).shape[0]


def ascended(prover, chosen):
    ascent = prover._bends.ascent_for(chosen)
    while not ascent.finished:
        ascent.advance(1e9, GO)
    return prover._bends._whole(ascent)


@pytest.mark.parametrize(
    ("drone", "waiting"),
    [(Drone(2, 0), "charged"), (Drone(3, 0.3, 2), "charged"), (Drone(50, 0, 0.1), "free")],
)
def test_the_bends_alone_are_valid_and_close(drone, waiting):
    points = np.random.default_rng(1).uniform(-20, 20, (4, 2))
    instance = Instance(
        origin=(-25, 0),
        destination=(25, 5),
        targets=[Target([point]) for point in points],
        mothership=Mothership(1, 1),
        drone=drone,
        waiting=waiting,
    )
    best, (prover, unit) = optimum(instance), surveyed(instance)
    assert 0.93 * best <= ascended(prover, np.arange(4)) * unit <= best * (1 + 1e-5)


def test_a_ring_of_reaches_is_proven_by_some_that_lie_apart():
    """The mothership keeps to a polygon that is smaller by the reach, and starts on it."""
    count, reach = 240, 4.0
    turns = 50 * np.exp(2j * np.pi * np.arange(count) / count)
    instance = Instance(
        origin=(50 - reach, 0),
        targets=[Target([(turn.real, turn.imag)]) for turn in turns],
        mothership=Mothership(1e-6, 1),
        drone=Drone(1, 0, 2 * reach),
        waiting="free",
    )
    best, (prover, unit) = 2 * count * (50 - reach) * np.sin(np.pi / count), surveyed(instance)
    while not prover._bends.finished:
        prover._bends.step()
    assert 0.96 * best <= prover._bends.bound * unit <= best
    assert all(len(ascent.net.nodes) < count / 4 for ascent in prover._bends._ascents)


def test_the_bends_beat_the_spanning_bound_on_many_targets():
    instance = amdrpg.generate("grid", targets=30, nodes=[4], drone_speed=1.5, seed=1)
    cost = amdrpg.solve(instance, method="search", iterations=6).objective
    prover, unit = surveyed(instance)
    spanning = prover.bound * unit
    assert spanning + (cost - spanning) / 2 < ascended(prover, np.arange(30)) * unit <= cost
