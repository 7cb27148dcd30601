"""One history for all the layers of a network. QGIS keeps one for each layer, and an action may touch several."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qgis.core import QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..geodesy.messages import tr
from .connections import Connections
from .workspace import NETWORK_LAYERS, Workspace

_EDITED = (*NETWORK_LAYERS, "OBSERVATIONS")


class _Command(NamedTuple):
    """An entry of a layer's undo stack."""

    layer: str
    position: int
    address: int  # tells it from a later one at the same position


@dataclass
class _Action:
    title: str
    commands: list[_Command]


@dataclass
class _Journal:
    """In both lists the last is the next to be moved."""

    done: list[_Action] = field(default_factory=list)
    undone: list[_Action] = field(default_factory=list)


class History(QObject):
    """It reads the layers' own undo stacks, so edits made with the tools of QGIS are part of it."""

    changed = pyqtSignal()
    travelled = pyqtSignal(str)  # after an undo or a redo, with what to tell the user

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._connections = workspace, Connections()
        self._journals: dict[str, _Journal] = defaultdict(_Journal)  # by the id of the point layer
        self._acting = False
        # What one tool does to several layers before QGIS is idle again is one action.
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.catch_up)
        self._attach()
        workspace.replaced.connect(self._attach)

    def close(self) -> None:
        self._timer.stop()
        self._connections.clear()

    @property
    def layers(self) -> dict[str, QgsVectorLayer]:
        """By their ids."""
        return {layer.id(): layer for layer in map(self._workspace.layer, _EDITED) if layer is not None}

    @property
    def _journal(self) -> _Journal:
        return self._journals[self._workspace.settings.layers.get("POINTS", "")]

    @property
    def last(self) -> object | None:
        """Stands for the action that `undo` would take back."""
        return self._journal.done[-1] if self._journal.done else None

    @property
    def can_redo(self) -> bool:
        return bool(self._journal.undone)

    def tied_to(self, layer: QgsVectorLayer) -> list[QgsVectorLayer]:
        """The other layers that share an action with it."""
        touched = ({command.layer for command in action.commands} for action in self._journal.done)
        tied = set().union(*(ids for ids in touched if layer.id() in ids)) - {layer.id()}
        return [other for name, other in self.layers.items() if name in tied]

    @contextmanager
    def action(self, title: str, after: object | None = None) -> Iterator[None]:
        """All edits within are one action, or none if it fails. They join the action `after` if that is the last."""
        if self._acting:
            yield
            return
        self.catch_up()
        self._acting, before = True, {layer: layer.undoStack().index() for layer in self.layers.values()}
        try:
            yield
        except BaseException:
            for layer, index in before.items():
                layer.undoStack().setIndex(index)
            raise
        finally:
            self._acting = False
        self._forget_lost()
        commands = self._unknown()
        if commands and after is not None and after is self.last:
            self._journal.done[-1].commands += commands
        elif commands:
            self._record(_Action(title, commands))
        self.changed.emit()

    def undo(self) -> None:
        self._forget_lost()
        self._travel(-1)

    def redo(self) -> None:
        self._forget_lost()
        self._travel(1)

    def catch_up(self, singly: bool = False) -> None:
        """Take in what QGIS has done to the stacks. A step back or forth in one layer takes the others along."""
        if self._acting or any(layer.isEditCommandActive() for layer in self.layers.values()):
            return
        self._timer.stop()
        self._forget_lost()
        journal = self._journal
        taken_back = [n for n, action in enumerate(journal.done) if not all(map(self._in_force, action.commands))]
        brought_back = [n for n, action in enumerate(journal.undone) if any(map(self._in_force, action.commands))]
        if commands := self._unknown():
            # After a step of QGIS's own and then an edit, the stacks are what counts.
            for action in journal.done:
                action.commands = list(filter(self._in_force, action.commands))
            journal.done = [action for action in journal.done if action.commands]
            for group in [[command] for command in commands] if singly else [commands]:
                self._record(_Action(self._stack(group[0]).text(group[0].position), group))
        elif taken_back:
            self._travel(taken_back[0] - len(journal.done))
        elif brought_back:
            self._travel(len(journal.undone) - brought_back[0])
        self.changed.emit()

    def _attach(self) -> None:
        self.close()
        for layer in self.layers.values():
            self._connections.add(layer.undoStack(), "indexChanged", self._stirred)
            self._connections.add(layer, "editCommandEnded editCommandDestroyed", self._stirred)
        self.catch_up(singly=True)

    def _stirred(self, *_: object) -> None:
        self._timer.start(0)

    def _stack(self, command: _Command) -> Any:
        return self.layers[command.layer].undoStack()

    def _at(self, layer: QgsVectorLayer, position: int) -> _Command:
        return _Command(layer.id(), position, sip.unwrapinstance(layer.undoStack().command(position)))

    def _in_force(self, command: _Command) -> bool:
        return bool(command.position < self._stack(command).index())

    def _forget_lost(self) -> None:
        """Saving a layer, or discarding its edits, empties its stack."""
        there = {self._at(layer, n) for layer in self.layers.values() for n in range(layer.undoStack().count())}
        for actions in (self._journal.done, self._journal.undone):
            for action in actions:
                action.commands = [command for command in action.commands if command in there]
            actions[:] = [action for action in actions if action.commands]

    def _unknown(self) -> list[_Command]:
        """With those that were brought back on the way to them."""
        done = {command for action in self._journal.done for command in action.commands}
        undone = {command for action in self._journal.undone for command in action.commands}
        in_force = (self._at(layer, n) for layer in self.layers.values() for n in range(layer.undoStack().index()))
        commands = [command for command in in_force if command not in done]
        return [] if undone.issuperset(commands) else commands

    def _record(self, action: _Action) -> None:
        self._journal.done.append(action)
        self._journal.undone.clear()

    def _travel(self, steps: int) -> None:
        """Back if negative. Whatever QGIS has moved meanwhile, the stacks end where the journal says."""
        journal, title = self._journal, None
        source, target = (journal.done, journal.undone) if steps < 0 else (journal.undone, journal.done)
        for _ in range(min(abs(steps), len(source))):
            target.append(source.pop())
            title = target[-1].title
        commands = [command for action in journal.done for command in action.commands]
        for name, layer in self.layers.items():
            layer.undoStack().setIndex(max((c.position + 1 for c in commands if c.layer == name), default=0))
            layer.triggerRepaint()  # QGIS repaints only the active layer, and keeps the labels that it had
        if title is not None:
            message = tr("Undone: {action}.") if steps < 0 else tr("Redone: {action}.")
            self.travelled.emit(message.format(action=title or tr("Edit")))
        self.changed.emit()


class UndoKeys(QObject):
    """Makes Undo and Redo of QGIS work on the network's history, unless another layer is being edited."""

    def __init__(self, iface: Any, history: History) -> None:
        super().__init__()
        self._iface, self._history, self._connections = iface, history, Connections()
        self._undo, self._redo = (
            iface.mainWindow().findChild(QObject, name) for name in ("mActionUndo", "mActionRedo")
        )
        # These run after QGIS has moved the active layer's stack, which the history then overrules.
        self._connections.add(self._undo, "triggered", self._step_back)
        self._connections.add(self._redo, "triggered", self._step_forth)
        for sender in (self._undo, self._redo, history):
            self._connections.add(sender, "changed", self._enable)
        self._connections.add(iface, "currentLayerChanged", self._enable)

    def close(self) -> None:
        self._connections.clear()

    def _in_charge(self) -> bool:
        active, layers = self._iface.activeLayer(), self._history.layers
        return bool(layers) and (active is None or active.id() in layers or not active.undoStack().count())

    def _enable(self, *_: object) -> None:
        if self._in_charge():
            self._undo.setEnabled(self._history.last is not None)
            self._redo.setEnabled(self._history.can_redo)

    def _step_back(self, *_: object) -> None:
        if self._in_charge():
            self._history.undo()

    def _step_forth(self, *_: object) -> None:
        if self._in_charge():
            self._history.redo()
