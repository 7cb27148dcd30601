"""Förstner's method against known truth and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from adjustment_support import PAPER, SITE, exact, noisy, paper_network, points_of, sighted, total_station_survey
from scipy import stats

from sightplan.geodesy.adjustment import AdjustmentOptions, Observation, Survey, adjust, simulate
from sightplan.geodesy.measuring.instrument import PRESETS, Instrument
from sightplan.geodesy.network import Point

ESTIMATE = AdjustmentOptions(variance_components=True)
DATA_SHEET = PRESETS["Leica TS60"]


def estimated(seed, centring=0.0):
    extra = {"centring": centring, "centring_z": centring}
    survey = simulate(*paper_network(replace(PAPER, **extra)), seed).survey
    return adjust(replace(survey, instrument=replace(DATA_SHEET, **extra)), ESTIMATE)


@pytest.mark.long
@pytest.mark.parametrize("centring", [0.0, 0.5])
def test_the_papers_network_gives_the_true_values_whatever_the_centring(centring):
    results = [estimated(seed, centring) for seed in range(40)]
    means = np.mean([(r.instrument.direction, r.instrument.zenith, r.instrument.distance) for r in results], axis=0)
    assert means == pytest.approx([0.11, 0.19, 0.09], rel=0.05)
    truth = {"direction": 0.11, "zenith": 0.19, "distance": 0.09}
    covered = [c.interval[0] <= truth[c.family] <= c.interval[1] for r in results for c in r.components]
    assert 0.88 <= np.mean(covered) < 1
    assert all(result.dof == 360 - 48 + 4 for result in results)


def test_every_factor_ends_within_the_tolerance():
    result = estimated(1)
    for kind in ("direction", "zenith", "slope_dist"):
        values = [value for value in result.residuals if value.kind.value == kind]
        assert sum((v.residual / v.sigma) ** 2 for v in values) / sum(v.redundancy for v in values) == pytest.approx(
            1, abs=1e-4
        )
    assert result.sigma0 == pytest.approx(1, abs=1e-4)
    assert not result.global_test.passed  # it is that of the data sheet
    assert [component.agrees for component in result.components] == [False] * 3


def test_repeated_measurement_gives_the_sample_deviation_and_its_interval():
    heights = np.random.default_rng(0).normal(1, 0.003, 12)
    rows = [Observation("A", "B", dh=height, sigma=2.5) for height in heights]
    (component,) = adjust(Survey([Point("A", z=0, role="fixed"), Point("B")], rows), ESTIMATE).components
    deviation = 1000 * heights.std(ddof=1)
    assert component.sigma == pytest.approx(deviation, rel=1e-4)
    assert component.interval == pytest.approx(deviation * np.sqrt(11 / stats.chi2.ppf([0.975, 0.025], 11)), rel=1e-3)
    assert component.agrees


def test_each_instrument_has_its_own_components():
    good = total_station_survey(1, sets=8, instrument="good", setup="1")
    rows = noisy(total_station_survey(2, sets=5, instrument="old", setup="2").observations, 3, mgon=1.5, mm=4)
    result = adjust(replace(good, observations=[*good.observations, *rows]), ESTIMATE)
    assert [c.sigma for c in result.components] == pytest.approx([0.3, 0.3, 1, 1.53, 1.53, 4.12], rel=0.2)
    assert result.instrument.direction == pytest.approx(result.components[0].sigma)
    assert "those of good" in " ".join(result.warnings)


def test_a_group_with_little_redundancy_keeps_its_sigma():
    survey = total_station_survey(sets=3)
    result = adjust(replace(survey, observations=[*survey.observations, exact(SITE, "D", "F", "azimuth")]), ESTIMATE)
    assert (result.components[-1].sigma, result.components[-1].interval) == (1.0, None)
    assert all(component.interval for component in result.components[:3])
    assert any("Too little redundancy to estimate the azimuths" in warning for warning in result.warnings)


def test_exact_values_leave_nothing_to_estimate():
    result = adjust(
        Survey(points_of(SITE, "AB"), sighted(SITE, "AB AC AD AE AF", "direction horiz_dist") * 3), ESTIMATE
    )
    assert result.instrument == Instrument()
    assert "without any error" in result.warnings[0]


def test_centring_that_swamps_single_sets_is_not_mistaken_for_an_estimate():
    network, _ = paper_network(replace(PAPER, centring=1.0, centring_z=1.0))
    for seed in range(3):
        result = adjust(simulate(network, seed=seed).survey, ESTIMATE)
        assert result.instrument.distance == 0.09
        assert result.rounds < 150


def test_a_reference_distance_keeps_its_weight_and_reveals_a_scale_error():
    survey = simulate(*paper_network(), 3).survey
    rows = [replace(row, slope_dist=row.slope_dist and row.slope_dist * 1.00002) for row in survey.observations]
    alone = adjust(replace(survey, observations=rows), ESTIMATE)
    reference = Observation("1", "3", slope_dist=32.0, sigma=0.001, method="reference")
    result = adjust(replace(survey, observations=[*rows, reference]), ESTIMATE)
    assert result.residuals[-1].sigma == pytest.approx(0.001)
    assert result.points[2].x - result.points[0].x == pytest.approx(32, abs=3e-6)
    assert result.components[2].count == 120
    assert result.instrument.distance > 1.5 * alone.instrument.distance


def test_additive_constants_by_prism():
    survey = simulate(*paper_network(), 4).survey
    constants = {"odd": 1.7, "even": -0.6}
    prisms = ["odd" if int(row.end) % 2 else "even" for row in survey.observations]
    rows = [
        replace(row, prism=prism, slope_dist=row.slope_dist and row.slope_dist - constants[prism] / 1000)
        for row, prism in zip(survey.observations, prisms)
    ]
    result = adjust(
        replace(survey, observations=rows), AdjustmentOptions(variance_components=True, additive_constants=True)
    )
    for constant in result.constants:
        assert constant.value == pytest.approx(constants[constant.prism], abs=3 * constant.sigma)
        assert constant.sigma < 0.1
    assert (len(result.constants), result.dof) == (2, 314)
    assert result.instrument.distance == pytest.approx(0.09, rel=0.2)


def test_a_constant_that_nothing_reveals_stays_zero():
    rows = sighted(SITE, "AB AC", "direction horiz_dist", prism="checked") + sighted(
        SITE, "AD", "direction horiz_dist", prism="lone"
    )
    result = adjust(Survey(points_of(SITE, "AB")[:4], rows), AdjustmentOptions(additive_constants=True))
    assert [constant.prism for constant in result.constants] == ["checked"]
    assert "prism lone cannot be determined" in result.warnings[0]


def test_sigmas_stated_in_the_table_come_out_as_an_instrument():
    survey = total_station_survey(sigma_dir=0.7, sigma_zen=0.9)
    rows = [replace(row, sigma_dist=2 + 3 * row.slope_dist / 1000) for row in survey.observations]
    found = adjust(replace(survey, observations=rows)).instrument
    assert (found.direction, found.zenith, found.distance, found.distance_ppm) == pytest.approx((0.7, 0.9, 2, 3))
