"""Ties the map tools, the editing of the network and the drawing of its accuracy to the panel and the canvas."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from ..geodesy.messages import InputError, tr
from ..geodesy.network import Method, Role
from .connections import Connections
from .editing import Editor
from .following import Follower
from .layer_tree import set_visible
from .overlay import Overlay
from .tools import DrawingTool, PairTool, PointTool, SightTool
from .workspace import NETWORK_LAYERS, Workspace

if TYPE_CHECKING:
    from .plan_step import PlanStep


class MapWork:
    def __init__(self, iface: Any, workspace: Workspace, page: PlanStep, say: Callable[..., None]) -> None:
        self.iface, self.canvas, self.workspace, self._page, self._say = iface, iface.mapCanvas(), workspace, page, say
        self.editor, self.overlay = Editor(workspace), Overlay(self.canvas)
        self.follower = Follower(self.editor)
        self.point_tool, self.sight_tool = PointTool(iface, self.editor), SightTool(iface, self.editor)
        self.tools = {page.point: self.point_tool, page.sight: self.sight_tool, page.pair: PairTool(iface, self.editor)}
        self._connections = Connections()
        connect = self._connections.add
        connect(workspace, "replaced", self._start_afresh)
        connect(self.canvas, "destinationCrsChanged", self.overlay.redraw)
        connect(self.canvas, "extentsChanged", self.overlay.caption.place)  # a resize, too
        connect(self.canvas, "mapToolSet", self._mark_tool)
        connect(page.verdict, "picked", self.overlay.zoom_to)
        for box in (page.role, page.method):
            connect(box, "currentIndexChanged", self._set_drawing)
        for button, tool in self.tools.items():
            connect(button, "clicked", partial(self._toggle_tool, tool))
            connect(tool, "said", say)

    def close(self) -> None:
        self._connections.clear()
        self.follower.close()
        for tool in self.tools.values():
            tool.remove()
        self.overlay.remove()

    def put_away(self) -> None:
        """When the panel is hidden, or has no network."""
        self.overlay.show(None)
        self._put_tools_away()

    def save_edits(self) -> None:
        for layer in map(self.workspace.layer, NETWORK_LAYERS):
            if layer is not None and layer.isEditable() and not layer.commitChanges():
                message = tr("The layer “{name}” cannot be saved: {cause}")
                raise InputError(message.format(name=layer.name(), cause=" ".join(layer.commitErrors())))
        self._say(tr("The edits are saved."))

    def _start_afresh(self) -> None:
        for tool in self.tools.values():
            tool.reset()
        if self.workspace.layer("POINTS") is None:
            self.put_away()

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
