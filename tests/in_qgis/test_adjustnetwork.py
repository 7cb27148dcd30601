"""adjustnetwork and simulateobservations in QGIS, with data in every form and CRS."""

import math
from pathlib import Path

import numpy as np
import pytest
from adjustment_support import SITE, coordinates, total_station_survey
from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis_support import TEMPORARY, Log, make_layer, point_layer, refusal, render, rows, run, save

from sightplan.examples.catalogue import example
from sightplan.formats.observation_table import cells_of
from sightplan.geodesy.adjustment import adjust
from sightplan.geodesy.measuring.units import AngleUnit
from sightplan.layers.example_layers import example_layers

SURVEY = total_station_survey(sets=2)
EXPECTED = adjust(SURVEY)
RECORDS = [
    {key: cell for key, cell in cells_of(row, AngleUnit.GON).items() if cell is not None} for row in SURVEY.observations
]
HEADER = list(RECORDS[0])


def points(name=str, crs=None, place=lambda x, y: (x, y), unit=1.0, drawn="ABCDEF"):
    records = [{"id": name(p.id), "role": p.role.value, "z": p.z / unit, "note": "kept"} for p in SURVEY.points]
    places = [dict(zip("xy", place(p.x, p.y))) if p.id in drawn else {} for p in SURVEY.points]
    return point_layer([{**record, **xy} for record, xy in zip(records, places)], crs)


def renamed(name):
    return [{**record, "from": name(record["from"]), "to": name(record["to"])} for record in RECORDS]


def inputs(**changes):
    return {
        "POINTS": points(),
        "OBSERVATIONS": make_layer(RECORDS),
        "SIGMA_DISTANCE_PPM": 0,
        "OUTPUT_POINTS": TEMPORARY,
        **changes,
    }


def adjusted(**changes):
    return run("adjustnetwork", **inputs(**changes))


def assert_as_expected(results, rel=1e-6):
    assert (results["DOF"], results["SIGMA0"]) == (EXPECTED.dof, pytest.approx(EXPECTED.sigma0, rel=rel))
    assert [row["semi_max"] for row in rows(results["OUTPUT_POINTS"])] == pytest.approx(
        [a.semi_max for a in EXPECTED.accuracies], rel=rel
    )


def test_outputs(tmp_path):
    report = tmp_path / "report.html"
    results = adjusted(
        POINTS=points(drawn="AB"),
        OUTPUT_RESIDUALS=TEMPORARY,
        OUTPUT_ELLIPSES=TEMPORARY,
        OUTPUT_REPORT=str(report),
        CONFIDENCE=95,
    )
    assert_as_expected(results)
    found = rows(results["OUTPUT_POINTS"])
    assert np.array([[row[axis] for axis in "xyz"] for row in found]) == pytest.approx(
        coordinates(EXPECTED.points), abs=1e-7
    )
    assert [f.geometry().asPoint().x() for f in results["OUTPUT_POINTS"].getFeatures()] == [row["x"] for row in found]
    assert found[2]["note"] == "kept"
    assert [row["residual"] for row in rows(results["OUTPUT_RESIDUALS"])] == pytest.approx(
        [r.residual for r in EXPECTED.residuals], abs=1e-4
    )
    assert next(results["OUTPUT_RESIDUALS"].getFeatures()).geometry().length() == pytest.approx(math.hypot(210, 15))
    assert results["OUTPUT_ELLIPSES"].featureCount() == 4
    assert [results[f"SIGMA_{name}"] for name in ("DIRECTION", "ZENITH", "DISTANCE", "DISTANCE_PPM")] == [
        0.3,
        0.3,
        1,
        0,
    ]
    text = report.read_text(encoding="utf-8")
    for words in (
        "Accuracies are a priori",
        "95 % confidence",
        "Global test with the a priori σ: passed",
        "1.00000000",
        "Fixed points: A and B",
    ):
        assert words in text
    assert_as_expected(adjusted(POINTS=results["OUTPUT_POINTS"]))


def test_a_blunder_shows_on_the_map_and_in_the_report(tmp_path):
    records = [dict(record) for record in RECORDS]
    records[7]["direction"] += 0.02
    results = adjusted(
        OBSERVATIONS=make_layer(records),
        OUTPUT_RESIDUALS=str(tmp_path / "v.gpkg"),
        OUTPUT_REPORT=str(tmp_path / "r.html"),
        SCALE_BY_SIGMA0=True,
    )
    layer = results["OUTPUT_RESIDUALS"]
    flagged = [row for row in rows(layer) if row["outlier"]]
    assert len(flagged) == results["OUTLIERS"] > 0
    assert [(row["from"], row["to"], row["kind"]) for row in flagged if row["rank"] == 1] == [("C", "D", "direction")]
    renderer, context = layer.renderer(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    red = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        red += [
            feature["rank"]
            for symbol in renderer.symbolsForFeature(feature, context)
            if symbol.color().name() == "#c0271d"
        ]
    renderer.stopRender(context)
    assert red == [1]
    assert not render([layer]).allGray()
    text = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "C → D" in text.split("<h2>Suspected blunders")[1].split("<tbody>")[1].split("</tr>")[0]
    assert "scaled by the variance factor σ₀²" in text


def test_residuals_go_back_in_without_the_lines_that_were_deleted():
    layer = adjusted(OUTPUT_RESIDUALS=TEMPORARY)["OUTPUT_RESIDUALS"]
    assert_as_expected(adjusted(OBSERVATIONS=layer))
    assert adjusted(OBSERVATIONS=make_layer(rows(layer)[:-1]))["DOF"] == EXPECTED.dof - 1


def test_degrees_in_and_arc_seconds_out():
    def written(gon):
        minutes, seconds = divmod(gon * 3240, 60)
        return f"{minutes // 60:.0f}°{minutes % 60:.0f}'{seconds:.8f}\""

    table = make_layer([{**r, "direction": written(r["direction"]), "zenith": r["zenith"] * 0.9} for r in RECORDS])
    results = adjusted(OBSERVATIONS=table, ANGLE_UNIT=1, OUTPUT_RESIDUALS=TEMPORARY)
    assert_as_expected(results)
    assert results["SIGMA_DIRECTION"] == pytest.approx(0.972)
    assert rows(results["OUTPUT_RESIDUALS"])[0]["residual"] == pytest.approx(
        EXPECTED.residuals[0].residual * 3.24, abs=1e-4
    )
    assert "ANGLE_UNIT to gon" in refusal("adjustnetwork", **inputs(ANGLE_UNIT=1))


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".xlsx", ".ods", ".csv"])
def test_file_formats(suffix, tmp_path):
    spatial = suffix in (".gpkg", ".shp")
    table = make_layer([{**record, "wkt": "LineString (0 0, 0 0)"} for record in RECORDS] if spatial else RECORDS)
    given = save(points(), tmp_path / f"points{suffix}") if spatial else points()
    assert_as_expected(adjusted(POINTS=given, OBSERVATIONS=save(table, tmp_path / f"observations{suffix}")))


def as_text(records, separator, mark="."):
    lines = [[str(record[key]).replace(".", mark) for key in HEADER] for record in records]
    return "\r\n".join(
        ["Field book 12", "", separator.join(HEADER).upper(), *map(separator.join, lines), separator * 4]
    )


@pytest.mark.parametrize(
    ("name", "separator", "mark", "encoding"),
    [("a.csv", ";", ",", "cp1250"), ("a.txt", " ", ",", "utf-8-sig"), ("a.txt", "\t", ".", "utf-16")],
)
def test_text_files_that_qgis_alone_would_misread(name, separator, mark, encoding, tmp_path):
    names = dict(zip(SITE, ["007", "7", "pilíř", "=1+1", "<b>", "a'b"])).get
    path = tmp_path / name
    path.write_bytes(as_text(renamed(names), separator, mark).encode(encoding))
    assert_as_expected(adjusted(POINTS=points(names), OBSERVATIONS=str(path)))
    assert "would overwrite the input" in refusal(
        "adjustnetwork", **inputs(OBSERVATIONS=str(path), OUTPUT_REPORT=str(path))
    )


def test_a_delimited_text_layer_keeps_its_zeros_and_its_filter(tmp_path):
    names = dict(zip(SITE, ["007", "7", "07", "1", "2", "3"])).get
    path = tmp_path / "book.csv"
    path.write_text("\n".join([",".join(HEADER), *(",".join(str(r[key]) for key in HEADER) for r in renamed(names))]))
    layer = QgsVectorLayer(f"{path.as_uri()}?type=csv&geomType=none", "book", "delimitedtext")
    assert_as_expected(adjusted(POINTS=points(names), OBSERVATIONS=layer))
    layer.setSubsetString('"zenith" > 0')
    assert_as_expected(adjusted(POINTS=points(names), OBSERVATIONS=layer))


def test_ids_as_numbers_and_as_text_and_blank_rows():
    number, padded = (lambda name: float(ord(name))), (lambda name: f" 0{ord(name)} ")
    assert_as_expected(adjusted(POINTS=points(padded), OBSERVATIONS=make_layer([{}, *renamed(number), {}])))
    assert_as_expected(adjusted(POINTS=points(ord), OBSERVATIONS=make_layer(renamed(padded))))


def test_selected_rows_only(tmp_path):
    layer = QgsVectorLayer(
        save(make_layer([*RECORDS, {**RECORDS[0], "direction": 5.0}]), tmp_path / "book.csv"), "book"
    )
    QgsProject.instance().addMapLayer(layer)
    try:
        layer.selectByIds([feature.id() for feature in layer.getFeatures()][:-1])
        assert_as_expected(adjusted(OBSERVATIONS=QgsProcessingFeatureSourceDefinition(layer.id(), True)))
    finally:
        QgsProject.instance().removeMapLayer(layer)


def test_a_given_scale_factor_overrules_the_crs():
    layer = points(crs="EPSG:32633", place=lambda x, y: (x + 500_000, y + 5_500_000))
    assert_as_expected(adjusted(POINTS=layer, SCALE_FACTOR=1))
    wrong = adjusted(POINTS=layer)
    assert wrong["SIGMA0"] > 10
    assert any("0.999597" in line for line in wrong.log.infos)


def test_a_local_grid_labelled_as_degrees():
    results = adjusted(POINTS=points(crs="EPSG:4326", place=lambda x, y: (x + 1000, y + 5000)))
    assert_as_expected(results)
    assert "local grid" in results.log.warnings[0]


def test_levelling_from_tables_without_geometry(tmp_path):
    table = make_layer(
        [{"from": "A", "to": "B", "DH": "1,002", "Length": 1000}, {"from": "B", "to": "A", "DH": "-1", "Length": 1000}]
    )
    benchmarks = make_layer([{"id": "A", "role": "Fixed", "z": 100.0}, {"id": "B"}])
    results = adjusted(
        POINTS=benchmarks,
        OBSERVATIONS=table,
        OUTPUT_RESIDUALS=TEMPORARY,
        OUTPUT_ELLIPSES=TEMPORARY,
        OUTPUT_REPORT=str(tmp_path / "r.html"),
    )
    found = rows(results["OUTPUT_POINTS"])[1]
    assert (found["x"], found["z"], found["sd_z"]) == (None, pytest.approx(101.001), pytest.approx(math.sqrt(0.5)))


def test_hostile_names_stay_text_and_csv_outputs_go_back_in(tmp_path):
    names = dict(zip(SITE, ["<b>", "=1+1", "a'b", "<script>x</script>", "{0}", "@A"])).get
    report, table = tmp_path / "r.html", tmp_path / "observations.csv"
    sights = make_layer([{"from": row["from"], "to": row["to"], "reps": 2} for row in renamed(names)[:15]])
    run("simulateobservations", POINTS=points(names), SIGHTS=sights, OUTPUT=str(table))
    assert ",=1+1" not in table.read_text(encoding="utf-8")
    results = adjusted(POINTS=points(names), OBSERVATIONS=str(table), OUTPUT_REPORT=str(report))
    assert results["DOF"] == EXPECTED.dof
    text = report.read_text(encoding="utf-8")
    assert "&lt;script&gt;x" in text
    assert "<script" not in text


def test_failure_and_cancel_write_nothing(tmp_path):
    outputs = {"OUTPUT_POINTS": str(tmp_path / "p.gpkg"), "OUTPUT_REPORT": str(tmp_path / "r.html")}
    bad = make_layer([*RECORDS, {**RECORDS[0], "sigma_dir": 0.0}])
    assert "feature 31, field “sigma_dir”" in refusal("adjustnetwork", **inputs(OBSERVATIONS=bad, **outputs))
    log = Log()
    log.progressChanged.connect(lambda done: done > 30 and log.cancel())
    assert "Cancelled" in refusal("adjustnetwork", feedback=log, **inputs(**outputs))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("unit", [0, 1])
@pytest.mark.parametrize("crs", [None, "EPSG:32633"])
def test_simulated_observations_give_the_accuracy_of_the_plan(unit, crs):
    layer = points(crs=crs, place=lambda x, y: (x + 500_000, y + 5_500_000))
    sights = [{"from": row["from"], "to": row["to"], "reps": 3, "sigma_dir": 0.9} for row in RECORDS[:15]]
    sights.append({"from": "D", "to": "F", "reps": 2, "method": "gyro", "sigma": 2.0})
    common = {"POINTS": layer, "ANGLE_UNIT": unit, "CENTRING": 0.5, "INSTRUMENT": 2}
    planned = run("analyzeplan", **common, SIGHTS=make_layer(sights), OUTPUT_POINTS=TEMPORARY)
    table = run("simulateobservations", **common, SIGHTS=make_layer(sights), SEED=3, OUTPUT=TEMPORARY)["OUTPUT"]
    results = run("adjustnetwork", **common, OBSERVATIONS=table, OUTPUT_POINTS=TEMPORARY)
    assert table.featureCount() == 47
    assert results["SIGMA0"] == pytest.approx(1, abs=0.2)
    expected = [row["semi_max"] for row in rows(planned["OUTPUT_POINTS"])]
    assert [row["semi_max"] for row in rows(results["OUTPUT_POINTS"])] == pytest.approx(expected, rel=1e-3)


def test_simulation_moves_points_by_their_priors():
    layer = point_layer([{"id": "A", "x": 0, "y": 0, "prior_xy": 5.0}, {"id": "B", "x": 50, "y": 0, "role": "fixed"}])
    sights = make_layer([{"from": "A", "to": "B", "method": "gnss"}])
    assert "OUTPUT_POINTS" in run("simulateobservations", POINTS=layer, SIGHTS=sights, OUTPUT=TEMPORARY).log.warnings[0]
    moved = run("simulateobservations", POINTS=layer, SIGHTS=sights, OUTPUT_POINTS=TEMPORARY)["OUTPUT_POINTS"]
    first, second = (feature.geometry().asPoint() for feature in moved.getFeatures())
    assert 0 < first.distance(0, 0) < 0.025
    assert second.distance(50, 0) == 0
    assert rows(moved)[0]["prior_xy"] == 5


def test_the_example_closes_the_loop(tmp_path):
    bundled = example("instrument-test")
    layers = example_layers(bundled)
    results = run(
        "adjustnetwork", **layers, **bundled.parameters, OUTPUT_POINTS=TEMPORARY, OUTPUT_REPORT=str(tmp_path / "r.html")
    )
    sigmas = {name: value for name, value in results.items() if name.startswith("SIGMA_")}
    assert [sigmas[f"SIGMA_{name}"] for name in ("DIRECTION", "ZENITH", "DISTANCE")] == pytest.approx(
        [0.11, 0.19, 0.09], rel=0.15
    )
    assert (results["DOF"], results["OUTLIERS"], results.log.warnings) == (316, 0, [])
    assert "95 % interval" in Path(results["OUTPUT_REPORT"]).read_text(encoding="utf-8")
    plan = {"POINTS": results["OUTPUT_POINTS"], "SIGHTS": layers["SIGHTS"], "TARGET": 0.4, "EFFORT": 0}
    assert run("optimizeplan", **plan, **sigmas)["COST"] < run("optimizeplan", **plan, INSTRUMENT=4)["COST"]


def test_passed_is_the_verdict_of_the_report():
    blundered = [{**row, "slope_dist": row["slope_dist"] + 0.05 * (n == 3)} for n, row in enumerate(RECORDS)]
    stray = [*RECORDS, {**RECORDS[0], "to": "nowhere"}]
    verdicts = [adjusted(OBSERVATIONS=make_layer(table))["PASSED"] for table in (RECORDS, blundered, stray)]
    assert verdicts == [True, False, None]
