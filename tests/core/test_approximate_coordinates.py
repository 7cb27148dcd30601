"""Every way of placing a point gives the true position from exact observations."""

from dataclasses import replace

import numpy as np
import pytest
from adjustment_support import SITE, coordinates, exact, noisy, points_of, sighted
from hypothesis import given
from hypothesis import strategies as st

from sightplan.geodesy.adjustment import Survey, adjust
from sightplan.geodesy.adjustment.candidates import placed_points
from sightplan.geodesy.messages import DatumError
from sightplan.geodesy.network import Point

POLAR = "direction horiz_dist"
# Name: the fixed points, then pairs of sights and what they measure.
CASES = {
    "polar point": ("AB", "AB", "direction", "AC", POLAR),
    "traverse": ("AB", "BA BF FB FC CF CD DC DE", POLAR),
    "traverse without orientation": ("AD", "BA BF FB FC CF CD", POLAR),
    "free station": ("AB", "EA EB EC", POLAR),
    "free station with one distance": ("AB", "EA", POLAR, "EB", "direction"),
    "chain of free stations": ("AC", "EA EB ED FB FD FC", POLAR),
    "forward intersection": ("AB", "AB AC BA BC", "direction"),
    "side intersection": ("AB", "AB AC CA CB", "direction"),
    "resection": ("ABC", "EA EB EC", "direction"),
    "Hansen's problem": ("AB", "CA CB CD DA DB DC", "direction"),
    "three distances": ("ABC", "EA EB EC", "horiz_dist"),
    "two distances and a ray": ("AB", "EA EB", "horiz_dist", "AB AE", "direction"),
    "trilateration that no fixed point starts": ("ABC", "DE EF DF AD AE AF BD BE BF CD CE CF", "horiz_dist"),
    "oriented by an azimuth": ("A", "AB", "azimuth", "AB", "direction", "AC", POLAR, "CA CB", POLAR),
    "azimuth far from the known point": ("A", "BA BF FB FC CF CD", POLAR, "CD", "azimuth"),
    "azimuths alone": ("AB", "AC CB", "azimuth"),
    "vectors": ("A", "AB CB", "dx dy dz"),
    "zenith angles and slope distances": ("AB", "EA EB EC", "direction zenith slope_dist"),
    "intersection in space": ("AB", "AB AC BA BC", "direction zenith"),
    "slope distances and levelling": ("AB", "AB AC", "direction slope_dist", "BC", "dh"),
    "four slope distances": ("ABCD", "EA EB EC ED", "slope_dist"),
}


def survey_of(fixed, *measured):
    rows = [
        row
        for sights, kinds in zip(measured[::2], measured[1::2])
        for row in sighted(SITE, sights, kinds, hi=1.6, ht=1.1)
    ]
    used = {name: place for name, place in SITE.items() if any(name in row.ids for row in rows)}
    return Survey(points_of(used, fixed, ""), rows), np.array(list(used.values()), float)


@pytest.mark.parametrize("case", CASES)
def test_places(case):
    survey, truth = survey_of(*CASES[case])
    axes = survey.working_dimension()
    assert coordinates(placed_points(survey))[:, :axes] == pytest.approx(truth[:, :axes], abs=1e-6)


def test_angles_chain_into_a_resection():
    rows = [exact(SITE, "E", "B", "angle", back="A"), exact(SITE, "E", "C", "angle", back="B")]
    assert coordinates(placed_points(Survey(points_of(SITE, "ABC", ""), rows)))[4, :2] == pytest.approx([90, 70])


def test_two_shafts_orient_the_traverse_between_them():
    places = {
        "A": (0, 0, 0),
        "B": (200, 30, 0),
        "a": (0, 0, -90),
        "b": (200, 30, -90),
        "U": (70, 60, -90),
        "V": (140, -20, -90),
    }
    rows = sighted(places, "Aa Bb", "dx dy") + sighted(places, "Ua UV VU Vb", POLAR)
    placed = coordinates(placed_points(Survey(points_of(places, "AB", ""), rows)))
    assert placed[:, :2] == pytest.approx(np.array(list(places.values()))[:, :2], abs=1e-6)


@pytest.mark.parametrize(
    "case",
    [
        ("AB", "AB AE", "direction"),
        ("AB", "AE BE", "horiz_dist"),
        ("AB", "EA EB", "direction"),
        ("ABC", "EA EB EC", "slope_dist"),
    ],
)
def test_names_the_point_that_cannot_be_placed(case):
    with pytest.raises(DatumError, match="Point E cannot be placed") as refusal:
        adjust(survey_of(*case)[0])
    assert refusal.value.ids == ("E",)


def test_two_places_close_to_each_other_are_still_two():
    places = {"A": (0, 0, 0), "B": (300, 0, 0), "E": (140, 4, 0)}
    with pytest.raises(DatumError, match="two possible places"):
        adjust(Survey(points_of(places, "AB", ""), sighted(places, "AE BE", "horiz_dist")))


def test_a_traverse_whose_misclosure_exceeds_its_legs():
    places = {str(n): (4.0 * n, 0.5 * (-1) ** n, 0) for n in range(300)}
    rows = [exact(places, str(n), str(n + step), POLAR, n) for n in range(1, 299) for step in (-1, 1)]
    rows[0] = replace(rows[0], direction=rows[0].direction + 1, sigma_dir=1000.0)
    points = [
        Point(name, *place, "fixed") if name in ("0", "1", "299") else Point(name) for name, place in places.items()
    ]
    result = adjust(Survey(points, rows))
    assert coordinates(result.points)[:, :2] == pytest.approx(np.array(list(places.values()))[:, :2], abs=1e-4)


def test_a_network_without_any_coordinates_gets_a_local_frame():
    survey, truth = survey_of("", "AB AC AD CB CD CA", "direction zenith slope_dist")
    result = adjust(survey)
    found = coordinates(result.points)
    assert np.linalg.norm(found - found[0], axis=1) == pytest.approx(np.linalg.norm(truth - truth[0], axis=1))
    assert "its place is arbitrary" in result.warnings[0]


@pytest.mark.long
@given(st.integers(0, 10_000), st.sampled_from([POLAR, "direction", "horiz_dist", "direction zenith slope_dist"]))
def test_random_networks_end_where_given_coordinates_lead(seed, kinds):
    generator = np.random.default_rng(seed)
    places = dict(zip("ABCDEFGHIJKLMN", generator.uniform(0, 1, (14, 3)) * [500, 500, 30]))
    sights = " ".join(a + b for a in places for b in generator.choice([b for b in places if b != a], 6, replace=False))
    rows = noisy(sighted(places, sights, kinds), seed)
    computed, drawn = (adjust(Survey(points_of(places, "ABC", given), rows)) for given in ("", None))
    assert coordinates(computed.points)[:, :2] == pytest.approx(coordinates(drawn.points)[:, :2], abs=1e-6)
