"""The movements to try out between two simulated epochs. They are kept in the points' fields."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..formats import values
from ..geodesy.messages import SightplanError, tr
from ..geodesy.network import Role
from ..report.style import RED
from .edit_buffer import indexed
from .editing import Editor
from .monitor_jobs import TRIAL_FIELDS
from .widgets import wrapping_label


class TrialDialog(QDialog):
    """Stores what was typed as one edit of the points, and then calls `simulate`."""

    def __init__(self, parent: QWidget, editor: Editor, simulate: Callable[[], object]) -> None:
        points = editor.points()
        rows = [(p.id, row) for p, row in zip(points.points, points.table.rows) if p.role is not Role.STATION]
        super().__init__(parent)
        self.setWindowTitle(tr("Movements to try"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(400, 480)
        self._editor, self._simulate = editor, simulate
        self._features = [row.id for _, row in rows]
        self._given = [[values.text(row.cell(field)) or "" for field in TRIAL_FIELDS] for _, row in rows]
        self.table = QTableWidget(len(rows), len(TRIAL_FIELDS))
        self.table.setHorizontalHeaderLabels([tr("East (mm)"), tr("North (mm)"), tr("Up (mm)")])
        self.table.setVerticalHeaderLabels([name for name, _ in rows])
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for line, cells in enumerate(self._given):
            for place, cell in enumerate(cells):
                self.table.setItem(line, place, QTableWidgetItem(cell))
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().lineSpacing() + 8)
        self._problem = wrapping_label()
        self._problem.setStyleSheet(f"color: {RED}")
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.button(kinds.Ok).setText(tr("Simulate"))
        buttons.accepted.connect(self._submit)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        hint = wrapping_label(tr("How far does each point move between the two epochs? An empty cell is 0."))
        for widget in (hint, self.table, self._problem, buttons):
            column.addWidget(widget, int(widget is self.table))

    def _changes(self) -> dict[int, dict[str, float | None]]:
        changes: dict[int, dict[str, float | None]] = {}
        for line, (feature, given) in enumerate(zip(self._features, self._given)):
            for place, field in enumerate(TRIAL_FIELDS):
                typed = self.table.item(line, place).text()
                name, title = self.table.verticalHeaderItem(line), self.table.horizontalHeaderItem(place)
                with values.located(name.text(), title.text()):
                    number = values.number(typed)
                if typed != given[place]:
                    changes.setdefault(feature, {})[field] = number
        return changes

    def _submit(self) -> None:
        self.table.setCurrentItem(None)  # which ends the typing in a cell
        try:
            if changes := self._changes():
                with self._editor.editing("POINTS", tr("Movements to try")) as layer:
                    for feature, cells in changes.items():
                        layer.changeAttributeValues(feature, indexed(layer, cells))
        except SightplanError as error:
            self._problem.setText(str(error))
            return
        self.accept()
        self._simulate()
