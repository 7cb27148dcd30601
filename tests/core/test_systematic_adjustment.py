"""Systematic errors in simulation and adjustment."""

from dataclasses import replace

import numpy as np
import pytest
from adjustment_support import SITE, coordinates, points_of, sighted
from shapely.geometry import box

from sightplan.geodesy.adjustment import AdjustmentOptions, Observation, Survey, adjust, simulate
from sightplan.geodesy.measuring.instrument import Instrument
from sightplan.geodesy.measuring.systematics import Cause, Systematics
from sightplan.geodesy.measuring.walls import Walls
from sightplan.geodesy.network import Network, Point, Sight
from sightplan.geodesy.planning.analysis import analyze

GALLERY = Walls({None: box(-500, -3, 1000, 3)}, {})
ERRORS = Systematics(additive=1.5, scale=6, gyro_constant=1, refraction=0.6, wall=0.5, tilt=3, walls=GALLERY)


def heading(dimension=3):
    """A traverse up a gallery, along one wall, with a gyro line at each end."""
    places = [(-300, 0, 0), (0, 2, 0), (150, 2.3, 20), (300, 1.5, 25), (450, 2.2, 60)]
    points = [Point(str(n), *place, role="fixed" if n < 2 else "new") for n, place in enumerate(places)]
    sights = [Sight(*ends) for ends in ("10", "12", "21", "23", "32", "34")]
    sights += [Sight("1", "0", "gyro"), Sight("3", "4", "gyro")]
    return Network(points, sights, (), Instrument(centring=0.2), dimension, ERRORS), [2] * len(sights)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_adjustment_states_the_accuracy_of_the_plan(dimension):
    network, reps = heading(dimension)
    planned = [point.semi_max for point in analyze(network, reps=reps).points]
    adjusted = [point.semi_max for point in adjust(simulate(network, reps).survey).accuracies]
    assert adjusted == pytest.approx(planned, rel=1e-2)  # the walls' effect follows the adjusted coordinates
    plain = analyze(replace(network, systematics=Systematics()), reps=reps).points
    assert planned[-1] > 1.2 * plain[-1].semi_max


@pytest.mark.long
def test_scatter_agrees_with_the_promise_whether_the_adjustment_knows_the_errors_or_not():
    network, reps = heading()
    runs, promised = 160, analyze(network, reps=reps).points[-1]
    surveys = [simulate(network, reps, seed).survey for seed in range(runs)]
    knowing = [adjust(survey) for survey in surveys]
    ignoring = [adjust(replace(survey, systematics=Systematics())) for survey in surveys]

    def scatter(results):
        errors = 1000 * (np.array([coordinates(r.points)[-1] for r in results]) - coordinates(network.points)[-1])
        return errors.T @ errors / runs

    noise = 3 / np.sqrt(2 * runs)
    assert np.sqrt(scatter(knowing).diagonal()) == pytest.approx(
        [promised.sd_x, promised.sd_y, promised.sd_z], rel=noise
    )
    assert np.sqrt(np.linalg.eigvalsh(scatter(ignoring))[-1]) == pytest.approx(promised.if_ignored, rel=noise)
    assert promised.if_ignored > 1.3 * promised.achieved
    assert np.mean([result.sigma0**2 for result in knowing]) == pytest.approx(1, abs=0.06)
    for number, estimate in enumerate(knowing[0].systematics):
        spread = np.sqrt(np.mean([result.systematics[number].value ** 2 for result in knowing]))
        assert np.hypot(spread, estimate.sigma) == pytest.approx(estimate.a_priori, rel=noise)


def biased(prisms):
    """Distances 2 mm and 30 ppm too long, more to the prism "mini"; bearings 5 mgon too large; refraction of 1.5."""
    rows = sighted(SITE, "AB AC AD AE AF CB CD CE CF", "azimuth zenith slope_dist")
    levels = [np.hypot(*np.subtract(SITE[row.end], SITE[row.start])[:2]) for row in rows]
    rows = [
        replace(
            row,
            slope_dist=row.slope_dist * (1 + 30e-6) + 0.002 + 0.003 * (prisms and row.end in "DE"),
            azimuth=row.azimuth + 0.005,
            zenith=row.zenith - 1.5 * level / (2 * 6_380_000) * 200 / np.pi,
            prism="mini" if prisms and row.end in "DE" else None,
        )
        for row, level in zip(rows, levels)
    ]
    sharp = Instrument(zenith=1e-3, distance=1e-3, distance_ppm=0, gyro=1e-3)
    return Survey(points_of(SITE, "ABCDEF"), rows, sharp, systematics=Systematics(5, 50, 10, 2))


def test_each_estimate_is_the_correction():
    found = {(estimate.cause, estimate.prism): estimate for estimate in adjust(biased(True)).systematics}
    refraction = found.pop((Cause.REFRACTION, None))
    assert refraction.value == pytest.approx(-1.5, abs=0.06) and refraction.sigma == pytest.approx(0.33, abs=0.01)
    assert {key: estimate.value for key, estimate in found.items()} == pytest.approx(
        {
            (Cause.ADDITIVE, None): -2,
            (Cause.ADDITIVE, "mini"): -5,
            (Cause.SCALE, None): -30,
            (Cause.GYRO_CONSTANT, None): -5,
        },
        abs=1e-3,
    )


def test_free_additive_constants_override_the_prior():
    survey = biased(False)
    survey = replace(survey, systematics=replace(survey.systematics, additive=1e-4))
    result = adjust(survey, AdjustmentOptions(additive_constants=True))
    assert [constant.value for constant in result.constants] == pytest.approx([-2], abs=1e-3)
    assert Cause.ADDITIVE not in [estimate.cause for estimate in result.systematics]


def test_an_error_beyond_its_sigma_is_named():
    survey = replace(biased(False), systematics=Systematics(5, 2, 10, 2))
    assert any("than SIGMA_SCALE allows" in warning for warning in adjust(survey).warnings)


def test_an_angle_feels_the_walls_as_its_two_directions_do():
    points = [Point("A", -100, 2.5, role="fixed"), Point("B", 0, 2.5, role="fixed"), Point("C", 100, 2.4)]
    angle = 200 + np.arctan(0.001) * 200 / np.pi
    forms = [
        [Observation("B", "C", angle=angle, back="A", horiz_dist=100.0)],
        [Observation("B", "A", direction=0.0), Observation("B", "C", direction=angle, horiz_dist=100.0)],
    ]
    walls = Systematics(wall=1, walls=GALLERY)
    by_angle, by_directions = (adjust(Survey(points, rows, systematics=walls)).accuracies[2].sd_y for rows in forms)
    assert by_angle == pytest.approx(by_directions, rel=1e-6)
    assert by_angle > 5
