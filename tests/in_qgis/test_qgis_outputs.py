"""Outputs have the fields of the contract, harm no input, and are whole or absent."""

import csv
import re
import zipfile

import pytest
import sample_network as site
from hypothesis import given
from hypothesis import strategies as st
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis_support import TEMPORARY, Log, case_inputs, make_layer, refusal, rows, run, save

from sightplan.algorithms import writing
from sightplan.benchmarks.cases import case_names, load_case
from sightplan.formats.formulas import guarded, unguarded

HOSTILE = dict(zip(site.PLACES, ("<b>", "=1+1", "a'b", '@"x",[% 1 %]', "of:=2")))


def table_in(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


@pytest.mark.parametrize("name", case_names())
def test_analyzeplan_matches_the_reference_case(name):
    case, results = load_case(name), site.analysed(**case_inputs(name, plan=True))
    facts = case.facts["plan"]
    judged = [row for row in rows(results["OUTPUT_POINTS"]) if row["achieved"] is not None]
    assert {row["id"]: row["semi_max"] for row in judged} == pytest.approx(case.semi_max, rel=1e-4)
    assert results["COST"] == pytest.approx(facts["cost"])
    assert results["LEAST_REDUNDANCY"] == pytest.approx(facts["least_redundancy"], abs=5.1e-5)
    pairs = [{"lateral": row["sd_lateral"], "along": row["sd_along"]} for row in rows(results["OUTPUT_PAIRS"])]
    assert pairs == ([pytest.approx(facts["pair"], rel=1e-4)] if "pair" in facts else [])


def test_fields_and_numbers_of_a_plan():
    sights = [
        {**record, "Reps": "old", "crew": f"crew {n}", "measured": int(n == 1)}
        for n, record in enumerate(site.sight_records())
    ]
    pairs = make_layer([{"from": "D", "to": "E", "lateral": 3.0}])
    results = run("optimizeplan", **site.layers(sights=sights), **site.OUTPUTS, PAIRS=pairs, TARGET=2, BOTH_WAYS=True)
    assert {name: " ".join(results[name].fields().names()) for name in site.OUTPUTS} == {
        "OUTPUT_PLAN": "from to method reps plan_cost redundancy checked blunder crew measured",
        "OUTPUT_POINTS": "id role sd_x sd_y sd_z semi_major semi_minor bearing semi_max "
        "achieved required meets sets if_ignored z",
        "OUTPUT_ELLIPSES": "id scale",
        "OUTPUT_PAIRS": "from to sd_lateral sd_along sd_vert meets if_ignored lateral",
    }
    plan, points = rows(results["OUTPUT_PLAN"]), rows(results["OUTPUT_POINTS"])
    added = [(end, start) for start, end in site.ENDS if (end, start) not in site.ENDS]
    assert [(row["from"], row["to"]) for row in plan] == site.ENDS + added
    assert (plan[len(site.ENDS)]["crew"], plan[len(site.ENDS)]["measured"]) == ("crew 0", None)
    assert results["COST"] == results["REPETITIONS"] == sum(row["reps"] for row in plan)
    assert results["SETUPS"] == sum(bool(row["sets"]) for row in points)
    assert results["WORST"] == max(row["achieved"] or 0 for row in points) <= 2
    assert results["LOWER_BOUND"] <= results["COST"] <= results["UNIFORM_COST"]
    assert isinstance(results["PROVEN"], bool)
    assert [row["meets"] for row in points] == [None, None, True, True, True]


def test_every_output_is_optional():
    assert set(run("analyzeplan", **site.layers())) == {
        *("COST", "REPETITIONS", "SETUPS", "WORST", "WORST_RATIO", "MEETS_TARGET", "LEAST_REDUNDANCY")
    }


def test_the_report_says_what_the_reader_assumed(tmp_path):
    run("analyzeplan", **site.layers(crs="EPSG:4326"), CONFIDENCE=95, OUTPUT_REPORT=str(tmp_path / "r.html"))
    report = (tmp_path / "r.html").read_text("utf-8")
    assert "local grid" in report and "a priori" in report and "95" in report


def test_tradeoff_gives_a_falling_curve_and_marks_what_is_out_of_reach(tmp_path):
    best = site.expected(reps=[4] * len(site.ENDS)).worst
    span = {"TARGET_MIN": 0.9 * best, "TARGET_MAX": 2.1 * best, "STEPS": 4, "MAX_REPS": 4, "EFFORT": 0}
    results = run("tradeoff", **site.layers(), **span, OUTPUT=TEMPORARY, OUTPUT_REPORT=str(tmp_path / "r.html"))
    first, *steps = rows(results["OUTPUT"])
    assert first == {
        "target": pytest.approx(0.9 * best),
        "cost": None,
        "setups": None,
        "worst": None,
        "reachable": False,
    }
    assert [step["target"] / best for step in steps] == pytest.approx([1.3, 1.7, 2.1])
    assert all(step["reachable"] and step["worst"] <= step["target"] for step in steps)
    assert steps[0]["cost"] >= steps[1]["cost"] >= steps[2]["cost"] < steps[0]["cost"]
    assert "<svg" in (tmp_path / "r.html").read_text("utf-8")


def test_tradeoff_varies_the_lateral_limit():
    span = {"TARGET_MIN": 1.0, "TARGET_MAX": 3.0, "STEPS": 2, "VARY": 1, "OUTPUT": TEMPORARY}
    pairs = make_layer([{"from": "D", "to": "E"}])
    steps = rows(run("tradeoff", **site.layers(), PAIRS=pairs, **span)["OUTPUT"])
    limited = make_layer([{"from": "D", "to": "E", "lateral": 3.0}])
    assert steps[1]["cost"] == run("optimizeplan", **site.layers(), PAIRS=limited)["COST"] < steps[0]["cost"]
    assert "pair" in refusal("tradeoff", **site.layers(), **span).lower()


@pytest.mark.parametrize("target", ["site.gpkg", "site", "link.gpkg", "sub/../site.gpkg", "table"])
@pytest.mark.parametrize("selected", [False, True])
def test_an_output_that_is_an_input_is_refused(tmp_path, target, selected):
    inputs, path = site.layers(), tmp_path / "site.gpkg"
    source = save(inputs["SIGHTS"], path, "sights")
    (tmp_path / "link.gpkg").symlink_to(path)
    (tmp_path / "sub").mkdir()
    output = table_in(path, "Sights") if target == "table" else str(tmp_path / target)
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(source, "sights"))
    layer.selectAll()
    given = QgsProcessingFeatureSourceDefinition(layer.id(), True) if selected else source
    try:
        assert "overwrite the input SIGHTS" in refusal(
            "analyzeplan", POINTS=inputs["POINTS"], SIGHTS=given, OUTPUT_PLAN=output
        )
        assert len(rows(layer)) == len(site.ENDS)
    finally:
        QgsProject.instance().clear()


def test_a_report_may_not_overwrite_a_text_layer_or_part_of_a_shapefile(tmp_path):
    inputs = site.layers()
    points, sights = save(inputs["POINTS"], tmp_path / "p.shp"), save(inputs["SIGHTS"], tmp_path / "s.csv")
    text = QgsVectorLayer(f"{(tmp_path / 's.csv').as_uri()}?type=csv&geomType=none", "s", "delimitedtext")
    assert "input SIGHTS" in refusal("analyzeplan", POINTS=points, SIGHTS=text, OUTPUT_REPORT=sights)
    assert "input POINTS" in refusal("analyzeplan", POINTS=points, SIGHTS=text, OUTPUT_REPORT=str(tmp_path / "p.dbf"))


def test_outputs_may_be_new_tables_beside_the_inputs(tmp_path):
    path = tmp_path / "site.gpkg"
    inputs = {key: save(layer, path, key) for key, layer in site.layers().items()}
    site.assert_same(
        site.analysed(**inputs, OUTPUT_PLAN=table_in(path, "plan"), OUTPUT_POINTS=table_in(path, "accuracy"))
    )
    site.assert_same(site.analysed(**inputs))


def test_two_outputs_in_one_file_and_a_missing_folder_are_refused(tmp_path):
    path = str(tmp_path / "out.gpkg")
    assert "same file" in refusal("analyzeplan", **site.layers(), OUTPUT_PLAN=path, OUTPUT_POINTS=path)
    assert "existing" in refusal(
        "analyzeplan", **site.layers(), OUTPUT_PLAN=path, OUTPUT_REPORT=f"{tmp_path}/no/r.html"
    )
    assert list(tmp_path.iterdir()) == []


def test_a_failed_run_leaves_the_last_result_alone(tmp_path):
    path = tmp_path / "plan.gpkg"
    run("analyzeplan", **site.layers(), OUTPUT_PLAN=str(path))
    before = rows(QgsVectorLayer(str(path)))
    refusal("optimizeplan", **site.layers(), TARGET=0.01, OUTPUT_PLAN=str(path))
    assert rows(QgsVectorLayer(str(path))) == before != []


def test_a_failure_while_writing_removes_what_was_written(tmp_path):
    path = tmp_path / "site.gpkg"
    inputs = {key: save(layer, path, key) for key, layer in site.layers().items()}
    (tmp_path / "report.html").symlink_to(tmp_path / "gone" / "report.html")
    outputs = {"OUTPUT_PLAN": str(tmp_path / "plan.shp"), "OUTPUT_POINTS": table_in(path, "accuracy")}
    assert "OUTPUT_REPORT" in refusal("analyzeplan", **inputs, **outputs, OUTPUT_REPORT=str(tmp_path / "report.html"))
    assert list(tmp_path.glob("plan.*")) == []
    assert not QgsVectorLayer(f"{path}|layername=accuracy").isValid()
    site.assert_same(site.analysed(**inputs))


@pytest.mark.parametrize("moment", ["at once", "while planning", "while writing"])
def test_a_cancelled_run_leaves_nothing(tmp_path, monkeypatch, moment):
    log, write = Log(), writing._write_file
    if moment == "at once":
        log.cancel()
    elif moment == "while planning":
        log.progressChanged.connect(lambda done: done > 5 and log.cancel())
    else:
        monkeypatch.setattr(writing, "_write_file", lambda *arguments: (write(*arguments), log.cancel())[0])
    outputs = {"OUTPUT_PLAN": "plan.gpkg", "OUTPUT_POINTS": "points.shp", "OUTPUT_REPORT": "report.html"}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(
            "optimizeplan",
            log,
            **site.layers(),
            TARGET=2,
            **{key: str(tmp_path / name) for key, name in outputs.items()},
        )
    assert list(tmp_path.iterdir()) == []


def test_fields_that_a_geopackage_reserves_are_kept_under_another_name(tmp_path):
    sights = [{**record, "fid": "same", "geom": "x"} for record in site.sight_records()]
    plan = rows(site.analysed(**site.layers(sights=sights), OUTPUT_PLAN=str(tmp_path / "plan.gpkg"))["OUTPUT_PLAN"])
    assert [(row["fid_"], row["geom_"]) for row in plan] == [("same", "x")] * len(site.ENDS)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "ods"])
def test_point_names_stay_text_in_exports_and_come_back(tmp_path, suffix):
    points = [{**record, "id": HOSTILE[record["id"]]} for record in site.point_records()]
    inputs = site.layers(points, [{"from": HOSTILE[start], "to": HOSTILE[end]} for start, end in site.ENDS])
    path = tmp_path / f"plan.{suffix}"
    run("analyzeplan", **inputs, OUTPUT_PLAN=str(path), OUTPUT_REPORT=str(tmp_path / "r.html"))
    if suffix == "csv":
        with path.open(newline="", encoding="utf-8") as file:
            assert [row["to"] for row in csv.DictReader(file)][:3] == ["'=1+1", "a'b", "'" + HOSTILE["D"]]
    else:
        with zipfile.ZipFile(path) as archive:
            content = b"".join(map(archive.read, archive.namelist()))
        assert (
            b">=1+1<" in content and b"<f>" not in content and not re.search(rb'formula="(?!of:=(TRUE|FALSE))', content)
        )
    assert "&lt;b&gt;" in (tmp_path / "r.html").read_text("utf-8")
    site.assert_same(site.analysed(POINTS=inputs["POINTS"], SIGHTS=str(path)), names=HOSTILE.values())


@given(st.text("'=+-@ 1a", max_size=5))
def test_the_guard_against_formulas_can_be_undone(text):
    assert unguarded(guarded(text, ".csv")) == text
    assert guarded("-12", ".csv") == "-12"
    assert not guarded(text, ".csv").startswith(("=", "@"))
