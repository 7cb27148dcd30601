"""Ties the panel's widgets to the project, the map tools, the live accuracy and the tasks."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog

from ..examples.catalogue import Example, examples
from ..geodesy.messages import InputError, SightplanError, tr
from ..geodesy.network import Method, Role
from .assessment import Assessment
from .connections import Connections
from .dialogs import open_algorithm
from .dock import Dock
from .edit_buffer import field_index
from .editing import Editor
from .following import Follower
from .live import LiveAccuracy
from .overlay import Overlay
from .places import default_folder, shown, unused_file
from .results import plan_file, report_file
from .runs import Runs
from .starting import new_network, open_example
from .tools import DrawingTool, PairTool, PointTool, SightTool
from .workspace import NETWORK_LAYERS, Workspace

_MORE = ("tradeoff", "balancenetwork", "analyzeplan", "optimizeplan")


class Session:
    def __init__(self, iface: Any) -> None:
        self.iface, self.canvas = iface, iface.mapCanvas()
        self.workspace = Workspace(QgsProject.instance())
        self.editor = Editor(self.workspace)
        self.follower, self.runs, self.live = Follower(self.editor), Runs(self.editor), LiveAccuracy(self.workspace)
        self.dock, self.overlay = Dock(self.workspace), Overlay(self.canvas)
        self.point_tool, self.sight_tool = PointTool(iface, self.editor), SightTool(iface, self.editor)
        self.tools = {
            self.dock.point: self.point_tool,
            self.dock.sight: self.sight_tool,
            self.dock.pair: PairTool(iface, self.editor),
        }
        self._connections = Connections()
        self._connect_work()
        self._connect_buttons()
        self._fill()

    def close(self) -> None:
        self._connections.clear()
        self.runs.abandon()
        self.live.stop()
        self.follower.close()
        self.workspace.close()
        for tool in self.tools.values():
            tool.remove()
        self.overlay.remove()

    def _connect_work(self) -> None:
        dock, connect = self.dock, self._connections.add
        connect(self.workspace, "replaced", self._fill)
        connect(self.workspace.project, "cleared", self._forget)
        connect(self.canvas, "destinationCrsChanged", self.overlay.redraw)
        connect(self.canvas, "extentsChanged", self.overlay.caption.place)  # a resize, too
        connect(self.canvas, "mapToolSet", self._mark_tool)
        connect(dock, "visibilityChanged", self._set_shown)
        connect(dock.verdict, "picked", self.overlay.zoom_to)
        connect(dock.verdict.of_plan, "toggled", self._judge_plan)
        connect(self.live, "assessed", self._show)
        connect(self.runs, "running", dock.set_running)
        connect(self.runs, "advanced", dock.progress.setValue)
        connect(self.runs, "replacing", self.live.interrupt)
        connect(self.runs, "planned", self._planned)
        for speaker in (self.runs, dock.instruments, *self.tools.values()):
            connect(speaker, "said", dock.message.say)

    def _connect_buttons(self) -> None:
        dock, connect = self.dock, self._connections.add
        actions: dict[Any, Callable[[], object]] = {
            dock.new: self._ask_for_file,
            dock.find_sights: lambda: self.runs.find_sights(self.sight_tool.method),
            dock.optimise: self.runs.optimise,
            dock.cancel: self.runs.cancel,
            dock.report: self._open_report,
            dock.save: self._save_edits,
            **{button: partial(self._toggle_tool, tool) for button, tool in self.tools.items()},
        }
        for button, action in actions.items():
            connect(button, "clicked", partial(self._guarded, action))
        for example in examples():
            entry = dock.example.menu().addAction(example.title)
            connect(entry, "triggered", partial(self._guarded, partial(self.open_example, example)))
        for name in _MORE:
            algorithm = QgsApplication.processingRegistry().algorithmById(f"sightplan:{name}")
            entry = dock.more.menu().addAction(algorithm.icon(), f"{algorithm.displayName()}…")
            connect(entry, "triggered", partial(self._guarded, partial(self._open_in_toolbox, name)))
        connect(dock.role, "currentIndexChanged", self._set_drawing)
        connect(dock.method, "currentIndexChanged", self._set_drawing)

    def _guarded(self, action: Callable[[], object], *_: object) -> None:
        try:
            action()
        except SightplanError as error:
            self.dock.message.say(str(error), True)

    def _fill(self) -> None:
        dock = self.dock
        dock.form.fill()
        dock.instruments.fill()
        has_points = self.workspace.layer("POINTS") is not None
        for widget in (*self.tools, dock.role, dock.method, dock.find_sights, dock.save, dock.optimise, dock.more):
            widget.setEnabled(has_points)
        dock.report.setEnabled(report_file(self.workspace) is not None)
        for tool in self.tools.values():
            tool.reset()
        if not has_points:
            self._put_tools_away()
            self.overlay.show(None)

    def _forget(self) -> None:
        self.live.scale = None
        self.dock.message.say("")
        for box in (self.dock.role, self.dock.method):
            box.setCurrentIndex(0)

    def _set_shown(self, visible: bool) -> None:
        self.live.enabled = visible
        self.live.refresh()
        if not visible:
            self.overlay.show(None)
            self._put_tools_away()

    def _show(self, assessment: Assessment) -> None:
        settings, remarks = self.workspace.settings, list(assessment.warnings)
        summary = settings.plan_summary if plan_file(self.workspace) else ""
        if summary and assessment.fingerprint not in ("", settings.plan_inputs):
            summary = tr("The network or the settings have changed since the plan was made. Optimise again.")
        if assessment.verdict.findings and not (summary and self.live.of_plan):
            sights = self.workspace.layer("SIGHTS")
            counted = sights is not None and field_index(sights, "reps") is not None
            remarks.insert(0, tr("Counts are from the field reps.") if counted else tr("Every sight counts once."))
        self.dock.verdict.show_verdict(assessment.verdict, remarks)
        self.dock.verdict.show_plan(summary)
        self.overlay.show(assessment if self.live.enabled else None)

    def _judge_plan(self, of_plan: bool) -> None:
        self.live.of_plan = of_plan
        self.live.refresh()

    def _planned(self) -> None:
        self.live.scale = None  # to match the ellipses of the plan's own layer
        self.dock.verdict.of_plan.setChecked(True)
        self.dock.tabs.setCurrentIndex(0)

    def _toggle_tool(self, tool: DrawingTool) -> None:
        if self.canvas.mapTool() is tool:
            self._put_tools_away()
        else:
            self.canvas.setMapTool(tool)

    def _put_tools_away(self) -> None:
        if self.canvas.mapTool() in self.tools.values():
            self.canvas.unsetMapTool(self.canvas.mapTool())
            self.iface.actionPan().trigger()
        self._mark_tool()

    def _mark_tool(self, *_: object) -> None:
        for button, tool in self.tools.items():
            button.setChecked(self.canvas.mapTool() is tool)

    def _set_drawing(self, *_: object) -> None:
        self.point_tool.role = list(Role)[self.dock.role.currentIndex()]
        self.sight_tool.method = list(Method)[self.dock.method.currentIndex()]

    def _ask_for_file(self) -> None:
        suggestion = unused_file(default_folder(self.workspace.project), "network")
        dialog = QFileDialog(self.dock, tr("New network"), str(suggestion), tr("GeoPackage (*.gpkg)"))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("gpkg")
        dialog.fileSelected.connect(lambda name: self._guarded(partial(self.new_network, Path(name))))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def new_network(self, path: Path) -> None:
        self._forget()
        note = new_network(self.workspace, self.canvas, path)
        self.canvas.setMapTool(self.point_tool)
        self.dock.message.say(f"{self.point_tool.hint()}\n{note}")

    def open_example(self, example: Example) -> None:
        self._forget()
        layers, note = open_example(self.workspace, self.canvas, example)
        self.dock.message.say(note)
        if example.algorithm == "adjustnetwork":
            self.dock.instruments.adjust({**example.parameters, **layers})
        elif example.algorithm != "optimizeplan":
            open_algorithm(example.algorithm, {**example.parameters, **layers})

    def _open_in_toolbox(self, name: str) -> None:
        workspace = self.workspace
        parameters = {**workspace.parameters(), **{layer: workspace.layer(layer) for layer in NETWORK_LAYERS}}
        if name == "analyzeplan" and plan_file(workspace):
            parameters.update(SIGHTS=workspace.layer("OUTPUT_PLAN"), FROM_FIELD=None, TO_FIELD=None)
        if name == "tradeoff":
            parameters["VARY"] = int(not parameters.get("TARGET"))
        open_algorithm(name, parameters)

    def _open_report(self) -> None:
        path = report_file(self.workspace)
        if path is None:
            raise InputError(tr("The report is gone. Optimise again."))
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
        self.dock.message.say(tr("The field plan is {path}. Print it from your browser.").format(path=shown(path)))

    def _save_edits(self) -> None:
        for layer in map(self.workspace.layer, NETWORK_LAYERS):
            if layer is not None and layer.isEditable() and not layer.commitChanges():
                message = tr("The layer “{name}” cannot be saved: {cause}")
                raise InputError(message.format(name=layer.name(), cause=" ".join(layer.commitErrors())))
        self.dock.message.say(tr("The edits are saved."))
