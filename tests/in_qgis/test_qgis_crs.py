"""One network gives one result in every coordinate system, and is drawn in the right place and direction."""

import math

import numpy as np
import pytest
import sample_network as site
from hypothesis import given, settings
from hypothesis import strategies as st
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDistanceArea,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsGeometry,
    QgsPointXY,
)
from qgis_support import make_layer, refusal, rows, save

from sightplan.layers.crs import metres_per_unit
from sightplan.layers.grid import make_grid
from sightplan.layers.notes import Notes
from sightplan.layers.points import read_points
from sightplan.layers.results import points_layer
from sightplan.report.ellipses import outline

SURVEY_FOOT = 1200 / 3937
# On the central meridian of a projection without scale error, grid north is true north and a metre is a metre.
TRUE = "PROJ:+proj=tmerc +lon_0=14.4 +lat_0=50 +datum=WGS84"
CENTRED = (-200, -150)

# The CRS, where it puts the site, the metres in its unit of height, and how well the results can agree.
FORMS = {
    "none": (None, site.as_is, 1, 1e-9),
    "UTM": ("EPSG:32633", lambda x, y: (458_000 + x, 5_540_000 + y), 1, 1e-7),
    "northing first": ("EPSG:31467", lambda x, y: (3_500_000 + x, 5_540_000 + y), 1, 1e-7),
    "Krovak": ("EPSG:5514", lambda x, y: (x - 745_000, y - 1_045_000), 1, 1e-7),
    "Krovak south-west": ("EPSG:5513", lambda x, y: (1_045_000 - y, 745_000 - x), 1, 1e-7),
    "Lo, west-south": ("EPSG:2048", lambda x, y: (5_000 - x, 3_650_000 - y), 1, 1e-7),
    "feet": ("EPSG:2263", lambda x, y: (984_000 + x / SURVEY_FOOT, 194_000 + y / SURVEY_FOOT), SURVEY_FOOT, 1e-7),
    "site CRS in feet": (
        'WKT:LOCAL_CS["Site",UNIT["foot",0.3048]]',
        lambda x, y: (x / 0.3048, y / 0.3048),
        0.3048,
        1e-7,
    ),
    "WGS 84": ("EPSG:4326", site.reprojected(TRUE, "EPSG:4326", CENTRED), 1, 1e-4),
    "Web Mercator": ("EPSG:3857", site.reprojected(TRUE, "EPSG:3857", CENTRED), 1, 1e-4),
    "date line": (
        "EPSG:4326",
        site.reprojected("PROJ:+proj=tmerc +lon_0=180 +lat_0=-17 +datum=WGS84", "EPSG:4326", CENTRED),
        1,
        1e-4,
    ),
    "mislabelled as degrees": ("EPSG:4326", site.as_is, 1, 1e-9),
    "mislabelled as Krovak": ("EPSG:5514", site.as_is, 1, 1e-9),
}


def analysed_in(form):
    crs, place, unit, _ = FORMS[form]
    inputs = site.layers(site.point_records(place, unit), site.drawn_sights(place), crs)
    pairs = make_layer([{"wkt": site.path(site.PAIR, place)}], crs)
    return inputs, site.analysed(**inputs, PAIRS=pairs, ELLIPSE_SCALE=10_000)


@pytest.mark.parametrize("form", FORMS)
def test_accuracy_and_bearings_do_not_depend_on_the_crs(form):
    inputs, results = analysed_in(form)
    tolerance = FORMS[form][3]
    site.assert_same(results, tolerance=tolerance)
    (pair,), wanted = rows(results["OUTPUT_PAIRS"]), site.expected().pairs[0]
    assert (pair["sd_lateral"], pair["sd_along"]) == pytest.approx((wanted.sd_lateral, wanted.sd_along), rel=tolerance)
    assert any("local grid" in text for text in results.log.warnings) == form.startswith("mislabelled")
    for name in site.OUTPUTS:
        assert results[name].crs() == inputs["POINTS"].crs()
    for output, source in (("OUTPUT_POINTS", "POINTS"), ("OUTPUT_PLAN", "SIGHTS")):
        for made, drawn in zip(results[output].getFeatures(), inputs[source].getFeatures()):
            assert made.geometry().hausdorffDistance(drawn.geometry()) < 1e-7


@pytest.mark.parametrize("form", [form for form in FORMS if form != "date line"])
def test_ellipses_lie_on_the_map_as_they_do_on_the_ground(form):
    """Both the polygons and what the points' style draws from their fields."""
    inputs, results = analysed_in(form)
    place, weakest = FORMS[form][1], site.expected().points[-1]
    ring = outline(*site.PLACES["E"][:2], weakest.semi_major, weakest.semi_minor, weakest.bearing, 10_000)
    wanted = QgsGeometry.fromPolygonXY([[QgsPointXY(*place(x, y)) for x, y in ring]])
    assert weakest.semi_major > 1.2 * weakest.semi_minor

    layer = points_layer(read_points(inputs["POINTS"], Notes()), site.expected().points, 10_000).memory_layer("points")
    scope = QgsExpressionContext()
    scope.appendScope(QgsExpressionContextUtils.layerScope(layer))
    scope.setFeature(list(layer.getFeatures())[-1])
    generator = layer.renderer().rootRule().children()[0].symbol().symbolLayer(1)
    styled = QgsExpression(generator.geometryExpression()).evaluate(scope)
    for drawn in (list(results["OUTPUT_ELLIPSES"].getFeatures())[-1].geometry(), styled):
        assert drawn.symDifference(wanted).area() < 0.005 * wanted.area()


def test_a_given_bearing_is_from_grid_north_in_south_west_krovak():
    crs, place, *_ = FORMS["Krovak south-west"]
    pairs = make_layer([{"from": "A", "to": "E", "bearing": "0"}, {"from": "A", "to": "E", "bearing": "90°00'00\""}])
    north, east = rows(site.analysed(**site.layers(site.point_records(place), crs=crs), PAIRS=pairs)["OUTPUT_PAIRS"])
    weakest = site.expected().points[-1]
    assert (north["sd_lateral"], east["sd_lateral"]) == pytest.approx((weakest.sd_x, weakest.sd_y))


def test_bearings_stay_grid_bearings_where_the_scale_forces_a_local_projection():
    """At 65° S the polar stereographic grid is 2 % too large, and at 90° E its north points west."""
    grid = make_grid(QgsCoordinateReferenceSystem("EPSG:3031"), [(2_760_000, 0)], Notes())
    east, north = np.diff(grid.to_work([(2_760_000, 0), (2_760_000, 100)]), axis=0)[0]
    assert grid.projection is not None
    assert math.degrees(math.atan2(east, north)) == pytest.approx(0, abs=1e-4)
    assert north == pytest.approx(98, abs=0.2)


@settings(max_examples=12)
@given(st.floats(-179, 179), st.floats(-80, 80), st.sampled_from(["EPSG:4326", "EPSG:3857"]))
def test_working_distances_are_those_on_the_ellipsoid(longitude, latitude, name):
    crs, geodesic = QgsCoordinateReferenceSystem(name), QgsDistanceArea()
    geodesic.setEllipsoid("WGS84")
    ends = [(longitude, latitude), (longitude + 0.01, latitude + 0.007)]
    places = [site.reprojected("EPSG:4326", name, (0, 0))(*end) for end in ends]
    grid = make_grid(crs, places, Notes())
    work = grid.to_work(places)
    assert math.dist(*work) == pytest.approx(geodesic.measureLine([QgsPointXY(*end) for end in ends]), rel=1e-7)
    assert grid.to_work(grid.to_layer(work)) == pytest.approx(work, abs=1e-6)


def test_a_compound_crs_has_its_own_unit_of_height():
    if not hasattr(QgsCoordinateReferenceSystem, "createCompoundCrs"):
        pytest.skip("QGIS keeps the vertical part of a CRS from 3.38 on")
    crs = QgsCoordinateReferenceSystem.createCompoundCrs(
        *map(QgsCoordinateReferenceSystem, ("EPSG:2263", "EPSG:5703"))
    )[0]
    assert metres_per_unit(crs) == pytest.approx((SURVEY_FOOT, 1), rel=1e-12)


def test_the_scale_of_utm_is_0_9996_on_its_central_meridian():
    grid = make_grid(QgsCoordinateReferenceSystem("EPSG:32633"), [(500_000, 5_540_000)], Notes())
    feet = grid.on_ellipsoid().places(np.array([[499_950.0, 5_540_000], [500_050, 5_540_000]]))[0]
    assert 100 / math.dist(*feet) == pytest.approx(0.9996, abs=1e-7)


@pytest.mark.parametrize("other", ["EPSG:4326", "EPSG:32633", "EPSG:5513", "EPSG:3857"])
def test_sights_in_another_crs_are_transformed(other):
    origin = (-745_000, -1_045_000)
    points = make_layer(site.point_records(FORMS["Krovak"][1]), "EPSG:5514")
    sights = make_layer(site.drawn_sights(site.reprojected("EPSG:5514", other, origin)), other)
    results = site.analysed(POINTS=points, SIGHTS=sights)
    site.assert_same(results)
    first = next(results["OUTPUT_PLAN"].getFeatures()).geometry().vertexAt(0)
    assert (first.x(), first.y()) == pytest.approx(origin, abs=0.02)


@pytest.mark.parametrize(
    ("of_points", "of_sights"), [("EPSG:5514", None), (None, "EPSG:5514"), ("EPSG:5514", "EPSG:4326")]
)
def test_a_layer_that_cannot_be_transformed_is_taken_as_it_is_with_a_warning(of_points, of_sights):
    place = FORMS["Krovak"][1]
    points, sights = make_layer(site.point_records(place), of_points), make_layer(site.drawn_sights(place), of_sights)
    results = site.analysed(POINTS=points, SIGHTS=sights)
    site.assert_same(results)
    assert any("taken as they are" in text for text in results.log.warnings)


def test_a_small_site_labelled_as_degrees_is_refused(tmp_path):
    """Its coordinates could be degrees. GeoJSON labels everything so."""
    inputs = site.layers(site.point_records(lambda x, y: (x / 10, y / 10)))
    message = refusal("analyzeplan", POINTS=save(inputs["POINTS"], tmp_path / "p.geojson"), SIGHTS=inputs["SIGHTS"])
    assert "degrees" in message and "local grid" in message and "CRS" in message


def test_a_small_site_without_a_crs_survives_a_geopackage(tmp_path):
    inputs = site.layers(site.point_records(lambda x, y: (x / 10, y / 10)))
    saved = site.analysed(POINTS=save(inputs["POINTS"], tmp_path / "p.gpkg"), SIGHTS=inputs["SIGHTS"])
    assert saved["WORST"] == site.analysed(**inputs)["WORST"]
    assert not saved["OUTPUT_POINTS"].crs().isValid()


def test_sights_in_a_wrong_crs_are_refused_with_the_cause():
    place = FORMS["UTM"][1]
    points, sights = (
        make_layer(site.point_records(place), "EPSG:32633"),
        make_layer(site.drawn_sights(place), "EPSG:32634"),
    )
    assert "CRS" in refusal("analyzeplan", POINTS=points, SIGHTS=sights)
