"""Ties the map tools, the editing of the network and the drawing of its accuracy to the panel and the canvas."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import QgsVectorLayer

from ..geodesy.network import Method, Role
from ..layers.columns import fit_columns
from .connections import Connections
from .editing import Editor
from .following import Follower
from .layer_tree import own_groups, set_visible
from .map_grid import use_local_grid
from .map_history import UndoKeys
from .map_leftovers import Leftovers
from .map_saving import Saver
from .map_stage import Stage
from .overlay import Overlay
from .results import PLAN
from .tools import DrawingTool, PairTool, PointTool, SightTool
from .workspace import Workspace

if TYPE_CHECKING:
    from .plan_step import PlanStep


class MapWork:
    def __init__(self, iface: Any, workspace: Workspace, page: PlanStep, say: Callable[..., None]) -> None:
        self.iface, self.canvas, self.workspace, self._page, self._say = iface, iface.mapCanvas(), workspace, page, say
        self.editor, self.overlay = Editor(workspace), Overlay(self.canvas)
        self.follower, history = Follower(self.editor), self.editor.history
        self._saver, leftovers = Saver(iface, workspace, history), Leftovers(iface, self.editor, self.follower)
        self._helpers: list[Any] = [self.follower, self._saver, leftovers, UndoKeys(iface, history), history]
        self.point_tool, self.sight_tool = PointTool(iface, self.editor), SightTool(iface, self.editor)
        tabs = page.session.dock.tabs
        self.stage = Stage(workspace, tabs, self.overlay, self._put_tools_away)
        self.stage.follow(page, PLAN)
        self._connections = Connections()
        connect = self._connections.add
        connect(tabs, "currentChanged", self.stage.tab_opened)
        connect(page.session.live, "assessed", self.stage.hold)
        connect(workspace, "replaced", self._start_afresh)
        connect(self.canvas, "destinationCrsChanged", self.overlay.redraw)
        connect(self.canvas, "extentsChanged", self.overlay.place)  # a resize, too
        connect(self.canvas, "mapToolSet", self._mark_tool)
        connect(page.verdict, "picked", self.overlay.zoom_to)
        for box in (page.role, page.method):
            connect(box, "currentIndexChanged", self._set_drawing)
        self.tools: dict[Any, DrawingTool] = {}
        self.use(self.point_tool, page.point)
        self.use(self.sight_tool, page.sight)
        self.use(PairTool(iface, self.editor), page.pair)
        for speaker in (self._saver, leftovers):
            connect(speaker, "said", say)
        connect(history, "travelled", say)
        self._dress_layers()

    def close(self) -> None:
        self._connections.clear()
        for helper in self._helpers:
            helper.close()
        for tool in self.tools.values():
            tool.remove()
        self.overlay.remove()

    def put_away(self) -> None:
        """When the panel is hidden, or has no network."""
        self.overlay.show(None)
        self._put_tools_away()

    def save_edits(self) -> None:
        self._saver.save()

    def type_points(self) -> None:
        self.point_tool.offer_typing()

    def bring_into_view(self, layer: QgsVectorLayer, always: bool) -> None:
        """Otherwise only if none of it is in view."""
        extent = self.canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        size = max(extent.width(), extent.height())
        if 0 < size < math.inf and (always or not self.canvas.extent().intersects(extent)):
            self.canvas.setExtent(extent.buffered(0.15 * size))
            self.canvas.refresh()

    def use(self, tool: DrawingTool, button: Any) -> None:
        """A tool, with the checkable button that takes it up and puts it away."""
        self.tools[button] = tool
        self._connections.add(button, "clicked", partial(self._toggle_tool, tool))
        self._connections.add(tool, "said", self._say)

    def _start_afresh(self) -> None:
        for tool in self.tools.values():
            tool.reset()
        if self.workspace.layer("POINTS") is None:
            self.put_away()
        self._dress_layers()
        self.stage.check()

    def _dress_layers(self) -> None:
        """Those of older projects too. It is the same every time, so it leaves a saved project saved."""
        project, points = self.workspace.project, self.workspace.layer("POINTS")
        dirty = project.isDirty()
        own = {node.layerId(): node.layer() for group in own_groups(project) for node in group.findLayers()}
        if points is not None and points.id() in own and not points.crs().isValid():
            use_local_grid(project, [layer for layer in own.values() if layer is not None])
        for layer in map(self.workspace.layer, self.workspace.settings.layers):
            if isinstance(layer, QgsVectorLayer):
                fit_columns(layer)
        project.setDirty(dirty)

    def _toggle_tool(self, tool: DrawingTool, *_: object) -> None:
        if self.canvas.mapTool() is tool:
            self._put_tools_away()
            return
        self.canvas.setMapTool(tool)
        if tool is self.sight_tool:  # a plan on the map has hidden them
            set_visible(self.workspace.project, self.workspace.layer("SIGHTS"), True)

    def _put_tools_away(self) -> None:
        if self.canvas.mapTool() in self.tools.values():
            self.canvas.unsetMapTool(self.canvas.mapTool())
            self.iface.actionPan().trigger()
        self._mark_tool()

    def _mark_tool(self, *_: object) -> None:
        for button, tool in self.tools.items():
            button.setChecked(self.canvas.mapTool() is tool)

    def _set_drawing(self, *_: object) -> None:
        self.point_tool.role = list(Role)[self._page.role.currentIndex()]
        self.sight_tool.method = list(Method)[self._page.method.currentIndex()]
