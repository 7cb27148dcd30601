"""What holds for all algorithms: their names, their help, the data forms, model steps, dialogs and batch mode."""

import sys
import time
from pathlib import Path

import desktop
import pytest
import sample_network as site
from installed import ROOT, call
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingParameterDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgsProcessingMapLayerComboBox
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtWidgets import QComboBox
from qgis_support import APP, PROVIDER, TEMPORARY, Log, algorithm, make_layer, new_context, refusal, rows, run, save

from sightplan.algorithms.base import SightplanAlgorithm
from sightplan.algorithms.batch import allow_reports_in_batches
from sightplan.algorithms.groups import ALGORITHM_IDS
from sightplan.algorithms.job import Job
from sightplan.benchmarks.fieldbook_files import made_up, written

# Saved models and scripts depend on these names, their order and their defaults.
OPTIMIZEPLAN = {
    **{"POINTS": None, "SIGHTS": None, "PAIRS": None, "TARGET": None, "DIMENSION": 0, "METHOD": 0, "CRITERION": 0},
    **{"CONFIDENCE": None, "INSTRUMENT": 0, "ANGLE_UNIT": 0, "SIGMA_DIRECTION": None, "SIGMA_ZENITH": None},
    **{"SIGMA_DISTANCE": None, "SIGMA_DISTANCE_PPM": None, "SIGMA_LEVELLING": 1, "SIGMA_GNSS_H": 3, "SIGMA_GNSS_V": 5},
    **{"SIGMA_GNSS_PPM": 0.5, "SIGMA_GYRO": None, "SIGMA_PLUMB": 1, "CENTRING": 0, "CENTRING_Z": 0, "MAX_REPS": 10},
    **{"COST_MODEL": 0, "SETUP_COST": 0, "MIN_REDUNDANCY": 0, "BOTH_WAYS": False, "STRATEGY": 0, "EFFORT": 1},
    **{"TIME_LIMIT": 0, "SEED": 0, "SNAP": 0.5, "ID_FIELD": None, "Z_FIELD": None, "FROM_FIELD": None},
    **{"TO_FIELD": None, "MINUTES_TOTAL_STATION": 1, "MINUTES_LEVELLING": 45, "MINUTES_TRIG_HEIGHT": 10},
    **{"MINUTES_GNSS": 30, "MINUTES_GYRO": 20, "MINUTES_DISTANCE": 1, "MINUTES_DIRECTION": 1, "MINUTES_PLUMB": 120},
    **{"SIGMA_ADDITIVE": None, "SIGMA_SCALE": None, "SIGMA_GYRO_CONSTANT": None, "SIGMA_REFRACTION": None},
    **{"SIGMA_WALL": None, "SIGMA_TILT": None, "AREA": None, "WALL_LAYER": 1, "LIMIT_KIND": 0, "POWER": 80},
    **{"JOB": None, "AUTHOR": None, "ELLIPSE_SCALE": 0},
}
SETTINGS = {
    "candidatestations": {"SPACING": 150},
    "optimizeplan": {"TARGET": 2, "EFFORT": 0},
    "analyzeplan": {"TARGET": 2},
    "tradeoff": {"TARGET_MIN": 2, "TARGET_MAX": 3, "STEPS": 2, "EFFORT": 0},
    "balancenetwork": {"TARGET": 5, "CONSTRAINTS": 0, "MAX_SHIFT": 0},
}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """By algorithm, parameters that it runs on, with every layer in a file."""
    folder, layers = tmp_path_factory.mktemp("inputs"), site.layers(sights=site.drawn_sights())
    first, later = (run("simulateobservations", **layers, SEED=seed, OUTPUT=TEMPORARY)["OUTPUT"] for seed in (0, 1))
    area = make_layer([{"wkt": "Polygon ((-20 -20, 440 -20, 440 310, -20 310, -20 -20))"}], None, "area")
    layers |= {"OBSERVATIONS": first, "LATER_OBSERVATIONS": later, "AREA": area}
    files = {key: save(layer, folder / f"{key}.gpkg") for key, layer in layers.items()}
    (folder / "points.txt").write_text("".join(f"{name} {x} {y} {z}\n" for name, (x, y, z) in site.PLACES.items()))
    run("exportgama", **files, OUTPUT=str(folder / "site.gkf"))
    (folder / "day.gsi").write_bytes(written("GSI", made_up(setups=2, targets=3, sets=2)))
    texts = {"importpoints": "points.txt", "importgama": "site.gkf", "importfieldbook": "day.gsi"}
    texts = {name: {"INPUT": str(folder / file)} for name, file in texts.items()}
    return {
        name: texts.get(name)
        or {**{k: v for k, v in files.items() if algorithm(name).parameterDefinition(k)}, **SETTINGS.get(name, {})}
        for name in ALGORITHM_IDS
    }


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


def destinations(name, folder):
    chosen = algorithm(name)
    return {
        d.name(): str(folder / f"{d.name()}.{d.defaultFileExtension()}")
        for d in chosen.destinationParameterDefinitions()
    }


def test_the_parameters_of_the_planning_algorithms():
    def defaults(name):
        chosen = algorithm(name)
        return [(d.name(), d.defaultValue()) for d in chosen.parameterDefinitions() if not d.isDestination()]

    assert defaults("optimizeplan") == list(OPTIMIZEPLAN.items())
    steering = {"MAX_REPS", "MIN_REDUNDANCY", "BOTH_WAYS", "STRATEGY", "EFFORT", "TIME_LIMIT", "SEED"}
    assert dict(defaults("analyzeplan")) == {k: v for k, v in OPTIMIZEPLAN.items() if k not in steering} | {
        "REPS_FIELD": None
    }
    added = {"TARGET_MIN": None, "TARGET_MAX": None, "STEPS": 10, "VARY": 0}
    assert dict(defaults("tradeoff")) == {k: v for k, v in OPTIMIZEPLAN.items() if k != "ELLIPSE_SCALE"} | added


@pytest.mark.parametrize("name", ALGORITHM_IDS)
def test_it_has_an_icon_help_and_a_short_dialog(name):
    chosen = PROVIDER.algorithm(name)
    assert isinstance(chosen, SightplanAlgorithm), chosen.shortHelpString()
    assert not QImage(chosen.svgIconPath()).isNull()
    assert len(chosen.shortHelpString()) > 80
    definitions = chosen.parameterDefinitions()
    assert [d.name() for d in definitions if not d.help()] == []
    advanced = QgsProcessingParameterDefinition.Flag.FlagAdvanced
    assert len([d for d in definitions if not d.isDestination() and not d.flags() & advanced]) <= 12


def test_the_dialog_offers_tables_as_sights(project):
    project.addMapLayers([site.layers()["SIGHTS"], site.layers(sights=site.drawn_sights())["SIGHTS"]])
    chosen = algorithm("analyzeplan")
    widget = QgsProcessingMapLayerComboBox(chosen.parameterDefinition("SIGHTS"))
    assert widget.findChild(QComboBox).count() == 2


def test_the_reference_page_is_current(tmp_path):
    call(sys.executable, ROOT / "tools" / "reference.py", tmp_path / "reference.md")
    assert (tmp_path / "reference.md").read_text("utf-8") == (ROOT / "docs" / "reference.md").read_text("utf-8"), (
        "make docs"
    )


@pytest.mark.parametrize("name", ALGORITHM_IDS)
def test_it_refuses_to_overwrite_any_input(name, inputs):
    output = next(iter(destinations(name, Path())))
    for key, path in inputs[name].items():
        if isinstance(path, str):
            assert f"input {key}" in refusal(name, **inputs[name], **{output: path})


@pytest.mark.parametrize("name", ALGORITHM_IDS)
def test_its_worker_touches_neither_the_project_nor_its_layers(name, inputs, project, tmp_path):
    layers = {key: QgsVectorLayer(path) for key, path in inputs[name].items() if str(path).endswith(".gpkg")}
    guarded = [project, *project.addMapLayers(list(layers.values()))]
    parameters = {**inputs[name], **{key: layer.id() for key, layer in layers.items()}, **destinations(name, tmp_path)}
    chosen, context, log, touched = algorithm(name), new_context(), Log(), []

    def watch(frame, event, method):
        if event == "c_call" and any(getattr(method, "__self__", None) is thing for thing in guarded):
            touched.append(f"{method.__name__} in {Path(frame.f_code.co_filename).name}")

    assert chosen.prepare(parameters, context, log)
    sys.setprofile(watch)
    try:
        project.count()  # shows that the watch works
        results = chosen.runPrepared(parameters, context, log)
    finally:
        sys.setprofile(None)
    assert results and touched == [f"count in {Path(__file__).name}"]


def test_a_misspelt_parameter_is_an_error_and_an_absent_one_has_its_default():
    job = Job(algorithm("analyzeplan"), {}, new_context())
    for read in (job.value, job.real, job.choice, job.flag, job.text, job.wants, job.optional_source):
        with pytest.raises(LookupError, match="SETUP_COTS"):
            read("SETUP_COTS")
    assert job.integer("MAX_REPS") == 10


KROVAK = ("EPSG:5513", lambda x, y: (1_045_000 - y, 745_000 - x), 1)
FEET = ("EPSG:2263", lambda x, y: (984_000 + x * 3937 / 1200, 194_000 + y * 3937 / 1200), 1200 / 3937)
DEGREES = (
    "EPSG:4326",
    site.reprojected("PROJ:+proj=tmerc +lon_0=14.4 +lat_0=50 +datum=WGS84", "EPSG:4326", (-200, -150)),
    1,
)
COMPARED = {
    "candidatesights": ("OUTPUT", "from to"),
    "fieldprogress": ("OUTPUT", "measured reps"),
    "compareepochs": ("OUTPUT_SHIFTS", "id test"),
    "optimizeplan": ("OUTPUT_PLAN", "reps redundancy"),
    "tradeoff": ("OUTPUT", "cost worst"),
    "balancenetwork": ("OUTPUT_POINTS", "id sd_x sd_y"),
    "simulateobservations": ("OUTPUT", "from to slope_dist zenith"),
    "adjustnetwork": ("OUTPUT_POINTS", "id sd_x sd_y bearing"),
}


@pytest.mark.parametrize("name", COMPARED)
def test_it_gives_one_result_in_any_crs(name, inputs):
    output, fields = COMPARED[name]

    def result(crs, place, unit):
        layers = site.layers(site.point_records(place, unit), site.drawn_sights(place), crs)
        table = run(name, **{**inputs[name], **layers, "AREA": None, "SCALE_FACTOR": 1, output: TEMPORARY})[output]
        return [row[field] for row in rows(table) for field in fields.split()]

    local = result(None, site.as_is, 1)
    assert len(local) >= 4
    for form in (KROVAK, FEET, DEGREES):
        assert result(*form) == pytest.approx(local, rel=1e-3, abs=1e-6)


def test_all_of_them_work_as_steps_of_one_model(inputs):
    """Each step takes layers, files or numbers from the ones before it."""
    points = {"POINTS": ("importpoints", "OUTPUT")}
    candidates = {**points, "SIGHTS": ("candidatesights", "OUTPUT")}
    observed = {**points, "OBSERVATIONS": ("simulateobservations", "OUTPUT")}
    steps = {
        "importpoints": inputs["importpoints"],
        "candidatesights": {**points, "MAX_DISTANCE": 600},
        "analyzeplan": candidates,
        "optimizeplan": {**candidates, "TARGET": ("analyzeplan", "WORST"), "EFFORT": 0, "MIN_REDUNDANCY": 0.1},
        "simulateobservations": {
            "POINTS": ("optimizeplan", "OUTPUT_POINTS"),
            "SIGHTS": ("optimizeplan", "OUTPUT_PLAN"),
        },
        "adjustnetwork": observed,
        "exportgama": observed,
        "candidatestations": {**inputs["candidatestations"], **points},
        "exportfieldplan": {**points, "SIGHTS": ("optimizeplan", "OUTPUT_PLAN")},
        "fieldprogress": {**observed, "SIGHTS": ("optimizeplan", "OUTPUT_PLAN")},
        "compareepochs": {**observed, "LATER_OBSERVATIONS": ("simulateobservations", "OUTPUT")},
        "importfieldbook": {**inputs["importfieldbook"], "POINTS": ("candidatestations", "OUTPUT")},
        "importgama": {"INPUT": ("exportgama", "OUTPUT")},
        "balancenetwork": {
            **{"POINTS": ("importgama", "OUTPUT_POINTS"), "SIGHTS": ("importgama", "OUTPUT_SIGHTS")},
            **SETTINGS["balancenetwork"],
        },
        "tradeoff": {
            **{**candidates, "POINTS": ("adjustnetwork", "OUTPUT_POINTS"), **SETTINGS["tradeoff"]},
            "SIGMA_DIRECTION": ("adjustnetwork", "SIGMA_DIRECTION"),
        },
    }
    model, sources = QgsProcessingModelAlgorithm("all"), QgsProcessingModelChildParameterSource
    for name, parameters in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"sightplan:{name}")
        child.setChildId(name)
        for key, value in parameters.items():
            source = sources.fromChildOutput(*value) if isinstance(value, tuple) else sources.fromStaticValue(value)
            child.addParameterSources(key, [source])
        model.addChildAlgorithm(child)
    assert set(steps) == set(ALGORITHM_IDS)
    context, log = new_context(), Log()
    outputs, succeeded = model.run({}, context, log)
    assert succeeded, log.warnings
    results = outputs["CHILD_RESULTS"]
    assert results["optimizeplan"]["COST"] <= results["analyzeplan"]["COST"]
    assert results["optimizeplan"]["WORST"] <= results["analyzeplan"]["WORST"] * (1 + 1e-9)
    assert results["adjustnetwork"]["DOF"] > 0
    assert results["balancenetwork"]["WORST"] > 0
    assert results["exportfieldplan"]["SETUPS"] == results["optimizeplan"]["SETUPS"]
    assert (results["fieldprogress"]["MISSING"], results["compareepochs"]["MOVED"]) == (0, 0)
    assert {"tradeoff", "importfieldbook"} <= set(results)


@pytest.mark.parametrize("name", ALGORITHM_IDS)
def test_it_runs_in_batch_mode(name, inputs, tmp_path, project):
    """Through QGIS's own batch dialog, with two rows, so its widgets supply every other value."""
    from processing.core.ProcessingConfig import ProcessingConfig
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    ProcessingConfig.initialize()
    dialog, context, files = BatchAlgorithmDialog(algorithm(name)), new_context(), []
    panel = dialog.mainWidget()
    panel.addRow()
    panel.checkLoadLayersOnCompletion.setChecked(True)
    for row in (0, 1):
        (tmp_path / str(row)).mkdir()
        for key, value in inputs[name].items():
            panel.wrappers[row][panel.parameter_to_column[key]].setParameterValue(value, context)
        for key, path in destinations(name, tmp_path / str(row)).items():
            panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column[key]).setValue(path)
            files.append(Path(path))
    restore, failure = allow_reports_in_batches(), None
    try:
        dialog.runAlgorithm()
    except Exception as error:
        # Its traceback would keep the dialog's task alive, and QGIS would wait for that at exit.
        failure = repr(error)
    deadline = time.monotonic() + 120
    while not failure and not dialog.runButton().isEnabled() and time.monotonic() < deadline:
        APP.processEvents()  # newer versions run each row as a task
        time.sleep(0.01)
    restore()
    assert failure is None
    assert [path for path in files if not path.exists()] == []
    tables = [rows(QgsVectorLayer(str(path))) for path in files if path.suffix == ".gpkg"]
    assert tables[: len(tables) // 2] == tables[len(tables) // 2 :]
    assert project.count() == len(tables)
    dialog.deleteLater()


@pytest.mark.skipif(not desktop.available(), reason="needs the QGIS desktop and Xvfb")
def test_the_menu_opens_each_dialog_and_results_load_styled(tmp_path):
    scenes = "plan_from_the_dialog", "every_dialog", "unloading"
    seen = desktop.Desktop(tmp_path).play("dialog_scenes", *scenes, timeout=150)
    assert seen["every_dialog"] == list(ALGORITHM_IDS)
    loaded = [[name, "RuleRenderer", False] for name in ("Plan", "Points with accuracy")]
    assert sorted(seen["plan_from_the_dialog"]) == loaded
    assert seen["unloading"] == [0, False, False]
