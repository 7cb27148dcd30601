"""The verdict, the list of the worst points, and the panel's messages."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QFrame,
    QHeaderView,
    QLabel,
    QPlainTextEdit,
    QSizePolicy,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..geodesy.messages import tr
from ..report.numbers import millimetres, plain
from ..report.style import RED
from .overlay import COLOURS
from .verdict import Verdict


def _wrapping_label() -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)  # point names stay text, whatever they look like
    label.setWordWrap(True)
    label.setMinimumWidth(1)  # or one long name would widen the dock
    return label


class VerdictView(QWidget):
    picked = pyqtSignal(tuple)  # the ids of a point or of a pair's ends

    def __init__(self) -> None:
        super().__init__()
        self._verdict = Verdict("")
        self.headline, self.detail, self.plan = _wrapping_label(), _wrapping_label(), _wrapping_label()
        self.of_plan = QCheckBox(tr("Judge the plan's repetitions"))
        self.of_plan.setToolTip(tr("Otherwise every sight counts once. A sight added since the plan always does."))
        self.of_plan.setChecked(True)
        self.worst = QTreeWidget()
        self.worst.setHeaderLabels([tr("Worst first"), tr("mm"), tr("Limit")])
        self.worst.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.worst.setMinimumHeight(4 * self.fontMetrics().lineSpacing() + 10)
        self.worst.setRootIsDecorated(False)
        self.worst.setToolTip(tr("Click a row to zoom to it."))
        header = self.worst.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        header.setMinimumSectionSize(self.fontMetrics().horizontalAdvance("00000.00"))
        self.worst.itemClicked.connect(self._pick)
        self.worst.itemActivated.connect(self._pick)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 4, 0, 0)
        for widget in (self.headline, self.detail, self.worst, self.of_plan, self.plan):
            column.addWidget(widget, int(widget is self.worst))

    def show_verdict(self, verdict: Verdict, remarks: list[str]) -> None:
        self._verdict = verdict
        self.headline.setText(verdict.headline)
        self.headline.setStyleSheet(
            f"font-weight: bold; padding: 6px; color: white; background: {COLOURS[verdict.good]}"
        )
        self.detail.setText(" ".join(filter(None, [verdict.detail, *remarks])))
        self.detail.setVisible(bool(self.detail.text()))
        self.worst.clear()
        for finding in verdict.findings:
            item = QTreeWidgetItem([finding.name, millimetres(finding.value, finding.limit), plain(finding.limit)])
            for place in range(3):
                if place:
                    item.setTextAlignment(place, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                if finding.fails:
                    item.setForeground(place, QColor(RED))
            self.worst.addTopLevelItem(item)

    def show_plan(self, text: str) -> None:
        """Empty if there is no plan."""
        self.plan.setText(text)
        for widget in (self.plan, self.of_plan):
            widget.setVisible(bool(text))

    def _pick(self, item: QTreeWidgetItem) -> None:
        self.picked.emit(self._verdict.findings[self.worst.indexOfTopLevelItem(item)].ids)


class Message(QPlainTextEdit):
    """Hints, warnings and refusals. Its height does not depend on them, so that the panel does not jump."""

    def __init__(self) -> None:
        super().__init__()
        self.setReadOnly(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(4 * self.fontMetrics().lineSpacing() + 10)
        self.say("")

    def say(self, text: str, refusal: bool = False) -> None:
        self.setPlainText(text)
        colour = f"color: {RED}" if refusal else ""
        self.setStyleSheet(f"QPlainTextEdit {{ background: transparent; {colour} }}")
