"""The frame of the panel: the choice of network, a tab for each page, the message, and the progress of a job."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from qgis.gui import QgsDockWidget
from qgis.PyQt.QtWidgets import QProgressBar, QTabWidget, QVBoxLayout, QWidget

from ..geodesy.messages import tr
from .verdict_view import Message
from .widgets import let_wheel_scroll, push_button, row

if TYPE_CHECKING:
    from .step import Step


class Dock(QgsDockWidget):
    def __init__(self) -> None:
        super().__init__("Sightplan")
        self.setObjectName("SightplanPanel")
        self.tabs, self.message, self.progress = QTabWidget(), Message(), QProgressBar()
        self.stop = push_button(tr("Stop"), tr("End the search, and keep the best plan so far."), "mActionStop.svg")
        self.cancel = push_button(tr("Cancel"), tr("End the work, and change nothing."), "mTaskCancel.svg")
        self._bar: QWidget = QWidget()
        self.setWidget(QWidget())

    def arrange(self, bar: QWidget, pages: Sequence[Step]) -> None:
        self._bar = bar
        for page in pages:
            self.tabs.addTab(page, page.title())
        column = QVBoxLayout(self.widget())
        column.setContentsMargins(4, 2, 4, 2)
        column.setSpacing(3)
        column.addWidget(bar)
        column.addWidget(self.tabs, 1)
        column.addWidget(self.message)
        column.addLayout(row(self.progress, self.stop, self.cancel))
        let_wheel_scroll(self)
        self.set_running(False)

    def show_page(self, kind: str) -> None:
        """By the name of its class."""
        for number in range(self.tabs.count()):
            if type(self.tabs.widget(number)).__name__ == kind:
                self.tabs.setCurrentIndex(number)

    def set_running(self, running: bool) -> None:
        self.progress.setValue(0)
        for widget in (self.progress, self.cancel):
            widget.setVisible(running)
        self.stop.setEnabled(True)
        self.stop.hide()  # until there is a plan to keep
        self._bar.setEnabled(not running)
