"""Small widgets that all pages of the panel share."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QEvent, QObject, Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAbstractSpinBox, QComboBox, QHBoxLayout, QLabel, QPushButton, QWidget

from ..algorithms.groups import icon_path
from ..report.style import GREEN, GREY, RED


def icon(name: str) -> QIcon:
    """A file of the QGIS theme, or the id of an algorithm."""
    return QgsApplication.getThemeIcon(f"/{name}") if name.endswith(".svg") else QIcon(icon_path(name))


def push_button(title: str, tip: str, picture: str, checkable: bool = False) -> QPushButton:
    button = QPushButton(icon(picture), title)
    button.setToolTip(f"<p>{tip}</p>")
    button.setCheckable(checkable)
    return button


def narrow(box: QComboBox) -> QComboBox:
    """So that a long entry does not widen the dock."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(4)
    return box


def drop_down(titles: Iterable[str]) -> QComboBox:
    box = narrow(QComboBox())
    box.addItems(list(titles))
    box.view().setMinimumWidth(box.view().sizeHintForColumn(0))
    return box


def row(*widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget, int(isinstance(widget, QComboBox)))
    return layout


def heading(text: str) -> QLabel:
    label = QLabel(text)
    label.setStyleSheet("font-weight: bold; margin-top: 8px")
    return label


def wrapping_label(text: str = "") -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)  # point names stay text, whatever they look like
    label.setWordWrap(True)
    label.setMinimumWidth(1)  # or one long name would widen the dock
    return label


class Banner(QLabel):
    """A verdict in one line: green, red, or grey where there is nothing to judge."""

    def __init__(self) -> None:
        super().__init__()
        self.good: bool | None = None
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setMinimumWidth(1)

    def show_verdict(self, text: str, good: bool | None) -> None:
        self.good = good
        self.setText(text)
        colour = GREY if good is None else GREEN if good else RED
        self.setStyleSheet(f"font-weight: bold; padding: 6px; color: white; background: {colour}")


class _WheelGuard(QObject):
    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.Wheel:
            return False
        event.ignore()  # so that it goes on to the page
        return True


def let_wheel_scroll(page: QWidget) -> None:
    """The wheel scrolls the page, and changes no value that happens to pass under the pointer."""
    guard = _WheelGuard(page)
    for box in (*page.findChildren(QAbstractSpinBox), *page.findChildren(QComboBox)):
        box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        box.installEventFilter(guard)
