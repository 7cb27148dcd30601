"""The verdict of a comparison, and the list of shifts."""

from __future__ import annotations

from qgis.PyQt.QtCore import QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QHeaderView, QSizePolicy, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from ..geodesy.messages import tr
from ..geodesy.monitoring import Comparison
from ..report.epoch_verdict import movement_verdict, outcome
from ..report.numbers import millimetres
from ..report.style import RED
from .widgets import Banner, wrapping_label


class Rows(QTreeWidget):
    """At least so many rows high. The last column takes the room that is left."""

    def __init__(self, headers: list[str], least: int) -> None:
        super().__init__()
        self.setHeaderLabels(headers)
        self.setRootIsDecorated(False)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight((least + 1) * (self.fontMetrics().lineSpacing() + 2) + 10)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)

    def sizeHint(self) -> QSize:
        """A page with wrapped text scrolls once the hints no longer fit. Without one, that text would be cut off."""
        return self.minimumSize()


class ShiftsView(QWidget):
    picked = pyqtSignal(str)  # a point's id

    def __init__(self) -> None:
        super().__init__()
        self.headline, self.detail = Banner(), wrapping_label()
        self.shifts = Rows([tr("Point"), tr("mm"), tr("Can be seen"), tr("Result")], 4)
        self.shifts.setToolTip(tr("Each shift, and the smallest that could have been seen. Click one to find it."))
        for signal in (self.shifts.itemClicked, self.shifts.itemActivated):
            signal.connect(lambda item: self.picked.emit(item.text(0)))
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 2, 0, 0)
        column.setSpacing(4)
        for widget in (self.headline, self.shifts, self.detail):
            column.addWidget(widget, int(widget is self.shifts))

    def show_hint(self, text: str) -> None:
        self.headline.show_verdict(text, None)
        self.detail.clear()
        self.shifts.clear()

    def show_comparison(self, result: Comparison) -> None:
        said, change = movement_verdict(result, listing=False), result.changes[-1]
        self.headline.show_verdict(said.headline, said.good)
        self.detail.setText(" ".join(said.details))
        self.shifts.clear()
        compared = [shift for shift in change.shifts if shift.size is not None]
        for shift in sorted(compared, key=lambda shift: (not shift.moved, -(shift.size or 0))):
            item = QTreeWidgetItem(
                [shift.id, *map(millimetres, (shift.size, shift.detectable)), outcome(shift, change)]
            )
            for place in (1, 2):
                item.setTextAlignment(place, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            for place in range(4) if shift.moved else ():
                item.setForeground(place, QColor(RED))
            self.shifts.addTopLevelItem(item)
