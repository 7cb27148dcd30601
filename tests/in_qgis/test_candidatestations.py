"""From wall prisms and an outline to a plan of free stations, in real QGIS."""

import numpy as np
import pytest
from qgis_support import TEMPORARY, make_layer, refusal, rows, run

from osgeo import gdal  # isort: skip
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsGeometry, QgsProject  # isort: skip

UTM, FEET, SURVEY_FOOT = "EPSG:26918", "EPSG:2263", 1200 / 3937
GALLERY = "Polygon ((0 0, 60 0, 60 45, 54 45, 54 6, 0 6, 0 0))"
PRISMS = [(0, 1), (0, 5), (10, 0), (20, 6), (35, 0), (48, 6), (60, 3), (60, 20), (54, 30), (57, 45)]


def placed(wkt, crs):
    geometry = QgsGeometry.fromWkt(wkt)
    geometry.translate(590_000, 4_510_000)
    if crs:
        systems = QgsCoordinateReferenceSystem(UTM), QgsCoordinateReferenceSystem(crs)
        geometry.transform(QgsCoordinateTransform(*systems, QgsProject.instance()))
    return geometry.asWkt()


def site(crs, unit=1.0):
    points = [
        {"wkt": placed(f"Point ({x} {y})", crs), "label": n, "elev": (20 + n / 10) / unit, "occupy": False, "level": 3}
        | {"role": "fixed" if n < 4 else None, "note": "prism"}
        for n, (x, y) in enumerate(PRISMS)
    ]
    area = make_layer([{"wkt": placed(GALLERY, crs), "level": "03"}], crs)
    return {"POINTS": make_layer(points, crs), "AREA": area, "ID_FIELD": "label", "Z_FIELD": "elev"}


@pytest.mark.parametrize(("crs", "unit"), [(None, 1), (FEET, SURVEY_FOOT), ("EPSG:4269", 1)])
def test_prisms_and_an_outline_give_a_plan_of_free_stations(crs, unit):
    inputs = site(crs, unit)
    found = run("candidatestations", **inputs, SPACING=15, OUTPUT=TEMPORARY)
    points = rows(found["OUTPUT"])
    given, added = points[: len(PRISMS)], points[len(PRISMS) :]
    assert 6 <= found["COUNT"] == len(added) <= 9 and not found.log.warnings
    assert [(p["id"], p["note"], p["centring"]) for p in given] == [(str(n), "prism", None) for n in range(len(PRISMS))]
    assert {(p["role"], p["centring"], p["level"], p["note"], p["occupy"]) for p in added} == {
        ("station", 0, 3, None, None)
    }
    assert all(p["label"] == p["id"] and p["z"] == p["elev"] and 20 <= p["z"] * unit <= 21 for p in added)
    outline = next(inputs["AREA"].getFeatures()).geometry()
    assert all(outline.contains(f.geometry()) for f in list(found["OUTPUT"].getFeatures())[len(PRISMS) :])
    sights = run("candidatesights", POINTS=found["OUTPUT"], AREA=inputs["AREA"], OUTPUT=TEMPORARY)["OUTPUT"]
    plan = run(
        "optimizeplan", POINTS=found["OUTPUT"], SIGHTS=sights, TARGET=6, SETUP_COST=5, EFFORT=0, OUTPUT_PLAN=TEMPORARY
    )
    assert plan["WORST"] <= 6 and plan["SETUPS"] <= 3
    assert all(sight["from"].startswith("S") for sight in rows(plan["OUTPUT_PLAN"]) if sight["reps"])


def test_heights_come_from_the_dem_also_far_from_the_points(tmp_path):
    raster = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "dem.tif"), 30, 30, 1, gdal.GDT_Float32)
    raster.SetGeoTransform([-50, 10, 0, 250, 0, -10])
    raster.GetRasterBand(1).WriteArray(np.tile(100 + (np.arange(30) * 10 - 45) / 5, (30, 1)))
    del raster
    points = make_layer([{"wkt": "PointZ (0 0 100)", "name": "A"}])
    area = make_layer([{"wkt": "Polygon ((0 0, 200 0, 200 200, 0 200, 0 0))"}])
    found = run("candidatestations", POINTS=points, AREA=area, DEM=str(tmp_path / "dem.tif"), OUTPUT=TEMPORARY)
    assert 45 <= found["COUNT"] <= 55
    for feature in found["OUTPUT"].getFeatures():
        place = feature.geometry().vertexAt(0)
        assert feature["z"] == pytest.approx(100 + place.x() / 5, abs=1e-3) == place.z()


def test_a_clearance_that_leaves_no_room_is_refused():
    assert "Lower CLEARANCE" in refusal("candidatestations", **site(UTM), CLEARANCE=5)


def test_find_sights_counts_long_pairs_and_offers_a_calibration_line():
    places = {"A": (0, 0, "fixed"), "B": (900, 0, "fixed"), "C": (50, 50, "new")}
    points = make_layer(
        [{"wkt": f"Point ({x} {y})", "id": name, "role": role} for name, (x, y, role) in places.items()]
    )
    found = run("candidatesights", POINTS=points, CALIBRATION_LINES=True, OUTPUT=TEMPORARY)
    assert found["TOO_LONG"] == 2 and rows(found["OUTPUT"])[-1] == {"from": "A", "to": "B", "method": "gyro"}
    assert not found.log.warnings


def test_prisms_as_targets_only_and_one_tripod():
    records = [{"wkt": f"Point ({x} {y})", "name": f"P{n}", "Occupy": None} for n, (x, y) in enumerate(PRISMS)]
    records[0]["Occupy"] = "yes"
    area = make_layer([{"wkt": GALLERY}])
    inputs = {"POINTS": make_layer(records), "AREA": area, "SPACING": 15, "OUTPUT": TEMPORARY}
    points = run("candidatestations", **inputs, TARGETS_ONLY=True)["OUTPUT"]
    stations = {row["id"] for row in rows(points) if row["role"] == "station"}

    def sights(**more):
        found = run("candidatesights", POINTS=points, AREA=area, OUTPUT=TEMPORARY, **more)["OUTPUT"]
        return {(row["from"], row["to"]) for row in rows(found)}

    every = sights()
    assert {start for start, _ in every} == stations | {"P0"}
    assert every > sights(ONE_TRIPOD=True) == {(start, end) for start, end in every if end not in stations}


@pytest.mark.parametrize(("stated", "occupy"), [(None, True), ("no", False)])
def test_targets_only_does_not_bar_a_station_of_the_user(stated, occupy):
    own = {"id": "OWN", "wkt": "Point (5 1)", "role": "station", "occupy": stated}
    points = make_layer([own, {"id": "P", "wkt": "Point (9 0)", "role": "new", "occupy": "no"}])
    area = make_layer([{"wkt": GALLERY}])
    found = run("candidatestations", POINTS=points, AREA=area, TARGETS_ONLY=True, OUTPUT=TEMPORARY)
    assert [row["occupy"] for row in rows(found["OUTPUT"])[:2]] == [occupy, False]


def test_heights_in_feet_come_back_as_typed():
    points = make_layer([{"wkt": placed("Point (0 1)", FEET), "z": 30.0}], FEET)
    found = run("candidatestations", POINTS=points, AREA=site(FEET)["AREA"], OUTPUT=TEMPORARY)
    assert rows(found["OUTPUT"])[0]["z"] == 30
