"""The parts of the panel that need no window. The panel as a whole is in test_desktop.py."""

import json
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from qgis_support import make_layer, point_layer, rows

from qgis.core import QgsPointXY, QgsProject, QgsVectorLayer, QgsVectorLayerUtils  # isort: skip
from qgis.PyQt.QtCore import QCoreApplication  # isort: skip

from sightplan.algorithms.adjustnetwork import AdjustNetwork
from sightplan.algorithms.candidatesights import CandidateSights
from sightplan.algorithms.candidatestations import CandidateStations
from sightplan.algorithms.compareepochs import CompareEpochs
from sightplan.algorithms.optimizeplan import OptimizePlan
from sightplan.geodesy.measuring.units import AngleUnit
from sightplan.geodesy.messages import InputError
from sightplan.geodesy.network import CostModel, Method, Network, Pair, Point, Requirements, Role, Sight
from sightplan.geodesy.planning.analysis import analyze
from sightplan.layers.geopackage import save_layers
from sightplan.report.wording import setting_titles
from sightplan.ui import network_layers
from sightplan.ui.assessment import assess
from sightplan.ui.editing import Editor
from sightplan.ui.fingerprint import fingerprint
from sightplan.ui.following import Follower
from sightplan.ui.instruments import OwnInstrument
from sightplan.ui.jobs import PanelJob, network_job
from sightplan.ui.plans import set_plan_shown, stop_text, summary
from sightplan.ui.settings import read_networks
from sightplan.ui.verdict import judge
from sightplan.ui.workspace import Workspace

POINTS = [Point("A", 0, 0, role="fixed"), Point("B", 100, 0, role="fixed"), Point("C", 40, 200), Point("D", 90, 60)]
SIGHTS = [Sight(a.id, b.id) for a in POINTS for b in POINTS if a is not b]
limits = st.none() | st.floats(0.2, 2)


@given(st.lists(st.integers(0, 2), min_size=12, max_size=12), st.floats(0.2, 2), limits, st.sampled_from([None, 95]))
def test_the_verdict_is_green_just_when_the_analysis_meets_its_limits(reps, target, lateral, confidence):
    network = Network(POINTS, SIGHTS, [Pair("C", "D", lateral)])
    analysis = analyze(network, Requirements(target, confidence=confidence), reps, blunders=False)
    verdict = judge(analysis)
    assert verdict.good == analysis.meets_target
    if analysis.worst_ratio is not None:
        assert verdict.findings[0].value / verdict.findings[0].limit == pytest.approx(analysis.worst_ratio)


def test_a_precise_plan_that_is_not_checked_enough_is_not_green():
    verdict = judge(analyze(Network(POINTS, SIGHTS[:3]), Requirements(5, min_redundancy=0.1)))
    assert verdict.good is False and verdict.headline == "Redundancy of A → C: 0.000, needs 0.1"


def test_the_fingerprint_sees_changes_but_not_the_order():
    network, wanted = Network(POINTS, SIGHTS), Requirements(1)
    assert fingerprint(network, wanted) == fingerprint(Network(POINTS[::-1], SIGHTS[::-1]), wanted)
    assert fingerprint(network, wanted) != fingerprint(network, Requirements(2))
    assert fingerprint(network, wanted) != fingerprint(replace(network, sights=SIGHTS[1:]), wanted)


@pytest.mark.parametrize(
    ("saved", "target"),
    [
        ('{"version": 1, "layers": {}, "parameters": {"TARGET": 2}, "instrument": {}}', 2),
        (json.dumps({"version": 9, "parameters": {"TARGET": 3}, "layers": 7, "unknown": 1}), 3),
        (json.dumps({"version": 2, "current": 5, "networks": [{"parameters": {"TARGET": 4}}]}), 4),
        ('{"version": 2, "networks": [7]}', None),
        ("[1", None),
        ("[1]", None),
    ],
)
def test_settings_of_this_and_other_versions(saved, target):
    project = QgsProject()
    project.writeEntry("sightplan", "panel", saved)
    networks, current = read_networks(project)
    assert [(n.parameters["TARGET"], n.layers) for n in networks] == ([(target, {})] if target else []) and not current


def test_an_estimate_in_arc_seconds_is_saved_in_mgon():
    own = OwnInstrument.from_parameters("x", {"INSTRUMENT": 4, "ANGLE_UNIT": 1, "SIGMA_DIRECTION": 3.24})
    assert (own.direction, own.zenith, own.distance) == pytest.approx((1, 0.15, 0.6))
    assert own.parameters(angle_unit=AngleUnit.DEGREES)["SIGMA_DIRECTION"] == pytest.approx(3.24)


def editor_of(points, sights):
    workspace = Workspace(QgsProject())
    workspace.close()  # its project goes without notice, as that of the desktop never does
    for name, layer in (("POINTS", points), ("SIGHTS", sights)):
        workspace.choose(name, workspace.project.addMapLayer(layer))
    return Editor(workspace)


def corners():
    return point_layer([{"id": point.id, "x": point.x, "y": point.y, "role": point.role.value} for point in POINTS])


@given(st.lists(st.tuples(st.integers(1, 4), st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=4))
def test_lines_follow_any_moves_and_their_undoing(moves):
    lines = [
        {"wkt": "LineString (0 0, 100 0, 90 60)"},
        {"wkt": "LineString (40 200, 50 100, 90 60)", "from": "D", "to": "C"},
    ]
    editor = editor_of(corners(), make_layer(lines))
    follower, points, sights = Follower(editor), editor.layer("POINTS"), editor.layer("SIGHTS")

    def drawn():
        QCoreApplication.processEvents()
        return [feature.geometry().asPolyline() for feature in sights.getFeatures()]

    before = drawn()
    for point, x, y in moves:
        editor.move_points([point], QgsPointXY(300 * point + x, y))
        a, b, c, d = (feature.geometry().asPoint() for feature in points.getFeatures())
        assert drawn() == [[a, b, d], [c, QgsPointXY(50, 100), d]]
    points.rollBack()
    assert drawn() == before
    follower.close()


def test_a_new_search_keeps_drawn_and_measured_sights():
    editor = editor_of(corners(), make_layer([{"from": "A", "to": "B", "measured": 0}]))
    assert editor.take_found([("A", "B"), ("A", "C"), ("A", "D")], Method.TOTAL_STATION) == (2, 0)
    sights = editor.layer("SIGHTS")
    sights.changeAttributeValue(next(sights.getFeatures("\"to\" = 'C'")).id(), sights.fields().indexOf("measured"), 2)
    assert editor.take_found([], Method.GYRO) == (0, 0)
    assert editor.take_found([], Method.TOTAL_STATION) == (0, 1)
    assert sorted(row["to"] for row in rows(sights)) == ["B", "C"]


def test_a_station_that_is_found_again_keeps_its_name_and_its_sights():
    def found(*spots):
        records = [{"id": f"S{n}", "x": x, "y": 9, "z": z, "role": "station"} for n, (x, z) in enumerate(spots, 1)]
        added, removed, lines = editor.take_stations(point_layer(records).getFeatures())
        return added, removed, len(lines.sights)

    editor = editor_of(corners(), make_layer([{"from": "A", "to": "B"}]))
    assert found((10, 1.5), (20, 1.5), (30, 1.5)) == (3, 0, 0)
    editor.take_found([("S1", "A"), ("S2", "A"), ("S3", "A")], Method.TOTAL_STATION)
    editor.add_sight("S1", "A", Method.TOTAL_STATION)
    assert found((10, 1.5), (20, 1.5), (30, 1.5)) == (0, 0, 0)
    assert found((5, 1.5), (10, 1.5), (20, 8.0)) == (2, 2, 2)
    stations = {e.name: (e.place.x(), e.height) for e in editor.entries().values() if e.role is Role.STATION}
    assert stations == {"S1": (10, 1.5), "S2": (5, 1.5), "S3": (20, 8.0)}
    assert editor.ruled_out() == {("S1", "A", "total_station")} and editor.layer("SIGHTS").featureCount() == 2


@pytest.mark.parametrize(("room", "clearance"), [({}, 1), ({"STATION_CLEARANCE": 2.5}, 2.5)])
def test_stations_do_not_take_the_clearance_of_the_sights(room, clearance):
    workspace = editor_of(corners(), make_layer([{"from": "A", "to": "B"}])).workspace
    workspace.choose("AREA", workspace.project.addMapLayer(make_layer([{"wkt": "Polygon ((0 0, 9 0, 9 9, 0 0))"}])))
    workspace.settings.parameters.update(room, CLEARANCE=0.2)
    assert network_job(workspace, CandidateStations).real("CLEARANCE") == clearance
    assert network_job(workspace, CandidateSights).real("CLEARANCE") == 0.2


def test_a_stop_names_the_cost_and_warns_of_a_plan_that_saves_nothing():
    numbers = {"COST": 218, "UNIFORM_COST": 1941, "PROVEN": False, "SETUPS": 9, "REPETITIONS": 83}
    assert stop_text(numbers, CostModel.TIME) == "Stopped at the best plan so far: 3 h 38 min."
    assert "32 h 21 min. It is no cheaper than measuring every" in stop_text({**numbers, "COST": 1941}, CostModel.TIME)
    assert "no cheaper" not in stop_text({**numbers, "COST": 1941, "PROVEN": True}, CostModel.TIME)
    assert "stopped" not in summary(numbers, CostModel.TIME)
    assert "stopped" in summary({**numbers, "STOPPED": True}, CostModel.TIME)
    assert "stopped" not in summary({**numbers, "STOPPED": True, "PROVEN": True}, CostModel.TIME)


def test_numbered_points_get_the_next_number():
    editor = editor_of(point_layer([{"Number": 41, "x": 0, "y": 0}]), make_layer([{"from": 1, "to": 2}]))
    editor.add_point(QgsPointXY(5, 5), Role.FIXED)
    assert {"Number": 42, "role": "fixed"} in rows(editor.layer("POINTS"))


def test_a_layer_that_cannot_be_edited_is_named(tmp_path):
    (tmp_path / "sights.csv").write_text("from,to\nA,B\n")
    table = QgsVectorLayer(f"{(tmp_path / 'sights.csv').as_uri()}?geomType=none", "list", "delimitedtext")
    with pytest.raises(InputError, match="“list” cannot be edited"):
        editor_of(corners(), table).add_sight("A", "C", Method.TOTAL_STATION)


def test_a_job_reads_the_layers_as_they_were_even_when_they_are_gone():
    editor = editor_of(corners(), make_layer([{"from": "A", "to": "B"}, {"from": "A", "to": "C"}]))
    editor.add_sight("A", "D", Method.TOTAL_STATION)
    job = PanelJob(OptimizePlan, {name: editor.layer(name) for name in ("POINTS", "SIGHTS")}, {"TARGET": 2})
    editor.workspace.project.removeAllMapLayers()
    # A polar point at 204 m is known across its sight to 204 m × √2 × 0.3 mgon.
    assert assess(job).verdict.headline == "Worst point C: 1.36 mm, within 2"


def test_a_new_point_keeps_its_value_in_a_field_that_is_added_later(tmp_path):
    saved = save_layers({"POINTS": corners()}, tmp_path / "points.gpkg", lambda *_: None)["POINTS"]
    editor = editor_of(saved, make_layer([{"from": "A", "to": "B"}]))
    editor.add_point(QgsPointXY(5, 5), Role.NEW)
    editor.change_points([min(saved.allFeatureIds())], {"occupy": False})
    assert saved.commitChanges()
    assert [row["occupy"] for row in rows(saved)] == [None] * 4 + [False]


def live_view(ends, **layers):
    """In a hall with a pillar between B and C."""
    hall = "Polygon ((-9 -9, 109 -9, 109 209, -9 209, -9 -9), (89 28, 93 28, 93 32, 89 32, 89 28))"
    sights = make_layer([{"from": start, "to": end} for start, end in ends.split()])
    layers.update(POINTS=corners(), SIGHTS=sights, AREA=make_layer([{"wkt": hall}]))
    return assess(PanelJob(OptimizePlan, layers, {"TARGET": 9, "SIGMA_WALL": 0.1}))


def test_a_sight_through_rock_does_not_count_in_the_live_view():
    clear, blocked = live_view("AB AC AD BA"), live_view("AB AC AD BA BC")
    assert blocked.verdict == clear.verdict and clear.verdict.good and not clear.warnings
    assert blocked.warnings == ["Through rock, and not counted: B → C."]
    assert live_view("AB AD BA BC").verdict.headline == "Not determined: C"


@pytest.mark.parametrize(("ends", "joined"), [("AB AC AD", False), ("AB AC AD DA DC", True)])
def test_a_breakthrough_whose_faces_see_each_other_is_remarked_on(ends, joined):
    pairs = make_layer([{"from": "C", "to": "D"}])
    assert any("joins the pair C → D" in text for text in live_view(ends, PAIRS=pairs).warnings) == joined


def test_the_stations_that_a_shown_plan_leaves_out_lose_their_names():
    stations = [{"id": name, "x": 0, "y": 0, "role": "station", "sets": sets} for name, sets in (("S1", 2), ("S11", 0))]
    points, workspace = point_layer(stations), editor_of(corners(), make_layer([{"from": "A", "to": "B"}])).workspace
    network_layers._set_style("POINTS", points)
    workspace.choose("POINTS", workspace.project.addMapLayer(points))
    workspace.settings.layers["OUTPUT_POINTS"] = workspace.project.addMapLayer(point_layer(stations)).id()
    for shown, names in ((True, ["S1"]), (False, ["S1", "S11"])):
        set_plan_shown(workspace, shown)
        labels, _ = QgsVectorLayerUtils.getValues(points, points.labeling().settings().fieldName)
        assert list(filter(None, labels)) == names


def test_reports_call_settings_what_their_dialogs_call_them():
    definitions = [d for kind in (OptimizePlan, AdjustNetwork, CompareEpochs) for d in kind().define()]
    assert set(setting_titles().items()) <= {(d.name(), d.description().split(" (")[0]) for d in definitions}
