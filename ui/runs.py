"""The panel's long jobs. One runs at a time."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..geodesy.messages import tr
from .jobs import PanelJob, Worker, attempt
from .workspace import NETWORK_LAYERS, Workspace


class Runs(QObject):
    running = pyqtSignal(bool)
    advanced = pyqtSignal(int)  # per cent
    improved = pyqtSignal(float)  # the cost of the best plan so far
    said = pyqtSignal(str, bool)  # a text for the panel, and whether it is a refusal

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._started_on = self._network()
        self._worker: Worker | None = None
        self._take: Callable[[Any], str] = str
        self.algorithm = ""  # of the latest job, whose parameters `said` names
        workspace.replaced.connect(self._check_inputs)

    @property
    def busy(self) -> bool:
        return self._worker is not None

    def start(self, title: str, job: PanelJob, work: Callable[[], Any], take: Callable[[Any], str]) -> None:
        """`take` gets the value of `work` in the main thread, and returns what to tell the user."""
        self.abandon()
        self._worker, self._take, self._started_on = Worker(job, work), take, self._network()
        self.algorithm = job.algorithm.name()
        self._worker.finished.connect(self._deliver)
        job.feedback.progressChanged.connect(self._advance)
        job.feedback.improved.connect(self._improve)
        self.running.emit(True)
        self.said.emit(f"{title}…", False)
        self._worker.start()

    def cancel(self) -> None:
        if self._worker is not None:
            self._worker.job.feedback.cancel()

    def stop(self) -> None:
        """End the search, and keep its best plan."""
        if self._worker is not None:
            self._worker.job.feedback.stopped = True

    def abandon(self) -> None:
        worker, self._worker = self._worker, None
        if worker is not None:
            worker.abandon()
            self.running.emit(False)

    def _advance(self, percent: float) -> None:
        self.advanced.emit(round(percent))

    def _improve(self, cost: float) -> None:
        if self._worker is not None and self.sender() is self._worker.job.feedback:
            self.improved.emit(cost)

    def _deliver(self) -> None:
        worker, take = self._worker, self._take
        if worker is None or self.sender() is not worker:
            return
        worker.wait()
        self._worker, self._take = None, str
        self.running.emit(False)
        job = worker.job
        outcome = attempt(job.progress.check) if job.feedback.isCanceled() else worker.outcome
        if not outcome.message:
            outcome = attempt(partial(take, outcome.value))
        if outcome.message:
            self.said.emit(outcome.message, not outcome.cancelled)
        elif text := "\n".join(filter(None, [outcome.value, *job.feedback.warnings])):
            self.said.emit(text, False)

    def _check_inputs(self) -> None:
        if self._worker is None:
            return
        workspace = self._workspace
        gone = any(workspace.project.mapLayer(layer) is None for layer in self._worker.job.input_ids)
        if gone or self._network() != self._started_on:
            self.abandon()
            self.said.emit(tr("Stopped, because a layer that it worked on is gone or was replaced."), False)

    def _network(self) -> list[str | None]:
        settings = self._workspace.settings
        return [settings.key, *map(settings.layers.get, NETWORK_LAYERS)]
