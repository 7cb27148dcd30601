"""Drawing and editing on the map, as docs/drawing.md describes it. These run inside QGIS; see test_map.py."""

import sqlite3
from contextlib import closing

from qgis.gui import QgsAttributeDialog
from qgis.PyQt.QtWidgets import QTableView

A, B, C, D = (30, 30), (170, 35), (150, 120), (50, 110)


def state(user):
    """All that the network's layers hold."""
    layers = [user.layer(name) for name in ("POINTS", "SIGHTS", "PAIRS")]
    return [sorted(f"{f.attributes()[1:]} {f.geometry().asWkt(3)}" for f in layer.getFeatures()) for layer in layers]


def counts(user):
    return [len(rows) for rows in state(user)]


def in_file(path):
    with closing(sqlite3.connect(path)) as file:
        return [file.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in ("points", "sights", "pairs")]


def place(user, name):
    (point,) = (f.geometry().asPoint() for f in user.layer("POINTS").getFeatures() if f["id"] == name)
    return point.x(), point.y()


def lines_end_at_their_points(user):
    lines = [f for name in ("SIGHTS", "PAIRS") for f in user.layer(name).getFeatures()]
    return all(
        [(v.x(), v.y()) for v in f.geometry().asPolyline()] == [place(user, f["from"]), place(user, f["to"])]
        for f in lines
    )


def on_map(user):
    """The network's layers that are drawn, by their names in its settings."""
    drawn = {node.layerId() for node in user.project.layerTreeRoot().findLayers() if node.isVisible()}
    layers = user.session.workspace.settings.layers
    return {name for name, layer in layers.items() if layer in drawn and user.layer(name).isSpatial()}


def take_up(user, tool):
    if not user.button(tool).isChecked():
        yield from user.press(tool)


def quadrangle(user, name):
    """P1 and P2 are fixed. All see each other, and P3 → P4 is a pair."""
    yield from user.new_project()
    yield from user.new_network(name)
    yield from user.choose(user.session.plan.role, "fixed")
    yield from user.click(A, B)
    yield from user.choose(user.session.plan.role, "new")
    yield from user.click(C, D)
    yield from user.press("Find sights")
    yield from user.press("Pair")
    yield from user.click(C, D)
    form = yield from user.shown(QgsAttributeDialog)
    yield from user.fill("Limit across", 9, form)
    yield from user.press("OK", form)
    yield from user.press("Point")
    assert counts(user) == [4, 12, 1] and user.rows("PAIRS")[0]["lateral"] == 9


def drawn(user):
    yield from user.hover((100, 10))
    yield 300
    yield from user.until(lambda: not user.canvas.isDrawing())
    found = user.canvas.labelingResults().labelsWithinRect(user.canvas.extent())
    return {label.labelText: label.labelRect.center() for label in found}


def one_action_one_undo(user):
    yield from quadrangle(user, "undo")
    states = [state(user)]
    yield from user.drag(D, (70, 135))
    states.append(state(user))
    yield from user.click(C)
    yield from user.pick("Name and coordinates")
    yield from user.fill("Name", "Mast", then="Return")
    states.append(state(user))
    assert lines_end_at_their_points(user) and "Mast" in (yield from drawn(user))
    yield from user.press("Sight")
    yield from user.click((100, 32.5))
    states.append(state(user))
    yield from user.press("Point")
    yield from user.click(C)
    yield from user.pick("Delete with 6 sights and 1 pair")
    states.append(state(user))
    assert counts(user) == [3, 6, 0] and len(set(map(str, states))) == 5

    # Whichever layer is selected.
    for before, layer in zip(states[-2::-1], ("Pairs", "Points", "Sights", "undo")):
        yield from user.select(layer, user.iface.layerTreeView())
        yield from user.undo()
        assert state(user) == before and lines_end_at_their_points(user)
    labels = yield from drawn(user)
    assert set(labels) == {"P1", "P2", "P3", "P4"} and labels["P4"].distance(*D) < 10
    assert user.message == "Undone: Move point."
    for after in states[1:]:
        yield from user.redo()
        assert state(user) == after
    for _ in range(5):
        yield from user.menu("Edit", "Undo")
    assert counts(user) == [4, 12, 0]  # the pair went with its limit
    yield from user.undo()
    assert counts(user) == [4, 0, 0]
    yield from user.click((100, 80))
    yield from user.redo()
    assert counts(user) == [5, 0, 0]


def deleting_with_qgis(user):
    yield from quadrangle(user, "deleting")
    whole = state(user)

    def delete(where):
        yield from user.select("Points", user.iface.layerTreeView())
        yield from user.menu("Edit", "Select", "Select Feature(s)")
        yield from user.click(where)
        yield from user.menu("Edit", "Delete Selected")

    yield from delete(C)
    assert counts(user) == [3, 12, 1] and user.sees("Left over from P3: 6 sights and 1 pair.")
    yield from user.undo()
    assert state(user) == whole and not user.sees("Remove them")
    yield from delete(D)
    yield from user.picture("offer")
    yield from user.press("Remove them")
    assert counts(user) == [3, 6, 0] and not user.sees("Remove them")
    yield from user.undo()
    assert state(user) == whole

    # A new point does not inherit the sights of a deleted one.
    yield from delete(D)
    yield from user.press("Point")
    yield from user.click((100, 80))
    assert sorted(row["id"] for row in user.rows("POINTS")) == ["P1", "P2", "P3", "P5"]


def saving(user):
    yield from quadrangle(user, "first")
    yield from user.new_network("second")
    yield from user.click(A)
    assert in_file(user.home / "first.gpkg") == [0, 0, 0]
    yield from user.key("ctrl+s")
    yield from user.choose_files("both.qgz")
    assert in_file(user.home / "first.gpkg") == [4, 12, 1] and in_file(user.home / "second.gpkg") == [1, 0, 0]
    assert not user.project.isDirty()

    # Saving one layer with QGIS's own command saves what was done together with it.
    yield from user.choose("The network that", "first")
    yield from take_up(user, "Point")
    yield from user.click(C)
    yield from user.pick("Delete with")
    yield from user.menu("Layer", "Save Layer Edits")
    assert in_file(user.home / "first.gpkg") == [3, 6, 0]


def careful_hands(user):
    yield from quadrangle(user, "hands")
    before = state(user)
    yield from user.drag(A, (60, 60))
    assert state(user) == before and "P1 is fixed" in user.message
    yield from user.drag(C, (C[0] + 5 * user.canvas.mapUnitsPerPixel(), C[1]))
    yield from user.key("Escape")
    assert state(user) == before
    centre = user.canvas.center().x()
    yield from user.drag((100, 140), (110, 140))
    assert state(user) == before and abs(user.canvas.center().x() - (centre - 10)) < 1
    yield from user.click((100, 140), double=True)
    assert counts(user)[0] == 5
    yield from user.drag(A, (60, 60), holding="shift")
    assert round(place(user, "P1")[0]) == 60 and lines_end_at_their_points(user)
    yield from user.press("Pair")
    yield from user.click(B, C)
    yield from user.press("Cancel")
    assert counts(user)[2] == 1


def typing_and_overlaps(user):
    yield from user.new_project()
    yield from user.new_network("typed")
    yield from user.press("Type")
    dialog = yield from user.shown("Add points")
    for entry in ("007\t5000,125\t1000.5\t312.4", "Shaft\t5100\t1080\t310", "Sump\t5100.3\t1080\t250"):
        yield from user.type(entry)
        yield from user.key("Return")
    for entry, refusal in (("Sump\t1\t1", "There is a point Sump already"), ("X\t5o00\t1", "East"), ("X\t\t1", "both")):
        for label, text in zip(("Name", "East", "North"), entry.split("\t")):
            yield from user.fill(label, text, dialog)
        yield from user.key("Return")
        assert any(refusal in text and len(text) > 10 for text in user.texts(dialog))
    yield from user.picture("typing")
    yield from user.press("Close", dialog)
    assert user.verdict == "No sights yet."
    assert place(user, "007") == (5000.125, 1000.5)
    assert {row["id"]: row["z"] for row in user.rows("POINTS")} == {"007": 312.4, "Shaft": 310, "Sump": 250}

    yield from user.press("Sight")
    for target in ("Sump (new, height 250", "Shaft"):
        yield from user.click((5000, 1000.5), (5100, 1080))
        yield from user.pick(target)
    yield from user.click((5050, 1040.2))
    yield from user.pick("007 – Sump")
    assert {row["to"]: row["max_reps"] for row in user.rows("SIGHTS")} == {"Sump": 0, "Shaft": None}
    yield from user.press("Point")
    yield from user.drag((5100, 1080), (5080, 1020))
    yield from user.pick("Move Sump")
    assert place(user, "Shaft") == (5100, 1080) and round(place(user, "Sump")[1]) == 1020
    yield from user.click((5080, 1020))
    yield from user.pick("Name and coordinates")
    yield from user.fill("North", 1033.333, then="Return")
    assert place(user, "Sump")[1] == 1033.333 and lines_end_at_their_points(user)


def readable_map_and_tables(user):
    """Of the network that is open."""
    assert all(layer.crs().isValid() for layer in user.project.mapLayers().values())
    view = user.iface.layerTreeView()
    assert not any(
        "reference system" in i.toolTip()
        for n in view.layerTreeModel().rootGroup().findLayers()
        for i in view.indicators(n)
    )
    metres = user.canvas.mapUnitsPerPixel()
    assert abs(user.canvas.scale() * 0.0254 / user.canvas.mapSettings().outputDpi() / metres - 1) < 0.01
    bar = user.session.map_work.overlay.scale_bar
    assert bar.isVisible() and abs(bar.metres / metres - bar.pixels) <= 0.5 and bar.pixels > 40
    assert not user.sees("No transform")
    for name in ("Points", "Sights", "Pairs"):
        yield from user.select(name, view)
        yield from user.key("F6")
        table = yield from user.shown(f"{user.iface.activeLayer().name()} —")
        header = table.findChild(QTableView, "mTableView").horizontalHeader()
        shown = [n for n in range(header.count()) if not header.isSectionHidden(n)]
        titles = [header.model().headerData(n, header.orientation()) for n in shown]
        cut = [
            t for n, t in zip(shown, titles) if header.fontMetrics().horizontalAdvance(t) + 8 > header.sectionSize(n)
        ]
        assert len(titles) > 5 and not cut, cut
        del header
        yield from user.picture(f"table-{name}")
        yield from user.close(table)


def local_grid(user):
    yield from quadrangle(user, "grid")
    assert "move_dir" in user.layer("POINTS").fields().names()
    yield from readable_map_and_tables(user)

    # The plan or the candidates, and never a plan at places that its points have left.
    def shown():
        return on_map(user) & {"SIGHTS", "OUTPUT_PLAN", "OUTPUT_POINTS"}

    lines = user.session.map_work.overlay.plan
    yield from user.press("Optimise")
    yield from user.picture("planned")
    assert shown() == {"OUTPUT_PLAN", "OUTPUT_POINTS"} and not lines.numberOfVertices()
    yield from take_up(user, "Point")
    yield from user.drag(D, (70, 135))
    yield from user.picture("outdated")
    ends = {(end.x(), end.y()) for line in lines.asGeometry().asMultiPolyline() for end in line}
    assert shown() == {"SIGHTS"} and place(user, "P4") in ends
    assert ends <= {place(user, f"P{n}") for n in range(1, 5)}
    yield from user.undo()
    assert shown() == {"OUTPUT_PLAN", "OUTPUT_POINTS"} and not lines.numberOfVertices()
    yield from user.new_project()
    yield 200
    assert not user.sees("No transform")
