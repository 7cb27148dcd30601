"""Assesses the network again whenever it has changed, one run at a time and never in the main thread."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..algorithms.optimizeplan import OptimizePlan
from ..geodesy import capacity
from ..geodesy.messages import InputError, tr
from .assessment import UNUSABLE, Assessment, assess
from .jobs import Worker, network_job
from .plans import plan_sources
from .verdict import Verdict
from .workspace import Workspace

_PAUSE_MS = 80
# After this long, the verdict on the network as it was is taken down.
_OUTDATED_MS = 1_000


class LiveAccuracy(QObject):
    assessed = pyqtSignal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        workspace.releasing.connect(self.interrupt)
        self.enabled = False
        self.of_plan = True  # where there is one
        self.scale: float | None = None
        self._worker: Worker | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._start)
        self._outdated = QTimer(self)
        self._outdated.setSingleShot(True)
        self._outdated.timeout.connect(self._say_computing)
        workspace.changed.connect(self.refresh)

    @property
    def busy(self) -> bool:
        return self._worker is not None or self._timer.isActive()

    def refresh(self) -> None:
        if self._worker is not None:
            self._worker.job.feedback.cancel()
        if self.enabled:
            self._timer.start(_PAUSE_MS)

    def stop(self) -> None:
        self.enabled = False
        self._timer.stop()
        self.interrupt()

    def interrupt(self) -> None:
        """Wait until no layer is being read. Then it starts afresh."""
        worker, self._worker = self._worker, None
        if worker is not None:
            worker.abandon()
            self.refresh()

    def _start(self) -> None:
        if self._worker is not None:
            self._timer.start(_PAUSE_MS)
            return
        try:
            if (hindrance := self._hindrance()) is not None:
                self.assessed.emit(hindrance)
                return
            job = network_job(self._workspace, OptimizePlan)
        except InputError as error:
            self.assessed.emit(_failure(str(error)))
            return
        self._worker = Worker(job, partial(assess, job, plan_sources(self._workspace), self.scale, self.of_plan))
        self._worker.finished.connect(self._finish)
        self._worker.start()
        self._outdated.start(_OUTDATED_MS)

    def _say_computing(self) -> None:
        if self.enabled and self.busy:
            self.assessed.emit(Assessment(Verdict(tr("Computing…"))))

    def _hindrance(self) -> Assessment | None:
        points, sights = map(self._workspace.input_layer, ("POINTS", "SIGHTS"))
        if points is None:
            return _lacking(tr("No network yet."), tr("Start a new one, open an example, or pick your layers."))
        if not points.featureCount():
            return _lacking(tr("No points yet."), tr("Press Point, and click on the map where they will stand."))
        if sights is None or not sights.featureCount():
            return _lacking(tr("No sights yet."), tr("Press Find sights, or press Sight and click two points."))
        if points.featureCount() > capacity.MAX_LIVE_POINTS:
            detail = tr("It follows up to {count:,} points. Optimise works all the same.")
            verdict = Verdict(tr("Too large for live accuracy."), detail=detail.format(count=capacity.MAX_LIVE_POINTS))
            return Assessment(verdict)
        return None

    def _finish(self) -> None:
        worker = self._worker
        if worker is None or self.sender() is not worker:
            return
        worker.wait()
        self._worker = None
        if not worker.job.feedback.isCanceled():
            assessment = worker.outcome.value or _failure(worker.outcome.message)
            self.scale = assessment.scale or self.scale
            self.assessed.emit(assessment)


def _lacking(headline: str, advice: str) -> Assessment:
    return Assessment(Verdict(headline, detail=advice), fingerprint=UNUSABLE)


def _failure(message: str) -> Assessment:
    return Assessment(Verdict(tr("The accuracy cannot be computed yet."), False, message))
