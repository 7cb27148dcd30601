"""Large coordinates, σ and sights of very different sizes, steep sights and long traverses."""

import math
from fractions import Fraction

import numpy as np
import pytest
from adjustment_support import GON, coordinates, exact, points_of, sighted

from sightplan.geodesy.adjustment import Observation, Survey, adjust
from sightplan.geodesy.measuring.instrument import Instrument
from sightplan.geodesy.network import Point

FAR = np.array([4_500_000.0, 9_900_000.0, 3_000.0])


@pytest.mark.parametrize("given", [True, False])
def test_open_traverse_of_200_legs(given):
    legs, length = 200, 50.0
    places = {str(n): FAR + np.array([0, n * length, 0]) for n in range(-1, legs + 1)}
    points = [
        Point(name, *(place if given or int(name) < 1 else ()), role="new" if int(name) > 0 else "fixed")
        for name, place in places.items()
    ]
    rows = [exact(places, str(n), str(n + 1), "direction horiz_dist", n) for n in range(legs)]
    rows += [exact(places, str(n), str(n - 1), "direction", n) for n in range(legs)]
    result = adjust(Survey(points, rows, Instrument(distance_ppm=0)))
    angle = math.sqrt(2) * 0.3e-3 / GON
    assert result.accuracies[-1].sd_x == pytest.approx(
        1000 * length * angle * math.sqrt(legs * (legs + 1) * (2 * legs + 1) / 6), rel=1e-7
    )
    assert result.accuracies[-1].sd_y == pytest.approx(math.sqrt(legs), rel=1e-7)
    assert coordinates(result.points)[:, :2] == pytest.approx(np.array(list(places.values()))[:, :2], abs=1e-6)
    assert result.dof == 0


def test_sigmas_from_a_micrometre_to_a_metre_in_one_loop():
    sigmas = [1000, 0.001, 0.001, 1000, 0.001, 1]
    rows = [Observation(str(n), str((n + 1) % 6), dh=0.1, sigma=sigma) for n, sigma in enumerate(sigmas)]
    result = adjust(Survey([Point("0", z=3000.0, role="fixed"), *(Point(str(n)) for n in range(1, 6))], rows))
    variances = [Fraction(sigma) ** 2 for sigma in sigmas]
    for n in range(1, 6):
        before, total = sum(variances[:n]), sum(variances)
        assert result.points[n].z == pytest.approx(3000 + 0.1 * n - 0.6 * float(before / total), abs=1e-9)
        assert result.accuracies[n].sd_z == pytest.approx(math.sqrt(before * (total - before) / total), rel=1e-6)
    assert (result.dof, result.sigma0) == (1, pytest.approx(600 / math.sqrt(sum(variances)), rel=1e-6))


@pytest.mark.parametrize("datum", ["fixed", "held", "free"])
def test_sights_from_half_a_metre_to_20_km_with_mixed_sigmas(datum):
    local = {
        "A": (0, 0, 0),
        "B": (20_000, 300, 50),
        "C": (0.4, 0.3, 0.1),
        "D": (9_000, 14_000, 400),
        "E": (0.1, -0.5, 0),
    }
    places = {name: FAR + place for name, place in local.items()}
    rows = sighted(places, "AB AD BA BD DA DB", "direction zenith slope_dist", sigma_dist=1000.0)
    rows += sighted(places, "AC AE CE CA", "direction zenith slope_dist", sigma_dist=0.001)
    rows += [exact(places, "A", "B", "azimuth", method="held_bearing")] * (datum == "held")
    fixed = {"fixed": "AB", "held": "A", "free": ""}[datum]
    points = points_of(places, fixed, "" if fixed else None)
    noise = {"direction": 0.0003, "zenith": 0.0003}
    generator = np.random.default_rng(2)
    rows = [
        row
        if row.held
        else Observation(
            **{
                **vars(row),
                **{
                    k.value: v + generator.normal() * noise.get(k.value, row.sigma_dist / 1000)
                    for k, v in row.values().items()
                },
            }
        )
        for row in rows
    ]
    result = adjust(Survey(points, rows))
    assert result.dof == 30 - 4 - {"fixed": 9, "held": 11, "free": 11}[datum]
    assert result.global_test.passed
    errors = 1000 * np.linalg.norm(coordinates(result.points) - np.array(list(places.values())), axis=1)
    assert all(error <= 4 * (a.semi_max or 0) for error, a in zip(errors, result.accuracies))


def test_near_vertical_sights_down_a_shaft():
    places = {
        "A": FAR,
        "B": FAR + np.array([60, 5, 0]),
        "C": FAR + np.array([0.02, 0.01, -300]),
        "D": FAR + np.array([2.5, 0.2, -300]),
    }
    rows = sighted(places, "AB AC AD CA CD", "direction zenith slope_dist", hi=1.5, ht=0.2)
    result = adjust(Survey(points_of(places, "AB", ""), rows))
    assert coordinates(result.points) == pytest.approx(np.array(list(places.values())), abs=1e-6)
    assert result.accuracies[2].semi_major < 300e3 * 0.3e-3 / GON
