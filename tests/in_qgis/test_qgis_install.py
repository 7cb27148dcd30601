"""Each way of installing runs the main job outside the checkout."""

import configparser
import json
import os
import re
import resource
import sys
import zipfile

import pytest
import sample_network as site
from installed import ROOT, Profile, call, git_repository, plugin_zip, unpacked_plugin
from qgis.core import QgsFeature, QgsProject, QgsVectorLayer
from qgis_support import case_inputs, make_layer, refusal, render, rows, run, save

from sightplan.benchmarks.cases import case_names
from sightplan.geodesy import capacity
from sightplan.layers import table


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    clean = Profile(tmp_path_factory.mktemp("home"))
    unpacked_plugin(clean.plugins)
    clean.enable()
    return clean


def saved(inputs, folder):
    """The layers among the inputs go into one GeoPackage."""
    return {
        key: save(value, folder / "site.gpkg", key) if isinstance(value, QgsVectorLayer) else value
        for key, value in inputs.items()
    }


def planned(profile, inputs, folder):
    """Plan through qgis_process, and check the plan afresh."""
    outputs = {"OUTPUT_PLAN": "plan.gpkg", "OUTPUT_POINTS": "points.gpkg", "OUTPUT_REPORT": "report.html"}
    done = profile.run("optimizeplan", {**saved(inputs, folder), **{k: folder / name for k, name in outputs.items()}})
    assert done.returncode == 0, done.stdout + done.stderr
    results = json.loads(done.stdout)["results"]
    check = run("analyzeplan", **{**inputs, "SIGHTS": results["OUTPUT_PLAN"]})
    assert check["MEETS_TARGET"] and check["REPETITIONS"] == results["REPETITIONS"]
    assert "Field list" in (folder / "report.html").read_text("utf-8")
    return results


def test_the_zip_plans_in_a_clean_profile(profile, tmp_path):
    assert planned(profile, {**site.layers(), "TARGET": 2}, tmp_path)["COST"] > 0


@pytest.mark.skipif("metro" not in case_names(), reason="needs SIGHTPLAN_REFERENCE")
def test_the_metro_tunnel_comes_out_as_a_valid_styled_plan(profile, tmp_path):
    results = planned(profile, case_inputs("metro"), tmp_path)
    assert results["REPETITIONS"] <= 40
    assert results["UNIFORM_COST"] == 70
    layers = [QgsVectorLayer(results[name]) for name in ("OUTPUT_POINTS", "OUTPUT_PLAN")]
    assert all(layer.renderer().type() == "RuleRenderer" and layer.labelsEnabled() for layer in layers)
    render(layers, tmp_path / "metro.png", (900, 1400))


def test_a_git_clone_in_the_plugin_folder_plans_under_any_name(tmp_path):
    clean = Profile(tmp_path / "home")
    call("git", "clone", "-q", git_repository(tmp_path / "origin"), clean.plugins / "survey-main")
    clean.enable("survey-main")
    assert planned(clean, {**site.layers(), "TARGET": 2}, tmp_path)["COST"] > 0


def test_the_zip_meets_the_rules_of_the_plugin_repository(tmp_path):
    """Bandit's scan of the same files is part of `make lint`."""
    path = plugin_zip(tmp_path)
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        metadata = configparser.ConfigParser()
        metadata.read_string(archive.read("sightplan/metadata.txt").decode())
        assert b"GNU GENERAL PUBLIC LICENSE" in archive.read("sightplan/LICENSE")
        assert all(entry.external_attr >> 16 & 0o111 == 0 for entry in archive.infolist())
    general = metadata["general"]
    required = ("name", "description", "about", "version", "author", "email", "repository", "qgisMinimumVersion")
    assert all(general[key] for key in required)
    assert f'version = "{general["version"]}"' in (ROOT / "pyproject.toml").read_text()
    assert f"sightplan/{general['icon']}" in names
    assert path.stat().st_size < 25e6
    allowed = r"sightplan/(LICENSE|([\w-]+/)*[\w-]+\.(py|txt|md|svg|png|csv|json|gsi|model3|qm|ts))"
    assert [name for name in names if not re.fullmatch(allowed, name) or "/tests/" in name] == []


def test_too_large_an_input_is_refused_under_a_memory_cap(profile, tmp_path):
    """Three million rows would take several GB once they were read."""
    (tmp_path / "sights.csv").write_text("from,to\n" + "A,B\n" * 3_000_000)
    inputs = {"POINTS": save(site.layers()["POINTS"], tmp_path / "points.gpkg"), "SIGHTS": tmp_path / "sights.csv"}
    done = profile.run(
        "analyzeplan", inputs, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (800 << 20,) * 2)
    )
    assert done.returncode == 1
    assert f"the limit is {capacity.MAX_SIGHTS:,}" in done.stdout + done.stderr


@pytest.mark.parametrize(("name", "limit"), [("POINTS", capacity.MAX_POINTS), ("PAIRS", capacity.MAX_PAIRS)])
def test_limits_are_tested_before_a_feature_is_read(name, limit, monkeypatch):
    large, read = make_layer([], name="large"), table.features
    large.dataProvider().addFeatures([QgsFeature()] * (limit + 1))
    monkeypatch.setattr(table, "features", lambda source: None if source.sourceName() == "large" else read(source))
    assert f"the limit is {limit:,}" in refusal("analyzeplan", **{**site.layers(), name: large})


WITHOUT_LIBRARY = """
import sys
sys.modules[sys.argv[1]] = None
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback
application = QgsApplication([], False)
application.initQgis()
import sightplan
plugin = sightplan.classFactory(None)
plugin.initProcessing()
print(plugin.provider.warningMessage())
feedback = QgsProcessingFeedback()
succeeded = plugin.provider.algorithm(sys.argv[2]).run({}, QgsProcessingContext(), feedback)[1]
print(succeeded, feedback.textLog())
plugin.unload()
application.exitQgis()
"""


@pytest.mark.parametrize(("library", "needing"), [("scipy", "optimizeplan"), ("shapely", "candidatesights")])
def test_without_a_library_the_plugin_loads_and_says_what_to_install(profile, library, needing):
    output = call(sys.executable, "-c", WITHOUT_LIBRARY, library, needing, cwd=profile.plugins, env=profile.environment)
    warning, log = output.split("\n", 1)
    assert f"apt install python3-{library}" in warning
    assert log.startswith("False") and warning in log


def test_the_demo_leaves_a_styled_project_a_picture_and_a_report(tmp_path):
    call(sys.executable, ROOT / "tools" / "demo.py", tmp_path / "it's here", cwd=tmp_path)
    moved = (tmp_path / "it's here").rename(tmp_path / "moved")
    assert {"plan.gpkg", "plan.qgz", "map.png", "report.html"} <= {path.name for path in moved.iterdir()}
    project = QgsProject()
    assert project.read(str(moved / "plan.qgz"))
    assert all(layer.isValid() for layer in project.mapLayers().values())
    (plan,), (points,) = project.mapLayersByName("Plan"), project.mapLayersByName("Accuracy")
    assert plan.renderer().type() == "RuleRenderer"
    assert all(row["meets"] for row in rows(points))


SCRIPT = """
import importlib, importlib.util, pathlib, sys
import sightplan.api as api
assert importlib.util.find_spec("qgis") is None
assert pathlib.Path(api.__file__).is_relative_to(sys.prefix)
for module in sys.argv[1:]:
    importlib.import_module(module)
points = [api.Point("A", z=0, role="fixed"), api.Point("B", z=1)]
network = api.Network(points, [api.Sight("A", "B", "levelling", sigma=1.0)])
plan = api.optimize(network, api.Requirements(target=0.5))
print(plan.reps, round(api.analyze(network, reps=plan.reps).worst, 9))
"""


def test_pip_installs_a_wheel_and_a_git_url_without_qgis(tmp_path):
    """pip fetches numpy, scipy and shapely, so this also runs the core on their newest versions."""
    source, python = git_repository(tmp_path / "source"), tmp_path / "venv" / "bin" / "python"
    options = {"cwd": tmp_path, "env": {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}}
    call(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv", **options)
    pip = (sys.executable, "-m", "pip", "--quiet")
    call(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path / "wheels", source, **options)
    core = [
        path
        for name in ("geodesy", "optimizer", "visibility", "formats", "report")
        for path in (ROOT / name).rglob("*.py")
    ]
    modules = [".".join(("sightplan", *path.relative_to(ROOT).with_suffix("").parts)) for path in core]
    for requirement in (*(tmp_path / "wheels").glob("*.whl"), f"git+{source.as_uri()}"):
        call(*pip, "--python", python, "install", "--no-compile", requirement, **options)
        assert call(python, "-c", SCRIPT, *modules, **options) == "[4] 0.5\n"
        call(*pip, "--python", python, "uninstall", "--yes", "sightplan", **options)
