"""importpoints in QGIS."""

import shutil
from pathlib import Path

import pytest
from qgis_support import TEMPORARY, make_layer, refusal, rows, run

SAMPLES = Path(__file__).parent.parent / "data"


def imported(name, **more):
    return run("importpoints", INPUT=str(SAMPLES / name), **{"OUTPUT": TEMPORARY, **more})


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_a_list_with_a_header_can_be_planned_on(suffix, tmp_path):
    layer = imported("points.csv", OUTPUT=str(tmp_path / f"points.{suffix}"))["OUTPUT"]
    found = [(row["id"], row["z"], row["role"]) for row in rows(layer)]
    assert found[:4] == [
        ("007", 101.125, "fixed"),
        ("7", 104.5, "fixed"),
        ("Müller", 121.75, "new"),
        ("B 12", None, "new"),
    ]
    sights = make_layer([{"from": "007", "to": end} for end in ("7", "Müller", "B 12")])
    assert run("analyzeplan", POINTS=layer, SIGHTS=sights)["WORST"] > 0


@pytest.mark.parametrize(
    ("crs", "axes", "place", "doubted"),
    [
        ("EPSG:5514", 2, (-744521.315, -1043002.118), False),
        ("EPSG:5513", 2, (1043002.118, 744521.315), False),
        ("EPSG:5514", 0, (744521.315, 1043002.118), True),
        (None, 1, (1043002.118, 744521.315), False),
    ],
)
def test_axes_and_crs(crs, axes, place, doubted):
    results = imported("points.txt", CRS=crs, AXES=axes)
    point = next(results["OUTPUT"].getFeatures()).geometry().asPoint()
    assert (point.x(), point.y()) == place
    assert results["OUTPUT"].crs().authid() == (crs or "")
    assert any("outside the area" in warning for warning in results.log.warnings) == doubted
    assert [row["id"] for row in rows(results["OUTPUT"])] == ["4001", "4002", "pilíř", "0017"]


def test_columns_whose_names_are_taken(tmp_path):
    path = tmp_path / "list.csv"
    path.write_text("name,x,y,h,fid,z,code,Code\n=1+1,1,2,3,7,4,a,b\nB,5,6,7,7,8,c,d")
    layer = run("importpoints", INPUT=str(path), OUTPUT=str(tmp_path / "out.gpkg"))["OUTPUT"]
    assert rows(layer)[0] == {"fid": 1, "id": "=1+1", "z": 4, "h": "3", "fid_": "7", "code": "a", "Code_": "b"}


def test_the_list_is_not_overwritten(tmp_path):
    path = shutil.copy(SAMPLES / "points.csv", tmp_path)
    assert "would overwrite the input" in refusal("importpoints", INPUT=path, OUTPUT=path)


@pytest.mark.parametrize(("crs", "doubted"), [(None, True), ("EPSG:2263", False)])
def test_a_unit_in_the_header_must_be_that_of_the_crs(crs, doubted, tmp_path):
    (tmp_path / "list.csv").write_text("id,East (ft),North (ft)\nA,1000000,200000\nB,1000100,200100")
    warnings = run("importpoints", INPUT=str(tmp_path / "list.csv"), CRS=crs, OUTPUT=TEMPORARY).log.warnings
    assert ["East (ft) and North (ft)" in text for text in warnings] == [True] * doubted


def test_an_instruments_file_is_sent_to_its_importer(tmp_path):
    (tmp_path / "job.GSI").write_text("110001+00000101 81..10+00119197 82..10+00130038")
    assert "Import field book" in refusal("importpoints", INPUT=str(tmp_path / "job.GSI"), OUTPUT=TEMPORARY)
