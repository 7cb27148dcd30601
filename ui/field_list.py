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
from ..geodesy.messages import listed, tr
from ..layers.compat import plain
from ..report.numbers import millimetres
from ..report.style import RED
from .field_adjusting import AdjustmentSummary
from .field_table import Cells, StoredBook, described, ends, in_use

# The layer's table has them all.
_MOST_POINTS = 200


@dataclass(frozen=True)
class ListLine:
    text: str
    points: Sequence[str] = ()  # to show on the map
    features: Sequence[int] = ()  # the observations that its check box switches
    heading: bool = False
    alarming: bool = False


def doubts(summary: AdjustmentSummary | None, rows: Mapping[int, Cells]) -> Iterator[ListLine]:
    if summary and summary.warnings:  # first, since they may name the cause of all the suspects
        yield ListLine(tr("Warnings of the adjustment"), heading=True)
        yield from map(ListLine, summary.warnings)
    if summary and summary.suspects:
        yield ListLine(tr("Suspects: untick the first to switch it off"), heading=True)
        for rank, suspect in enumerate(summary.suspects):
            yield ListLine(suspect["text"], suspect["ends"], suspect["rows"], alarming=not rank)
            if summary.rivals and not rank:
                text = tr("The fault may as well be in {sights}: the network cannot tell. Measure again to be sure.")
                yield ListLine(text.format(sights=listed(summary.rivals, 4)), alarming=True)
    off = defaultdict(list)
    for key, row in rows.items():
        if not in_use(row):
            off[ends(row), values.text(row.get("setup"))].append(key)
    if off:
        yield ListLine(tr("Switched off"), heading=True)
        for (sight, _), keys in off.items():
            yield ListLine(described([rows[key] for key in keys]), sight, keys)


def _remarks(books: Sequence[StoredBook], rows: Mapping[int, Cells]) -> list[list[ListLine]]:
    by_set, names = defaultdict(list), ("book", "from", "to", "setup", "set")
    for key, row in rows.items():
        by_set[tuple(map(row.get, names))].append(key)

    def line(text: str, row: Cells) -> ListLine:
        return ListLine(text, ends(row), by_set.get(tuple(map(row.get, names)), ()))

    return [[line(remark["text"], remark["row"] or {}) for remark in book.remarks] for book in books]


def checks(books: Sequence[StoredBook], rows: Mapping[int, Cells]) -> Iterator[ListLine]:
    for book, remarks in zip(books, _remarks(books, rows)):
        yield ListLine(book.name, heading=True)
        yield from remarks or ([ListLine(book.headline)] if len(books) > 1 else ())
        if book.content:
            yield ListLine(book.content)


def check_verdict(
    table: QgsVectorLayer | None, books: Sequence[StoredBook], rows: Mapping[int, Cells]
) -> tuple[str, bool | None]:
    """That of the worst file."""
    if table is None or not rows:
        return tr("No measurements yet. Press Choose files."), None
    if not books:
        return tr("The observations are those of “{name}”.").format(name=table.name()), None
    verdicts: list[tuple[str, bool | None]] = []
    for book, remarks in zip(books, _remarks(books, rows)):
        off = sum(bool(line.features) and not any(in_use(rows[key]) for key in line.features) for line in remarks)
        if book.doubts and off == book.doubts:
            verdicts.append((tr("{file}: what was out of line is switched off.").format(file=book.name), None))
        else:
            named = f"{book.name} – {book.headline}" if len(books) > 1 and not book.good else book.headline
            verdicts.append((named, book.good))
    return min(verdicts, key=lambda verdict: {False: 0, None: 1, True: 2}[verdict[1]])


def coordinates(points: QgsVectorLayer | None, datum: str) -> Iterator[ListLine]:
    adjusted = [] if points is None else [p for p in points.getFeatures() if plain(p["achieved"])]
    if points is not None and adjusted:
        decimals = 9 if points.crs().isGeographic() else 4
        yield ListLine(tr("Coordinates (x, y, z)"), heading=True)
        yield ListLine(datum)
        for point in adjusted[:_MOST_POINTS]:
            cells = zip((plain(point[axis]) for axis in "xyz"), (decimals, decimals, 4))
            numbers = "  ".join(f"{value:.{places}f}" for value, places in cells if value is not None)
            yield ListLine(f"{point['id']}:  {numbers}  ± {millimetres(point['achieved'])} mm", [point["id"]])
        if len(adjusted) > _MOST_POINTS:
            yield ListLine(tr("The others are under More, Table of coordinates."))


class FieldList(QListWidget):
    picked = pyqtSignal(tuple)  # the names of points
    switched = pyqtSignal(list, bool)  # features of the observations, and whether they are to be used

    def __init__(self) -> None:
        super().__init__()
        self._lines: list[ListLine] = []
        self.setWordWrap(True)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(5 * self.fontMetrics().lineSpacing())
        self.itemClicked.connect(self._pick)
        self.itemChanged.connect(self._tick)

    def show_lines(self, lines: Sequence[ListLine], rows: Mapping[int, Cells], words: Callable[[str], str]) -> None:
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
