"""The steps of docs/tutorial.md as they are written there, and the panel's picture; see tutorial.py."""

from desktop_scenes import example, green, keep, page, place, setting, tab
from dialog_scenes import from_more
from qgis.core import QgsRectangle
from qgis.PyQt.QtWidgets import QDockWidget


def look_at(user, *names, margin=1.15):
    view = QgsRectangle(*place(user, names[0]), *place(user, names[1]))
    user.canvas.setExtent(view.scaled(margin))
    user.canvas.refresh()
    yield


def lateral(user):
    worst = page(user).verdict.worst
    rows = (worst.topLevelItem(row) for row in range(worst.topLevelItemCount()))
    return next(float(row.text(1)) for row in rows if row.text(0).endswith("lateral"))


def optimise(user):
    yield from user.press("Optimise", user.dock)
    assert green(user), user.message
    used = [row for row in user.rows("OUTPUT_PLAN") if row["reps"]]
    figures = user.session.workspace.settings.plan_figures
    return {
        "cost": figures["COST"],
        "setups": figures["SETUPS"],
        "gyro": sum(row["reps"] for row in used if row["method"] == "gyro"),
        "unchecked": sum(row["checked"] is False for row in used),
        "lateral": lateral(user),
        "warned": user.message,
    }


def tutorial(user):
    figures = {}
    # 1
    yield from user.open_panel()
    yield from example(user, "Tunnel with two headings", afresh=False)
    yield from user.select("Sights (tunnel)", right=True)
    yield from user.pick("Remove Layer")
    yield from user.press("OK")
    # 2
    yield from tab(user, "Layers")
    yield from user.fill("Longest sight", 400)
    yield from user.fill("Clearance from walls", 0.5)
    yield from setting(user, "EFFORT", "Quick")
    yield from user.press("Find sights")
    figures["sights"] = len(user.rows("SIGHTS"))
    assert "longer than 400 m" in user.message
    yield from look_at(user, "W1L", "W3R")
    yield from user.picture("tutorial-sights")
    # 3
    yield from user.choose("Conditions", "None")
    figures["trusting"] = yield from optimise(user)
    yield from user.choose("Conditions", "Tunnel")
    figures["missed"] = lateral(user)
    assert not green(user)
    figures["plain"] = yield from optimise(user)
    yield from user.close((yield from keep(user, "No gyro")))
    # 4
    yield from look_at(user, "W5L", "E5L", margin=1.3)
    yield from user.press("Pair")
    for face in ("WF", "EF"):
        yield from user.click(place(user, face))
        yield from user.pick(face)
    yield from user.fill("Limit across the axis", 16)
    yield from user.press("OK")
    yield from user.press("Optimise", user.dock)
    assert "out of reach" in user.message and "refraction at walls" in user.message, user.message
    yield from user.until(lambda: not user.dock.message.verticalScrollBar().isVisible(), 3)  # after the next layout
    yield from user.choose(page(user).method, "gyro bearing")
    yield from user.press("Find sights")
    fixed = {row["id"] for row in user.rows("POINTS") if row["role"] == "fixed"}
    assert any(row["method"] == "gyro" and {row["from"], row["to"]} <= fixed for row in user.rows("SIGHTS"))
    figures["gyro"] = yield from optimise(user)
    yield from user.picture("tutorial-gyro")
    yield from user.press("Plans")
    dialog = yield from user.shown("Plans")
    assert all(user.sees(f"{figures[name]['lateral']:.2f}", dialog) for name in ("plain", "gyro"))
    yield from user.picture("tutorial-plans", dialog())
    yield from user.press("Close", dialog)
    # 5
    dialog = yield from from_more(user, "Cost of accuracy")
    for label, value in (("Tightest limit", 16), ("Loosest limit", 32), ("Steps", 3)):
        yield from user.fill(label, value, dialog)
    yield from user.press("Run", dialog)
    yield from user.press("Close", dialog)
    figures["curve"] = [[row["target"], row["cost"]] for row in user.rows("Cost of accuracy")]
    user.window.findChild(QDockWidget, "ResultsViewer").hide()
    # 6
    yield from user.fill("Redundancy", 0.1)
    yield from tab(user, "Settings")
    yield from user.fill("Job", "Tunnel, west and east")
    yield from tab(user, "Plan")
    figures["checked"] = yield from optimise(user)
    yield from look_at(user, "WP1", "W2L", margin=1.5)
    yield from user.picture("tutorial-plan")
    yield from user.press("Field plan")
    yield from user.until(lambda: user.opened, 10)
    assert "Tunnel, west and east" in (user.home / "Documents" / "Sightplan" / "tunnel-plan.html").read_text()
    return figures


def panel(user):
    yield from example(user, "Bridge")
    yield from user.press("Optimise", user.dock)
    user.canvas.zoomByFactor(1.1)
    yield from user.picture("panel")
