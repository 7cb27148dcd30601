"""The panel's two long tasks, Find sights and Optimise. One runs at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..algorithms import inputs
from ..algorithms.candidatesights import CandidateSights
from ..algorithms.optimizeplan import OptimizePlan
from ..geodesy.messages import InputError, tr
from ..geodesy.network import Method
from .assessment import fingerprint
from .editing import Editor
from .jobs import Outcome, PanelJob, Task, attempt
from .places import shown
from .results import RESULT_LAYERS, show_plan
from .workspace import NETWORK_LAYERS, SITE_LAYERS


class Runs(QObject):
    running = pyqtSignal(bool)
    advanced = pyqtSignal(int)  # per cent
    said = pyqtSignal(str, bool)  # a text for the panel, and whether it is a refusal
    replacing = pyqtSignal()  # the plan's file: whoever reads it must let go
    planned = pyqtSignal()

    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self._editor, self._workspace = editor, editor.workspace
        self.task: Task | None = None
        self._inputs: dict[str, str] = {}
        self._workspace.replaced.connect(self._check_inputs)

    def find_sights(self, method: Method) -> None:
        if method is Method.HELD_BEARING:
            raise InputError(tr("A held bearing is not measured. Choose another method, or draw it with Sight."))
        parameters = {"METHOD": list(Method).index(method), "OUTPUT": "panel"}
        job = self._job(CandidateSights, ("POINTS", *SITE_LAYERS), parameters)

        def find() -> list[tuple[str, str]]:
            job.algorithm.compute(job)
            return [(feature["from"], feature["to"]) for feature in job.layers["OUTPUT"].features()]

        def take(found: list[tuple[str, str]]) -> str:
            added, removed = self._editor.take_found(found, method)
            message = tr("Sights found: {count:,}. Added: {added:,}. Removed: {removed:,}.")
            return message.format(count=len(found), added=added, removed=removed)

        self._start(tr("Finding sights"), job, find, take)

    def optimise(self) -> None:
        job = self._job(OptimizePlan, NETWORK_LAYERS, dict.fromkeys([*RESULT_LAYERS, "OUTPUT_REPORT"], "panel"))
        sights = self._workspace.layer("SIGHTS")
        if sights is None or not sights.featureCount():
            raise InputError(tr("There are no sights to choose from. Press Find sights, or draw some."))

        def plan() -> tuple[dict[str, Any], str]:
            return job.algorithm.compute(job), fingerprint(inputs.network(job).network, inputs.requirements(job))

        def take(result: tuple[dict[str, Any], str]) -> str:
            self.replacing.emit()
            path = show_plan(self._workspace, job, *result)
            self.planned.emit()
            return tr("The plan is on the map, and in {path}.").format(path=shown(path))

        self._start(tr("Optimising the plan"), job, plan, take)

    def cancel(self) -> None:
        if self.task is not None:
            self.task.cancel()

    def abandon(self) -> None:
        task, self.task = self.task, None
        if task is not None:
            task.abandon()
            self.running.emit(False)

    def _job(self, algorithm: type, names: Iterable[str], parameters: dict[str, Any]) -> PanelJob:
        workspace = self._workspace
        self._editor.layer("POINTS")
        for name in names:
            # Leaving it out would drop its limits or walls without a word.
            chosen = workspace.project.mapLayer(workspace.settings.layers.get(name, ""))
            if chosen is not None and not chosen.isValid():
                message = tr("The layer “{name}” cannot be opened. Repair its data source, or remove it.")
                raise InputError(message.format(name=chosen.name()))
        layers = {name: workspace.layer(name) for name in names}
        self._inputs = {name: layer.id() for name, layer in layers.items() if layer is not None}
        return PanelJob(algorithm, layers, {**workspace.parameters(), **parameters})

    def _start(self, title: str, job: PanelJob, work: Callable[[], Any], take: Callable[[Any], str]) -> None:
        self.abandon()
        self.task = Task(title, job, work, partial(self._deliver, job, take))
        job.feedback.progressChanged.connect(self._advance)
        self.running.emit(True)
        self.said.emit(f"{title}…", False)
        QgsApplication.taskManager().addTask(self.task)

    def _advance(self, percent: float) -> None:
        if self.task is not None:
            self.task.setProgress(percent)
            self.advanced.emit(round(percent))

    def _deliver(self, job: PanelJob, take: Callable[[Any], str], outcome: Outcome) -> None:
        self.task = None
        self.running.emit(False)
        if not outcome.message:
            outcome = attempt(partial(take, outcome.value))
        if outcome.message:
            self.said.emit(outcome.message, not outcome.cancelled)
        else:
            self.said.emit("\n".join([*job.feedback.warnings, outcome.value]), False)

    def _check_inputs(self) -> None:
        layers = {name: self._workspace.layer(name) for name in self._inputs}
        if self.task is not None and any(layer is None or layer.id() != self._inputs[n] for n, layer in layers.items()):
            self.abandon()
            self.said.emit(tr("Stopped, because a layer that it worked on is gone or was replaced."), False)
