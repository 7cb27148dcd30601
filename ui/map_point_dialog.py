"""A point's name and coordinates, typed."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from ..formats import values
from ..geodesy.messages import InputError, SightplanError, tr
from ..geodesy.network import Role
from ..layers import crs as systems
from ..report.style import RED
from ..report.wording import role_name
from .editing import PointEntry
from .widgets import drop_down, wrapping_label


def _axis_titles(crs: QgsCoordinateReferenceSystem) -> list[str]:
    """By where they point: to some surveyors x is east, and to others north."""
    if crs.isGeographic():
        return [tr("Longitude"), tr("Latitude")]
    titles = {(1, 0): tr("East"), (-1, 0): tr("West"), (0, 1): tr("North"), (0, -1): tr("South")}
    return [titles[int(east), int(north)] for east, north in systems.compass(crs).T]


class PointDialog(QDialog):
    """`take` stores an entry, and returns the next one to offer, or None to close."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        crs: QgsCoordinateReferenceSystem,
        entry: PointEntry,
        take: Callable[[PointEntry], PointEntry | None],
        adding: bool = False,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(320)
        self._take, self._crs = take, systems.stated(crs)
        self._name, self._role = QLineEdit(), drop_down(role_name(role) for role in Role)
        self._numbers = {title: QLineEdit() for title in (*_axis_titles(self._crs), tr("Height"))}
        self._problem = wrapping_label()
        self._problem.setStyleSheet(f"color: {RED}")
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | (kinds.Close if adding else kinds.Cancel))
        if adding:
            buttons.button(kinds.Ok).setText(tr("Add"))
        buttons.accepted.connect(self._submit)
        buttons.rejected.connect(self.reject)
        layout = QFormLayout(self)
        for label, widget in ((tr("Name"), self._name), *self._numbers.items(), (tr("Role"), self._role)):
            layout.addRow(label, widget)
        layout.addRow(self._problem)
        layout.addRow(buttons)
        self._show(entry)

    def _show(self, entry: PointEntry) -> None:
        plane = (None, None) if entry.place is None else (entry.place.x(), entry.place.y())
        self._given = [*plane, entry.height]
        decimals = 10 if self._crs.isGeographic() else 4
        for box, number in zip(self._numbers.values(), self._given):
            box.setText("" if number is None else f"{number:.{decimals}f}".rstrip("0").rstrip("."))
        self._shown = [box.text() for box in self._numbers.values()]
        self._role.setCurrentIndex(list(Role).index(entry.role))
        self._name.setText(entry.name)
        self._name.selectAll()
        self._name.setFocus()
        self._problem.clear()

    def _entry(self) -> PointEntry:
        numbers = []
        for (title, box), shown, given in zip(self._numbers.items(), self._shown, self._given):
            with values.located(self._name.text() or tr("The point"), title):
                # What was not typed over keeps the digits that are not shown.
                numbers.append(given if box.text() == shown else values.number(box.text()))
        x, y, height = numbers
        if x is None or y is None:
            raise InputError(tr("Give both {} and {}.").format(*self._numbers))
        if self._crs.isGeographic() and (abs(x) > 360 or abs(y) > 90):
            raise InputError(tr("The points are in degrees, and these are none."))
        return PointEntry(self._name.text().strip(), QgsPointXY(x, y), height, list(Role)[self._role.currentIndex()])

    def _submit(self) -> None:
        try:
            following = self._take(self._entry())
        except SightplanError as error:
            self._problem.setText(str(error))
            return
        if following is None:
            self.accept()
        else:
            self._show(following)
