"""The network's plan beside those that were kept under a name."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QMessageBox,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
)

from ..algorithms.parameters import instrument_titles
from ..geodesy.messages import SightplanError, tr
from ..report.numbers import MISSING, fixed, millimetres, plain
from ..report.wording import confidence_name
from . import plans
from .assumptions import Conditions
from .instruments import OwnInstrument
from .places import shown
from .widgets import row, wrapping_label

if TYPE_CHECKING:
    from .step import Step


def described(figures: Mapping[str, Any]) -> dict[str, str]:
    """A plan's column, by the titles of the rows. A plan from version 1 has no figures."""
    given, own = figures.get("parameters", {}), OwnInstrument.restored(figures.get("instrument"))
    conditions, ratio = Conditions.of(given), figures.get("WORST_RATIO")
    cells = {
        tr("Cost"): plans.cost_text(figures.get("COST", 0), given.get("COST_MODEL", 0)),
        tr("Setups"): plain(figures.get("SETUPS")),
        tr("Repetitions"): plain(figures.get("REPETITIONS")),
        tr("Worst point (mm)"): millimetres(figures.get("WORST")),
        tr("Worst pair, across (mm)"): millimetres(figures.get("WORST_ACROSS")),
        tr("Worst value against its limit"): MISSING if ratio is None else f"{millimetres(100 * ratio, 100)} %",
        tr("Least redundancy"): fixed(figures.get("LEAST_REDUNDANCY")),
        tr("Target (mm)"): plain(given.get("TARGET")),
        tr("Confidence"): confidence_name(given.get("CONFIDENCE")),
        tr("Conditions"): conditions.title if conditions else tr("Own values"),
        tr("Instrument"): own.title if own else instrument_titles()[given.get("INSTRUMENT") or 0],
    }
    return cells if figures else dict.fromkeys(cells, MISSING)


class PlansDialog(QDialog):
    def __init__(self, step: Step) -> None:
        super().__init__(step)
        self._step, self._workspace = step, step.workspace
        self.setWindowTitle(tr("Plans"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(760, 440)
        self._name, self._note = QLineEdit(), wrapping_label()
        label = QLabel(tr("Keep the present plan as"))
        label.setBuddy(self._name)
        self._keep = self._button(tr("Keep"), self._keep_plan)
        self._keep.setDefault(True)
        self._table = QTableWidget()
        self._table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self._table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectColumns)
        self._table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self._table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self._table.horizontalHeader().setMinimumSectionSize(130)
        self._table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self._of_kept = [
            self._button(tr("Use this plan"), self._use),
            self._button(tr("Open its field plan"), self._open),
            self._button(tr("Forget"), self._forget),
        ]
        close = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        close.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.addLayout(row(label, self._name, self._keep))
        column.addWidget(self._table, 1)
        column.addWidget(self._note)
        column.addLayout(row(*self._of_kept, close))
        self._name.textChanged.connect(self._enable)
        self._table.itemSelectionChanged.connect(self._enable)
        self._workspace.replaced.connect(self._fill)
        self._fill()

    def _button(self, title: str, action: Any) -> QPushButton:
        button = QPushButton(title)
        button.setAutoDefault(False)
        button.clicked.connect(partial(self._guarded, action))
        return button

    def _guarded(self, action: Any, *_: object) -> None:
        try:
            self._note.setText(action() or "")
        except SightplanError as error:
            self._note.setText(str(error))

    def _fill(self) -> None:
        settings = self._workspace.settings
        columns = [(kept["name"], kept["figures"]) for kept in settings.kept_plans]
        if plans.plan_file(self._workspace):
            columns.append((tr("Present plan"), settings.plan_figures))
        titles = list(described({}))
        self._table.clear()
        self._table.setRowCount(len(titles))
        self._table.setColumnCount(len(columns))
        self._table.setVerticalHeaderLabels(titles)
        self._table.setHorizontalHeaderLabels([name for name, _ in columns])
        for place, (_, figures) in enumerate(columns):
            for line, text in enumerate(described(figures).values()):
                item = QTableWidgetItem(text)
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                self._table.setItem(line, place, item)
        for line in range(len(titles)):  # such as the worst point, where only pairs have limits
            cells = (self._table.item(line, place).text() for place in range(len(columns)))
            self._table.setRowHidden(line, line > 0 and all(text == MISSING for text in cells))
        self._enable()

    def _chosen(self) -> dict[str, Any]:
        kept, items = self._workspace.settings.kept_plans, self._table.selectedItems()
        return kept[items[0].column()] if items and items[0].column() < len(kept) else {}

    def _enable(self, *_: object) -> None:
        self._keep.setEnabled(bool(self._name.text().strip() and plans.plan_file(self._workspace)))
        for button in self._of_kept:
            button.setEnabled(bool(self._chosen()))

    def _agreed(self, question: str) -> bool:
        buttons = QMessageBox.StandardButton
        box = QMessageBox(QMessageBox.Icon.Question, self.windowTitle(), question, buttons.Yes | buttons.No, self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        return bool(box.exec() == buttons.Yes)

    def _keep_plan(self) -> str:
        name = self._name.text().strip()
        taken = any(kept["name"] == name for kept in self._workspace.settings.kept_plans)
        if taken and not self._agreed(tr("Replace the plan “{name}”?").format(name=name)):
            return ""
        path = plans.keep_plan(self._workspace, name)
        self._name.clear()
        self._fill()
        return tr("It is kept in {path}.").format(path=shown(path))

    def _use(self) -> str:
        kept, settings = self._chosen(), self._workspace.settings
        safe = any(other["figures"] == settings.plan_figures for other in settings.kept_plans)
        question = tr("The present plan has not been kept. Replace it, and its settings?")
        if plans.plan_file(self._workspace) and not safe and not self._agreed(question):
            return ""
        plans.use_plan(self._workspace, kept)
        return tr("“{name}” is the present plan, with the settings that it was made for.").format(**kept)

    def _open(self) -> None:
        path = plans.kept_file(self._workspace, self._chosen())
        self._step.open_file(path and path.with_suffix(".html"))

    def _forget(self) -> str:
        kept = self._chosen()
        self._workspace.settings.kept_plans.remove(kept)
        self._workspace.save()
        self._fill()
        return tr("Its file {file} stays on the disk.").format(**kept)
