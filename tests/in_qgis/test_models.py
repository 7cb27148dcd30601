"""The bundled models give what their steps give when they are run by hand."""

from itertools import permutations

import pytest
from qgis_support import PROVIDER, TEMPORARY, make_layer, point_layer, rows, run

from sightplan.benchmarks.fieldbook_files import made_up, written
from sightplan.examples.catalogue import example
from sightplan.layers.example_layers import example_layers

MODELS = ["Outline to plan", "Measurements to plan", "Field book to plan"]
PLAN = {"plan:Plan": TEMPORARY, "plan:Points with accuracy": TEMPORARY, "plan:Pairs with accuracy": TEMPORARY}
ESTIMATES = ("SIGMA_DIRECTION", "SIGMA_ZENITH", "SIGMA_DISTANCE", "SIGMA_DISTANCE_PPM", "CENTRING", "CENTRING_Z")
ESTIMATING = {"VARIANCE_COMPONENTS": True, "ESTIMATE_CENTRING": True}


def quadrilateral():
    corners = {"A": (0, 0, "fixed"), "B": (90, 0, "fixed"), "C": (80, 70, "new"), "D": (10, 60, "new")}
    points = point_layer([{"id": name, "x": x, "y": y, "role": role} for name, (x, y, role) in corners.items()])
    sights = make_layer([{"from": start, "to": end} for start, end in permutations(corners, 2)])
    return {"POINTS": points, "SIGHTS": sights, "TARGET": 0.3, "EFFORT": 0}


def achieved(layer):
    return [row["achieved"] for row in rows(layer)]


def counts(layer):
    return [(row["from"], row["to"], row["reps"]) for row in rows(layer)]


@pytest.mark.parametrize("name", MODELS)
def test_a_model_is_in_the_toolbox_and_valid(name):
    model = PROVIDER.algorithm(name)
    assert model.canExecute()[0] and model.shortHelpString()
    assert model.validate() == (True, [])


@pytest.mark.parametrize("name", MODELS)
def test_a_script_gets_the_defaults_that_the_dialog_shows(name):
    """QGIS gives a step its own default where the model's parameter is left out."""
    model = PROVIDER.algorithm(name)
    for step in model.childAlgorithms().values():
        for parameter, (source,) in step.parameterSources().items():
            if source.parameterName():
                shown = model.parameterDefinition(source.parameterName()).defaultValue()
                assert shown == step.algorithm().parameterDefinition(parameter).defaultValue(), parameter


def test_outline_to_plan(tmp_path):
    layers = example_layers(example("tunnel"))
    seeing = {"POINTS": layers["POINTS"], "AREA": layers["AREA"], "MAX_DISTANCE": 400, "CLEARANCE": 0.5}
    limits = {"PAIRS": layers["PAIRS"], "CENTRING": 0.3, "SETUP_COST": 3, "MAX_REPS": 4, "EFFORT": 0}
    results = run("Outline to plan", **seeing, **limits, **PLAN, **{"plan:Field plan": str(tmp_path / "plan.html")})
    sights = run("candidatesights", **seeing, OUTPUT=TEMPORARY)["OUTPUT"]
    by_hand = run("optimizeplan", POINTS=layers["POINTS"], SIGHTS=sights, **limits, OUTPUT_PLAN=TEMPORARY)
    assert counts(results["plan:Plan"]) == counts(by_hand["OUTPUT_PLAN"])
    (pair,) = rows(results["plan:Pairs with accuracy"])
    assert pair["meets"] and pair["sd_lateral"] <= rows(layers["PAIRS"])[0]["lateral"]
    assert "WF" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert not any("CRS" in warning for warning in results.log.warnings)


@pytest.mark.parametrize("estimate", [True, False])
def test_measurements_to_plan(tmp_path, estimate):
    measured, network = example_layers(example("instrument-test")), quadrilateral()
    earlier = {"OBSERVATIONS": measured["OBSERVATIONS"], "INSTRUMENT": 4, "CENTRING": 0.1}
    earlier["ESTIMATE_CENTRING"] = estimate
    report = {"adjust:Adjustment report": str(tmp_path / "adjustment.html")}
    results = run("Measurements to plan", MEASURED_POINTS=measured["POINTS"], **earlier, **network, **PLAN, **report)
    adjusted = run("adjustnetwork", POINTS=measured["POINTS"], **earlier, VARIANCE_COMPONENTS=True)
    assert (adjusted["CENTRING"] != pytest.approx(0.1)) == estimate
    estimates = {name: adjusted[name] for name in ESTIMATES}
    by_hand = run("optimizeplan", **network, **estimates, OUTPUT_PLAN=TEMPORARY, OUTPUT_POINTS=TEMPORARY)
    assert counts(results["plan:Plan"]) == counts(by_hand["OUTPUT_PLAN"])
    assert achieved(results["plan:Points with accuracy"]) == pytest.approx(achieved(by_hand["OUTPUT_POINTS"]))
    assert by_hand["COST"] < run("optimizeplan", **network, INSTRUMENT=4, CENTRING=0.1)["COST"]
    assert [row["id"] for row in rows(results["plan:Points with accuracy"]) if row["meets"]] == ["C", "D"]
    assert (tmp_path / "adjustment.html").stat().st_size


def test_field_book_to_plan(tmp_path):
    path = tmp_path / "day"
    path.write_bytes(written("GSI", made_up(setups=6, targets=4, sets=3)))
    network = quadrilateral()
    check = {"import:Check of the field book": str(tmp_path / "check.html"), "adjust:Adjusted points": TEMPORARY}
    results = run("Field book to plan", INPUT=str(path), **network, **PLAN, **check)
    book = run("importfieldbook", INPUT=str(path), OUTPUT_POINTS=TEMPORARY, OUTPUT_OBSERVATIONS=TEMPORARY)
    measured = {"POINTS": book["OUTPUT_POINTS"], "OBSERVATIONS": book["OUTPUT_OBSERVATIONS"]}
    adjusted = run("adjustnetwork", **measured, **ESTIMATING, CURVATURE=True)
    assert adjusted["SIGMA_DIRECTION"] == pytest.approx(0.3 / 2**0.5, rel=0.3)
    estimates = {name: adjusted[name] for name in ESTIMATES}
    by_hand = run("optimizeplan", **network, **estimates, OUTPUT_PLAN=TEMPORARY, OUTPUT_POINTS=TEMPORARY)
    assert counts(results["plan:Plan"]) == counts(by_hand["OUTPUT_PLAN"])
    assert achieved(results["plan:Points with accuracy"]) == pytest.approx(achieved(by_hand["OUTPUT_POINTS"]))
    assert len(rows(results["adjust:Adjusted points"])) == 10
    assert "No measurement is out of line" in (tmp_path / "check.html").read_text(encoding="utf-8")
