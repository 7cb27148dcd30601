"""Plan, measure, adjust: the scatter must be what the plan promised."""

from dataclasses import replace

import numpy as np
import pytest
from adjustment_support import SITE, coordinates

from sightplan.benchmarks.cases import case_names, load_case
from sightplan.geodesy.adjustment import AdjustmentOptions, adjust, simulate
from sightplan.geodesy.measuring.instrument import Instrument
from sightplan.geodesy.messages import InputError
from sightplan.geodesy.network import Network, Point, Sight
from sightplan.geodesy.planning.analysis import analyze

ROUGH = Instrument(centring=1.0, centring_z=1.5)


def every_method(dimension, **roles):
    places = {**SITE, "G": (90, 70, -60)}
    points = [Point(name, *place, **roles.get(name, {})) for name, place in places.items()]
    sights = [Sight(a, b) for a, b in ("AB", "AC", "AE", "CD", "CB", "CF")]
    sights += [Sight("A", "D", measured=2, setup="May"), Sight("A", "C", measured=3, setup="May", sigma_dist=3)]
    sights += [Sight("B", "F", "gnss"), Sight("A", "F", "distance"), Sight("A", "F", "distance", sigma=2)]
    sights += [Sight("C", "E", "direction"), Sight("D", "E", "gyro"), Sight("E", "G", "plumb")]
    sights += [Sight("E", "G", "levelling"), Sight("D", "F", "levelling", length=900), Sight("B", "E", "trig_height")]
    return Network(points, sights, instrument=ROUGH, dimension=dimension), [3] * 6 + [0, 0, 2, 1, 2, 3, 2, 2, 1, 2, 1]


FIXED = {"A": {"role": "fixed"}, "B": {"role": "fixed", "centring": 0}}
WEIGHTED = {name: {"prior_xy": 2.0, "prior_z": 3.0} for name in "AD"}
FREE = {name: {"role": "datum"} for name in "ABC"}
FIELDS = ("sd_x", "sd_y", "sd_z", "semi_major", "semi_minor")


def table(accuracies):
    return np.array([[getattr(point, name) for name in FIELDS] for point in accuracies], float)


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("roles", [FIXED, WEIGHTED, FREE])
def test_the_adjustment_states_the_accuracy_of_the_plan(dimension, roles):
    network, reps = every_method(dimension, **roles)
    adjusted = adjust(simulate(network, reps).survey)
    assert table(adjusted.accuracies) == pytest.approx(table(analyze(network, reps=reps).points), rel=1e-4, nan_ok=True)


@pytest.mark.parametrize("name", [name for name in case_names() if name != "railway"])
def test_so_it_does_for_the_reference_plans(name):
    case = load_case(name)
    reps = case.best_reps or None
    planned = analyze(case.network, reps=reps, blunders=False).points
    adjusted = adjust(simulate(case.network, reps).survey).accuracies
    judged = [point.judged for point in planned]
    assert table(adjusted)[judged] == pytest.approx(table(planned)[judged], rel=1e-3, abs=1e-4, nan_ok=True)


@pytest.mark.long
@pytest.mark.parametrize(("dimension", "roles"), [(3, FIXED), (2, WEIGHTED), (1, FREE)])
def test_scatter_over_many_seeds_matches_the_promised_ellipses(dimension, roles):
    network, reps = every_method(dimension, **roles)
    runs = 250
    results = [adjust(simulate(network, reps, seed).survey) for seed in range(runs)]
    errors = 1000 * (np.array([coordinates(result.points) for result in results]) - coordinates(network.points))
    ratios = []
    for number, point in enumerate(analyze(network, reps=reps).points):
        if point.sd_z:
            ratios.append(np.sqrt(np.mean(errors[:, number, 2] ** 2)) / point.sd_z)
        if point.semi_major:
            turn = np.radians(point.bearing)
            along = errors[:, number, :2] @ [[np.sin(turn), np.cos(turn)], [np.cos(turn), -np.sin(turn)]]
            ratios += list(np.sqrt(np.mean(along**2, axis=0)) / [point.semi_major, point.semi_minor])
    assert ratios == pytest.approx(np.ones(len(ratios)), abs=3.5 / np.sqrt(2 * runs))
    variance_factors = [result.sigma0**2 for result in results]
    assert np.mean(variance_factors) == pytest.approx(1, abs=3.5 * np.sqrt(2 / results[0].dof / runs))
    normalized = [value.normalized for result in results for value in result.residuals if value.normalized]
    assert np.std(normalized) == pytest.approx(1, abs=0.04)


def test_centring_does_not_shrink_with_sets():
    points = [Point("A", 0, 0, role="fixed"), Point("B", 0, 50, role="fixed"), Point("C", 30, 0)]
    network = Network(points, [Sight("A", "B", "direction"), Sight("A", "C")], instrument=ROUGH)
    assert adjust(simulate(network, [1000, 1000]).survey).accuracies[2].sd_x == pytest.approx(np.sqrt(2), rel=1e-3)


def test_one_row_per_repetition_and_the_seed_repeats():
    network, reps = every_method(3, **FIXED)
    first = simulate(network, reps, 5).survey.observations
    assert len(first) == sum(reps) + 5
    assert first == simulate(network, reps, 5).survey.observations != simulate(network, reps, 6).survey.observations


def test_distances_are_those_on_the_ground():
    network, reps = every_method(3, **FIXED)
    survey = simulate(network, reps, scale_factor=0.9996).survey
    assert adjust(survey, AdjustmentOptions(scale_factor=0.9996)).global_test.passed
    assert adjust(survey).sigma0 > 3


def test_too_many_rows_are_refused_before_any_is_made():
    network, _ = every_method(2, **FIXED)
    with pytest.raises(InputError, match="limit is 500,000"):
        simulate(replace(network, sights=[Sight("A", "C")] * 600), [1000] * 600)
    with pytest.raises(InputError, match="measures nothing"):
        simulate(replace(network, sights=[Sight("A", "C")]), [0])
