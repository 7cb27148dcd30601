"""A comparison finds what its plan promised. benchmarks/monitoring.py does the same with many more simulations."""

import math

import numpy as np
import pytest

from sightplan.benchmarks.monitoring import measured_again, third_moved, watched_site, with_move_dir, with_shared_errors
from sightplan.geodesy.network import LimitKind, Requirements, Role
from sightplan.geodesy.planning.analysis import analyze


def promised(network, reps=None):
    points = analyze(network, Requirements(limit_kind=LimitKind.DISPLACEMENT), reps, blunders=False).points
    return {point.id: point for point in points if point.id[0] == "P"}


@pytest.mark.parametrize("role", [Role.FIXED, Role.DATUM])
@pytest.mark.parametrize(("dimension", "change"), [(1, with_move_dir), (2, with_shared_errors), (3, with_move_dir)])
def test_the_movement_that_could_have_been_seen_is_the_planned_one(role, dimension, change):
    network = change(watched_site(6, 4, role, dimension))
    reps = [2] * len(network.sights)
    compared = (measured_again(network, reps, {}, seed).changes[0] for seed in range(9))
    shifts = next(change for change in compared if not change.dropped).shifts
    expected = {name: point.achieved for name, point in promised(network, reps).items()}
    assert {s.id: s.detectable for s in shifts if s.id in expected} == pytest.approx(expected, rel=1e-3)


@pytest.mark.long
def test_movements_are_found_and_stable_points_flagged_as_often_as_stated():
    """Of 40 points, every other one moves by its planned size in its weakest direction: 500 cases of each kind."""
    network = watched_site(6, 40, Role.FIXED, 2, stations=3)
    moves = {
        name: [point.achieved * part(math.radians(point.bearing)) for part in (math.sin, math.cos)] + [0]
        for name, point in list(promised(network).items())[::2]
    }
    changes = [measured_again(network, None, moves, seed).changes[0] for seed in range(25)]
    flags = np.array([[shift.moved for shift in change.shifts[6:]] for change in changes])
    assert flags[:, ::2].mean() == pytest.approx(0.80, abs=0.06)
    assert flags[:, 1::2].mean() == pytest.approx(0.05, abs=0.03)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_a_third_of_the_reference_points_move(dimension):
    outcomes = third_moved(watched_site(9, 3, Role.FIXED, dimension), 15, 6)
    assert outcomes["right"] >= 5 and outcomes["right"] + outcomes["one too many"] == 6


def warned(network, target, reps=None):
    requirements = Requirements(target, limit_kind=LimitKind.DISPLACEMENT)
    return " ".join(analyze(network, requirements, reps, blunders=False).warnings)


@pytest.mark.parametrize(("dimension", "change"), [(1, with_move_dir), (2, with_shared_errors), (3, with_move_dir)])
def test_a_plan_warns_of_the_movement_that_it_takes_where_all_points_carry_the_datum(dimension, change):
    network = change(watched_site(6, 4, Role.NEW, dimension))
    compared = (measured_again(network, None, {}, seed).changes[0] for seed in range(9))
    weakest = max(next(change for change in compared if not change.dropped).shifts, key=lambda s: s.detectable)
    assert f"{weakest.id} must move by {weakest.detectable:.2f} mm" in warned(network, 0.99 * weakest.detectable)
    assert not warned(network, 1.01 * weakest.detectable)


def test_a_plan_warns_of_reference_points_that_are_hard_to_test():
    network = watched_site(6, 4, Role.DATUM, 2)
    worst = analyze(network, Requirements(limit_kind=LimitKind.DISPLACEMENT)).worst
    assert "does not hold for a movement of the reference points" in warned(network, worst)
    assert "hides a movement of R0 and R1" in warned(watched_site(2, 4, Role.DATUM, 2, stations=2), 50)
    network = watched_site(6, 4, Role.FIXED, 2, stations=3)
    reps = [int(sight.end != "R1" or sight.start == "R0") for sight in network.sights]
    assert "Only one sight reaches the reference point R1," in warned(network, 50, reps)
    assert not warned(network, 50) and not analyze(network, Requirements(50), reps).warnings
