"""Scenes for the QGIS desktop: the menu, and the dialogs that it and the panel open."""

import threading
from unittest import mock

import numpy as np
from desktop_scenes import example
from qgis import utils
from qgis.core import QgsApplication
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtWidgets import QToolBar


def menus(user):
    return [action.menu() for action in user.iface.pluginMenu().actions() if action.text() == "Sightplan"]


def every_dialog(user):
    opened = []
    for title in [action.text() for action in menus(user)[0].actions() if action.text().endswith("…")]:
        yield from user.menu("Plugins", "Sightplan", title)
        dialog = yield from user.shown(QgsProcessingAlgorithmDialogBase)
        opened.append(next(a.name() for a in algorithms() if a.displayName() == dialog.windowTitle()))
        yield from user.close(dialog)
    return opened


def algorithms():
    return QgsApplication.processingRegistry().providerById("sightplan").algorithms()


def plan_from_the_dialog(user):
    """On layers that the panel knows nothing of."""
    from sightplan.examples.catalogue import example as bundled
    from sightplan.layers.example_layers import example_layers

    layers = example_layers(bundled("bridge"))
    user.project.addMapLayers(list(layers.values()))
    yield from user.press("Optimise plan", user.window)
    dialog = yield from user.shown("Optimise plan")
    yield from user.choose("Sights", "sights", dialog)
    yield from user.fill("Target", 1, dialog)
    yield from user.press("Run", dialog)
    yield from user.close(dialog)
    added = [layer for layer in user.project.layerTreeRoot().layerOrder() if layer not in layers.values()]
    return [(layer.name(), layer.renderer().type(), layer.crs().isValid()) for layer in added]


def unloading(user):
    user.project.clear()  # or QGIS would ask about the scratch layers
    utils.unloadPlugin("sightplan")
    yield
    toolbar = user.window.findChild(QToolBar, "SightplanToolbar")
    provider = QgsApplication.processingRegistry().providerById("sightplan")
    return [len(menus(user)), bool(toolbar and toolbar.isVisible()), provider is not None]


def from_more(user, title):
    yield from user.press("More")
    yield from user.pick(title)
    return (yield from user.shown(title))


def worst_of_a_run(user, dialog):
    before = set(user.project.mapLayers())
    yield from user.press("Run", dialog)
    new = [layer for key, layer in user.project.mapLayers().items() if key not in before]
    (points,) = (layer for layer in new if layer.name() == "Points with accuracy")
    yield from user.press("Parameters", dialog)
    return max(feature["achieved"] for feature in points.getFeatures())


def the_instrument_shown_is_the_one_used(user):
    yield from example(user, "Bridge")
    own = float(user.verdict.split()[3])
    yield from user.choose("Instrument", "Leica TS60")
    preset = float(user.verdict.split()[3])
    yield from example(user, "Bridge")
    dialog = yield from from_more(user, "Analyse plan")
    assert user.field("Total station", dialog).currentText() == "Example: 1 mgon, 2 mm + 2 ppm"
    yield from user.picture("dialog")
    for choice, worst in (("Leica TS60", preset), ("Example", own)):
        yield from user.choose("Total station", choice, dialog)
        assert abs((yield from worst_of_a_run(user, dialog)) - worst) < 0.006
    yield from user.close(dialog)


def closed_during_a_run(user):
    from sightplan.algorithms.optimizeplan import OptimizePlan

    closed, compute = threading.Event(), OptimizePlan.compute

    def slow(algorithm, job):  # however fast the search, and however busy the machine
        closed.wait()
        return compute(algorithm, job)

    yield from example(user, "Bridge")
    dialog = yield from from_more(user, "Optimise plan")
    with mock.patch.object(OptimizePlan, "compute", slow):
        try:
            yield from user.press("Run", dialog, wait=False)
            yield from user.close(dialog, wait=False)
            assert user.layer("Points with accuracy") is None
        finally:
            closed.set()
    yield from user.until(lambda: user.layer("Points with accuracy"))
    assert all(row["meets"] for row in user.rows("Points with accuracy"))


def instrument_from_an_adjustment(user):
    yield from example(user, "How accurate is the instrument")
    adjustment = yield from user.shown("Adjust network")
    yield from user.press("Run", adjustment)
    yield from user.press("Save", (yield from user.shown("Save instrument")))
    assert user.sees("'CURVATURE' : True", adjustment)
    yield from user.close(adjustment)
    measured = user.session.workspace.settings.instrument
    assert np.allclose((measured["direction"], measured["zenith"]), (0.11, 0.19), rtol=0.3)
    assert user.field("Instrument", user.dock).currentText().startswith("As measured")
