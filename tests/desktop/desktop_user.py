"""Runs inside the QGIS desktop. A scene is a generator that yields to let QGIS work, as it does between clicks."""

import faulthandler
import importlib
import json
import sys
import time
import traceback
from pathlib import Path

from qgis import utils
from qgis.core import Qgis, QgsApplication, QgsPointXY, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QMetaObject, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget, QFileDialog, QLineEdit, QToolBar

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
PATIENCE = 240  # seconds


class User:
    def __init__(self, home):
        self.home, self.iface, self.project = home, utils.iface, QgsProject.instance()
        self.window, self.canvas = self.iface.mainWindow(), self.iface.mapCanvas()

    @property
    def session(self):
        return utils.plugins["sightplan"].panel.session

    @property
    def dock(self):
        return self.session.dock

    @property
    def verdict(self):
        return self.dock.verdict.headline.text()

    @property
    def message(self):
        return self.dock.message.toPlainText()

    def layer(self, name):
        return self.session.workspace.layer(name)

    def install(self):
        if "sightplan" not in utils.plugins:
            import pyplugin_installer

            pyplugin_installer.instance().installFromZipFile(str(self.home / "sightplan.zip"))
        self.iface.messageBar().clearWidgets()
        for dock in self.window.findChildren(QDockWidget):
            dock.setVisible(dock.objectName() == "Layers")
        for bar in self.window.findChildren(QToolBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
            bar.setVisible(bar.objectName() in ("mFileToolBar", "mMapNavToolBar", "SightplanToolbar"))
        self.window.insertToolBar(
            *(self.window.findChild(QToolBar, name) for name in ("mMapNavToolBar", "SightplanToolbar"))
        )
        self.window.setGeometry(0, 0, 1366, 768)

    def until(self, condition, seconds=PATIENCE):
        deadline = time.monotonic() + seconds
        yield
        while not condition():
            assert time.monotonic() < deadline, f"Waited in vain. {self.verdict} {self.message}"
            yield

    def settle(self):
        yield
        yield from self.until(lambda: not (self.session.live.busy or self.session.runs.task))

    def open_panel(self):
        if self.session is None or not self.dock.isVisible():
            self.window.findChild(QAction, "sightplan_sightplan").trigger()
        yield from self.settle()

    def discard_edits(self):
        for layer in self.project.mapLayers().values():
            if layer.isEditable():
                layer.rollBack()

    def new_project(self):
        self.discard_edits()
        self.iface.newProject(False)
        yield from self.open_panel()

    def press(self, button):
        assert button.isEnabled() and button.isVisible(), button.text()
        QTest.mouseClick(button, LEFT)
        yield from self.settle()

    def choose(self, box, text):
        index = box.findText(text, Qt.MatchFlag.MatchStartsWith)
        assert index >= 0, text
        box.setCurrentIndex(index)
        box.activated.emit(index)
        yield from self.settle()

    def enter(self, **parameters):
        for name, value in parameters.items():
            self.dock.form.widgets[name].setValue(value)
        yield from self.settle()

    def pick(self, menu, text):
        action = next(action for action in menu.actions() if action.text().startswith(text))
        menu.close()
        action.trigger()
        yield from self.settle()

    def dialog(self, kind):
        (shown,) = (w for w in QApplication.topLevelWidgets() if w.isVisible() and w.inherits(kind.__name__))
        return shown if isinstance(shown, kind) else sip.cast(shown, kind)

    def new_network(self, name):
        yield from self.press(self.dock.new)
        dialog = self.dock.findChild(QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(self.home / name))
        dialog.accept()
        yield from self.settle()

    def pixel(self, x, y):
        place = self.canvas.getCoordinateTransform().transform(QgsPointXY(x, y))
        assert self.canvas.extent().contains(QgsPointXY(x, y)), self.canvas.extent()
        return QPoint(round(place.x()), round(place.y()))

    def click(self, *places):
        for place in places:
            QTest.mouseClick(self.canvas.viewport(), LEFT, NO_KEY, self.pixel(*place))
            yield
        yield from self.settle()

    def drag(self, start, end):
        view = self.canvas.viewport()
        QTest.mousePress(view, LEFT, NO_KEY, self.pixel(*start))
        move = QMouseEvent(QEvent.Type.MouseMove, QPointF(self.pixel(*end)), Qt.MouseButton.NoButton, LEFT, NO_KEY)
        QApplication.sendEvent(view, move)
        QTest.mouseRelease(view, LEFT, NO_KEY, self.pixel(*end))
        yield from self.settle()

    def undo(self):
        self.window.findChild(QAction, "mActionUndo").trigger()
        yield from self.settle()

    def rows(self, name):
        layer = self.layer(name)
        return [
            {
                field: None if cell is None or str(cell) == "NULL" else cell
                for field, cell in zip(layer.fields().names(), f)
            }
            for f in layer.getFeatures()
        ]

    def picture(self, name, widget=None):
        ready = time.monotonic() + 0.5
        yield from self.until(lambda: time.monotonic() > ready and not self.canvas.isDrawing())
        self.iface.messageBar().clearWidgets()
        yield
        (widget or self.window).grab().save(str(self.home / f"{name}.png"))


def play(module, scenes, home):
    faulthandler.enable()
    user, results = User(Path(home)), {"errors": [], "returned": {}}
    sys.excepthook = lambda *error: results["errors"].append("".join(traceback.format_exception(*error)))

    def logged(text, tag, level):
        if level == Qgis.MessageLevel.Critical or "Traceback" in text:
            results["errors"].append(f"{tag}: {text}")

    def all_scenes():
        user.install()
        for scene in scenes:
            print(scene, file=sys.__stderr__, flush=True)
            try:
                results["returned"][scene] = yield from getattr(importlib.import_module(module), scene)(user)
            except Exception:
                results["errors"].append(traceback.format_exc())
        # QGIS asks before it exits while any task runs, such as its own counting of features.
        user.discard_edits()
        yield from user.until(lambda: not (QgsApplication.taskManager().countActiveTasks() or user.canvas.isDrawing()))

    def step():
        faulthandler.dump_traceback_later(PATIENCE, exit=True)  # at a freeze, or a dialog that nobody expects
        try:
            next(steps)
        except Exception as end:
            if not isinstance(end, StopIteration):
                results["errors"].append(traceback.format_exc())
            (user.home / "outcome.json").write_text(json.dumps(results))
            user.discard_edits()
            user.project.setDirty(False)
            # Called from Python, the exit would hold the GIL while it waits for threads that may need it.
            QMetaObject.invokeMethod(user.iface.actionExit(), "trigger", Qt.ConnectionType.QueuedConnection)
        else:
            QTimer.singleShot(10, step)

    QgsApplication.messageLog().messageReceived.connect(logged)
    steps = all_scenes()
    QTimer.singleShot(500, step)
