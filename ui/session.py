"""Builds the panel, and holds what its pages share: the networks, the jobs, the dialogs and the live accuracy."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject

from ..geodesy.messages import SightplanError, tr
from .connections import Connections
from .dialogs import Dialogs
from .dock import Dock
from .field_step import FieldStep
from .form import ParameterForm
from .jobs import PANEL_NAMES
from .live import LiveAccuracy
from .map_work import MapWork
from .monitor_step import MonitorStep
from .network_bar import NetworkBar
from .plan_step import PlanStep
from .plans import cost_text
from .runs import Runs
from .setting_pages import LayersPage, SettingsPage
from .step import Step
from .wording import in_panel_words
from .workspace import Workspace

# The steps that follow the plan.
STEPS = (FieldStep, MonitorStep)


class Session:
    def __init__(self, iface: Any) -> None:
        self.iface, self.workspace, self.dock = iface, Workspace(QgsProject.instance()), Dock()
        self.runs = Runs(self.workspace)
        self.dialogs = Dialogs(self.workspace, lambda: self.plan.current is False)
        self.live = LiveAccuracy(self.workspace)
        self.plan = PlanStep(self)
        self.map_work = MapWork(iface, self.workspace, self.plan, self.say)
        self.pages: list[Step] = [self.plan, *(step(self) for step in STEPS), LayersPage(self), SettingsPage(self)]
        self.networks = NetworkBar(self)
        self.dock.arrange(self.networks, self.pages)
        self._network = self.workspace.settings
        self._connections = Connections()
        self._connect()
        self._fill()

    @property
    def busy(self) -> bool:
        return self.runs.busy or self.live.busy

    def close(self) -> None:
        self._connections.clear()
        self.runs.abandon()
        self.live.stop()
        self.dialogs.close()
        for page in self.pages:
            page.close_step()
        self.map_work.close()
        self.workspace.close()

    def say(self, text: str, refusal: bool = False) -> None:
        self.dock.message.say(self.in_panel_words(text), refusal)

    def guarded(self, action: Callable[[], object], *_: object) -> None:
        try:
            action()
        except SightplanError as error:
            self.say(str(error), True)

    def in_panel_words(self, text: str, algorithm: str = "") -> str:
        """With the labels of the panel in place of the names of parameters."""
        places = {"INSTRUMENT": (tr("Instrument"), self.plan.title())}
        for page in sorted(self.pages, key=lambda page: page is self.dock.tabs.currentWidget()):
            for form in page.findChildren(ParameterForm):
                places.update((name, (label.text(), page.title())) for name, label in form.labels.items())
        places.update((name, places[in_panel]) for name, in_panel in PANEL_NAMES.get(algorithm, {}).items())
        return in_panel_words(text, places, self.dock.tabs.tabText(self.dock.tabs.currentIndex()))

    def _connect(self) -> None:
        dock, connect = self.dock, self._connections.add
        connect(self.workspace, "replaced", self._fill)
        connect(dock, "visibilityChanged", self._set_shown)
        connect(dock.cancel, "clicked", lambda *_: self.runs.cancel())
        connect(dock.stop, "clicked", self._stop)
        connect(self.runs, "running", dock.set_running)
        connect(self.runs, "running", self._fill)
        connect(self.runs, "advanced", dock.progress.setValue)
        connect(self.runs, "improved", self._show_cost)
        connect(self.runs, "said", self._say_of_job)

    def _fill(self, *_: object) -> None:
        if self._network is not self.workspace.settings:
            self._network, self.live.scale = self.workspace.settings, None
            self.plan.start_afresh()
            self.say("")
        for page in self.pages:
            page.refresh()

    def _say_of_job(self, text: str, refusal: bool) -> None:
        self.dock.message.say(self.in_panel_words(text, self.runs.algorithm), refusal)

    def _stop(self, *_: object) -> None:
        self.dock.stop.setEnabled(False)  # writing the plan takes a while, and the click must be seen to count
        self.runs.stop()

    def _show_cost(self, cost: float) -> None:
        self.dock.stop.show()
        best = cost_text(cost, self.workspace.settings.parameters.get("COST_MODEL", 0))
        self.say(tr("Best plan so far: {cost}. Stop keeps it.").format(cost=best))

    def _set_shown(self, visible: bool) -> None:
        self.live.enabled = visible
        self.live.refresh()
        if not visible:
            self.map_work.put_away()
