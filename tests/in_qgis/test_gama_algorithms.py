"""importgama and exportgama in QGIS."""

from pathlib import Path

import pytest
from gama_support import FOLDER, assert_as_gama, each_network, stored_result
from qgis_support import TEMPORARY, refusal, rows, run

SAMPLE = Path(__file__).parent.parent / "data" / "network.gkf"
LAYERS = dict.fromkeys(("OUTPUT_POINTS", "OUTPUT_SIGHTS", "OUTPUT_OBSERVATIONS"), TEMPORARY)


def imported(path, **more):
    results = run("importgama", INPUT=str(path), **{**LAYERS, **more})
    return results, {"POINTS": results["OUTPUT_POINTS"], "OBSERVATIONS": results["OUTPUT_OBSERVATIONS"]}


def adjusted(layers, **more):
    results = run("adjustnetwork", **layers, **more, OUTPUT_POINTS=TEMPORARY)
    found = rows(results["OUTPUT_POINTS"])
    coordinates, sigmas = (
        {row["id"]: [row[prefix + axis] for axis in "xyz"] for row in found} for prefix in ("", "sd_")
    )
    return coordinates, sigmas, results["DOF"], results["SIGMA0"]


@each_network
def test_import_adjust_export_and_again(name, tmp_path):
    results, layers = imported(FOLDER / f"{name}.gkf")
    scaled = results["SCALE_BY_SIGMA0"]
    assert scaled == stored_result(name).a_posteriori
    outputs = {"OUTPUT_RESIDUALS": TEMPORARY, "OUTPUT_ELLIPSES": TEMPORARY, "OUTPUT_REPORT": str(tmp_path / "r.html")}
    assert_as_gama(name, *adjusted(layers, SCALE_BY_SIGMA0=scaled, **outputs))
    run("exportgama", **layers, OUTPUT=str(tmp_path / "out.gkf"))
    assert_as_gama(name, *adjusted(imported(tmp_path / "out.gkf")[1], SCALE_BY_SIGMA0=scaled))
    network = {"POINTS": layers["POINTS"], "SIGHTS": results["OUTPUT_SIGHTS"]}
    measured = run("analyzeplan", **network)
    plan = run("optimizeplan", **network, TARGET=1.01 * measured["WORST"], STRATEGY=5, EFFORT=0)
    assert 0 < plan["COST"] <= measured["COST"]


def test_the_sample_becomes_three_layers(tmp_path):
    results, layers = imported(SAMPLE, **{name: str(tmp_path / f"{name}.gpkg") for name in LAYERS})
    assert [(row["id"], row["role"], row["computed"]) for row in rows(layers["POINTS"])] == [
        ("007", "fixed", False),
        ("7", "fixed", False),
        ("pilíř", "new", True),
    ]
    assert [(row["from"], row["to"], row["method"]) for row in rows(results["OUTPUT_SIGHTS"])] == [
        ("007", "7", "direction"),
        ("007", "pilíř", "total_station"),
        ("7", "007", "direction"),
        ("7", "pilíř", "total_station"),
        ("7", "pilíř", "levelling"),
    ]
    assert adjusted(layers)[0]["pilíř"] == pytest.approx([-2000, -1075, 102], abs=1e-3)


@pytest.fixture
def czech(tmp_path):
    path = tmp_path / "czech.gkf"
    path.write_text(
        SAMPLE.read_text(encoding="utf-8").replace('x="1', 'x="1041').replace('y="2', 'y="742'), encoding="utf-8"
    )
    return path


@pytest.mark.parametrize(("crs", "place"), [("EPSG:5514", [-742_000, -1_041_075]), ("EPSG:5513", [1_041_075, 742_000])])
def test_a_crs_and_the_way_back(crs, place, czech, tmp_path):
    results, layers = imported(czech, CRS=crs)
    assert ["SCALE_FACTOR 1" in warning for warning in results.log.warnings] == [True]
    assert adjusted(layers, SCALE_FACTOR=1)[0]["pilíř"][:2] == pytest.approx(place, abs=1e-3)
    before = adjusted(layers)
    run("exportgama", **layers, OUTPUT=str(tmp_path / "out.gkf"))
    after, plain = adjusted(imported(tmp_path / "out.gkf", CRS=crs)[1]), adjusted(imported(tmp_path / "out.gkf")[1])
    assert after[0]["pilíř"] == pytest.approx(before[0]["pilíř"], abs=1e-6)
    assert [after[3], plain[3]] == pytest.approx([before[3]] * 2, rel=1e-3)


def test_metres_become_feet():
    assert rows(imported(SAMPLE, CRS="EPSG:2263")[1]["POINTS"])[0]["z"] == pytest.approx(100 * 3937 / 1200)


def test_refusals(tmp_path):
    assert "is in degrees" in refusal("importgama", INPUT=str(SAMPLE), CRS="EPSG:4326")
    assert "missing.gkf cannot be read" in refusal("importgama", INPUT=str(tmp_path / "missing.gkf"))
