"""What users do with the panel, from start to end. These run inside the QGIS desktop; see test_desktop.py."""

from pathlib import Path

import numpy as np
from qgis import utils
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsRectangle,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtWidgets import QComboBox, QDockWidget, QLabel

A, B, C, D = (30, 30), (170, 35), (150, 120), (50, 110)


def page(user):
    return user.session.plan


def green(user):
    return page(user).verdict.headline.good is True


def place(user, name):
    (point,) = (f.geometry().asPoint() for f in user.layer("POINTS").getFeatures() if f["id"] == name)
    return point.x(), point.y()


def on_map(user):
    return sorted(node.name() for node in user.project.layerTreeRoot().findLayers() if node.isVisible())


def example(user, title, afresh=True):
    if afresh:
        yield from user.new_project()
    yield from user.press("Open example")
    yield from user.pick(title)


def tab(user, title):
    yield from user.press(title, within=user.dock)


def setting(user, name, choice):
    yield from user.choose(user.dock.findChild(QComboBox, name), choice)
    yield from tab(user, "Plan")


def draw_site(user, name="site"):
    """Two fixed points, two new ones, and all sights."""
    yield from user.new_network(name)
    yield from user.choose(page(user).role, "fixed")
    yield from user.click(A, B)
    yield from user.choose(page(user).role, "new")
    yield from user.click(C, D)
    yield from user.press("Find sights")


def state(user):
    return {
        "verdict": user.verdict,
        "plan": page(user).verdict.plan.text(),
        "settings": [user.field(label, user.dock).value() for label in ("Target", "Centring", "Redundancy", "Setup")],
        "on the map": on_map(user),
        "reps": [row["reps"] for row in user.rows("OUTPUT_PLAN")],
        "kept": [kept["name"] for kept in user.session.workspace.settings.kept_plans],
    }


def keep(user, name):
    yield from user.press("Plans")
    dialog = yield from user.shown("Plans")
    yield from user.fill("Keep the present plan as", name, dialog, then="Return")
    return dialog


def newcomer(user):
    """From the window as QGIS opens it to a field plan, with the mouse and one number."""
    yield from user.open_panel()
    assert user.dock.width() < 460 and user.window.height() == 768
    yield from draw_site(user)
    starting = [user.field(label).value() for label in ("Centring", "Redundancy", "Setup (min)")]
    assert all(starting) and user.field("Conditions").currentText() == "Open air"
    assert len(user.rows("SIGHTS")) == 12 and green(user)

    yield from user.fill("Target", 0.2)
    yield from user.press("Optimise")
    message = user.dock.message
    assert "“Centring”" in user.message and "_" not in user.message, user.message
    assert message.viewport().rect().contains(message.cursorRect()) and message.textCursor().atEnd()
    yield from user.picture("unreachable")
    for target in (1.5, 1.2):
        yield from user.fill("Target", target)
        yield from user.press("Optimise")
        assert user.verdict.endswith(f"within {target}") and green(user), user.message
        assert on_map(user) == ["Pairs (site)", "Plan (site)", "Points (site)", "Points with accuracy (site)"]
    assert "min in the field" in page(user).verdict.plan.text()
    assert sorted(path.name for path in user.home.glob("site*.gpkg")) == ["site-plan.gpkg", "site.gpkg"]

    yield from user.enter(JOB="Quay <7>", AUTHOR="N. N.")
    yield from tab(user, "Plan")
    yield from user.press("Field plan")
    yield from user.until(lambda: user.opened, 10)
    assert "Quay &lt;7&gt;" in (user.home / "site-plan.html").read_text()
    yield from user.close((yield from keep(user, "Tight")))

    width, worst = user.canvas.extent().width(), page(user).verdict.worst.topLevelItem(0).text(0)
    yield from user.select(worst, user.dock)
    assert np.allclose(tuple(user.canvas.center()), place(user, worst), atol=0.5)
    assert user.canvas.extent().width() < width
    yield from user.key("ctrl+s")
    yield from user.choose_files("site.qgz")
    return state(user)


def next_day(user):
    """QGIS was started with the project, before the panel was ever shown."""
    assert user.session is None and user.project.count() == 5
    yield from user.press("Optimise plan", user.window)
    dialog = yield from user.shown("Optimise plan")
    assert user.field("Target", dialog).value() == 1.2 and user.field("Sights", dialog).currentText().startswith("Sig")
    yield from user.close(dialog)
    yield from user.open_panel()
    assert not user.project.isDirty()
    found = state(user)

    yield from user.fill("Target", 3)
    assert "Optimise again" in page(user).verdict.plan.text()
    yield from user.press("Optimise")
    dialog = yield from keep(user, "Loose")
    yield from user.picture("plans")
    assert user.sees("1.2", dialog) and user.sees(" min", dialog)
    yield from user.select("1.2", dialog)
    yield from user.press("Use this plan", dialog)
    yield from user.close(dialog)
    assert state(user) == {**found, "kept": ["Tight", "Loose"]}
    return found


def first_release(user):
    """A project that the panel of release 1.0 saved."""
    user.discard_edits()
    user.project.setDirty(False)
    user.iface.addProject(str(user.home / "released" / "site.qgz"))
    yield from user.open_panel()
    assert user.verdict == "Worst point P4: 0.66 mm, within 0.7" and user.sees("Plan: cost 14", user.dock)
    assert user.field("Instrument").currentText().startswith("Ours") and not user.project.isDirty()
    yield from user.press("Optimise")
    assert user.sees("Plan: cost 14", user.dock) and user.project.count() == 5
    assert len(list((user.home / "released").glob("*.gpkg"))) == 2


def every_example(user):
    for title in ("Mine", "Jihlava"):
        yield from example(user, title)
        assert " mm, " in user.verdict and "CRS" not in page(user).verdict.detail.text()
        yield from setting(user, "EFFORT", "Quick")
        yield from user.press("Optimise")
        assert green(user), user.message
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
    east, north = 460_000, 5_550_000
    places = {name: (east + x, north + y) for name, (x, y) in zip(("<b>1", "007", "a'b"), (A, B, C))}
    records = [(f"MultiPointZ (({x} {y} 0))", name) for name, (x, y) in places.items()]
    points = layer_of(user, "MultiPointZ?crs=EPSG:32633&field=cislo:string", "pillars", records)
    traverse = QgsGeometry.fromWkt(f"LineString ({', '.join(f'{x} {y}' for x, y in places.values())})")
    traverse.transform(QgsCoordinateTransform(points.crs(), QgsCoordinateReferenceSystem("EPSG:4326"), user.project))
    layer_of(user, "LineString?crs=EPSG:4326", "traverse", [(traverse.asWkt(),)])
    yield
    user.project.setCrs(points.crs())
    user.canvas.setExtent(QgsRectangle(east, north, east + 200, north + 150))
    yield from tab(user, "Layers")
    for label, text in (("Points", "pillars"), ("Sights", "traverse"), ("Field with point names", "cislo")):
        yield from user.choose(label, text, user.dock)
    assert user.verdict.startswith("Not determined") and user.sees("pillars", user.session.networks)
    yield from tab(user, "Plan")
    yield from user.press("Sight")
    yield from user.click(places["007"], places["<b>1"])
    assert [(row["from"], row["to"]) for row in user.rows("SIGHTS") if row["from"]] == [("007", "<b>1")]
    yield from user.press("Find sights")
    yield from user.press("Optimise")
    assert green(user) and user.layer("OUTPUT_PLAN").crs() == points.crs(), user.message


def free_stations(user):
    """Wall prisms in a shapefile, and the outline of a hall with a bend."""
    yield from user.new_project()
    walls = ((0, 0), (0, 12), (20, 0), (40, 12), (62, 20), (50, 40), (62, 40))
    records = [(f"Point ({460_000 + x} {5_550_000 + y})", f"H{x}-{y}", "new" if x > 20 else "fixed") for x, y in walls]
    records.append(("Point (460030 5550004)", "Site hut", "station"))
    prisms = layer_of(user, "Point?crs=EPSG:32633&field=name:string&field=role:string", "draft", records)
    QgsVectorFileWriter.writeAsVectorFormat(prisms, str(user.home / "prisms.shp"), "UTF-8", driverName="ESRI Shapefile")
    user.project.removeMapLayer(prisms)
    corners = ((0, 0), (62, 0), (62, 40), (50, 40), (50, 12), (0, 12), (0, 0))
    outline = ", ".join(f"{460_000 + x} {5_550_000 + y}" for x, y in corners)
    layer_of(user, "Polygon?crs=EPSG:32633", "hall", [(f"Polygon (({outline}))",)])
    user.iface.addVectorLayer(str(user.home / "prisms.shp"), "prisms", "ogr")
    yield from tab(user, "Layers")
    yield from user.choose("Points", "prisms", user.dock)
    yield from user.press(page(user).find_stations)
    assert "“Open space” on the tab Layers" in user.message
    yield from tab(user, "Layers")
    yield from user.choose("Open space", "hall", user.dock)
    yield from user.enter(SPACING=15, STATION_CLEARANCE=30)
    yield from user.press(page(user).find_stations)
    yield from user.press("Targets only")
    assert "Lower “Room for a tripod” on the tab Layers" in user.message
    yield from user.enter(STATION_CLEARANCE=1)
    yield from setting(user, "EFFORT", "Quick")
    yield from user.press("Find stations")
    yield from user.press("Targets only")
    assert {row["name"] for row in user.rows("POINTS") if row["occupy"] == 0} == {f"H{x}-{y}" for x, y in walls}
    yield from user.press("Find sights")
    yield from user.press("Optimise")
    setups = {row["from"] for row in user.rows("OUTPUT_PLAN") if row["reps"]}
    assert green(user) and setups and all(name.startswith("S") for name in setups), user.message

    stations, planned = len(user.rows("POINTS")), on_map(user)
    yield from user.press(page(user).find_stations)
    assert user.message.endswith("the same as before.") and green(user) and on_map(user) == planned
    sights = len(user.rows("SIGHTS"))
    yield from user.enter(SPACING=30)
    yield from user.press(page(user).find_stations)
    assert f"with {sights - len(user.rows('SIGHTS'))} sights." in user.message
    assert len(records) < len(user.rows("POINTS")) < stations
    assert "have changed" in page(user).verdict.plan.text() and "Plan (prisms)" not in on_map(user)
    yield from user.undo()
    assert green(user) and on_map(user) == planned


def on_a_drawing_without_crs(user):
    """The project is still in degrees, which the new network must not take."""
    yield from user.new_project()
    drawing = layer_of(user, "LineString", "drawing", [("LineString (1000 5000, 1200 5150)",)])
    drawing.setCrs(QgsCoordinateReferenceSystem())
    yield
    user.project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    user.canvas.setExtent(drawing.extent())
    yield from user.new_network("yard")
    assert "local grid" in user.message
    yield from user.click((1030, 5030), (1170, 5035), (1100, 5120))
    yield from user.press("Find sights")
    assert green(user) and len(user.rows("SIGHTS")) == 6


def own_instruments(user):
    yield from example(user, "Bridge")
    weak = user.verdict
    assert user.field("Instrument").currentText() == "Example: 1 mgon, 2 mm + 2 ppm"
    yield from user.press("Instruments of your own")
    yield from user.pick("Save as my own")
    dialog = yield from user.shown("Save instrument")
    yield from user.fill("Name", "Mine", dialog)
    yield from user.fill("σ of a distance", 0.5, dialog)
    yield from user.press("Save", dialog)
    better = user.verdict
    yield from setting(user, "ANGLE_UNIT", "Degrees")
    assert user.verdict == better != weak
    yield from example(user, "Bridge")
    yield from user.choose("Instrument", "Mine")
    assert user.verdict == better
    yield from user.press("Instruments of your own")
    yield from user.pick("Delete")
    assert user.field("Instrument").currentText().startswith("Class 1")


def long_run(user):
    yield from example(user, "Tunnel")
    yield from setting(user, "EFFORT", "Thorough")
    yield from user.press("Optimise", wait=False)
    yield from user.until(lambda: user.message.startswith("Best plan so far"))


def interruptions(user):
    yield from long_run(user)
    yield from user.picture("running")
    yield from user.press("Cancel", user.dock)
    assert user.message.startswith("Cancelled") and user.project.count() == 4 and not user.sees("Task")

    yield from user.press("Optimise", wait=False)
    yield from user.press("Stop", user.dock)
    assert user.message.startswith("Stopped at the best plan") and green(user) and user.layer("OUTPUT_PLAN")
    kept, summary = user.message.split(": ")[1].split(". ")[0], page(user).verdict.plan.text()
    assert kept in summary and "The search was stopped" in summary

    yield from user.press("Optimise", wait=False)
    user.project.removeMapLayer(user.layer("SIGHTS"))
    yield from user.settle()
    assert user.message.startswith("Stopped, because") and user.verdict == "No sights yet."

    user.iface.newProject(False)
    assert utils.unloadPlugin("sightplan")
    yield
    items, labels = len(user.canvas.scene().items()), len(user.canvas.findChildren(QLabel))
    assert utils.loadPlugin("sightplan") and utils.startPlugin("sightplan")
    yield from long_run(user)
    yield from user.press("Sight", wait=False)
    assert utils.unloadPlugin("sightplan")
    points, sights = (next(x for x in user.project.mapLayers().values() if n in x.name()) for n in ("Points", "Sights"))
    points.startEditing()
    points.translateFeature(1, -0.5, 0)  # a larger step would put its sights through rock
    yield 200
    assert user.project.count() == 4 and not sights.isEditable()
    assert len(user.canvas.scene().items()) == items, user.canvas.scene().items()
    assert len(user.canvas.findChildren(QLabel)) == labels
    assert user.window.findChild(QDockWidget, "SightplanPanel") is None
    assert utils.loadPlugin("sightplan") and utils.startPlugin("sightplan")
    yield from user.open_panel()
    assert user.verdict.startswith("Pair WF → EF")
