"""The adjustment against dense algebra, closed forms and known truth."""

import math
from dataclasses import replace

import numpy as np
import pytest
from adjustment_support import GON, SITE, coordinates, exact, noisy, points_of, sighted, total_station_survey
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats

from sightplan.geodesy.adjustment import AdjustmentOptions, Observation, Survey, adjust
from sightplan.geodesy.adjustment.iteration import ConvergenceError
from sightplan.geodesy.measuring.instrument import Instrument
from sightplan.geodesy.messages import Cancelled, DatumError, InputError
from sightplan.geodesy.network import Point
from sightplan.geodesy.progress import Progress

TRUTH = np.array(list(SITE.values()), float)


def changed(survey, number, **cells):
    rows = list(survey.observations)
    rows[number] = replace(rows[number], **cells)
    return replace(survey, observations=rows)


def test_equals_dense_least_squares_with_all_correlations():
    """Sets that share centring, angles, heights and correlated vectors, with numerical derivatives."""
    rows = sighted(SITE, "AC AD AE AB CE CF CB CD", "direction zenith slope_dist", hi=1.6, ht=1.3) * 3
    rows += [exact(SITE, "D", "F", "angle", back="A"), exact(SITE, "D", "E", "dh", length=400.0)]
    rows += [exact(SITE, "B", "F", "dx dy dz", cov=cov) for cov in ((4, 1.5, -2, 5, 1, 9), (3, -1, 1, 2, 0.5, 6))]
    rows += [exact(SITE, "F", "E", "azimuth horiz_dist")]
    instrument = Instrument(distance_ppm=0, centring=0.7, centring_z=1.1)
    result = adjust(Survey(points_of(SITE, "AB"), noisy(rows), instrument))
    values = [(r.row, rows[r.row], r.kind) for r in result.residuals]
    adjusted = dict(zip(SITE, coordinates(result.points)))

    def gradient(row, kind, name):
        def value(shift):
            cells = {key: getattr(row, key) for key in ("hi", "ht", "back") if getattr(row, key)}
            return getattr(
                exact({**adjusted, name: adjusted[name] + shift}, row.start, row.end, kind.value, **cells), kind.value
            )

        return np.array([(value(step) - value(-step)) / 2e-3 for step in np.eye(3) * 1e-3])

    design = np.array(
        [
            [
                *np.concatenate([gradient(row, kind, name) for name in "CDEF"]),
                *(kind.value == "direction" and row.start == s for s in "AC"),
            ]
            for _, row, kind in values
        ]
    )
    centring = np.array([0.7, 0.7, 1.1])
    covariance = np.diag([r.sigma**2 for r in result.residuals])
    for i, (number, row, kind) in enumerate(values):
        for j, (other_number, other, other_kind) in enumerate(values):
            if kind.value == "dh" or row.start != other.start or other_kind.value == "dh":
                continue
            same = (row.end, kind) == (other.end, other_kind)
            for name in row.ids if same else row.start if row.start in "AC" else "":
                covariance[i, j] += gradient(row, kind, name) * centring**2 @ gradient(other, other_kind, name)
            if row.cov and number == other_number and i != j:
                covariance[i, j] += np.array(row.cov)[np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])][
                    "xyz".index(kind.value[1]), "xyz".index(other_kind.value[1])
                ]
    misclosures = []
    for number, row, kind in values:
        cells = {key: getattr(row, key) for key in ("hi", "ht", "back") if getattr(row, key)}
        computed = getattr(exact(adjusted, row.start, row.end, kind.value, 37.0 * ord(row.start), **cells), kind.value)
        misclosures.append(1000 * (getattr(result.survey.observations[number], kind.value) - computed))
    weights = linalg.inv(covariance)
    inverse = linalg.inv(design.T @ weights @ design)
    step = inverse @ design.T @ weights @ misclosures
    residuals = design @ step - misclosures
    checks = weights - weights @ design @ inverse @ design.T @ weights

    assert step[:12] == pytest.approx(0, abs=1e-4)
    assert result.dof == len(values) - 14
    assert result.sigma0 == pytest.approx(math.sqrt(residuals @ weights @ residuals / result.dof), rel=1e-5)
    sigmas = [sigma for point in result.accuracies[2:] for sigma in (point.sd_x, point.sd_y, point.sd_z)]
    assert sigmas == pytest.approx(np.sqrt(inverse.diagonal()[:12]), rel=1e-5)
    normalized = weights @ residuals / np.sqrt(checks.diagonal())
    assert [r.normalized for r in result.residuals] == pytest.approx(normalized, abs=1e-3)


def test_levelling_loop_shares_its_misclosure_by_length():
    rows = [
        Observation("A", "B", dh=1.0, length=1000),
        Observation("B", "C", dh=2.0, length=2000),
        Observation("C", "A", dh=-2.994, length=3000),
    ]
    result = adjust(Survey([Point("A", z=100, role="fixed"), Point("B"), Point("C")], rows))
    assert [point.z for point in result.points] == pytest.approx([100, 100.999, 102.997])
    assert [r.residual for r in result.residuals] == pytest.approx([-1, -2, -3])
    assert [r.redundancy for r in result.residuals] == pytest.approx([1 / 6, 2 / 6, 3 / 6])
    assert (result.dimension, result.dof, result.sigma0) == (1, 1, pytest.approx(math.sqrt(6)))
    assert result.accuracies[1].sd_z == pytest.approx(math.sqrt(5 / 6))
    assert result.global_test.upper == pytest.approx(math.sqrt(stats.chi2.ppf(0.975, 1)))
    assert not result.global_test.passed


def test_a_route_without_length_is_not_guessed_silently():
    result = adjust(Survey([Point("A", z=0, role="fixed"), Point("B")], [Observation("A", "B", dh=1.0)]))
    assert "counts as 1 km" in result.warnings[0]
    assert (result.dof, result.sigma0, result.global_test) == (0, None, None)


def test_a_fixed_point_needs_its_height_unless_a_plan_without_heights_is_rehearsed():
    points = [Point("A", role="fixed"), Point("B")]
    with pytest.raises(InputError, match="Point A is fixed"):
        adjust(Survey(points, [Observation("A", "B", dh=1.0, sigma=1)]))
    assert "A is taken as height 0" in adjust(Survey(points, [Observation("A", "B", dh=0.001, sigma=1)])).warnings[0]


def test_scaling_by_sigma0_and_no_freedom():
    survey = total_station_survey()
    plain, scaled = adjust(survey), adjust(survey, AdjustmentOptions(scale_by_sigma0=True, confidence=95))
    assert scaled.accuracies[2].sd_x == pytest.approx(plain.accuracies[2].sd_x * plain.sigma0)
    assert scaled.accuracies[2].achieved == pytest.approx(
        scaled.accuracies[2].semi_max * math.sqrt(stats.chi2.ppf(0.95, 3))
    )
    polar = Survey(
        points_of(SITE, "AB")[:3], [*sighted(SITE, "AB", "direction"), *sighted(SITE, "AC", "direction horiz_dist")]
    )
    result = adjust(polar, AdjustmentOptions(scale_by_sigma0=True))
    assert (result.dof, result.sigma0, result.scaled_by_sigma0) == (0, None, False)
    assert result.accuracies[2].semi_major > 1


@settings(max_examples=15)
@given(st.floats(0, 400), st.floats(-9e6, 9e6), st.randoms(use_true_random=False))
def test_moving_turning_and_reordering_change_nothing(turn, shift, random):
    survey = total_station_survey(sets=2)
    sine, cosine = math.sin(turn / GON), math.cos(turn / GON)
    points = [
        replace(p, x=p.x * cosine + p.y * sine + shift, y=p.y * cosine - p.x * sine - shift) for p in survey.points
    ]
    # One direction lands on 0/400 gon, its other set on either side of it.
    zero = survey.observations[0].direction
    rows = [replace(row, direction=(row.direction - zero) % 400) for row in survey.observations]
    random.shuffle(rows)
    before, after = adjust(survey), adjust(replace(survey, points=points, observations=rows))
    assert after.sigma0 == pytest.approx(before.sigma0, rel=1e-5)
    assert [a.semi_max for a in after.accuracies[2:]] == pytest.approx(
        [a.semi_max for a in before.accuracies[2:]], rel=1e-5
    )


@pytest.mark.parametrize("kinds", ["direction horiz_dist", "direction"])
def test_free_datum_is_the_best_fit_to_the_given_coordinates(kinds):
    rough = TRUTH + np.random.default_rng(1).normal(size=TRUTH.shape) * 5
    points = [Point(name, *place, role="datum" if name in "ABCD" else "new") for name, place in zip(SITE, rough)]
    result = adjust(Survey(points, sighted(SITE, " ".join(a + b for a in "ACEF" for b in SITE if a != b), kinds)))
    true, wanted = TRUTH[:, 0] + 1j * TRUTH[:, 1], (rough[:, 0] + 1j * rough[:, 1])[:4]
    true -= true[:4].mean()
    turn = np.vdot(true[:4], wanted - wanted.mean()) / np.vdot(true[:4], true[:4])
    expected = wanted.mean() + true * (turn if kinds == "direction" else turn / abs(turn))
    assert [complex(point.x, point.y) for point in result.points] == pytest.approx(expected, abs=1e-5)


def test_one_point_and_one_held_bearing():
    survey = total_station_survey(fixed="A")
    with pytest.raises(DatumError, match="rotate about point A"):
        adjust(survey)
    free = adjust(replace(survey, points=points_of(SITE)))
    for azimuth in (None, 50.0):
        result = adjust(
            replace(
                survey,
                observations=[*survey.observations, Observation("A", "B", azimuth=azimuth, method="held_bearing")],
            )
        )
        assert math.atan2(result.points[1].x, result.points[1].y) * GON == pytest.approx(
            azimuth or math.atan2(210, 15) * GON, abs=1e-7
        )
        assert (result.dof, result.sigma0) == (free.dof, pytest.approx(free.sigma0))
        assert result.accuracies[1].semi_minor == pytest.approx(0, abs=1e-4)


def test_priors_are_observations_of_the_given_coordinates():
    points = [Point("A", z=10.0, prior_z=1), Point("B", z=11.006, prior_z=2)]
    result = adjust(Survey(points, [Observation("A", "B", dh=1.0, sigma=1)]))
    assert [point.z for point in result.points] == pytest.approx([10.001, 11.002])
    assert (result.dof, result.sigma0) == (1, pytest.approx(math.sqrt(6)))
    far = adjust(Survey([points[0], replace(points[1], z=11.1)], [Observation("A", "B", dh=1.0, sigma=1)]))
    assert "further than its prior allows" in far.warnings[0]


def test_datum_points_need_coordinates_only_in_a_free_network():
    survey = total_station_survey()
    assert adjust(replace(survey, points=points_of(SITE, "AB", "", "datum"))).computed == list("CDEF")
    with pytest.raises(DatumError, match="Datum point F has no given coordinates"):
        adjust(replace(survey, points=points_of(SITE, "", "ABCDE", "datum")))


def test_instrument_heights_do_not_pass_for_a_datum():
    rows = sighted(SITE, " ".join(a + b for a in SITE for b in SITE if a < b), "slope_dist", hi=1.7, ht=0.1)
    result = adjust(Survey(points_of(SITE), rows))
    assert result.dof == 15 - 18 + 6
    assert coordinates(result.points) == pytest.approx(TRUTH, abs=1e-6)


def test_a_blunder_is_ranked_first_and_kept():
    survey = total_station_survey(sets=2)
    result = adjust(changed(survey, 7, slope_dist=survey.observations[7].slope_dist + 0.03))
    first = result.outliers[0]
    assert (first.row, first.kind.value, first.in_all_sets) == (7, "slope_dist", False)
    assert first.blunder == pytest.approx(30, abs=4)
    assert len(result.residuals) == 90
    assert not adjust(survey).outliers


def test_a_wrong_prism_in_all_sets_is_found_in_spite_of_centring():
    survey = total_station_survey(sets=6)
    rows = [replace(r, slope_dist=r.slope_dist + 0.0175) if r.name == "C → D" else r for r in survey.observations]
    result = adjust(replace(survey, observations=rows, instrument=replace(survey.instrument, centring=1.5)))
    assert {(r.observation.name, r.kind.value, r.in_all_sets) for r in result.outliers[:6]} == {
        ("C → D", "slope_dist", True)
    }


def test_a_gross_blunder_is_named_one_way_or_the_other():
    survey = total_station_survey(sets=2)
    for error in (1, 100, 200):
        try:
            result = adjust(changed(survey, 7, direction=survey.observations[7].direction + error))
            assert result.outliers[0].row == 7
        except ConvergenceError as refusal:
            assert f"misclosures are {survey.observations[7].name} (direction)" in str(refusal)


@pytest.mark.parametrize("given_points", [None, ""])
@pytest.mark.parametrize(("factor", "unit"), [(0.9, "degrees"), (1 / 0.9, "gon")])
@pytest.mark.parametrize("kinds", ["direction zenith slope_dist", "direction horiz_dist", "direction"])
def test_the_wrong_angle_unit_is_named(kinds, factor, unit, given_points):
    rows = noisy(sighted(SITE, " ".join(a + b for a in "ABCE" for b in SITE if a != b), kinds))
    rows = [replace(row, **{k.value: v * factor for k, v in row.values().items() if k.angular}) for row in rows]
    with pytest.raises(ConvergenceError, match=f"largest misclosures are . → .*ANGLE_UNIT to {unit}"):
        adjust(Survey(points_of(SITE, "AB", given_points), rows))


def test_distances_that_cannot_meet_do_not_converge():
    rows = [Observation("A", "E", horiz_dist=50.0), Observation("B", "E", horiz_dist=60.0)]
    with pytest.raises(ConvergenceError, match=r"B → E \(horiz_dist\) by 72.\d+ m"):
        adjust(Survey(points_of(SITE, "AB"), rows))


@pytest.mark.parametrize("place", [(0, 0, 10), (-900, -400, 0), (90, -70, 0)])
def test_useless_approximate_coordinates_do_no_harm(place):
    survey = total_station_survey()
    points = [replace(p, x=place[0], y=place[1], z=place[2]) if p.id in "CE" else p for p in survey.points]
    assert coordinates(adjust(replace(survey, points=points)).points) == pytest.approx(
        coordinates(adjust(survey).points), abs=1e-6
    )


def test_grid_scale():
    ground = {name: (x / 0.9996, y / 0.9996, z) for name, (x, y, z) in SITE.items()}
    rows = sighted(ground, "AB AC AD AE CF CB CA", "direction zenith slope_dist") + sighted(SITE, "DF", "dx dy dz")
    result = adjust(Survey(points_of(SITE, "AB", ""), rows), AdjustmentOptions(scale_factor=0.9996))
    assert coordinates(result.points) == pytest.approx(TRUTH, abs=1e-7)


@pytest.mark.parametrize("dimension", [1, 3])
def test_curvature_against_a_sphere(dimension):
    radius, arc, rise = 6_380_000, 2_000, 30
    east, up = (radius + rise) * math.sin(arc / radius), (radius + rise) * math.cos(arc / radius) - radius
    zenith = math.atan2(east, up) - 0.13 * arc / (2 * radius)
    row = Observation("A", "B", azimuth=100.0, zenith=zenith * GON, slope_dist=math.hypot(east, up))
    survey = Survey([Point("A", 0, 0, 0, "fixed"), Point("B", arc, 0)], [row], dimension=dimension)
    corrected, flat = adjust(survey, AdjustmentOptions(curvature=True)), adjust(survey)
    assert corrected.points[1].z == pytest.approx(rise, abs=3e-4)
    assert not corrected.warnings
    assert flat.points[1].z == pytest.approx(rise - 0.273, abs=2e-3)
    assert "Earth curvature exceeds the σ of sight A → B" in flat.warnings[0]


def test_short_sights_get_no_warning_about_curvature():
    near = {name: np.divide(place, 10) for name, place in SITE.items()}
    assert not adjust(
        Survey(points_of(near, "AB"), sighted(near, "AB AC AD AE AF", "direction zenith slope_dist"))
    ).warnings


@pytest.mark.parametrize(("dimension", "axes"), [(1, [2]), (2, [0, 1])])
def test_total_station_rows_in_a_lower_dimension(dimension, axes):
    rows = sighted(SITE, "AB AC AD AE AF", "direction zenith slope_dist", hi=1.5, ht=2.0)
    result = adjust(Survey(points_of(SITE, "AB", ""), rows, dimension=dimension))
    assert coordinates(result.points)[:, axes] == pytest.approx(TRUTH[:, axes], abs=1e-7)


def test_what_is_not_observed_is_named_and_left_alone():
    places = {**SITE, "G": (5, 5, 5)}
    rows = sighted(places, "AB AC", "direction zenith slope_dist") + sighted(places, "AD", "direction horiz_dist")
    rows += [*sighted(places, "AE", "dh", length=100.0), *sighted(places, "AG", "direction")]
    result = adjust(Survey(points_of(SITE, "AB", "F"), rows))
    assert coordinates(result.points)[3:] == pytest.approx(
        np.array([(-20, 150, np.nan), (np.nan, np.nan, 5), SITE["F"]]), nan_ok=True
    )
    assert [(a.sd_x is None, a.sd_z is None) for a in result.accuracies[3:]] == [
        (False, True),
        (True, False),
        (True, True),
    ]
    for words in ("Point G is not among", "Point F has no observations", "height of point D", "position of point E"):
        assert words in " ".join(result.warnings)


def test_loose_points_are_named_but_helpers_may_be_loose():
    rows = sighted(SITE, "AB AC", "direction horiz_dist") + sighted(SITE, "AD", "direction")
    points = points_of(SITE, "AB")[:4]
    with pytest.raises(DatumError, match="Point D is not determined"):
        adjust(Survey(points, rows))
    result = adjust(Survey([*points[:3], replace(points[3], role="station")], rows))
    assert (result.dof, result.accuracies[3].sd_x) == (1, None)


def test_a_network_of_fixed_points_only_tests_the_observations():
    result = adjust(Survey(points_of(SITE, "ABCDEF"), [replace(exact(SITE, "A", "B", "dh"), dh=4.002, sigma=1)]))
    assert (result.dof, result.sigma0) == (1, pytest.approx(2))


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"sigma_dir": 0}, "sigma_dir is 0"),
        ({"slope_dist": -5.0}, "slope_dist is -5"),
        ({"direction": math.nan}, "direction is nan"),
        ({"ht": math.inf}, "ht is inf"),
        ({"zenith": 301.0}, "both faces"),
        ({"angle": 5.0}, "field back"),
        ({"end": "A"}, "same point twice"),
        ({"dx": 1.0, "dy": 1.0, "cov": (1, 2, 0, 1, 0, 1)}, "cov is not"),
        ({"method": "held_bearing"}, "no other value"),
    ],
)
def test_bad_values_are_refused_by_row_and_field(cells, words):
    with pytest.raises(InputError, match=f"Observation 2 .*{words}"):
        adjust(changed(total_station_survey(), 1, **cells))


def test_progress_rises_and_cancel_stops():
    seen = []
    adjust(total_station_survey(sets=2), AdjustmentOptions(variance_components=True), Progress(seen.append))
    assert seen == sorted(seen)
    assert seen[-1] == 1
    with pytest.raises(Cancelled):
        adjust(total_station_survey(), progress=Progress(is_cancelled=lambda: True))
