"""The user of the QGIS desktop, with a real mouse and keyboard. Runs inside QGIS; desktop.py starts it.

A scene is a generator function that takes a `User`. Every action is a generator too:

    yield from user.press("Open example")
    yield from user.pick("Tunnel")
    yield from user.fill("Target", 1.5)
    yield from user.press("More")
    yield from user.pick("Cost of accuracy")
    dialog = yield from user.shown("Cost of accuracy")
    yield from user.press("Run", within=dialog)
    yield from user.until(lambda: user.sees("finished", within=dialog))
    yield from user.close(dialog)

Things are named by their text, or its start. A widget may stand for the text; the user then also opens its tab.
An action waits for its target to appear, scrolls to it, and fails if it stays disabled or covered. Afterwards it
waits until no task runs, unless `wait=False`. Garbage is collected before each event. Keep no widget of a dialog in
a variable: that would keep alive what a user cannot.
"""

import faulthandler
import gc
import importlib
import json
import math
import sys
import textwrap
import time
import traceback
from pathlib import Path

import desktop_eyes as eyes
from desktop_eyes import NotSeen, Shown
from desktop_hands import LEFT, RIGHT, Hands, stretched, xdotool
from qgis import utils
from qgis.core import Qgis, QgsApplication, QgsPointXY, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QMetaObject, QPoint, Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QAbstractButton,
    QApplication,
    QDialog,
    QDockWidget,
    QFileDialog,
    QLineEdit,
    QMenu,
    QScrollArea,
    QTabWidget,
    QToolBar,
    QWidget,
)

PATIENCE = 240  # seconds for a computation, on an idle machine
GLANCE = 12  # seconds for something to appear


class User:
    def __init__(self, home):
        self.home, self.iface, self.project = home, utils.iface, QgsProject.instance()
        self.window, self.canvas = self.iface.mainWindow(), self.iface.mapCanvas()
        self.hands = Hands(self.window)

    # What there is to see.

    @property
    def session(self):
        panel = getattr(utils.plugins.get("sightplan"), "panel", None)
        return panel and panel.session

    @property
    def dock(self):
        return self.session.dock

    @property
    def verdict(self):
        return self.session.plan.verdict.headline.text()

    @property
    def message(self):
        return self.dock.message.toPlainText()

    @property
    def opened(self):
        """The addresses that were handed to the browser."""
        return (self.home / "opened.txt").read_text().splitlines()

    def layer(self, name):
        """A layer of the panel by its parameter's name, or any layer by its title."""
        own = self.session and self.session.workspace.layer(name)
        return own if own is not None else next(iter(self.project.mapLayersByName(name)), None)

    def rows(self, name):
        layer = self.layer(name)
        return [
            {
                field: None if cell is None or str(cell) == "NULL" else cell
                for field, cell in zip(layer.fields().names(), f)
            }
            for f in layer.getFeatures()
        ]

    def texts(self, within=None):
        return eyes.texts(within)

    def sees(self, text, within=None):
        return any(text in seen for seen in eyes.texts(within))

    def field(self, label, within=None):
        return eyes.field(label, within)

    def button(self, text, within=None):
        return eyes.button(text, within)[0]

    def dialog(self, what):
        """The open window with this title or of this class, as a `Shown`, which gives None once it is closed."""
        if isinstance(what, str):
            return Shown(eyes.best(what, ((w.windowTitle(), w) for w in eyes.windows())))
        for window in eyes.windows():
            if window.inherits(what.__name__):
                return Shown(window)
        raise NotSeen(f"No {what.__name__} is open.")

    def picture(self, name, widget=None):
        """Saves what the screen shows of the main window, or of a widget, as NAME.png in the home folder."""
        ready = time.monotonic() + 0.5
        for note in self.iface.messageBar().items():
            if "Sightplan" not in note.title():
                self.iface.messageBar().popWidget(note)
        yield from self.until(lambda: time.monotonic() > ready and not self.canvas.isDrawing())
        _hide_tips()
        yield 50
        self.screenshot(name, eyes.on_screen(widget or self.window))

    def screenshot(self, name, area=None):
        whole = QApplication.primaryScreen().grabWindow(0)
        (whole.copy(area) if area else whole).save(str(self.home / f"{name}.png"))
        return self.home / f"{name}.png"

    # Waiting.

    def until(self, condition, seconds=PATIENCE):
        start = time.monotonic()
        yield
        while not condition():
            assert time.monotonic() < start + stretched(seconds), "Waited in vain."
            yield

    def _look(self, find):
        """What `find` returns, once it no longer raises NotSeen."""
        start = time.monotonic()
        while True:
            try:
                return find()
            except NotSeen:
                if time.monotonic() > start + stretched(GLANCE):
                    raise
            yield 50

    def shown(self, what):
        """Waits for `dialog(what)`."""
        dialog = yield from self._look(lambda: self.dialog(what))
        yield from self.until(lambda: dialog() is None or dialog.windowHandle().isExposed(), GLANCE)
        return dialog

    def busy(self):
        session = self.session
        return bool((session and session.busy) or QgsApplication.taskManager().countActiveTasks())

    def settle(self, wait=True):
        """Until all work is done, or QGIS asks something."""
        yield
        if wait:
            yield from self.until(lambda: not self.busy() or QApplication.activeModalWidget())

    # The mouse.

    def _reveal(self, widget, place):
        """Opens the tabs that it is on, and turns the wheel over the scroll bars until it is in view."""
        chain = [widget]
        while not chain[-1].isWindow():
            chain.append(chain[-1].parentWidget())
        for outer in reversed(chain[1:]):
            if isinstance(outer, QTabWidget):
                for tab in range(outer.count()):
                    if outer.widget(tab) in chain and tab != outer.currentIndex():
                        bar = outer.tabBar()
                        yield from self._point(lambda bar=bar, tab=tab: (bar, bar.tabRect(tab).center()))
                        yield from self.hands.click()
        for area in chain[1:]:
            for _ in range(20 if isinstance(area, QScrollArea) and area.viewport() in chain else 0):
                bar, view, y = area.verticalScrollBar(), eyes.on_screen(area.viewport()), widget.mapToGlobal(place).y()
                if view.top() + 4 < y < view.bottom() - 4 or not bar.isVisible():
                    break
                notches = (y - view.center().y()) / min(bar.pageStep(), 3 * bar.singleStep())
                yield from self.hands.move(eyes.on_screen(bar).center())
                yield from self.hands.wheel(int(math.copysign(max(1, abs(notches)), notches)))

    def _point(self, find):
        """Puts the pointer on the widget and place that `find` gives, and makes sure that it is what is there."""

        def reachable():
            widget, place = find()
            _hide_tips()
            spot, modal = widget.mapToGlobal(place), QApplication.activeModalWidget()
            there = QApplication.widgetAt(spot)
            if not (widget.isVisible() and widget.isEnabled()):
                raise NotSeen(f"{_named(widget)} is hidden or disabled.")
            if modal and modal is not widget.window() and QApplication.activePopupWidget() is None:
                raise NotSeen(f"{_named(modal)} waits for an answer: {eyes.texts(modal)[:8]}")
            if there is None or not (there is widget or widget.isAncestorOf(there)):
                raise NotSeen(f"{_named(widget)} is out of view, or covered by {there and _named(there.window())}.")
            return spot

        yield from self._reveal(*(yield from self._look(find)))
        for _ in range(20):
            spot = yield from self._look(reachable)
            yield from self.hands.move(spot)
            if spot == (yield from self._look(reachable)):
                return
        raise NotSeen("It keeps moving.")

    def _finder(self, what, search, within):
        if isinstance(what, str):
            found = lambda: search(what, within)  # noqa: E731
        else:
            found = what if isinstance(what, Shown) else lambda: what

        def find():
            widget = found()
            return (widget, eyes.middle(widget)) if isinstance(widget, QWidget) else widget

        return find

    def press(self, button, within=None, wait=True):
        """A button, check box, tab or group title; on a toolbar, by the title of its action."""
        yield from self._point(self._finder(button, eyes.button, within))
        yield from self.hands.click()
        yield from self.settle(wait)

    def pick(self, *path, wait=True):
        """Entries of the open menu, and of its submenus. If the first is a button's QMenu, that is opened."""
        if isinstance(path[0], QMenu):
            if not path[0].isVisible():
                owners = (w for w in eyes.widgets(QAbstractButton) if hasattr(w, "menu") and w.menu() is path[0])
                yield from self.press(next(owners), wait=False)
            path = path[1:]
        for text in path:

            def entry(text=text):
                menu = QApplication.activePopupWidget()
                if not isinstance(menu, QMenu):
                    raise NotSeen("No menu is open.")
                action = eyes.best(text, ((a.text(), a) for a in menu.actions() if a.isVisible()))
                if not action.isEnabled():
                    raise NotSeen(f"“{text}” is disabled.")
                return menu, menu.actionGeometry(action).center()

            yield from self._look(entry)
            menu, place = entry()
            yield from self.hands.move(menu.mapToGlobal(place - QPoint(9, 0)))  # a menu ignores a pointer that jumps
            spot, menu = menu.mapToGlobal(place), None
            yield from self.hands.move(spot)
            yield from self.hands.click()
        yield from self.settle(wait)

    def menu(self, title, *path, wait=True):
        """From the menu bar: menu("Plugins", "Sightplan", "Adjust network")."""
        bar = self.window.menuBar()
        action = eyes.best(title, ((a.text(), a) for a in bar.actions() if a.isVisible()))
        yield from self._point(lambda: (bar, bar.actionGeometry(action).center()))
        yield from self.hands.click()
        yield from self.pick(*path, wait=wait)

    def select(self, text, within=None, right=False, double=False, tick=False, holding=None, wait=True):
        """Clicks an entry of a list, tree or table, or with `tick` its check box."""

        def find():
            view, index = eyes.item(text, within)
            view.scrollTo(index)
            area = view.visualRect(index).intersected(view.viewport().rect())
            return view.viewport(), QPoint(area.left() + (9 if tick else min(60, area.width() // 2)), area.center().y())

        yield from self._point(find)
        yield from self.hands.click(RIGHT if right else LEFT, 1 + double, holding)
        yield from self.settle(wait)

    def choose(self, box, text, within=None, wait=True):
        """An entry of a drop-down list."""
        find = self._finder(box, eyes.field, within)

        def arrow():
            widget = find()[0]
            return widget, QPoint(widget.width() - 8, widget.height() // 2)

        yield from self._point(arrow)
        yield from self.hands.click()
        yield from self.until(QApplication.activePopupWidget, GLANCE)
        popup, opened = Shown(QApplication.activePopupWidget()), time.monotonic()
        # For this long a list takes a release for the end of the click that opened it.
        yield from self.until(lambda: time.monotonic() > opened + QApplication.doubleClickInterval() / 1000)
        yield from self.select(text, popup, wait=wait)

    def scroll(self, over, notches, within=None):
        """Turns the wheel, down if positive, over a widget or the input with this label."""
        yield from self._point(self._finder(over, eyes.field, within))
        yield from self.hands.wheel(notches)
        yield from self.settle()

    def pixel(self, x, y):
        place = self.canvas.getCoordinateTransform().transform(QgsPointXY(x, y))
        assert self.canvas.extent().contains(QgsPointXY(x, y)), self.canvas.extent()
        return QPoint(round(place.x()), round(place.y()))

    def hover(self, place):
        yield from self._point(lambda: (self.canvas.viewport(), self.pixel(*place)))

    def click(self, *places, right=False, double=False, holding=None, wait=True):
        """On the map, at these coordinates."""
        for place in places:
            yield from self.hover(place)
            yield from self.hands.click(RIGHT if right else LEFT, 1 + double, holding)
        yield from self.settle(wait)

    def drag(self, start, end, holding=None):
        yield from self.hover(start)
        yield from self.hands.drag(*(self.canvas.viewport().mapToGlobal(self.pixel(*p)) for p in (start, end)), holding)
        yield from self.settle()

    # The keyboard.

    def _focus(self, window=None):
        """Keys go astray while the focus passes from one window to the next."""
        window = window or QApplication.activeModalWidget()
        if window is not None and not window.isActiveWindow():
            xdotool("windowactivate", int(window.winId()))
        wanted, window = window and Shown(window), None
        yield from self.until(lambda: wanted.isActiveWindow() if wanted else QApplication.activeWindow(), GLANCE)

    def key(self, *chords, wait=True):
        """In xdotool's words: "ctrl+z", "Return", "Escape", "Delete"."""
        for chord in chords:
            yield from self._focus()
            yield from self.hands.key(chord)
        yield from self.settle(wait)

    def type(self, text):
        yield from self._focus()
        yield from self.hands.type(str(text))

    def fill(self, field, value, within=None, then="Tab", wait=True):
        """Types over what an input holds."""
        find = self._finder(field, eyes.field, within)
        yield from self._point(find)
        yield from self.hands.click()
        yield from self._focus(find()[0].window())
        yield from self.hands.key("ctrl+a")
        yield from self.hands.type(str(value)) if str(value) else self.hands.key("BackSpace")
        yield from self.key(*([then] if then else []), wait=wait)

    def undo(self):
        yield from self.key("ctrl+z")

    def redo(self):
        yield from self.key("ctrl+shift+z")

    def close(self, dialog, wait=True):
        """As with the cross in its title bar."""
        yield from self._focus(dialog())
        yield from self.hands.key("alt+F4")
        yield from self.until(lambda: dialog() is None or dialog() is not QApplication.activeWindow(), GLANCE)
        yield from self.settle(wait)

    def choose_files(self, *paths, wait=True):
        """Answers the file dialog. Several files must be in one folder; relative paths start at the home folder."""
        dialog = yield from self.shown(QFileDialog)
        paths = [self.home / path for path in paths]
        entries = [paths[0]] if len(paths) == 1 else [f"{paths[0].parent}/", " ".join(f'"{p.name}"' for p in paths)]

        def answered():
            return dialog() is None or QApplication.activeModalWidget() not in (None, dialog())

        # The list of completions comes late on a busy machine, and may then take the Return or clear the name.
        for _ in range(4):
            for entry in entries:
                yield from self._focus(dialog())
                if QApplication.activePopupWidget():
                    yield from self.hands.key("Escape")
                yield from self._point(lambda: (dialog.findChild(QLineEdit, "fileNameEdit"), QPoint(20, 8)))
                yield from self.hands.click()
                yield from self.hands.key("ctrl+a")
                yield from self.hands.type(str(entry))
                yield from self.hands.key("Return")
            late = time.monotonic() + stretched(1)
            yield from self.until(lambda late=late: answered() or time.monotonic() > late)
            if answered():
                break
        yield from self.settle(wait)

    # Sightplan's own.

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
        self.window.setGeometry(0, 24, 1366, 768)  # a small laptop, below the title bar

    def open_panel(self):
        if self.session is None or not self.dock.isVisible():
            yield from self.press("Sightplan panel", self.window)
        yield from self.settle()

    def discard_edits(self):
        for layer in self.project.mapLayers().values():
            if layer.isEditable():
                layer.rollBack()

    def new_project(self):
        """A clean start for a scene, without QGIS's questions."""
        self.discard_edits()
        self.iface.newProject(False)
        yield from self.open_panel()

    def enter(self, **parameters):
        """Types into the panel's inputs, by the names of their parameters."""
        for name, value in parameters.items():
            yield from self.fill(self.dock.findChild(QWidget, name), value)

    def new_network(self, name):
        yield from self.press("New network")
        yield from self.choose_files(name)

    def dismiss(self):
        """Closes whatever a scene has left open."""
        for window in eyes.windows():
            if not sip.isdeleted(window) and window is not self.window and isinstance(window, (QDialog, QMenu)):
                window.close()


def _named(widget):
    title = widget.text() if isinstance(widget, QAbstractButton) else widget.windowTitle() or widget.objectName()
    return f"{widget.metaObject().className()} “{title}”"


def _hide_tips():
    for window in QApplication.topLevelWidgets():
        if window.inherits("QTipLabel"):
            window.hide()


def _failure(user, name):
    report = f"{traceback.format_exc()}The screen: {user.screenshot(f'failed-{name}')}"
    return f"{report}\nThe panel: {eyes.texts(user.dock)}" if user.session else report


def _run(steps, on_end):
    """Runs a generator from the event loop, which goes on in modal dialogs. It may yield a pause in ms."""

    def step():
        faulthandler.dump_traceback_later(stretched(PATIENCE), exit=True)  # at a freeze
        try:
            pause = next(steps)
        except StopIteration:
            on_end(None)
        except Exception:
            on_end(traceback.format_exc())
        else:
            QTimer.singleShot(pause or 10, Qt.TimerType.PreciseTimer, step)

    faulthandler.enable()
    gc.freeze()  # QGIS's own objects, which would make each collection slow
    QTimer.singleShot(0, step)


def _start(user, errors):
    def logged(text, tag, level):
        needless = text.startswith("No transform available") and "Local grid" in text  # see ui/map_grid.py
        if (level == Qgis.MessageLevel.Critical and not needless) or "Traceback" in text:
            errors.append(f"{tag}: {text}")

    sys.excepthook = lambda *error: errors.append("".join(traceback.format_exception(*error)))
    QgsApplication.messageLog().messageReceived.connect(logged)
    yield from user.until(lambda: user.window.isVisible() and user.window.windowHandle().isExposed())
    yield 300
    user.install()
    yield from user.until(lambda: user.window.width() == 1366, GLANCE)


def play(module, scenes, home):
    user, results = User(Path(home)), {"errors": [], "returned": {}}

    def all_scenes():
        yield from _start(user, results["errors"])
        for scene in scenes:
            print(scene, file=sys.__stderr__, flush=True)
            try:
                results["returned"][scene] = yield from getattr(importlib.import_module(module), scene)(user)
            except Exception:
                results["errors"].append(_failure(user, scene))
                user.dismiss()
                yield
        user.dismiss()
        yield
        # QGIS asks before it exits while any task runs, such as its own counting of features.
        user.discard_edits()
        yield from user.until(lambda: not (QgsApplication.taskManager().countActiveTasks() or user.canvas.isDrawing()))

    def leave(error):
        results["errors"] += [error] if error else []
        (user.home / "outcome.json").write_text(json.dumps(results))
        QApplication.instance().removeNativeEventFilter(user.hands)
        user.discard_edits()
        user.project.setDirty(False)
        # Called from Python, the exit would hold the GIL while it waits for threads that may need it.
        QMetaObject.invokeMethod(user.iface.actionExit(), "trigger", Qt.ConnectionType.QueuedConnection)

    _run(all_scenes(), leave)


def serve(home):
    """For a desktop that is used by hand: plays what `desktop.py FOLDER do` leaves in the home folder."""
    user, errors = User(Path(home)), []
    request, answer = user.home / "request.py", user.home / "answer.txt"

    def requests():
        yield from _start(user, errors)
        said = []
        while True:
            answer.with_suffix(".new").write_text("".join(f"{line}\n" for line in said + errors))
            answer.with_suffix(".new").rename(answer)
            del said[:], errors[:]
            while not request.exists():
                yield 200
            code = f"def scene(user):\n    yield\n{textwrap.indent(request.read_text(), '    ')}"
            request.unlink()
            names = {"print": lambda *things: said.append(" ".join(map(str, things)))}
            try:
                exec("from qgis.core import *", names)
                exec(code, names)
                yield from names["scene"](user)
            except Exception:
                errors.append(_failure(user, "request"))

    _run(requests(), print)
