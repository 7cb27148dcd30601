"""A page of the panel. A new step of the work is one subclass, listed in `session.STEPS`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QSize, Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFormLayout, QFrame, QMessageBox, QPushButton, QScrollArea, QVBoxLayout, QWidget

from ..algorithms.base import SightplanAlgorithm
from ..algorithms.job import Job
from ..geodesy.messages import InputError, tr
from . import results
from .form import ParameterForm
from .jobs import network_job
from .places import shown
from .widgets import push_button

if TYPE_CHECKING:
    from .session import Session


class _Scroll(QScrollArea):
    def minimumSizeHint(self) -> QSize:
        """It scrolls up and down only, so the page must fit beside the bar."""
        width = self.widget().minimumSizeHint().width() + self.verticalScrollBar().sizeHint().width()
        return QSize(width, super().minimumSizeHint().height())


class Step(QWidget):
    """`column` scrolls, and `footer` stays in view below it."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.iface, self.workspace = session, session.iface, session.workspace
        self._buttons: list[QPushButton] = []
        page, scroll = QWidget(), _Scroll()
        self.column, self.footer = QVBoxLayout(page), QVBoxLayout(self)
        self.column.setContentsMargins(2, 2, 2, 2)
        self.column.setSpacing(4)
        self.footer.setContentsMargins(4, 4, 4, 4)
        self.footer.setSpacing(4)
        scroll.setWidget(page)
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.footer.addWidget(scroll, 1)

    def title(self) -> str:
        raise NotImplementedError

    def fill(self) -> None:
        """Called when the project, the network or its layers are others, and when a job starts or ends."""

    def close_step(self) -> None:
        """Called when the plugin is unloaded."""

    def refresh(self) -> None:
        ready = self.workspace.layer("POINTS") is not None and not self.session.runs.busy
        for button in self._buttons:
            if button is self.window().focusWidget() and not ready:  # or the next input would get the keys, Ctrl+Z too
                self.iface.mapCanvas().setFocus()
            button.setEnabled(ready)
        self.fill()

    def say(self, text: str, refusal: bool = False) -> None:
        self.session.say(text, refusal)

    def button(self, title: str, tip: str, icon: str, action: Callable[[], object]) -> QPushButton:
        """It works while there is a network and no job runs. What `action` refuses becomes the panel's message."""
        button = push_button(title, tip, icon)
        button.clicked.connect(partial(self.session.guarded, action))
        self._buttons.append(button)
        return button

    def ask(self, title: str, question: str, advice: str, answers: Mapping[str, Callable[[], object]]) -> None:
        """A button for each answer, beside Cancel. It returns at once."""
        self.say("")
        box = QMessageBox(QMessageBox.Icon.Question, title, question, QMessageBox.StandardButton.Cancel, self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setInformativeText(advice)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for answer, action in answers.items():
            button = box.addButton(answer, QMessageBox.ButtonRole.AcceptRole)
            button.clicked.connect(partial(self.session.guarded, action))
        box.open()

    def form(self, definitions: Iterable[Any]) -> ParameterForm:
        return ParameterForm(self.workspace, definitions, self)

    def form_layout(self) -> QFormLayout:
        layout = QFormLayout()
        layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.column.addLayout(layout)
        return layout

    def run(
        self,
        title: str,
        algorithm: type[SightplanAlgorithm],
        take: Callable[[Job, dict[str, Any]], str],
        outputs: Iterable[str] = (),
        **given: Any,
    ) -> None:
        """In the background, on the network's layers and settings but for `given`. `take` returns what to say."""
        job = network_job(self.workspace, algorithm, outputs, given)
        self.session.runs.start(title, job, partial(job.algorithm.compute, job), partial(take, job))

    def show_results(self, job: Job, kind: str, title: str, tables: Mapping[str, str]) -> dict[str, QgsVectorLayer]:
        """See `results.show_results`."""
        return results.show_results(self.workspace, job, kind, title, tables)

    def report_file(self, kind: str) -> Path | None:
        return results.report_file(self.workspace, kind)

    def open_report(self, kind: str) -> None:
        self.open_file(self.report_file(kind))

    def open_file(self, path: Path | None) -> None:
        if path is None:
            raise InputError(tr("The report is gone. Make it again."))
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
        self.say(tr("The report is {path}. Print it from your browser.").format(path=shown(path)))

    def open_dialog(self, name: str, **given: Any) -> None:
        self.session.dialogs.open(name, given)
