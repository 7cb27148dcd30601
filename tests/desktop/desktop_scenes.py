"""What users do with the panel. These run inside the QGIS desktop; see test_desktop.py."""

from pathlib import Path

import numpy as np
from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.gui import QgsAttributeDialog, QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QLabel

A, B, C, D = (30, 30), (170, 35), (150, 120), (50, 110)


def ellipse_area(user):
    return sum(band.asGeometry().area() for band in user.session.overlay.ellipses.values() if band.numberOfVertices())


def line_ends(user):
    return {(round(v.x()), round(v.y())) for f in user.layer("SIGHTS").getFeatures() for v in f.geometry().vertices()}


def names(user):
    return sorted(layer.name() for layer in user.project.mapLayers().values())


def example(user, title):
    yield from user.new_project()
    yield from user.pick(user.dock.example.menu(), title)


def newcomer(user):
    """From the window as QGIS opens it to a field plan, with the mouse and one number."""
    yield from user.open_panel()
    dock = user.dock
    yield from user.picture("empty")
    yield from user.new_network("site")
    assert names(user) == ["Pairs", "Points", "Sights"] and not user.layer("POINTS").crs().isValid()
    yield from user.choose(dock.role, "fixed")
    yield from user.click(A, B)
    yield from user.choose(dock.role, "new")
    yield from user.click(C, D)
    drawn = sorted((row["id"], row["role"]) for row in user.rows("POINTS"))
    assert drawn == [("P1", "fixed"), ("P2", "fixed"), ("P3", "new"), ("P4", "new")]

    yield from user.press(dock.sight)
    yield from user.click(A, B, A, C)
    assert user.verdict == "Not determined: P4" and user.session.overlay.undetermined.numberOfVertices() == 1
    yield from user.picture("undetermined")
    yield from user.click(A, D)
    # A polar point at 150 m is known along its sight to 1 mm + 1.5 ppm.
    assert user.verdict in ("Worst point P3: 1.22 mm, within 2", "Worst point P3: 1.23 mm, within 2")
    assert not user.session.overlay.undetermined.numberOfVertices()
    polar = ellipse_area(user)
    yield from user.click(B, A, B, C)
    assert 0 < ellipse_area(user) < 0.9 * polar
    yield from user.click((160, 77.5))
    assert "Ruled out: P2 → P3" in user.message and np.isclose(ellipse_area(user), polar)
    yield from user.undo()
    assert ellipse_area(user) < 0.9 * polar and not any(row["max_reps"] == 0 for row in user.rows("SIGHTS"))

    yield from user.press(dock.point)
    before, area = line_ends(user), ellipse_area(user)
    yield from user.drag(D, (90, 135))
    assert line_ends(user) - before == {(90, 135)} and ellipse_area(user) != area
    yield from user.undo()
    assert line_ends(user) == before

    yield from user.press(dock.find_sights)
    assert len(user.rows("SIGHTS")) == 12
    yield from user.enter(TARGET=0.4, MIN_REDUNDANCY=0.1)
    assert "needs 0.4" in user.verdict
    yield from user.picture("live")
    assert all(user.layer(name).isModified() for name in ("POINTS", "SIGHTS"))
    for target in (0.6, 0.4):
        yield from user.enter(TARGET=target)
        yield from user.press(dock.optimise)
        assert user.verdict.endswith(f"within {target}"), user.message
        assert names(user) == ["Pairs", "Plan", "Points", "Points with accuracy", "Sights"]
        assert len(user.project.layerTreeRoot().children()) == 2
    assert "<svg" in (user.home / "site-plan.html").read_text() and dock.report.isEnabled()
    assert sorted(path.name for path in user.home.glob("site*.gpkg")) == ["site-plan.gpkg", "site.gpkg"]
    yield from user.picture("planned")
    for tab in (1, 2):
        dock.tabs.setCurrentIndex(tab)
        yield from user.picture(f"tab{tab}", dock)
    dock.tabs.setCurrentIndex(1)
    yield from user.press(dock.save)
    dock.tabs.setCurrentIndex(0)

    width, worst = user.canvas.extent().width(), dock.verdict.worst
    QTest.mouseClick(
        worst.viewport(), Qt.MouseButton.LeftButton, pos=worst.visualItemRect(worst.topLevelItem(0)).center()
    )
    centre = user.canvas.center()
    assert np.allclose((centre.x(), centre.y()), {"P3": C, "P4": D}[worst.topLevelItem(0).text(0)], atol=0.5)
    assert user.canvas.extent().width() < width
    assert user.project.write(str(user.home / "site.qgz"))
    saved = state(user)
    yield from user.new_project()
    assert user.verdict == "No network yet." and not ellipse_area(user) and not dock.form.widgets["TARGET"].value()
    user.iface.addProject(str(user.home / "site.qgz"))
    yield from user.settle()
    assert state(user) == saved and "cost" in saved["plan"]
    return saved


def state(user):
    widgets = user.dock.form.widgets
    return {
        "verdict": user.verdict,
        "plan": user.dock.verdict.plan.text(),
        "settings": [widgets["TARGET"].value(), widgets["MIN_REDUNDANCY"].value(), widgets["SIGHTS"].currentText()],
        "layers": names(user),
        "reps": [row["reps"] for row in user.rows("OUTPUT_PLAN")],
        "styled": user.layer("OUTPUT_PLAN").renderer().type(),
        "role": user.layer("POINTS").editorWidgetSetup(user.layer("POINTS").fields().indexOf("role")).type(),
    }


def next_day(user):
    """QGIS was started with the project, before the panel was ever shown."""
    assert user.session is None and user.project.count() == 5
    yield from user.open_panel()
    assert not user.project.isDirty()
    found = state(user)
    yield from user.enter(TARGET=0.5)
    assert "Optimise again" in user.dock.verdict.plan.text()
    yield from user.press(user.dock.optimise)
    assert user.project.count() == 5 and "within 0.5" in user.verdict and len(list(user.home.glob("site*.gpkg"))) == 2
    return found


def every_example(user):
    for title in ("Tunnel", "Mine", "Bridge", "Jihlava"):
        yield from example(user, title)
        assert " mm, " in user.verdict and "CRS" not in user.dock.verdict.detail.text()
        yield from user.choose(user.dock.form.widgets["EFFORT"], "Quick")
        yield from user.press(user.dock.optimise)
        assert "within" in user.verdict, user.message
        assert user.home / "Documents" / "Sightplan" in Path(user.layer("OUTPUT_PLAN").source()).parents
        yield from user.picture(title.lower())


def layer_of(user, uri, name, records):
    layer = QgsVectorLayer(uri, name, "memory")
    for wkt, *cells in records:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes(cells)
        layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    return user.project.addMapLayer(layer)


def own_layers(user):
    """Points with odd names in an odd field, and a traverse as one line without any field, in another CRS."""
    yield from user.new_project()
    east, north, widgets = 460_000, 5_550_000, user.dock.form.widgets
    places = {name: (east + x, north + y) for name, (x, y) in zip(("<b>1", "007", "a'b"), (A, B, C))}
    records = [(f"MultiPointZ (({x} {y} 0))", name) for name, (x, y) in places.items()]
    points = layer_of(user, "MultiPointZ?crs=EPSG:32633&field=cislo:string", "pillars", records)
    traverse = QgsGeometry.fromWkt(f"LineString ({', '.join(f'{x} {y}' for x, y in places.values())})")
    traverse.transform(QgsCoordinateTransform(points.crs(), QgsCoordinateReferenceSystem("EPSG:4326"), user.project))
    lines = layer_of(user, "LineString?crs=EPSG:4326", "traverse", [(traverse.asWkt(),)])
    yield
    user.project.setCrs(points.crs())
    user.canvas.setExtent(QgsRectangle(east, north, east + 200, north + 150))
    for name, text in (("POINTS", "pillars"), ("SIGHTS", "traverse"), ("ID_FIELD", "cislo")):
        yield from user.choose(widgets[name], text)
    assert user.verdict.startswith("Not determined")
    yield from user.press(user.dock.sight)
    yield from user.click(places["007"], places["<b>1"])
    assert user.verdict.startswith("Worst point")
    assert [(row["from"], row["to"]) for row in user.rows("SIGHTS") if row["from"]] == [("007", "<b>1")]

    # With the tools of QGIS itself.
    points.startEditing()
    points.translateFeature(2, 10, -20)
    points.changeAttributeValue(1, 0, "=1+1")
    yield from user.settle()
    assert user.verdict.startswith("Worst point"), user.dock.verdict.detail.text()
    assert [row["to"] for row in user.rows("SIGHTS") if row["to"]] == ["=1+1"]
    yield from user.press(user.dock.optimise)
    assert "TARGET" in user.message or "target" in user.message
    yield from user.enter(TARGET=1)
    yield from user.press(user.dock.optimise)
    assert "within 1" in user.verdict and user.layer("OUTPUT_PLAN").crs() == points.crs()

    yield from user.press(user.dock.point)
    yield from user.click(places["a'b"])
    yield from user.pick(user.session.point_tool.menu, "Fixed")
    assert "can rotate" in user.dock.verdict.detail.text() and not QApplication.activeModalWidget()
    yield from user.click(places["<b>1"])
    yield from user.pick(user.session.point_tool.menu, "Delete")
    assert (points.featureCount(), lines.featureCount()) == (2, 0)


def in_the_projects_crs(user):
    yield from user.new_project()
    user.project.setCrs(QgsCoordinateReferenceSystem("EPSG:5514"))
    user.canvas.setExtent(QgsRectangle(-745_000, -1_045_000, -744_800, -1_044_850))
    yield from user.new_network("krovak.gpkg")
    assert {user.layer(name).crs().authid() for name in ("POINTS", "SIGHTS", "PAIRS")} == {"EPSG:5514"}
    places = [(x - 745_000, y - 1_045_000) for x, y in (A, B, C)]
    yield from user.click(*places)
    points = user.layer("POINTS")
    assert QgsVectorLayerUtils.createFeature(points, context=points.createExpressionContext())["id"] == "P4"
    yield from user.press(user.dock.find_sights)
    yield from user.press(user.dock.sight)
    yield from user.click((-744_900, -1_044_967.5))
    yield from user.enter(MAX_DISTANCE=145)
    yield from user.press(user.dock.find_sights)
    kept = {(row["from"], row["to"]): row["max_reps"] for row in user.rows("SIGHTS")}
    assert kept == {("P1", "P2"): 0, ("P2", "P1"): 0, ("P2", "P3"): None, ("P3", "P2"): None}
    yield from user.click((-744_900, -1_044_967.5))
    yield from user.press(user.dock.pair)
    yield from user.click(places[0], places[2])
    form = user.dialog(QgsAttributeDialog)
    form.attributeForm().changeAttribute("lateral", 0.1)
    yield from user.picture("pair", form)
    form.accept()
    yield from user.settle()
    assert user.verdict.startswith("Pair P1 → P3 lateral") and user.verdict.endswith("needs 0.1")
    user.project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    yield from user.settle()
    assert 14.3 < user.session.overlay.ellipses[True].getPoint(0).x() < 14.5


def own_instruments(user):
    yield from example(user, "Bridge")
    box, weak = user.dock.instruments, user.verdict
    assert box.choices.currentText() == "Example: 1 mgon, 2 mm + 2 ppm"
    box.edit.trigger()
    dialog = QApplication.activeModalWidget()
    dialog.name.setText("Ours")
    dialog.sigmas["SIGMA_DISTANCE"].setValue(0.5)
    yield from user.picture("instrument", dialog)
    dialog.accept()
    yield from user.settle()
    better = user.verdict
    yield from user.choose(user.dock.form.widgets["ANGLE_UNIT"], "Degrees")
    assert user.verdict == better != weak
    yield from example(user, "Bridge")
    yield from user.choose(box.choices, "Ours")
    assert user.verdict == better
    box.delete.trigger()
    assert box.choices.findText("Ours", Qt.MatchFlag.MatchStartsWith) < 0


def instrument_from_an_adjustment(user):
    from sightplan.examples.catalogue import example as bundled

    yield from example(user, bundled("instrument-test").title)
    adjustment = user.dialog(QgsProcessingAlgorithmDialogBase)
    adjustment.runButton().click()
    yield from user.until(QApplication.activeModalWidget)
    QApplication.activeModalWidget().accept()
    adjustment.close()
    yield from user.settle()
    measured = user.session.workspace.settings.instrument
    assert np.allclose((measured["direction"], measured["zenith"]), (0.11, 0.19), rtol=0.3)
    assert user.dock.instruments.choices.currentText().startswith("As measured")


def long_run(user):
    yield from example(user, "Tunnel")
    yield from user.choose(user.dock.form.widgets["EFFORT"], "Thorough")
    user.dock.optimise.click()
    yield from user.until(lambda: user.dock.progress.value() > 0)
    assert user.dock.cancel.isVisible()


def interruptions(user):
    def idle():
        return not QgsApplication.taskManager().countActiveTasks()

    yield from long_run(user)
    yield from user.picture("running", user.dock)
    yield from user.press(user.dock.cancel)
    assert user.message.startswith("Cancelled") and user.project.count() == 4

    yield from long_run(user)
    user.project.removeMapLayer(user.layer("SIGHTS"))
    yield from user.until(idle)
    yield from user.settle()
    assert user.message.startswith("Stopped") and user.project.count() == 3 and user.verdict == "No sights yet."

    yield from long_run(user)
    user.iface.newProject(False)
    yield from user.until(idle)
    assert not user.project.count() and not ellipse_area(user)

    assert utils.unloadPlugin("sightplan")
    yield
    items, labels = len(user.canvas.scene().items()), len(user.canvas.findChildren(QLabel))
    assert utils.loadPlugin("sightplan") and utils.startPlugin("sightplan")
    yield from long_run(user)
    user.dock.sight.click()
    assert utils.unloadPlugin("sightplan")
    yield from user.until(idle)
    points = user.project.mapLayersByName("Points")[0]
    points.startEditing()
    points.translateFeature(1, 5, 5)
    for _ in range(20):
        yield
    assert user.project.count() == 4 and not user.project.mapLayersByName("Sights")[0].isEditable()
    assert len(user.canvas.scene().items()) == items, user.canvas.scene().items()
    assert len(user.canvas.findChildren(QLabel)) == labels
    assert user.window.findChild(QDockWidget, "SightplanPanel") is None
    assert not list((user.home / "Documents" / "Sightplan").glob("tunnel-?-plan*"))
    assert utils.loadPlugin("sightplan") and utils.startPlugin("sightplan")
    yield from user.open_panel()
    assert user.verdict.startswith("Pair WF → EF")
