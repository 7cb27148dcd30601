"""The algorithm in real QGIS: one site gives one set of sights, however it arrives."""

import numpy as np
import pytest
from qgis_support import TEMPORARY, Log, make_layer, point_layer, refusal, rows, run, save

from osgeo import gdal, osr  # isort: skip
from qgis.core import (  # isort: skip
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
)

from sightplan.examples.catalogue import example
from sightplan.geodesy import capacity
from sightplan.layers.example_layers import example_layers

UTM, EAST, NORTH = "EPSG:32633", 460_000, 5_550_000
SURVEY_FOOT = 1200 / 3937
# An L-shaped gallery. A low barrier stands between A and B, and a tall one between B and D.
PLACES = {"007": (2, 2), "Bé": (98, 2), "C": (98, 98), "D": (98, 60)}
AREA = ["Polygon ((0 0, 96 0, 96 4, 0 4, 0 0))", "Polygon ((96 0, 100 0, 100 100, 96 100, 96 0))"]
BARRIERS = {"LineString (50 0, 50 4)": 301.0, "LineString (96 30, 100 30)": 303.0}
EXPECTED = {("007", "Bé"), ("Bé", "007"), ("C", "D"), ("D", "C")}


def placed(wkt, crs):
    geometry = QgsGeometry.fromWkt(wkt)
    geometry.translate(EAST, NORTH)
    if crs:
        systems = QgsCoordinateReferenceSystem(UTM), QgsCoordinateReferenceSystem(crs)
        geometry.transform(QgsCoordinateTransform(*systems, QgsProject.instance()))
    return geometry.asWkt()


def site(crs=UTM, others=None, unit=1.0):
    points = [{"wkt": placed(f"Point ({x} {y})", crs), "id": name, "z": 300 / unit} for name, (x, y) in PLACES.items()]
    others, top_unit = others or crs, 1.0 if others else unit
    return {
        "POINTS": make_layer(points, crs, "points"),
        "AREA": make_layer([{"wkt": placed(wkt, others)} for wkt in AREA], others, "area"),
        "OBSTACLES": make_layer([{"wkt": placed(w, others), "top": t / top_unit} for w, t in BARRIERS.items()], others),
        "CLEARANCE": 0.5,
        "MAX_DISTANCE": 96.5,
    }


def sights(**parameters):
    results = run("candidatesights", OUTPUT=TEMPORARY, **parameters)
    assert results["COUNT"] == results["OUTPUT"].featureCount()
    return {(row["from"], row["to"]) for row in rows(results["OUTPUT"])}


FEET = "PROJ:+proj=utm +zone=33 +datum=WGS84 +units=us-ft"


@pytest.mark.parametrize("crs", [None, UTM, "EPSG:4326", "EPSG:3857", "EPSG:5514", "EPSG:5513", FEET])
def test_any_crs(crs):
    inputs = site(crs, unit=SURVEY_FOOT if crs == FEET else 1.0)
    assert sights(**inputs) == EXPECTED
    assert sights(**{**inputs, "MAX_DISTANCE": 95.5}) == {("C", "D"), ("D", "C")}
    output = run("candidatesights", OUTPUT=TEMPORARY, **inputs)["OUTPUT"]
    start, point = (next(layer.getFeatures()).geometry().vertexAt(0) for layer in (output, inputs["POINTS"]))
    assert output.crs() == inputs["POINTS"].crs()
    assert start.distance(point) < (1e-8 if crs == "EPSG:4326" else 1e-3)


@pytest.mark.parametrize(("crs", "others"), [("EPSG:5514", "EPSG:4326"), ("EPSG:3857", UTM), (FEET, UTM)])
def test_layers_in_different_crss(crs, others):
    assert sights(**site(crs, others, SURVEY_FOOT if crs == FEET else 1.0)) == EXPECTED


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
@pytest.mark.parametrize("crs", [UTM, None])
def test_any_file(suffix, crs, tmp_path):
    """GeoJSON labels a local grid as degrees."""
    inputs = site(crs)
    for name in ("POINTS", "AREA", "OBSTACLES"):
        inputs[name] = save(inputs[name], tmp_path / f"{name}.{suffix}")
    assert sights(**inputs) == EXPECTED


def test_an_outline_from_a_dxf_file(tmp_path):
    outline = make_layer([{"wkt": placed("LineString (0 0, 100 0, 100 100, 96 100, 96 4, 0 4, 0 0)", None)}])
    assert sights(**{**site(None), "AREA": save(outline, tmp_path / "outline.dxf")}) == EXPECTED


@pytest.mark.parametrize(
    "wkt",
    [
        "MultiPolygonZM (((0 0 1 2, 50 0 1 2, 50 4 1 2, 0 4 1 2, 0 0 1 2)),"
        " ((50 0 1 2, 99 0 1 2, 99 4 1 2, 50 4 1 2, 50 0 1 2)))",
        "CurvePolygon (CompoundCurve (CircularString (0 0, 50 9, 99 0), (99 0, 0 0)))",
        "Polygon ((0 0, 99 0, 99 4, 0 4))",
    ],
)
def test_parts_heights_measures_curves_and_open_rings(wkt):
    points = point_layer([{"id": "A", "x": 20, "y": 2}, {"id": "B", "x": 80, "y": 2}, {"id": "C", "x": 50, "y": 20}])
    assert sights(POINTS=points, AREA=make_layer([{"wkt": wkt}])) == {("A", "B"), ("B", "A")}


def test_cells_as_surveyors_type_them():
    points = point_layer(
        [
            {"Name": " A ", "x": 2, "y": 2, "Z": "300,5", "OCCUPY": "Yes", "Level": "-01"},
            {"Name": "B", "x": 90, "y": 2, "Z": "300,5", "OCCUPY": "no", "Level": "-1,0"},
            {"Name": "C", "x": 70, "y": 2, "Z": "300,5", "Level": "1"},
            {"Name": "D"},
            {},
        ]
    )
    area = make_layer([{"wkt": AREA[0], "LEVEL": -1}, {"wkt": AREA[0], "LEVEL": 1}, {"LEVEL": 2}])
    obstacles = make_layer([{"wkt": "LineString (50 0, 50 4)", "Top": "301,9"}])
    log = Log()
    assert sights(POINTS=points, AREA=area, OBSTACLES=obstacles, feedback=log) == {("A", "B")}
    for words in ("Point C sees nothing", "Point D has no position", "feature 3 has no geometry"):
        assert words in " ".join(log.warnings)


def test_selected_features_only():
    inputs = site()
    project = QgsProject.instance()
    layer = project.addMapLayer(inputs["OBSTACLES"])
    layer.selectByExpression("top < 302")
    found = sights(**{**inputs, "OBSTACLES": QgsProcessingFeatureSourceDefinition(layer.id(), True)})
    project.removeMapLayer(layer)
    assert found == EXPECTED | {("Bé", "C"), ("C", "Bé"), ("Bé", "D"), ("D", "Bé")}


def test_an_invalid_polygon_is_repaired_and_the_input_is_not_changed():
    area = make_layer([{"wkt": "Polygon ((0 0, 100 40, 100 0, 0 40, 0 0))"}])
    points = point_layer([{"id": "A", "x": 5, "y": 10}, {"id": "B", "x": 5, "y": 30}])
    results = run("candidatesights", POINTS=points, AREA=area)
    assert results["COUNT"] == 2 and "repaired" in results.log.warnings[0]
    assert not next(area.getFeatures()).geometry().isGeosValid()


def dem(path, heights, kind=gdal.GDT_Float32, no_data=None, crs=UTM, corner=(EAST - 100, NORTH + 200), cell=2.0):
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), heights.shape[1], heights.shape[0], 1, kind)
    dataset.SetGeoTransform([corner[0], cell, 0, corner[1], 0, -cell])
    if crs:
        reference = osr.SpatialReference()
        reference.SetFromUserInput(crs)
        dataset.SetProjection(reference.ExportToWkt())
    if no_data is not None:
        dataset.GetRasterBand(1).SetNoDataValue(no_data)
    dataset.GetRasterBand(1).WriteRaster(
        0, 0, *heights.shape[::-1], heights.astype(float).tobytes(), buf_type=gdal.GDT_Float64
    )
    dataset.FlushCache()
    return str(path)


def one_rock(height=304):
    """Level ground, but for the cell whose centre is 51 m east and 11 m north."""
    heights = np.full((150, 160), 300.0)
    heights[94, 75] = height
    return heights


def rows_of_points(crs=UTM):
    """Three sights from west to east, of which only the one between the Bs passes over the rock."""
    points = [(name + side, x, y) for name, y in zip("ABC", (9, 11, 13)) for side, x in (("w", 1), ("e", 101))]
    layer = make_layer([{"wkt": placed(f"Point ({x} {y})", crs), "id": name} for name, x, y in points], crs)
    return {"POINTS": layer, "METHOD": 5, "MIN_DISTANCE": 50}


def straight(found):
    return sorted(start[0] for start, end in found if start[0] == end[0])


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:5513", None])
@pytest.mark.parametrize("kind", [gdal.GDT_Float32, gdal.GDT_Int16])
def test_one_cell_of_a_dem_blocks_just_the_sight_over_it(crs, kind, tmp_path):
    terrain = dem(tmp_path / "dem.tif", one_rock(), kind, crs=crs and UTM)
    assert straight(sights(**rows_of_points(crs), DEM=terrain)) == ["A", "C"]
    assert straight(sights(**rows_of_points(crs), DEM=terrain, INSTRUMENT_HEIGHT=7)) == ["A", "B", "C"]


@pytest.mark.parametrize("marked", ["in the file", "by the user", "as NaN"])
def test_cells_without_data(marked, tmp_path):
    heights = one_rock(np.nan if marked == "as NaN" else 9999)
    layer = QgsRasterLayer(dem(tmp_path / "dem.tif", heights, no_data=9999 if marked == "in the file" else None))
    if marked == "by the user":
        layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(9999, 9999)])
    log = Log()
    assert straight(sights(**rows_of_points(), DEM=layer, feedback=log)) == ["A", "B", "C"]
    assert "no data" in log.warnings[0] and "Bw – Be" in log.warnings[0] and "Aw – Ae" not in log.warnings[0]


def test_a_dem_somewhere_else_is_said(tmp_path):
    results = run("candidatesights", **rows_of_points(), DEM=dem(tmp_path / "dem.tif", one_rock(), corner=(EAST, 0)))
    assert results["COUNT"] == 9 and "under none of the points" in results.log.warnings[0]


def test_refusals(tmp_path, monkeypatch):
    inputs = site()
    assert "top" in refusal("candidatesights", **{**inputs, "OBSTACLES": make_layer([{"wkt": AREA[0], "top": "tall"}])})
    assert "occupy" in refusal("candidatesights", POINTS=point_layer([{"id": "A", "x": 0, "y": 0, "occupy": "maybe"}]))
    assert "no geometry" in refusal("candidatesights", **{**inputs, "AREA": make_layer([{"level": "1"}])})
    source = save(inputs["AREA"], tmp_path / "area.gpkg")
    assert "overwrite" in refusal("candidatesights", **{**inputs, "AREA": source}, OUTPUT=source)
    monkeypatch.setattr(capacity, "MAX_TERRAIN_CELLS", 100)
    assert "cells of the DEM" in refusal("candidatesights", **inputs, DEM=dem(tmp_path / "dem.tif", one_rock()))
    monkeypatch.setattr(capacity, "MAX_OUTLINE_VERTICES", 8)
    assert "vertices" in refusal("candidatesights", **inputs)


def test_the_headings_of_the_tunnel_do_not_see_each_other():
    layers = example_layers(example("tunnel"))
    found = sights(POINTS=layers["POINTS"], AREA=layers["AREA"], MAX_DISTANCE=400)
    assert {("W6L", "WF"), ("E6L", "EF"), ("WP0", "W1L")} <= found
    assert {(row["from"], row["to"]) for row in rows(layers["SIGHTS"])} <= found
    assert all(start[0] == end[0] and start not in ("WF", "EF") for start, end in found)
