import numpy as np
import pytest

from matheuristic.core.cones import Points, Program
from matheuristic.core.postman import curve_order, postman_tour


def test_the_cone_program_finds_the_fermat_point():
    program = Program()
    point = program.free_points(1)
    corners = np.exp(2j * np.pi * np.arange(3) / 3)
    program.charge(program.distances(point.take([0, 0, 0]), Points.fixed(corners)), 1.0)
    x, _, usable = program.solve()
    assert usable and program.form().cost @ x == pytest.approx(3)
    assert abs(point.at(x)[0]) < 1e-3


def test_an_infeasible_program_has_no_usable_answer():
    program = Program()
    program.variables(1, low=1.0, high=0.0)
    assert not program.solve().usable


def test_the_curve_steps_from_neighbour_to_neighbour():
    points = np.add.outer(np.arange(8), 1j * np.arange(8)).ravel()
    assert np.abs(np.diff(points[curve_order(points)])) == pytest.approx(1)


def test_an_eulerian_graph_is_flown_without_a_hop():
    ring = np.exp(2j * np.pi * np.arange(9) / 9)
    starts, ends = np.r_[ring, ring], np.r_[np.roll(ring, 1), np.roll(ring, 2)]
    sequence, backward = postman_tour(starts, ends)
    heads = np.where(backward, ends[sequence], starts[sequence])
    tails = np.where(backward, starts[sequence], ends[sequence])
    assert sorted(sequence) == list(range(18))
    assert heads[1:] == pytest.approx(tails[:-1])
