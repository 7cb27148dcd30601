"""Opens the dialogs of the Processing toolbox, filled in from the network, and looks after them."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from qgis import processing
from qgis.core import Qgis, QgsApplication, QgsProcessingContext, QgsProcessingUtils
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..geodesy.messages import InputError, tr
from .dialog_instrument import show_instrument_in_use
from .jobs import network_inputs
from .layer_tree import add_group, titled
from .settings import Settings
from .widgets import let_wheel_scroll
from .workspace import Workspace

# A dialog whose Python half is collected stays on the screen, and its Run does nothing. They outlive the panel.
_OPEN: list[Any] = []


class Dialogs(QObject):
    finished = pyqtSignal(str, dict, dict)  # after a successful run: the algorithm, its parameters and its results

    def __init__(self, workspace: Workspace, plan_is_outdated: Callable[[], bool]) -> None:
        super().__init__()
        self._workspace, self._plan_is_outdated = workspace, plan_is_outdated

    def open(self, name: str, given: Mapping[str, Any] | None = None) -> None:
        """Without blocking the map. QGIS deletes it once it is closed and its run, if any, has ended."""
        if not hasattr(processing, "createAlgorithmDialog"):
            raise InputError(tr("Turn on the plugin Processing under Plugins, Manage and Install Plugins."))
        workspace, network = self._workspace, self._workspace.settings
        algorithm = QgsApplication.processingRegistry().algorithmById(f"sightplan:{name}")
        filled = workspace.layer("POINTS") is not None
        parameters = network_inputs(workspace, algorithm, given or {}) if filled else {"CURVATURE": True}
        if name == "tradeoff" and filled:
            parameters.setdefault("VARY", int(not parameters.get("TARGET")))
        dialog = processing.createAlgorithmDialog(algorithm.id(), parameters)
        _OPEN[:] = [*(other for other in _OPEN if not sip.isdeleted(other)), dialog]
        show_instrument_in_use(dialog, network.instrument.get("name", "") if filled else "")
        let_wheel_scroll(dialog)
        dialog.algorithmFinished.connect(partial(self._finish, dialog, network))
        if filled and "POINTS" in parameters:
            note = tr("Filled in from the network “{name}”, the advanced parameters too.").format(name=network.name)
            dialog.messageBar().pushMessage("", html.escape(note), Qgis.MessageLevel.Info, 0)
        if (
            "SIGHTS" in parameters
            and parameters["SIGHTS"] is workspace.layer("OUTPUT_PLAN")
            and self._plan_is_outdated()
        ):
            note = tr("The plan is out of date. Press Optimise, or Field plan to update it.")
            dialog.messageBar().pushMessage("", note, Qgis.MessageLevel.Warning, 0)
        dialog.show()

    def close(self) -> None:
        for dialog in (dialog for dialog in _OPEN if not sip.isdeleted(dialog)):
            dialog.cancelButton().click()
            dialog.close()

    def _finish(self, dialog: Any, network: Settings, successful: bool, results: dict[str, Any]) -> None:
        if not successful:
            return
        project, algorithm = self._workspace.project, dialog.algorithm()
        # QGIS puts them beside the selected layer, whose group may be hidden.
        outputs = [d.name() for d in algorithm.destinationParameterDefinitions() if d.type() == "sink"]
        context = QgsProcessingContext()
        context.setProject(project)
        found = (QgsProcessingUtils.mapLayerFromString(results.get(name) or "", context, False) for name in outputs)
        ids = {layer.id() for layer in found if layer is not None}
        loaded = [node.layer() for node in project.layerTreeRoot().findLayers() if node.layerId() in ids]
        if loaded:
            add_group(project, network, titled(algorithm.displayName(), network), loaded, legends=False)
        self.finished.emit(algorithm.name(), dialog.createProcessingParameters(), results)
