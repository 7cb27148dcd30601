"""The verdict, the list of the worst points, and the panel's messages."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QResizeEvent, QTextCursor, QTextDocument
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QFrame,
    QHeaderView,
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
from .verdict import Verdict
from .widgets import Banner, wrapping_label

# Of the panel's height, the most that a message takes. Beyond that it scrolls.
_MESSAGE_SHARE, _REFUSAL_SHARE = 0.2, 0.4


class VerdictView(QWidget):
    picked = pyqtSignal(tuple)  # the ids of a point or of a pair's ends

    def __init__(self) -> None:
        super().__init__()
        self._verdict = Verdict("")
        self.headline, self.detail, self.plan = Banner(), wrapping_label(), wrapping_label()
        self.of_plan = QCheckBox(tr("Judge the plan's repetitions"))
        self.of_plan.setToolTip(tr("Otherwise every sight counts once."))
        self.of_plan.setChecked(True)
        self.worst = QTreeWidget()
        self.worst.setHeaderLabels([tr("Worst first"), tr("mm"), tr("Limit")])
        self.worst.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.worst.setMinimumHeight(3 * self.fontMetrics().lineSpacing() + 10)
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
        column.setContentsMargins(0, 2, 0, 0)
        column.setSpacing(4)
        for widget in (self.headline, self.detail, self.plan, self.worst, self.of_plan):
            column.addWidget(widget, int(widget is self.worst))

    def show_verdict(self, verdict: Verdict, remarks: list[str]) -> None:
        self._verdict = verdict
        self.headline.show_verdict(verdict.headline, verdict.good)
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
    """Hints, warnings and refusals. It grows with them, since the advice stands at their end."""

    def __init__(self) -> None:
        super().__init__()
        self.setReadOnly(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.document().setDocumentMargin(2)
        self._refusal = False
        self.say("")

    def say(self, text: str, refusal: bool = False) -> None:
        self.setPlainText(text)
        self._refusal = refusal
        colour = f"color: {RED}" if refusal else ""
        self.setStyleSheet(f"QPlainTextEdit {{ background: transparent; {colour} }}")
        self.fit()

    def fit(self) -> None:
        metrics, text = self.fontMetrics(), QTextDocument(self.toPlainText())
        text.setDefaultFont(self.font())
        text.setDocumentMargin(2)
        # As if with a scroll bar, which would stay once it has made the text longer.
        text.setTextWidth(max(self.width() - self.verticalScrollBar().sizeHint().width() - 2, 50))
        needed = int(text.size().height())
        parent = self.parentWidget()
        most = parent.height() * (_REFUSAL_SHARE if self._refusal else _MESSAGE_SHARE) if parent else 0
        self.setFixedHeight(max(2 * metrics.lineSpacing(), min(needed, int(most))) + 8)
        if self._refusal:
            self.moveCursor(QTextCursor.MoveOperation.End)
            self.ensureCursorVisible()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self.fit()
