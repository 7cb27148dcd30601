"""The steps of docs/tutorial.md, and the panel's picture, in the QGIS desktop; see tutorial.py."""

from desktop_scenes import example
from qgis.core import QgsRectangle
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtWidgets import QDockWidget

GYROS = (("W5L", "W4R"), ("E5L", "E4R"))
GYRO_COST = 4
LIMITS = {"TARGET_MIN": 8, "TARGET_MAX": 32, "STEPS": 5}


def place(user, name):
    (point,) = (f.geometry().asPoint() for f in user.layer("POINTS").getFeatures() if f["id"] == name)
    return point.x(), point.y()


def look_at(user, *names, margin=1.15):
    view = QgsRectangle(*place(user, names[0]), *place(user, names[1]))
    user.canvas.setExtent(view.scaled(margin))
    user.canvas.refresh()
    yield


def optimise(user):
    yield from user.press(user.dock.optimise)
    assert "within" in user.verdict, user.message
    used, (pair,) = [row for row in user.rows("OUTPUT_PLAN") if row["reps"]], user.rows("OUTPUT_PAIRS")
    setups = sum(bool(row["sets"]) for row in user.rows("OUTPUT_POINTS"))
    return {
        "cost": sum(row["plan_cost"] for row in used) + setups * user.dock.form.widgets["SETUP_COST"].value(),
        "setups": setups,
        "gyro": sum(row["reps"] for row in used if row["method"] == "gyro"),
        "unchecked": sum(row["checked"] is False for row in used),
        "lateral": pair["sd_lateral"],
        "along": pair["sd_along"],
    }


def cost_curve(user):
    yield from user.pick(user.dock.more.menu(), "Cost of accuracy")
    dialog, finished = user.dialog(QgsProcessingAlgorithmDialogBase), []
    dialog.setParameters(LIMITS)
    dialog.algorithmFinished.connect(lambda _, results: finished.append(results))
    dialog.runButton().click()
    yield from user.until(lambda: finished)
    dialog.close()
    table = user.project.mapLayer(finished[0]["OUTPUT"])
    costs = [[row["target"], row["cost"] if row["reachable"] else None] for row in table.getFeatures()]
    user.project.removeMapLayer(table)
    user.window.findChild(QDockWidget, "ResultsViewer").hide()
    return costs


def quick_tutorial(user):
    return (yield from tutorial(user, "Quick"))


def tutorial(user, effort="Normal"):
    yield from example(user, "Tunnel")
    dock, figures = user.dock, {}
    user.project.removeMapLayer(user.layer("SIGHTS"))
    user.window.findChild(QDockWidget, "Layers").hide()

    yield from user.enter(MAX_DISTANCE=400, CLEARANCE=0.5)
    yield from user.press(dock.find_sights)
    figures["sights"] = len(user.rows("SIGHTS"))
    dock.tabs.setCurrentIndex(1)
    yield from look_at(user, "W1L", "W3R")
    yield from user.picture("tutorial-sights")
    dock.tabs.setCurrentIndex(0)

    yield from user.choose(dock.form.widgets["EFFORT"], effort)
    figures["plain"] = yield from optimise(user)
    figures["plain curve"] = yield from cost_curve(user)

    yield from user.choose(dock.method, "gyro")
    yield from user.press(dock.sight)
    for ends in GYROS:
        yield from look_at(user, *ends, margin=2)
        yield from user.click(*(place(user, end) for end in ends))
    yield from user.press(dock.sight)
    sights = user.layer("SIGHTS")
    for feature in list(sights.getFeatures("method = 'gyro'")):
        sights.changeAttributeValue(feature.id(), sights.fields().indexOf("cost"), GYRO_COST)
    figures["gyro"] = yield from optimise(user)
    user.project.layerTreeRoot().findLayer(sights).setItemVisibilityChecked(False)
    yield from look_at(user, "W4L", "E4L")
    yield from user.picture("tutorial-gyro")
    figures["gyro curve"] = yield from cost_curve(user)

    yield from user.enter(MIN_REDUNDANCY=0.1)
    figures["checked"] = yield from optimise(user)
    yield from look_at(user, "WP1", "W4L")
    yield from user.picture("tutorial-plan")
    assert dock.report.isEnabled()
    return figures


def panel(user):
    yield from example(user, "Bridge")
    user.window.findChild(QDockWidget, "Layers").show()
    yield from user.press(user.dock.optimise)
    user.canvas.zoomByFactor(1.1)
    yield from user.press(user.dock.sight)
    yield from user.picture("panel")
