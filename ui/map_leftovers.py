"""Offers to remove the sights and pairs of a point that was deleted with a tool of QGIS."""

from __future__ import annotations

import html
from collections import Counter
from contextlib import suppress
from typing import Any

from qgis.core import Qgis
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QPushButton

from ..geodesy.messages import InputError, listed, tr
from ..layers.points import PointLayer
from .editing import Attached, Editor
from .following import Follower


class Leftovers(QObject):
    """The offer stands above the map for as long as the points are gone and their lines are not."""

    said = pyqtSignal(str, bool)  # a text for the panel, and whether it is a refusal

    def __init__(self, iface: Any, editor: Editor, follower: Follower) -> None:
        super().__init__()
        self._bar, self._editor = iface.messageBar(), editor
        self._deleted: list[tuple[PointLayer, set[str]]] = []
        self._network = ""
        self._cause: object | None = None
        self._offer: Any = None
        follower.deleted.connect(self._note)
        editor.history.changed.connect(self._review)

    def close(self) -> None:
        self._deleted = []
        self._withdraw()

    def _note(self, points: PointLayer, names: set[str]) -> None:
        self._network = self._editor.workspace.settings.layers["POINTS"]
        self._deleted.append((points, names))
        self._cause = self._editor.history.last
        self._withdraw()
        self._review(afresh=True)

    def _left(self) -> tuple[list[str], Attached]:
        editor, names = self._editor, []
        sights: dict[int, int] = {}
        pairs: set[int] = set()
        if (layer := editor.workspace.layer("POINTS")) is not None and layer.id() == self._network:
            there = {entry.name for entry in editor.entries().values()}
            for points, gone in self._deleted:
                with suppress(InputError):  # the live verdict says why the lines cannot be read
                    if attached := editor.attached(points, gone - there):
                        names += sorted(gone - there)
                        sights.update(Counter(attached.sights))
                        pairs.update(attached.pairs)
        return names, Attached(list(Counter(sights).elements()), list(pairs))

    def _review(self, afresh: bool = False) -> None:
        if not afresh and not self._standing():
            self._deleted = []  # it was closed: that is a no
            return
        names, attached = self._left()
        if not attached:
            self.close()
            return
        message = tr("Left over from {names}: {lines}.")
        text = html.escape(message.format(names=listed(names), lines=attached))
        if self._standing():
            self._offer.setText(text)
            return
        self._offer = self._bar.createMessage("Sightplan", text)
        button = QPushButton(tr("Remove them"))
        button.clicked.connect(self._remove)
        self._offer.layout().addWidget(button)
        self._bar.pushWidget(self._offer, Qgis.MessageLevel.Warning, 0)

    def _standing(self) -> bool:
        return self._offer is not None and not sip.isdeleted(self._offer) and self._offer in self._bar.items()

    def _withdraw(self) -> None:
        if self._standing():
            self._bar.popWidget(self._offer)
        self._offer = None

    def _remove(self) -> None:
        attached = self._left()[1]
        try:
            with self._editor.history.action(tr("Delete with point"), after=self._cause):
                self._editor.delete_lines(attached)
        except InputError as error:
            self.said.emit(str(error), True)
        else:
            self.said.emit(tr("Removed {lines}.").format(lines=attached), False)
        self.close()
