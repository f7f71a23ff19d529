from itertools import permutations

import numpy as np
import pytest

import amdrpg
from matheuristic.core.discs import Schedule, touching_path
from matheuristic.core.tours import short_path
from matheuristic.search.rota import Rota

GO = np.zeros(1, np.uint8)


def length(points, order):
    return np.abs(np.diff(points[np.r_[0, np.array(order, int) + 1, -1]])).sum()


def scattered(count, seed):
    return np.random.default_rng(seed).uniform(0, 100, (count, 2)) @ [1, 1j]


@pytest.mark.parametrize("seed", range(21))
def test_a_short_path_is_the_shortest_of_all_orders(seed):
    points = scattered(3 + seed % 7, seed)
    best = min(length(points, order) for order in permutations(range(len(points) - 2)))
    assert length(points, short_path(points, 50, seed, GO)) == pytest.approx(best)


def test_a_shuffled_lattice_is_toured_in_unit_steps():
    lattice = np.add.outer(np.arange(14), 1j * np.arange(14)).ravel()
    points = np.r_[0, np.random.default_rng(0).permutation(lattice[1:]), 0]
    assert length(points, short_path(points, 2000, 0, GO)) == pytest.approx(196)


@pytest.mark.parametrize("points", [np.zeros(40, complex), np.arange(40) % 7 + 0j])
def test_points_that_coincide_or_lie_in_line_are_each_visited_once(points):
    assert sorted(short_path(points, 50, 0, GO)) == list(range(38))


@pytest.mark.parametrize("radius", [0, 3, 20, 200])
def test_the_path_touches_every_disc(radius):
    centres, radii = scattered(60, radius), np.r_[0, np.full(58, radius, float), 0]
    order, points, _ = touching_path(centres, radii, centres, Schedule(300, 1e9, 0.1), 0, GO)
    assert sorted(order) == list(range(60)) and (order[0], order[-1]) == (0, 59)
    assert (np.abs(points - centres[order]) <= radii[order] + 1e-8).all()


def test_discs_in_a_row_are_served_in_passing():
    centres = np.r_[0, np.random.default_rng(0).permutation(50) + 1.0, 0] + 0j
    points = touching_path(
        centres, np.r_[0, np.full(50, 8.0), 0], centres, Schedule(100, 1e9, 0.1), 0, GO
    )[1]
    assert np.abs(np.diff(points)).sum() == pytest.approx(2 * (50 - 8))


def test_the_step_that_gains_gets_most_turns_and_the_other_some():
    taken = []
    steps = [lambda _, k=k: taken.append(k) or 1.0 for k in range(2)]
    rota = Rota(steps, [0.1, 0.1], 0.5)
    for _ in range(120):
        rota.take_turn(lambda: -sum(taken))
    assert taken.count(0) == pytest.approx(10, abs=2)


def test_a_ring_of_targets_is_served_from_an_inner_ring_on_any_threads():
    corners = 10 * np.exp(2j * np.pi * np.random.default_rng(0).permutation(40) / 40)
    instance = amdrpg.Instance(
        origin=(6, 0),
        targets=[amdrpg.Target([(z.real, z.imag)]) for z in corners],
        mothership=amdrpg.Mothership(1e-6),
        drone=amdrpg.Drone(1, weight=0, endurance=8),
        waiting="free",
    )
    one, two = (amdrpg.solve(instance, method="search", iterations=3, threads=n) for n in (1, 2))
    assert one.sorties == two.sorties
    assert one.objective == pytest.approx(40 * 2 * 6 * np.sin(np.pi / 40), rel=1e-3)
