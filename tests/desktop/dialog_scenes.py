"""Scenes for the QGIS desktop: the menu, and the dialogs that it opens."""

from qgis import utils
from qgis.core import QgsApplication
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication, QToolBar


def menus(user):
    return [action.menu() for action in user.iface.pluginMenu().actions() if action.text() == "Sightplan"]


def open_dialog(user, action):
    def shown():
        return [
            w for w in QApplication.allWidgets() if isinstance(w, QgsProcessingAlgorithmDialogBase) and w.isVisible()
        ]

    QTimer.singleShot(0, action.trigger)  # it returns only when the dialog closes
    while not shown():
        yield
    return shown()[0]


def every_dialog(user):
    (menu,) = menus(user)
    opened = []
    for action in menu.actions():
        if action.text().endswith("…"):
            dialog = yield from open_dialog(user, action)
            opened.append(dialog.algorithm().name())
            dialog.grab().save(str(user.home / f"{opened[-1]}.png"))
            dialog.close()
            yield
    return opened


def plan_from_the_dialog(user):
    from sightplan.examples.catalogue import example
    from sightplan.layers.example_layers import example_layers

    layers = example_layers(example("mine"))
    user.project.addMapLayers(list(layers.values()))
    dialog = yield from open_dialog(user, user.window.findChild(QAction, "sightplan_optimizeplan"))
    dialog.setParameters({**layers, **example("mine").parameters, "EFFORT": 0})
    dialog.runButton().click()
    while not dialog.wasExecuted():
        yield
    dialog.close()
    user.canvas.zoomToFullExtent()
    yield
    user.canvas.waitWhileRendering()
    user.window.grab().save(str(user.home / "result.png"))
    added = [layer for layer in user.project.layerTreeRoot().layerOrder() if layer not in layers.values()]
    return [(layer.name(), layer.renderer().type(), layer.crs().isValid()) for layer in added]


def unloading(user):
    user.project.clear()  # or QGIS would ask about the scratch layers
    utils.unloadPlugin("sightplan")
    yield
    toolbar = user.window.findChild(QToolBar, "SightplanToolbar")
    provider = QgsApplication.processingRegistry().providerById("sightplan")
    return [len(menus(user)), bool(toolbar and toolbar.isVisible()), provider is not None]
