"""Errors that values share: the centring of sets on a turned circle, stated correlations, and estimated centring."""

from dataclasses import replace

import numpy as np
import pytest
from adjustment_support import SITE, coordinates, noisy, points_of, sighted, total_station_survey

from sightplan.benchmarks.cases import reference_folder
from sightplan.formats.fieldbook import read_field_book
from sightplan.geodesy.adjustment import AdjustmentOptions, Observation, Survey, adjust, simulate
from sightplan.geodesy.measuring.instrument import Instrument
from sightplan.geodesy.measuring.systematics import Systematics
from sightplan.geodesy.messages import InputError
from sightplan.geodesy.network import Correlation, Network, Point, Sight
from sightplan.geodesy.reduction import reduce_field_book

ESTIMATING = AdjustmentOptions(variance_components=True, estimate_centring=True)


def in_sets(turn, seed=0):
    rows = sighted(SITE, " ".join(a + b for a in "ACE" for b in SITE if a != b), "direction zenith slope_dist")
    rows = [replace(row, set=str(n), direction=(row.direction + n * turn) % 400) for n in range(3) for row in rows]
    return Survey(points_of(SITE, "AB"), noisy(rows, seed), Instrument(distance_ppm=0, centring=0.7))


@pytest.mark.parametrize("turn", [66.7, 199.99, 0.003])
def test_a_turned_circle_costs_degrees_of_freedom_and_nothing_else(turn):
    steady, turned = adjust(in_sets(0)), adjust(in_sets(turn))
    assert (steady.turned, turned.turned) == ([], ["A", "C", "E"])
    assert turned.dof == steady.dof - 6
    assert coordinates(turned.points) == pytest.approx(coordinates(steady.points), abs=1e-7)
    assert turned.covariance() == pytest.approx(steady.covariance(), abs=1e-5)
    assert not turned.outliers


def test_a_blunder_in_one_set_turns_no_circle():
    survey = in_sets(0)
    rows = [replace(row, direction=row.direction + 0.02 * (n == 17)) for n, row in enumerate(survey.observations)]
    result = adjust(replace(survey, observations=rows))
    assert (result.turned, result.outliers[0].row) == ([], 17)


def test_an_error_in_all_sets_is_found_on_a_turned_circle():
    survey = in_sets(50)
    rows = [replace(row, direction=row.direction + 0.005 * (row.name == "A → E")) for row in survey.observations]
    first = adjust(replace(survey, observations=rows)).outliers[0]
    assert (first.observation.name, first.in_all_sets) == ("A → E", True)


@pytest.mark.parametrize("seed", range(5))
def test_correlated_values_and_priors_against_a_dense_solution(seed):
    generator = np.random.default_rng(seed)
    ends = ["AB", "BC", "CD", "DA", "AC", "AC", "BD"]
    sigmas, values = generator.uniform(0.5, 3, 9), generator.normal(size=9) * 0.002
    correlations = np.zeros((9, 9))
    for part, size in ((slice(0, 7), 7), (slice(7, 9), 2)):
        correlations[part, part] = np.corrcoef(generator.normal(size=(size, 12)))
    rows = [
        Observation(
            *pair,
            dh=values[n],
            sigma=sigmas[n],
            label=str(n),
            correlations=tuple(Correlation("dh", str(other), "dh", correlations[n, other]) for other in range(n)),
        )
        for n, pair in enumerate(ends)
    ]
    points = [
        Point("A", z=values[7], prior_z=sigmas[7], correlations=(Correlation("z", "B", "z", correlations[7, 8]),)),
        Point("B", z=values[8], prior_z=sigmas[8]),
        *map(Point, "CD"),
    ]
    result = adjust(Survey(points, rows))
    design = np.array([[(name == b) - (name == a) for name in "ABCD"] for a, b in [*ends, "-A", "-B"]], float)
    weights = np.linalg.inv(correlations * np.outer(sigmas, sigmas))
    covariance = np.linalg.inv(design.T @ weights @ design)
    heights = covariance @ design.T @ weights @ values
    residuals = 1000 * (design @ heights - values)
    assert [point.z for point in result.points] == pytest.approx(heights, abs=1e-9)
    assert result.covariance()[2::3, 2::3] == pytest.approx(covariance)
    assert (result.dof, result.sigma0**2 * 5) == (5, pytest.approx(residuals @ weights @ residuals))
    checks = weights - weights @ design @ covariance @ design.T @ weights
    normalized = (weights @ residuals / np.sqrt(checks.diagonal()))[:7]
    single = [not value.in_all_sets for value in result.residuals]
    assert np.array([value.normalized for value in result.residuals])[single] == pytest.approx(normalized[single])


def test_impossible_correlations_are_refused_and_absent_partners_skipped():
    points = [Point("A", z=0, role="fixed"), Point("B")]
    first = Observation("A", "B", dh=1.0, sigma=1.0, label="a")
    second = replace(first, label="b", correlations=(Correlation("dh", "a", "dh", 1.2),))
    with pytest.raises(InputError, match=r"A → B .* contradict"):
        adjust(Survey(points, [first, second]))
    with pytest.raises(InputError, match="several rows"):
        adjust(Survey(points, [first, first, second]))
    assert adjust(Survey(points, [second])).accuracies[1].sd_z == pytest.approx(1)


@pytest.mark.parametrize("fixed", ["AB", ""])
def test_the_covariance_between_points_holds_their_accuracies(fixed):
    result = adjust(total_station_survey(fixed=fixed), AdjustmentOptions(scale_by_sigma0=True))
    sigmas = [[point.sd_x or 0, point.sd_y or 0, point.sd_z or 0] for point in result.accuracies]
    assert np.sqrt(result.covariance().diagonal()) == pytest.approx(np.ravel(sigmas))
    assert result.covariance(["F", "C"])[:3, 3:] == pytest.approx(result.covariance()[15:, 6:9])


def braced(centring, centring_z, seed):
    places = np.random.default_rng(1).uniform(0, 1, (9, 3)) * [120, 120, 15]
    points = [Point(str(n), *place, role="fixed" if n < 2 else "new") for n, place in enumerate(places.tolist())]
    sights = [Sight(a.id, b.id) for a in points for b in points if a is not b]
    network = Network(points, sights, instrument=Instrument(centring=centring, centring_z=centring_z))
    return replace(simulate(network, [3] * len(sights), seed).survey, instrument=Instrument(0.5, 0.2, 2))


def test_centring_is_estimated_without_bias():
    results = [adjust(braced(0.8, 1.5, seed), ESTIMATING) for seed in range(8)]
    found = np.array(
        [[getattr(r.instrument, name) for name in ("centring", "centring_z", "direction")] for r in results]
    )
    assert np.sqrt((found**2).mean(axis=0)) == pytest.approx([0.8, 1.5, 0.3], rel=0.08)
    intervals = [(c.interval, true) for r in results for c, true in zip(r.components[-2:], (0.8, 1.5))]
    assert sum(low < true < high for (low, high), true in intervals) >= 14


@pytest.mark.parametrize(("dimension", "expected"), [(1, (0, 2)), (2, (1, 0)), (3, (1, 2))])
@pytest.mark.long
def test_centring_is_estimated_along_a_traverse_with_systematic_errors(dimension, expected):
    points = [Point(str(n), 40 * n, 3 * (n % 2), n / 2, "new" if 1 < n < 10 else "fixed") for n in range(12)]
    sights = [Sight(str(a), str(b)) for a in range(12) for b in range(12) if 0 < abs(a - b) <= 2]
    network = Network(points, sights, (), Instrument(centring=1, centring_z=2), dimension, Systematics(1, 3, 0, 0.5))
    surveys = [simulate(network, [2] * len(sights), seed).survey for seed in range(6)]
    found = [adjust(replace(survey, instrument=Instrument()), ESTIMATING).instrument for survey in surveys]
    variances = [(instrument.centring**2, instrument.centring_z**2) for instrument in found]
    assert np.sqrt(np.mean(variances, axis=0)) == pytest.approx(expected, rel=0.15)


@pytest.mark.long
def test_no_centring_error_is_estimated_as_next_to_none():
    for seed in range(3):
        result = adjust(braced(0, 0, seed), ESTIMATING)
        assert max(result.instrument.centring, result.instrument.centring_z) < 0.12
        assert result.instrument.direction == pytest.approx(0.3, rel=0.2)


def test_centring_alone_leaves_the_instrument_and_pillars_as_they_are():
    survey = braced(0.8, 0, 0)
    pillars = [replace(point, centring_z=0) for point in survey.points]
    result = adjust(replace(survey, points=pillars, instrument=Instrument()), AdjustmentOptions(estimate_centring=True))
    assert result.instrument == Instrument(centring=pytest.approx(0.8, rel=0.25))
    assert [component.family.value for component in result.components] == ["centring"]


@pytest.mark.skipif(reference_folder() is None, reason="needs SIGHTPLAN_REFERENCE")
def test_estimated_centring_clears_a_real_network_of_false_blunders():
    book = read_field_book((reference_folder() / "field" / "gsi" / "geoeasy_network.GSI").read_bytes())
    reduced = reduce_field_book(book, None, [])
    survey = Survey(reduced.points, reduced.observations)
    result = adjust(survey, ESTIMATING)
    assert len(adjust(survey).outliers) > 900 and len(result.outliers) <= 50
    assert (result.instrument.centring, result.instrument.centring_z) == pytest.approx((0.5, 1.2), rel=0.25)
