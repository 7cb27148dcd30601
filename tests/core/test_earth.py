"""The geometry on the ellipsoid, against observations made from geocentric coordinates."""

import math
from dataclasses import replace

import numpy as np
import pytest
from adjustment_support import coordinates
from geocentric import HILLS, Ground
from random_networks import random_network

from sightplan.geodesy.adjustment import AdjustmentOptions, Observation, Survey, adjust, simulate
from sightplan.geodesy.measuring.earth import Earth, Projection
from sightplan.geodesy.measuring.systematics import Systematics
from sightplan.geodesy.messages import InputError
from sightplan.geodesy.network import Network, Point, Sight
from sightplan.geodesy.planning.analysis import analyze

EXACT = AdjustmentOptions(curvature=True)
TOLERANCE = 5e-5  # metres
# Transverse Mercator of a sphere, used on the ellipsoid: it is not conformal, and nothing may assume that it is.
RADIUS, MERIDIAN = 6_383_000.0, 12.0


def to_grid(longitude, latitude):
    lon, lat = math.radians(longitude - MERIDIAN), math.radians(latitude)
    return RADIUS * math.atanh(math.cos(lat) * math.sin(lon)), RADIUS * math.atan2(math.tan(lat), math.cos(lon))


def to_degrees(xy):
    x, y = (xy / RADIUS).T
    longitude, latitude = np.degrees([np.arctan2(np.sinh(x), np.cos(y)), np.arcsin(np.sin(y) / np.cosh(x))])
    return np.column_stack([longitude + MERIDIAN, latitude])


GROUND, PROJECTION = Ground(15, 50), Projection(to_degrees)
TRUE = {name: (*to_grid(lon, lat), height) for name, (lon, lat, height) in GROUND.places.items()}


def survey_of(rows, fixed="A", rough=lambda x, y, z: (x + 3, y - 2, z + 1), dimension=0):
    observations = [Observation(row.pop("from"), row.pop("to"), **row) for row in map(dict, rows)]
    used = {name for row in observations for name in row.ids}
    points = [
        Point(name, *place, role="fixed") if name in fixed.split() else Point(name, *rough(*place))
        for name, place in TRUE.items()
        if name in used
    ]
    return Survey(points, observations, dimension=dimension, projection=PROJECTION)


def largest_error(result, axes=(0, 1, 2)):
    return np.abs(coordinates(result.points) - [TRUE[point.id] for point in result.points])[:, axes].max()


@pytest.mark.parametrize("rough", [lambda x, y, z: (x + 3, y - 2, z + 1), lambda x, y, z: (x, y, 0), lambda *_: ()])
def test_hills_and_a_mine_come_out_true_from_any_start(rough):
    result = adjust(survey_of(GROUND.everything(), rough=rough), EXACT)
    assert largest_error(result) < TOLERANCE
    assert result.sigma0 < 0.01


def test_unused_points_change_nothing():
    survey = survey_of(GROUND.everything())
    far = Point("summit", TRUE["A"][0] + 40_000, TRUE["A"][1], 8000, role="fixed")
    result = adjust(replace(survey, points=[*survey.points, far]), EXACT)
    assert coordinates(result.points)[:-1] == pytest.approx(coordinates(adjust(survey, EXACT).points), abs=1e-7)


def test_undulation_and_refraction():
    survey = survey_of(Ground(15, 50, undulation=45, refraction=-0.4).everything())
    assert largest_error(adjust(survey, replace(EXACT, undulation=45, refraction=-0.4))) < TOLERANCE
    assert largest_error(adjust(survey, replace(EXACT, refraction=-0.4))) > 0.03


@pytest.mark.parametrize(("dimension", "axes"), [(1, slice(2, 3)), (2, slice(0, 2))])
def test_reduced_to_heights_or_to_plan(dimension, axes):
    rows = GROUND.sighted("A-B A-E A-D E-A E-C", hi=1.55, ht=1.3) + GROUND.sighted("A-S2", "gx gy gz")
    rows += GROUND.sighted("A-B", "true_azimuth")
    survey = survey_of(rows, rough=lambda x, y, z: (x + 0.001, y, z), dimension=dimension)
    assert largest_error(adjust(survey, EXACT), axes) < 2 * TOLERANCE


@pytest.mark.parametrize("height", [None, 0.0])
def test_in_plan_zenith_angles_stand_in_for_missing_heights(height):
    rows = GROUND.sighted("A-B A-E E-A E-C", hi=1.55, ht=1.3)
    survey = survey_of(rows, "A B", lambda x, y, z: (x, y, height), 2)
    assert largest_error(adjust(survey, EXACT), slice(0, 2)) < 2 * TOLERANCE


def test_in_plan_a_doubtful_height_of_zero_is_named():
    survey = survey_of(GROUND.sighted("A-B A-E", "direction horiz_dist"), "A B", lambda x, y, z: (x, y, 0))
    assert any("point E are reduced for a height of 0" in warning for warning in adjust(survey, EXACT).warnings)


def mine_in_plan(height, depths=""):
    """A traverse from the foot of a shaft 1,000 m deep, where `height` is all that the point list knows."""
    rows = GROUND.sighted("U1-U2 U2-U1 U2-U3", hi=1.5, ht=0.2) + GROUND.sighted("U1-U2", "true_azimuth")
    rows += [{"from": "S1", "to": "U1", "dx": 0.0, "dy": 0.0, "method": "plumb"}, *GROUND.sighted(depths, "dh")]
    return adjust(survey_of(rows, "S1", lambda x, y, z: (x, y, height), 2), EXACT)


@pytest.mark.parametrize("height", [None, 0.0])
def test_in_plan_the_depth_of_a_shaft_tells_the_heights_below(height):
    result = mine_in_plan(height, "S1-U1")
    assert largest_error(result, slice(0, 2)) < TOLERANCE
    assert not any("reduced for" in warning for warning in result.warnings)


@pytest.mark.parametrize(("height", "words"), [(None, "U1, U2 and U3 has no height"), (0.0, "U1 are reduced for")])
def test_in_plan_a_shaft_of_unknown_depth_is_named(height, words):
    result = mine_in_plan(height)
    assert largest_error(result, slice(0, 2)) > 0.1
    assert any(words in warning for warning in result.warnings)


def test_in_plan_a_measured_rise_goes_before_a_nearer_neighbour():
    rows = GROUND.sighted("A-B A-E A-C", "direction horiz_dist") + GROUND.sighted("B-E", "gx gy gz")
    result = adjust(survey_of(rows + GROUND.sighted("E-C"), "A B", lambda x, y, z: (x, y), 2), EXACT)
    assert largest_error(result, slice(0, 2)) < 4 * TOLERANCE
    assert not any("reduced for" in warning for warning in result.warnings)


@pytest.mark.parametrize(("relief", "named"), [(10, False), (550, True)])
def test_in_plan_a_neighbours_height_does_on_level_ground_only(relief, named):
    survey = survey_of(GROUND.sighted("A-B A-E", "direction horiz_dist"), "A B", lambda x, y, z: (x, y))
    points = [replace(point, z=350 + relief) if point.id == "B" else point for point in survey.points]
    warnings = adjust(replace(survey, points=points), EXACT).warnings
    assert any("Point E has no height" in warning for warning in warnings) == named


def test_a_sight_that_is_not_measured_lends_the_simulation_no_height():
    points = [Point(name, *TRUE[name], role="fixed") for name in "AC"] + [Point("E", *TRUE["E"][:2])]
    network = Network(points, [Sight("A", "E"), Sight("C", "E"), Sight("C", "A")], dimension=2)
    result = adjust(simulate(network, [0, 9, 9], earth=Earth(None, True, projection=PROJECTION)).survey, EXACT)
    assert largest_error(result, slice(0, 2)) < 0.05


def test_without_curvature_each_distance_is_still_reduced_by_itself():
    rows = GROUND.sighted("A-B A-D A-E B-C B-E C-D C-E D-E B-D", "horiz_dist")
    result = adjust(survey_of(rows, "A B", lambda x, y, z: (x + 3, y - 2, z)))
    assert largest_error(result) < TOLERANCE
    assert result.scale_factors[2] - result.scale_factors[0] > 1e-4


def test_a_free_network_keeps_its_datum_and_its_shape():
    rows = GROUND.sighted(" ".join(f"{a}-{b}" for a in "ABC" for b in HILLS if a != b), hi=1.55, ht=1.3)
    result = adjust(survey_of(rows, "", lambda *place: place), EXACT)
    assert largest_error(result) < TOLERANCE
    assert "shift in plan, shift in height and rotate" in result.datum


def test_angles_between_two_targets():
    first, second = (GROUND.row("A", end, "direction")["direction"] for end in "BC")
    rows = [{"from": "A", "to": "C", "back": "B", "angle": (second - first) % 400}, GROUND.row("A", "C", "horiz_dist")]
    assert largest_error(adjust(survey_of(rows, "A B", lambda x, y, z: (x + 3, y, z)), EXACT)) < TOLERANCE


def test_a_geocentric_covariance_is_turned_to_the_horizon():
    horizon = GROUND.horizon("S1")
    matrix = horizon.T @ np.diag([2.0, 2.0, 9.0]) ** 2 @ horizon
    row = {**GROUND.row("S1", "U2", "gx gy gz"), "cov": tuple(matrix[np.triu_indices(3)])}
    point = adjust(survey_of([row], "S1"), EXACT).accuracies[1]
    assert (point.sd_x, point.sd_y, point.sd_z) == pytest.approx((2, 2, 9), rel=1e-3)


def test_true_north_needs_a_place_on_the_earth():
    with pytest.raises(InputError, match="Give the points a CRS"):
        adjust(replace(survey_of(GROUND.everything()), projection=None))


def test_the_simulation_gives_the_geocentric_values():
    points = [Point(name, *place, role="fixed") for name, place in TRUE.items()]
    sights = [Sight("A", end, sigma_dir=1e-6, sigma_zen=1e-6, sigma_dist=1e-6) for end in "CB"]
    made = simulate(Network(points, sights), earth=Earth(None, True, projection=PROJECTION)).survey.observations
    expected = GROUND.sighted("A-C A-B")
    for row, true in zip(made, expected):
        assert (row.zenith, row.slope_dist) == pytest.approx((true["zenith"], true["slope_dist"]), abs=1e-7)
    angle = (expected[1]["direction"] - expected[0]["direction"]) % 400
    assert (made[1].direction - made[0].direction) % 400 == pytest.approx(angle, abs=1e-7)


def test_any_plan_simulated_in_the_hills_scatters_as_it_promised():
    misses, squares, dof = [], 0, 0
    for seed in range(30):
        network, _ = random_network(seed, 5, 12)
        points = [replace(p, x=TRUE["A"][0] + 10 * p.x, y=TRUE["A"][1] + 10 * p.y, z=200 * p.z) for p in network.points]
        network = replace(network, points=points, systematics=Systematics(1, 2, 0.5, 0.3, tilt=0.4))
        survey = simulate(network, seed=seed, earth=Earth(None, True, 0.2, 40, PROJECTION)).survey
        result = adjust(survey, replace(EXACT, refraction=0.2, undulation=40))
        promised = np.array([(p.sd_x, p.sd_y, p.sd_z) for p in analyze(network, blunders=False).points], float)
        errors = 1000 * (coordinates(result.points) - coordinates(points))
        misses += list(errors[promised > 0.01] / promised[promised > 0.01])
        squares, dof = squares + (result.sigma0 or 0) ** 2 * result.dof, dof + result.dof
    assert np.std(misses) == pytest.approx(1, abs=0.25) and np.abs(misses).max() < 4
    assert squares / dof == pytest.approx(1, abs=3 * math.sqrt(2 / dof))


@pytest.mark.parametrize("curvature", [False, True])
def test_the_advice_on_curvature_follows_the_values(curvature):
    places = {"A": (0, 0, 10), "B": (600, 0, 30), "C": (300, 520, 20)}
    points = [Point(name, *place, role="new" if name == "C" else "fixed") for name, place in places.items()]
    network = Network(points, [Sight(a, b) for a in places for b in places if a != b])
    survey = simulate(network, earth=Earth(curvature=curvature)).survey
    assert any("Turn CURVATURE on" in warning for warning in adjust(survey).warnings) == curvature
    assert not adjust(survey, AdjustmentOptions(curvature=curvature)).outliers
