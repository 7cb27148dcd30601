"""Runs the algorithms in the background on what the layers held at the start, unsaved edits included."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from threading import Lock
from typing import Any

from qgis.core import (
    Qgis,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsMessageLog,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsTask,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from ..algorithms.base import SightplanAlgorithm
from ..algorithms.job import Job
from ..geodesy.messages import Cancelled, InputError, SightplanError, tr


class Snapshot:
    """What the readers ask of a feature source. Any thread may read it, even after the layer is removed."""

    def __init__(self, layer: QgsVectorLayer) -> None:
        self._source = QgsVectorLayerFeatureSource(layer)
        facts = ("fields", "wkbType", "sourceCrs", "sourceName", "sourceExtent", "featureCount")
        self._facts = {name: getattr(layer, name)() for name in facts}

    def getFeatures(self, request: QgsFeatureRequest) -> Any:
        read = 0
        for feature in self._source.getFeatures(request):
            read += 1
            yield feature
        # A provider that cannot open its file gives no features and no error; a plan would then lack its pairs.
        if not read and self.featureCount() > 0:
            message = tr("The layer “{name}” cannot be read. Check that its file is still there, and reload it.")
            raise InputError(message.format(name=self.sourceName()))

    def __getattr__(self, name: str) -> Callable[[], Any]:
        if name not in self._facts:
            raise AttributeError(name)
        return lambda: self._facts[name]


class _Log(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__(False)
        self.warnings: list[str] = []

    def pushWarning(self, text: str) -> None:
        self.warnings.append(text)


class PanelJob(Job):
    """Its outputs stay in `layers` and `files`, for the panel to place."""

    def __init__(
        self, kind: type[SightplanAlgorithm], layers: Mapping[str, QgsMapLayer | None], parameters: Mapping[str, Any]
    ) -> None:
        algorithm, context = kind(), QgsProcessingContext()
        algorithm.initAlgorithm()
        context.setTransformContext(QgsProject.instance().transformContext())
        given = {name: layer for name, layer in layers.items() if layer is not None}
        super().__init__(algorithm, {**parameters, **{name: name for name in given}}, context, _Log())
        algorithm.prepareAlgorithm(given, context, self.feedback)
        self._sources = {name: Snapshot(layer) for name, layer in given.items() if isinstance(layer, QgsVectorLayer)}

    def source(self, name: str) -> Any:
        return self._sources[name]


@dataclass(frozen=True)
class Outcome:
    """A value, or else what to tell the user."""

    value: Any = None
    message: str = ""
    cancelled: bool = False


def attempt(work: Callable[[], Any]) -> Outcome:
    """An exception that left a worker thread would take QGIS down."""
    try:
        return Outcome(work())
    except Cancelled:
        return Outcome(message=tr("Cancelled. Nothing was changed."), cancelled=True)
    except SightplanError as error:
        return Outcome(message=str(error))
    except Exception as error:
        QgsMessageLog.logMessage(traceback.format_exc(), "Sightplan", Qgis.MessageLevel.Critical)
        message = tr("Sightplan failed unexpectedly ({error!r}). The details are in the Log Messages panel.")
        return Outcome(message=message.format(error=error))


class Task(QgsTask):
    """Does `work` in the background, and then gives its outcome to `deliver` in the main thread."""

    def __init__(self, title: str, job: Job, work: Callable[[], Any], deliver: Callable[[Outcome], None]) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel)
        self._job, self._work = job, work
        self._deliver: Callable[[Outcome], None] | None = deliver
        self._outcome: Outcome | None = None
        self._working = Lock()

    def run(self) -> bool:
        with self._working:
            if not self._job.feedback.isCanceled():
                self._outcome = attempt(self._work)
        return True

    def cancel(self) -> None:
        self._job.feedback.cancel()
        super().cancel()

    def abandon(self) -> None:
        """Cancel, wait until the work has stopped, and deliver nothing."""
        self._deliver = None
        self.cancel()
        with self._working:
            pass

    def finished(self, result: bool) -> None:
        deliver, self._deliver = self._deliver, None
        if deliver:
            deliver(self._outcome if self._outcome and not self.isCanceled() else attempt(self._job.progress.check))
