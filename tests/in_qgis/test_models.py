"""The two bundled models give what their steps give when they are run by hand."""

import pytest
from qgis_support import PROVIDER, TEMPORARY, rows, run

from sightplan.examples.catalogue import example
from sightplan.layers.example_layers import example_layers

PLAN = {"plan:Plan": TEMPORARY, "plan:Points with accuracy": TEMPORARY, "plan:Pairs with accuracy": TEMPORARY}


def counts(layer):
    return [(row["from"], row["to"], row["reps"]) for row in rows(layer)]


@pytest.mark.parametrize("name", ["Outline to plan", "Measurements to plan"])
def test_a_model_is_in_the_toolbox_and_valid(name):
    model = PROVIDER.algorithm(name)
    assert model.canExecute()[0] and model.shortHelpString()
    assert model.validate() == (True, [])


def test_outline_to_plan(tmp_path):
    layers = example_layers(example("tunnel"))
    seeing = {"POINTS": layers["POINTS"], "AREA": layers["AREA"], "MAX_DISTANCE": 400, "CLEARANCE": 0.5}
    limits = {"PAIRS": layers["PAIRS"], "CENTRING": 0.3, "SETUP_COST": 3, "MAX_REPS": 4, "EFFORT": 0}
    results = run("Outline to plan", **seeing, **limits, **PLAN, **{"plan:Field plan": str(tmp_path / "plan.html")})
    sights = run("candidatesights", **seeing, OUTPUT=TEMPORARY)["OUTPUT"]
    by_hand = run("optimizeplan", POINTS=layers["POINTS"], SIGHTS=sights, **limits, OUTPUT_PLAN=TEMPORARY)
    assert counts(results["plan:Plan"]) == counts(by_hand["OUTPUT_PLAN"])
    (pair,) = rows(results["plan:Pairs with accuracy"])
    assert pair["meets"] and pair["sd_lateral"] <= 12
    assert "WF" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert not any("CRS" in warning for warning in results.log.warnings)


def test_measurements_to_plan(tmp_path):
    measured, bridge = example_layers(example("instrument-test")), example_layers(example("bridge"))
    earlier = {"OBSERVATIONS": measured["OBSERVATIONS"], "INSTRUMENT": 4}
    network = {**bridge, "TARGET": 0.25, "EFFORT": 0}
    report = {"adjust:Adjustment report": str(tmp_path / "adjustment.html")}
    results = run("Measurements to plan", MEASURED_POINTS=measured["POINTS"], **earlier, **network, **PLAN, **report)
    adjusted = run("adjustnetwork", POINTS=measured["POINTS"], **earlier, VARIANCE_COMPONENTS=True)
    estimates = {name: value for name, value in adjusted.items() if name.startswith("SIGMA_")}
    by_hand = run("optimizeplan", **network, **estimates, OUTPUT_PLAN=TEMPORARY)
    assert counts(results["plan:Plan"]) == counts(by_hand["OUTPUT_PLAN"])
    assert by_hand["COST"] < run("optimizeplan", **network, INSTRUMENT=4)["COST"]
    assert all(row["meets"] for row in rows(results["plan:Points with accuracy"]))
    assert (tmp_path / "adjustment.html").stat().st_size
