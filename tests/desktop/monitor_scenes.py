"""The tab Monitor, as docs/monitoring.md describes it. These run inside the QGIS desktop; see test_monitor.py."""

from dataclasses import replace

from desktop_scenes import example, green, on_map, setting, tab
from monitoring_support import displaced, measured, ring
from qgis.core import QgsVectorLayer


def monitor(user):
    return next(page for page in user.session.pages if page.title() == "Monitor")


def verdict(user):
    return monitor(user).view.headline.text()


def epochs(user):
    listed = monitor(user).epochs
    return [listed.topLevelItem(row).text(0) for row in range(listed.topLevelItemCount())]


def shifts(user):
    return {row["id"]: row for row in user.rows("shifts/OUTPUT_SHIFTS")}


def simulate(user, north=""):
    """`north` is typed as the first point's movement, and its cell is left open."""
    yield from user.press("Simulate two epochs")
    dialog = yield from user.shown("Movements to try")
    if north:
        yield from user.key("Tab")
        yield from user.type(north)
    yield from user.press("Simulate", dialog)


def dam(user):
    yield from example(user, "Dam")
    yield from setting(user, "EFFORT", "Quick")
    yield from user.press("Optimise", user.dock)
    assert green(user), user.message
    yield from tab(user, "Monitor")
    yield from user.press("Compare", user.dock)
    assert "needs two epochs" in user.message
    yield from simulate(user)
    planned = sum(row["reps"] for row in user.rows("OUTPUT_PLAN"))
    assert len(user.rows("EPOCHS")) == 2 * planned
    yield from user.press("Compare", user.dock)
    found = shifts(user)
    assert all(found[name]["moved"] for name in ("C3", "C4", "C5", "R4")), found
    assert not found["R4"]["reference"] and sum(row["reference"] for row in found.values()) >= 4
    assert abs(found["C4"]["along"] - 6) < found["C4"]["detectable"] < 2.2
    assert "points moved" in verdict(user) and user.sees("not stable", user.dock)
    assert "Shifts (dam)" in on_map(user) and not any(name.startswith("Plan") for name in on_map(user))
    yield from user.picture("monitor")
    yield from user.select("C4", monitor(user).view.shifts)
    assert abs(user.canvas.center().x() - 1000) < 10
    yield from user.press("Report", user.dock)
    yield from user.until(lambda: user.opened, 10)
    assert "Movement over time" in (user.home / "Documents" / "Sightplan" / "dam-shifts.html").read_text()

    yield from user.press("Test the reference points")
    assert "Compare again" in verdict(user)
    yield from user.press("Test the reference points")
    assert "points moved" in verdict(user)
    yield from simulate(user, "-9,5")
    assert [row["trial_dy"] for row in user.rows("POINTS") if row["id"] == "R1"] == [-9.5]
    assert len(user.rows("EPOCHS")) == 2 * planned and "Shifts (dam)" not in on_map(user)
    yield from user.press("Compare", user.dock)
    assert shifts(user)["C4"]["along"] != found["C4"]["along"] and shifts(user)["R1"]["moved"]
    assert [path.name for path in (user.home / "Documents" / "Sightplan").glob("dam-shifts*.html")] == [
        "dam-shifts.html"
    ]


def _table(user, name, lines):
    path = user.home / f"{name}.csv"
    path.write_text("\n".join(",".join(map(str, line)) for line in lines))
    user.project.addMapLayer(QgsVectorLayer(str(path), name))


def _add(user, table, name):
    yield from user.choose(monitor(user).source, table)
    yield from user.fill("Date or name", name)
    yield from user.press("Add epoch")


def measured_epochs(user):
    """In degrees, added out of order, and with a blunder that is switched off afterwards."""
    yield from user.new_project()
    places = ring()
    rows = [(name, x, y, "fixed" if name[0] == "R" else "new") for name, (x, y, _) in places.items()]
    _table(user, "pillars", [("id", "east", "north", "role"), *rows])
    later = measured(displaced(places, P0=(7, 8, 0)))
    later[6] = replace(later[6], horiz_dist=later[6].horiz_dist + 0.1)
    for name, epoch in (("spring", measured(places)), ("autumn", later)):
        rows = [(row.start, row.end, 0.9 * row.direction, row.horiz_dist) for row in epoch]
        _table(user, name, [("from", "to", "direction (deg)", "horiz_dist"), *rows])
    user.session.workspace.choose("POINTS", user.layer("pillars"))
    yield from tab(user, "Monitor")
    yield from user.press("Add epoch")
    assert "Enter the day" in user.message and not epochs(user)
    yield from _add(user, "autumn", "2024-10-01")
    yield from _add(user, "spring", "2024-10-01")
    assert "already" in user.message
    yield from _add(user, "spring", "2024-04-01")
    assert epochs(user) == ["2024-04-01", "2024-10-01"]
    yield from user.press("Simulate two epochs")
    assert "must not be mixed" in user.message
    yield from user.press("Compare", user.dock)
    assert "R0 → P1 (horiz_dist) looks like a blunder" in user.message
    table = user.layer("EPOCHS")
    table.startEditing()
    wrong = next(row for row in table.getFeatures() if (row["epoch"], row["to"]) == ("2024-10-01", "P1"))
    table.changeAttributeValue(wrong.id(), table.fields().indexOf("use"), False)
    yield from user.press("Compare", user.dock)
    assert verdict(user) == "1 point moved from 2024-04-01 to 2024-10-01.", user.message
    assert [round(shifts(user)["P0"][part], 1) for part in ("dx", "dy")] == [7, 8]
    table.commitChanges()
    table = None
    yield from user.select("2024-04-01", monitor(user).epochs)
    yield from user.press("Remove epoch")
    yield from user.press("Delete")
    yield from user.until(lambda: epochs(user) == ["2024-10-01"], 10)
    assert user.layer("shifts/OUTPUT_SHIFTS") is None
    user.project.removeMapLayer(user.layer("EPOCHS").id())
    assert not epochs(user)
