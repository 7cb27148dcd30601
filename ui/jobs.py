"""Runs the algorithms in the background on what the layers held at the start, unsaved edits included."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    Qgis,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsMessageLog,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)
from qgis.PyQt.QtCore import QThread, pyqtSignal

from ..algorithms.base import SightplanAlgorithm
from ..algorithms.job import Job
from ..geodesy.messages import Cancelled, InputError, SightplanError, tr
from .workspace import Workspace

_LAYER_TYPES = ("source", "vector", "raster")
# These take a plan, with its repetitions, as their sights.
_OF_A_PLAN = ("analyzeplan", "simulateobservations", "exportfieldplan", "fieldprogress")
STATION_CLEARANCE = "STATION_CLEARANCE"
# By algorithm, the panel's names for parameters whose own name stands for another setting there.
PANEL_NAMES = {"candidatestations": {"CLEARANCE": STATION_CLEARANCE}}


class Snapshot:
    """What the readers ask of a feature source. Any thread may read it, even after the layer is removed."""

    def __init__(self, layer: QgsVectorLayer) -> None:
        self._source = QgsVectorLayerFeatureSource(layer)
        facts = ("fields", "wkbType", "sourceCrs", "sourceName", "sourceExtent", "featureCount")
        self._facts = {name: getattr(layer, name)() for name in facts}
        self._left_out: set[int] = set()

    def leave_out(self, features: Iterable[int]) -> None:
        self._left_out = set(features)

    def getFeatures(self, request: QgsFeatureRequest) -> Any:
        read = 0
        for feature in self._source.getFeatures(request):
            read += 1
            if feature.id() not in self._left_out:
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
    improved = pyqtSignal(float)  # the cost of the best plan so far

    def __init__(self) -> None:
        super().__init__(False)
        self.warnings: list[str] = []
        self.stopped = False

    def report_cost(self, cost: float) -> None:
        self.improved.emit(cost)

    def is_stopped(self) -> bool:
        return self.stopped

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
        self.input_ids = [layer.id() for layer in given.values()]
        algorithm.prepareAlgorithm(given, context, self.feedback)
        self._sources = {name: Snapshot(layer) for name, layer in given.items() if isinstance(layer, QgsVectorLayer)}

    def source(self, name: str) -> Any:
        return self._sources[name]


def network_inputs(workspace: Workspace, algorithm: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """The network's layers and settings, as far as the algorithm has such inputs, and `given` before them."""
    values = {"CURVATURE": True, **workspace.parameters()}
    for name, in_panel in PANEL_NAMES.get(algorithm.name(), {}).items():
        values[name] = values.get(in_panel)
    plan = workspace.layer("OUTPUT_PLAN") if workspace.settings.plan_inputs else None
    if plan is not None and algorithm.name() in _OF_A_PLAN and "SIGHTS" not in given:
        values.update(SIGHTS=plan, FROM_FIELD=None, TO_FIELD=None)
    values.update(given)
    inputs = {}
    for definition in algorithm.parameterDefinitions():
        name = definition.name()
        if name in values:
            inputs[name] = values[name]
        elif definition.type() in _LAYER_TYPES:
            inputs[name] = workspace.input_layer(name)
    return {name: value for name, value in inputs.items() if value is not None}


def network_job(
    workspace: Workspace,
    kind: type[SightplanAlgorithm],
    outputs: Iterable[str] = (),
    given: Mapping[str, Any] | None = None,
) -> PanelJob:
    algorithm = kind()
    algorithm.initAlgorithm()
    inputs = network_inputs(workspace, algorithm, given or {})
    for definition in algorithm.parameterDefinitions():
        needed = not definition.flags() & definition.Flag.FlagOptional
        if needed and definition.type() in _LAYER_TYPES and definition.name() not in inputs:
            raise InputError(tr("Choose a layer as “{title}” first.").format(title=definition.description()))
    layers = {name: value for name, value in inputs.items() if isinstance(value, QgsMapLayer)}
    return PanelJob(kind, layers, {**inputs, **dict.fromkeys(outputs, "panel")})


@dataclass(frozen=True)
class Attempt:
    """A value, or else what to tell the user."""

    value: Any = None
    message: str = ""
    cancelled: bool = False


def attempt(work: Callable[[], Any]) -> Attempt:
    """An exception that left a worker thread would take QGIS down."""
    try:
        return Attempt(work())
    except Cancelled:
        return Attempt(message=tr("Cancelled. Nothing was changed."), cancelled=True)
    except SightplanError as error:
        return Attempt(message=str(error))
    except Exception as error:
        QgsMessageLog.logMessage(traceback.format_exc(), "Sightplan", Qgis.MessageLevel.Critical)
        message = tr("Sightplan failed unexpectedly ({error!r}). The details are in the Log Messages panel.")
        return Attempt(message=message.format(error=error))


class Worker(QThread):
    """Not a QgsTask, which would flash in the status bar at every edit, and call a cancelled run complete or failed."""

    def __init__(self, job: PanelJob, work: Callable[[], Any]) -> None:
        super().__init__()
        self.job, self._work, self.outcome = job, work, Attempt()

    def run(self) -> None:
        self.outcome = attempt(self._work)

    def abandon(self) -> None:
        """Cancel, and wait until no layer is being read."""
        self.job.feedback.cancel()
        self.wait()
