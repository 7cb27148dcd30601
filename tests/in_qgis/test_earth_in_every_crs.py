"""A network of 10 km with 2,000 m of relief and a mine, from observations made in geocentric coordinates."""

import pytest
from geocentric import Ground
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject
from qgis_support import TEMPORARY, make_layer, point_layer, rows, run

FOOT = 1200 / 3937
# The CRS, its own geographic CRS, a place in it with the ellipsoid, and metres in a unit of height.
SYSTEMS = [
    ("EPSG:32633", "EPSG:4326", (17.8, 48, "WGS84"), 1),
    ("EPSG:32719", "EPSG:4326", (-71.9, -33, "WGS84"), 1),
    ("EPSG:4326", "EPSG:4326", (15, 50, "WGS84"), 1),
    ("EPSG:3857", "EPSG:4326", (15, 50, "WGS84"), 1),
    ("EPSG:5514", "EPSG:4156", (13.2, 50.4, "bessel"), 1),
    ("EPSG:5513", "EPSG:4156", (18.2, 49.5, "bessel"), 1),
    ("EPSG:32660", "EPSG:4326", (179.93, -0.03, "WGS84"), 1),  # across the equator and the date line
    ("EPSG:2053", "EPSG:4148", (29.5, -26, "WGS84"), 1),  # westing and southing
    ("EPSG:2263", "EPSG:4269", (-72.4, 40.9, "GRS80"), FOOT),
]


def true_points(ground, crs, geographic, unit):
    systems = QgsCoordinateReferenceSystem(geographic), QgsCoordinateReferenceSystem(crs)
    transform = QgsCoordinateTransform(*systems, QgsProject.instance())
    places = {name: (transform.transform(QgsPointXY(lon, lat)), z) for name, (lon, lat, z) in ground.places.items()}
    return [
        {"id": name, "x": xy.x(), "y": xy.y(), "z": z / unit, "role": "fixed" if name == "A" else "new"}
        for name, (xy, z) in places.items()
    ]


def assert_true(results, expected, unit, plan_unit):
    for row, true in zip(rows(results["OUTPUT_POINTS"]), expected):
        assert (row["x"], row["y"]) == pytest.approx((true["x"], true["y"]), abs=1e-4 / plan_unit, rel=0)
        assert row["z"] == pytest.approx(true["z"], abs=1e-4 / unit)


@pytest.mark.parametrize(("crs", "geographic", "where", "unit"), SYSTEMS)
def test_the_geometry_is_exact(crs, geographic, where, unit):
    ground = Ground(*where, undulation=44)
    expected = true_points(ground, crs, geographic, unit)
    given = [expected[0], *({"id": point["id"]} for point in expected[1:])]
    results = run(
        "adjustnetwork",
        POINTS=point_layer(given, crs),
        OBSERVATIONS=make_layer(ground.everything()),
        CURVATURE=True,
        UNDULATION=44,
        OUTPUT_POINTS=TEMPORARY,
    )
    assert_true(results, expected, unit, 111_000 if crs == "EPSG:4326" else unit)
    assert results["OUTPUT_POINTS"].crs().authid() == crs
    assert any("The scale factor" in line for line in results.log.infos)
    assert any("regional datum" in line for line in results.log.warnings) == (where[2] == "bessel")


def test_simulated_observations_fit_the_same_earth():
    crs, geographic, where, unit = SYSTEMS[0]
    expected = true_points(Ground(*where), crs, geographic, unit)[:5]
    expected[1]["role"] = "fixed"
    sights = make_layer([{"from": a, "to": b} for a in "ABE" for b in "ABCDE" if a != b])
    exact = {"SIGMA_DIRECTION": 1e-5, "SIGMA_ZENITH": 1e-5, "SIGMA_DISTANCE": 1e-3, "SIGMA_DISTANCE_PPM": 0}
    shared = {"POINTS": point_layer(expected, crs), "CURVATURE": True, "REFRACTION": 0.2, "UNDULATION": 30, **exact}
    made = run("simulateobservations", SIGHTS=sights, OUTPUT=TEMPORARY, **shared)["OUTPUT"]
    true = Ground(*where, undulation=30, refraction=0.2).row("A", "B", "zenith slope_dist")
    assert [rows(made)[0][name] for name in ("zenith", "slope_dist")] == pytest.approx(
        list(true.values())[2:], abs=1e-5
    )
    results = run("adjustnetwork", OBSERVATIONS=made, OUTPUT_POINTS=TEMPORARY, **shared)
    assert_true(results, expected, unit, unit)
    assert results["OUTLIERS"] == 0
