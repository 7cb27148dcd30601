"""The list of the tab Field: suspects, what is switched off, the check of each file, and coordinates."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QSignalBlocker, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QListWidget, QListWidgetItem, QSizePolicy

from ..formats import values
from ..geodesy.messages import tr
from ..layers.compat import plain
from ..report.style import RED
from .field_adjusting import Outcome
from .field_table import Book, Cells, described, ends, in_use

# The layer's table has them all.
_MOST_POINTS = 200


@dataclass(frozen=True)
class Line:
    text: str
    points: Sequence[str] = ()  # to show on the map
    features: Sequence[int] = ()  # the observations that its check box switches
    heading: bool = False
    alarming: bool = False


def doubts(outcome: Outcome | None, rows: Mapping[int, Cells]) -> Iterator[Line]:
    if outcome and outcome.suspects:
        yield Line(tr("Suspects: untick the first to switch it off"), heading=True)
        for rank, suspect in enumerate(outcome.suspects):
            yield Line(suspect["text"], suspect["ends"], suspect["rows"], alarming=not rank)
    off = defaultdict(list)
    for key, row in rows.items():
        if not in_use(row):
            off[ends(row), values.text(row.get("setup"))].append(key)
    if off:
        yield Line(tr("Switched off"), heading=True)
        for (sight, _), keys in off.items():
            yield Line(described([rows[key] for key in keys]), sight, keys)
    if outcome and outcome.warnings:
        yield Line(tr("Warnings of the adjustment"), heading=True)
        yield from map(Line, outcome.warnings)


def checks(books: Sequence[Book], rows: Mapping[int, Cells]) -> Iterator[Line]:
    by_set = defaultdict(list)
    names = ("book", "from", "to", "setup", "set")
    for key, row in rows.items():
        by_set[tuple(map(row.get, names))].append(key)
    for book in books:
        yield Line(book.name, heading=True)
        if len(books) > 1:
            yield Line(book.headline)
        for remark in book.remarks:
            row = remark["row"] or {}
            yield Line(remark["text"], ends(row), by_set.get(tuple(map(row.get, names)), ()))
        if book.content:
            yield Line(book.content)


def coordinates(points: QgsVectorLayer | None, datum: str) -> Iterator[Line]:
    adjusted = [] if points is None else [p for p in points.getFeatures() if plain(p["achieved"])]
    if points is not None and adjusted:
        decimals = 9 if points.crs().isGeographic() else 4
        yield Line(tr("Coordinates (x, y, z)"), heading=True)
        yield Line(datum)
        for point in adjusted[:_MOST_POINTS]:
            cells = zip((plain(point[axis]) for axis in "xyz"), (decimals, decimals, 4))
            numbers = "  ".join(f"{value:.{places}f}" for value, places in cells if value is not None)
            yield Line(f"{point['id']}:  {numbers}  ± {point['achieved']:.1f} mm", [point["id"]])
        if len(adjusted) > _MOST_POINTS:
            yield Line(tr("The others are under More, Table of coordinates."))


class FieldList(QListWidget):
    picked = pyqtSignal(tuple)  # the names of points
    switched = pyqtSignal(list, bool)  # features of the observations, and whether they are to be used

    def __init__(self) -> None:
        super().__init__()
        self._lines: list[Line] = []
        self.setWordWrap(True)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(5 * self.fontMetrics().lineSpacing())
        self.itemClicked.connect(self._pick)
        self.itemChanged.connect(self._tick)

    def show_lines(self, lines: Sequence[Line], rows: Mapping[int, Cells], words: Callable[[str], str]) -> None:
        place, same = self.verticalScrollBar().value(), list(lines) == self._lines
        self._lines = list(lines)
        with QSignalBlocker(self):
            self.clear()
            for line in lines:
                item = QListWidgetItem(words(line.text), self)
                font = item.font()
                font.setBold(line.heading)
                item.setFont(font)
                if line.alarming:
                    item.setForeground(QColor(RED))
                if there := [rows[key] for key in line.features if key in rows]:
                    item.setCheckState(Qt.CheckState.Checked if any(map(in_use, there)) else Qt.CheckState.Unchecked)
        self.doItemsLayout()
        self.verticalScrollBar().setValue(place if same else 0)

    def _pick(self, item: QListWidgetItem) -> None:
        self.picked.emit(tuple(self._lines[self.row(item)].points))

    def _tick(self, item: QListWidgetItem) -> None:
        features, on = list(self._lines[self.row(item)].features), item.checkState() == Qt.CheckState.Checked
        QTimer.singleShot(0, lambda: self.switched.emit(features, on))  # since that fills the list anew
