"""The map shows the results of the tab that is open. On top of each other, a plan and an adjustment cannot be read."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtWidgets import QTabWidget, QWidget

from .layer_tree import set_visible
from .overlay import Overlay
from .plans import plan_file
from .results import PLAN, result_layers
from .workspace import NETWORK_LAYERS, Workspace


class Stage:
    def __init__(self, workspace: Workspace, tabs: QTabWidget, overlay: Overlay, on_change: Callable[[], None]) -> None:
        self._workspace, self._tabs, self._overlay, self._on_change = workspace, tabs, overlay, on_change
        self._pages: dict[str, QWidget] = {}  # by the kind of result
        self._network: object = None
        self.kind, self._plan_shown = PLAN, True

    def follow(self, page: QWidget, *kinds: str) -> None:
        """When this tab is opened, the map shows the first of these kinds of results that there is."""
        self._pages.update(dict.fromkeys(kinds, page))

    def tab_opened(self, *_: object) -> None:
        kinds = [kind for kind, page in self._pages.items() if page is self._tabs.currentWidget()]
        if kinds and self.kind not in kinds:
            self._on_change()
            self.show(next((kind for kind in kinds if result_layers(self._workspace, kind)), PLAN))

    def check(self) -> None:
        """Another network or project comes back as it was left. Results that are gone leave no empty map."""
        workspace = self._workspace
        if self._network is not workspace.settings:
            self._network = workspace.settings
            self.kind = next((kind for kind in self._pages if kind != PLAN and self._is_visible(kind)), PLAN)
            self._overlay.mute(self.kind != PLAN)
            if self.kind != PLAN:
                self._tabs.setCurrentWidget(self._pages[self.kind])
        elif self.kind != PLAN and not result_layers(workspace, self.kind):
            self.show(PLAN)

    def hold(self, *_: object) -> None:
        """The plan ticks its layers when it goes out of date, or comes back, whichever tab is open."""
        if self.kind != PLAN and self._plan_shown != self._workspace.settings.plan_shown:
            self.show(self.kind)

    def show(self, kind: str) -> None:
        workspace, before, self.kind = self._workspace, self.kind, kind
        project, planning = workspace.project, kind == PLAN
        self._plan_shown = workspace.settings.plan_shown
        if planning and before == PLAN:
            return
        planned = plan_file(workspace) is not None and workspace.settings.plan_shown
        own_points = not planning and f"{kind}/OUTPUT_POINTS" in result_layers(workspace, kind)
        for name, visible in zip(NETWORK_LAYERS, (not own_points, planning and not planned, planning)):
            set_visible(project, workspace.layer(name), visible)
        for other in self._pages:
            for layer in result_layers(workspace, other).values():
                set_visible(project, layer, other == kind and (planned or not planning))
        self._overlay.mute(not planning)

    def _is_visible(self, kind: str) -> bool:
        root = self._workspace.project.layerTreeRoot()
        nodes = (root.findLayer(layer.id()) for layer in result_layers(self._workspace, kind).values())
        return any(node is not None and node.itemVisibilityChecked() for node in nodes)
