"""A plan against the network as it is later, the verdict on it, and the settings that it rests on."""

import math
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qgis_support import make_layer, point_layer

from qgis.core import QgsProject  # isort: skip

from sightplan.algorithms import inputs
from sightplan.algorithms.optimizeplan import OptimizePlan
from sightplan.geodesy.measuring.units import AngleUnit
from sightplan.geodesy.messages import InputError
from sightplan.geodesy.network import LimitKind, Network, Pair, Point, Requirements, Sight
from sightplan.geodesy.planning.analysis import analyze
from sightplan.ui import plans
from sightplan.ui.assessment import assess
from sightplan.ui.assumptions import DOUBLE_RUN, Conditions
from sightplan.ui.jobs import PanelJob, Snapshot, network_job
from sightplan.ui.plan_counts import same_points
from sightplan.ui.settings import Settings
from sightplan.ui.verdict import judge
from sightplan.ui.wording import in_panel_words
from sightplan.ui.workspace import Workspace

PLACES = {"A": (0, 0), "B": (100, 0), "C": (40, 200), "D": (90, 60), "E": (-50, 90)}
ENDS = [(start, end) for start in PLACES for end in PLACES if start != end]


def job_of(places=PLACES, names=None, sights=ENDS, cells=None, **parameters):
    names, cells = {name: name for name in places} | (names or {}), cells or {}
    points = [
        {"id": names[name], "x": x, "y": y, "role": "fixed" if name in "AB" else "new"}
        for name, (x, y) in places.items()
    ]
    usual = {"measured": 0, "max_reps": 9}
    lines = [{"from": names[a], "to": names[b], **usual, **cells.get((a, b), {})} for a, b in sights]
    layers = {"POINTS": point_layer(points), "SIGHTS": make_layer(lines)}
    return PanelJob(OptimizePlan, layers, {"TARGET": 0.8, "SETUP_COST": 3, "EFFORT": 0, **parameters})


def planned(**changes):
    job = job_of(**changes, OUTPUT_PLAN="panel", OUTPUT_POINTS="panel")
    numbers = job.algorithm.compute(job)
    return numbers, [Snapshot(job.layers[name].memory_layer(name)) for name in ("OUTPUT_PLAN", "OUTPUT_POINTS")]


@pytest.fixture(scope="module")
def plan():
    return planned()[1]


@settings(max_examples=25, deadline=None)
@given(st.permutations([*PLACES, "X", "Y", "007"]), st.sampled_from([*PLACES, None]), st.integers(1, 30))
def test_names_change_nothing_even_for_a_point_that_has_moved(plan, names, moved, shift):
    places = {name: (x + shift * (name == moved), y) for name, (x, y) in PLACES.items()}
    plain, renamed = assess(job_of(places), plan), assess(job_of(places, dict(zip(PLACES, names))), plan)
    assert renamed.counts == plain.counts and 0 in plain.counts.reps and not plain.counts.added
    values = [[finding.value for finding in one.verdict.findings] for one in (plain, renamed)]
    assert values[0] == pytest.approx(values[1])


def test_the_ends_of_a_shaft_are_told_apart_by_their_sights():
    then = {"top": (0, 0), "foot": (0, 0), "yard": (9, 0), "drift": (0, 9)}
    now = {"1": (0, 0), "2": (0, 0), "yard": (9, 0), "drift": (0, 9)}
    names = same_points(then, now, [("yard", "top"), ("drift", "foot")], [("yard", "2"), ("drift", "1")])
    assert (names["top"], names["foot"]) == ("2", "1")


def test_sights_that_were_added_since_do_not_improve_the_plan():
    few = [ends for ends in ENDS if ends[0] in "AB"]
    numbers, plan = planned(sights=few)
    later = assess(job_of(), plan)
    assert later.verdict.findings[0].value == pytest.approx(numbers["WORST"])
    assert later.counts.added == len(ENDS) - len(few)


def test_what_was_measured_since_does_not_count_twice_and_a_blocked_sight_not_at_all(plan):
    before = assess(job_of(), plan)
    used = {ends: count for ends, count in zip(ENDS, before.counts.reps) if count}
    done = assess(job_of(cells={ends: {"measured": count} for ends, count in used.items()}), plan)
    assert not any(done.counts.reps)
    assert done.verdict.findings[0].value == pytest.approx(before.verdict.findings[0].value)
    blocked = assess(job_of(cells={ends: {"max_reps": 0} for ends in used}), plan)
    assert blocked.verdict.good is False and blocked.counts.lost == len(used)


POINTS = [Point(name, x, y, role="fixed" if name in "AB" else "new") for name, (x, y) in PLACES.items()]
NETWORK = Network(POINTS, [Sight(*ends) for ends in ENDS])


@pytest.mark.parametrize("target", [None, 0.01, 9])
@pytest.mark.parametrize("lateral", [None, 9])
def test_a_limit_that_is_not_checked_is_never_green(target, lateral):
    network = replace(NETWORK, pairs=[Pair("C", "D", lateral, vertical=5)])
    verdict = judge(analyze(network, Requirements(target)))
    assert verdict.good is False and "vertical limit of pair C → D" in verdict.headline + verdict.detail
    assert "within" not in verdict.headline


def test_a_limit_on_movement_is_worded_as_one():
    standard = judge(analyze(NETWORK, Requirements(9))).findings[0].value
    verdict = judge(analyze(NETWORK, Requirements(9, limit_kind=LimitKind.DISPLACEMENT)))
    assert verdict.findings[0].value == pytest.approx(4.39 * standard, rel=1e-3)
    assert "detects" in verdict.headline and "80 %" in verdict.detail and "95 %" in verdict.detail


def test_messages_use_the_labels_of_the_panel():
    places = {"MAX_REPS": ("Most repetitions", "Settings"), "TARGET": ("Target (mm)", "Plan")}
    text = in_panel_words("Point PILLAR in /x/TARGET.gpkg: raise TARGET or MAX_REPS.", places, "Plan")
    assert text == "Point PILLAR in /x/TARGET.gpkg: raise “Target” or “Most repetitions” on the tab Settings."
    text = in_panel_words("Check SCALE_FACTOR.", places, "Plan")
    assert text.endswith("” in the dialog Adjust network.") and "_" not in text


def detached(project=None):
    workspace = Workspace(project or QgsProject())
    workspace.close()  # its project goes without notice, as that of the desktop never does
    return workspace


def test_another_angle_unit_leaves_the_instruments_and_conditions_as_they_are():
    workspace = detached()
    workspace.update({"SIGMA_GYRO": 1.0, **Conditions.TUNNEL.parameters(AngleUnit.GON)})
    workspace.set("ANGLE_UNIT", 1)
    assert workspace.parameters()["SIGMA_GYRO"] == pytest.approx(3.24)
    assert Conditions.of(workspace.parameters()) is Conditions.TUNNEL


@pytest.mark.parametrize(("double", "single_run"), [(True, 0.3 * math.sqrt(2)), (False, 0.3)])
def test_a_repetition_of_levelling_is_a_single_run(double, single_run):
    workspace = detached()
    workspace.update({"SIGMA_LEVELLING": 0.3, DOUBLE_RUN: double})
    job = PanelJob(OptimizePlan, {}, workspace.parameters())
    assert inputs.instrument(job).levelling == pytest.approx(single_run)


@pytest.fixture
def released(tmp_path):
    """A project with a plan, as the panel of release 1.0 saved it."""
    zipfile.ZipFile(Path(__file__).parent.parent / "data" / "panel-1.0.zip").extractall(tmp_path)
    project = QgsProject()
    assert project.read(str(tmp_path / "site.qgz"))
    yield detached(project)
    project.clear()


def test_a_project_of_the_first_release_opens_whole_and_its_plan_is_still_current(released):
    assert [network.name for network in released.networks] == ["site"] and released.settings.instrument[
        "name"
    ] == "Ours"
    entered = {"TARGET": 0.7, "MIN_REDUNDANCY": 0.1, "CENTRING": 0.2, "SETUP_COST": 3, "MAX_DISTANCE": 250}
    assert released.settings.parameters == {**entered, "INSTRUMENT": 0}
    found = assess(network_job(released, OptimizePlan), plans.plan_sources(released))
    assert found.verdict.headline == "Worst point P4: 0.66 mm, within 0.7"
    assert plans.is_current(released, found.fingerprint, found.counts) and plans.plan_report(released)

    first = released.settings
    released.adopt(Settings(name="second"))
    again = detached(released.project)
    assert again.networks == [first, released.settings] and again.settings.name == "second"


def test_pairs_whose_file_is_missing_are_not_dropped_in_silence(released):
    pairs = released.layer("PAIRS")
    pairs.setDataSource(pairs.source().replace("site.gpkg", "gone.gpkg"), "Pairs", "ogr")
    with pytest.raises(InputError, match="“Pairs” cannot be opened"):
        network_job(released, OptimizePlan)
