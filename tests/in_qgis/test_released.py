"""What release 49f9223 promised still holds, and what it saved with tests/support/contract.py still opens."""

import json
import shutil
from pathlib import Path

import contract
import pytest
from qgis.core import QgsProject
from qgis_support import PROVIDER, rows, run

SAVED = Path(__file__).parent.parent / "data" / "release-1"
RELEASED = json.loads((SAVED / "contract.json").read_text("utf-8"))
# Never documented, and passed by position it means what it did.
RENAMED = {("plan_report", "degrees"): ["angle_unit", "<AngleUnit.GON: 0>"]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return Path(shutil.copytree(SAVED, tmp_path_factory.mktemp("release") / "saved"))


@pytest.mark.parametrize("name", RELEASED["algorithms"])
def test_parameters_defaults_fields_and_results(name, folder):
    released, algorithm = RELEASED["algorithms"][name], PROVIDER.algorithm(name)
    today = contract.parameters(algorithm)
    assert [key for key in today if key in released["parameters"]] == list(released["parameters"])
    for key, now in today.items():
        then = released["parameters"].get(key)
        if then is None:
            assert now["optional"] or now["default"] is not None, f"old scripts do not give {key}"
        else:
            assert (now["type"], now["default"]) == (then["type"], then["default"]), key
            assert now["options"][: len(then["options"])] == then["options"] and now["optional"] >= then["optional"]
    assert released["outputs"].items() <= {(output.name(), output.type()) for output in algorithm.outputDefinitions()}
    if "fields" in released:
        found = contract.results(name, folder)
        for key, fields in released["fields"].items():
            assert fields.items() <= found["fields"][key].items(), key
        assert {key: found["numbers"][key] for key in released["numbers"]} == pytest.approx(released["numbers"], 1e-4)


@pytest.mark.parametrize("name", RELEASED["python"])
def test_python_names(name):
    released = [RENAMED.get((name, entry[0]), entry) for entry in RELEASED["python"][name]]
    today = contract.python_names()[name]
    assert today[: len(released)] == released
    assert [argument for argument, default in today[len(released) :] if default == "required"] == []


def test_a_saved_model_runs(folder):
    assert contract.model_results(folder) == RELEASED["model"]


def test_a_saved_project_opens_styled_and_its_plan_holds(folder):
    project = QgsProject.instance()
    assert project.read(str(folder / "project.qgs"))
    try:
        (plan,), (points,) = project.mapLayersByName("OUTPUT_PLAN"), project.mapLayersByName("OUTPUT_POINTS")
        assert [layer.renderer().type() for layer in (plan, points)] == ["RuleRenderer"] * 2
        again = run("analyzeplan", POINTS=points, SIGHTS=plan, **contract.LIMITS, OUTPUT_POINTS="TEMPORARY_OUTPUT")
        assert again["MEETS_TARGET"] and again["COST"] == RELEASED["algorithms"]["optimizeplan"]["numbers"]["COST"]
        saved, fresh = ([row["achieved"] for row in rows(layer)] for layer in (points, again["OUTPUT_POINTS"]))
        assert fresh == pytest.approx(saved)
    finally:
        project.clear()
