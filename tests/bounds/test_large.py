"""On large instances the prover works in pieces, and stops when it is told to."""

import numpy as np
import pytest
import shapely

from amdrpg import Drone, Instance, Mothership, Network, Target
from amdrpg.bounds import floors, hulls, spanning
from amdrpg.bounds.params import PARAMS
from amdrpg.bounds.roads import programme
from tests.bounds.cases import GO, prover_of, surveyed


def row_of_lines(count, network=None):
    """Unit lines, a unit apart, between the origin and the destination."""
    return Instance(
        origin=(-1, 0),
        destination=(2 * count, 0),
        targets=[Target.from_lines([(2 * k, 0), (2 * k + 1, 0)]) for k in range(count)],
        mothership=Mothership(1, 1),
        drone=Drone(1, 0),
        network=network,
    )


def test_no_oracle_is_made_before_its_turn_or_after_the_time(monkeypatch):
    prover, unit = prover_of(row_of_lines(200))
    assert prover.bound * unit == pytest.approx(401)
    while not prover._oracles:
        prover.step(1e9)
    assert len(prover._oracles) == PARAMS.survey_targets
    monkeypatch.setattr(prover._team, "remaining", lambda: 0.0)
    assert not prover.step(1e9)
    prover._survey()
    assert len(prover._oracles) == PARAMS.survey_targets


@pytest.mark.parametrize("dense", [2, 2500])
def test_the_spanning_bound_holds_after_every_piece(monkeypatch, dense):
    monkeypatch.setattr(spanning, "MAX_DENSE", dense)
    monkeypatch.setattr(spanning, "AT_ONCE", 3)
    roads = Network([(-1, 0), (-1, 2), (20, 2), (20, 0)], [(0, 1), (1, 2), (2, 3)])
    prover, unit = prover_of(row_of_lines(10, roads))
    bounds = [prover._spanning.bound * unit for _ in prover._spanning._pieces]
    assert prover._spanning.gaps * unit == pytest.approx([1, *[2] * 8, 1])
    # Flying each line from the road beside it takes 5, and the rest of the road is 15.
    assert bounds == sorted(bounds) and 46 <= prover._spanning.bound * unit * (1 + 1e-6) <= 65


def test_gaps_measured_to_circles_stay_below_the_true_ones(monkeypatch):
    monkeypatch.setattr(spanning, "MAX_MEASURED", 0)
    roads = Network([(-1, 0), (-1, 2), (8, 2), (8, 0)], [(0, 1), (1, 2), (2, 3)])
    prover, unit = surveyed(row_of_lines(4, roads))
    assert prover._spanning.gaps * unit == pytest.approx([1, 1.5, 1.5, 1])


@pytest.mark.parametrize("count", [1, 2, 50, 500, hulls.MAX_SORTED + 1])
def test_a_polygon_of_few_corners_holds_all_points(count):
    points = 7 + np.exp(2j * np.pi * np.random.default_rng(count).random(count))
    corners = hulls.corners_round(points)
    assert len(corners) <= hulls.SIDES and np.abs(corners - 7).max() < 1.002
    some = shapely.points(points.real[:2000], points.imag[:2000])
    assert shapely.distance(hulls.hull_of(corners), some).max() < 1e-12


def test_nearest_gaps_are_zero_where_they_are_not_known():
    points = np.array([0, 3, 3, 10, 1j])
    assert floors.nearest_gaps(points, GO).tolist() == [1, 0, 0, 7, 1]
    assert not floors.nearest_gaps(points, GO + 1).any()


def test_the_road_programme_rules_nothing_out_once_it_is_stopped(monkeypatch):
    roads = Network([(-1, 0), (-1, 2), (8, 2), (8, 0)], [(0, 1), (1, 2), (2, 3)])
    prover, _ = surveyed(row_of_lines(4, roads))
    rounds, team = prover._programme, prover._team
    bound = rounds.refine(prover._flights(), 1e9, team)
    with monkeypatch.context() as patch:
        patch.setattr(programme, "fill_through", lambda *arguments: team.stop.fill(1))
        patch.setattr(team, "run", lambda jobs: [job() for job in jobs])
        rounds._work = 0.0
        assert rounds.refine(prover._flights(), 1.05 * bound, team) == pytest.approx(bound)
    assert rounds._cells.open.all()
    rounds.refine(prover._flights(), 1.05 * bound, team)
    assert rounds._cells.open.any(axis=1).all() and not rounds._cells.open.all()
