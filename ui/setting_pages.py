"""The tabs Layers and Settings."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.PyQt.QtWidgets import QFormLayout

from ..algorithms.candidatesights import CandidateSights
from ..algorithms.definitions import flag
from ..algorithms.parameters import HEADING, MONITORING, PLANNING, SIGHT_FIELDS, SIGMAS, TOTAL_STATION, shared
from ..algorithms.systematic_parameters import SYSTEMATIC_SIGMAS
from ..geodesy.messages import tr
from .assumptions import DOUBLE_RUN
from .conditions_box import ConditionsBox
from .finding import station_rules
from .jobs import STATION_CLEARANCE
from .plan_step import IN_VIEW
from .step import Step
from .widgets import heading
from .workspace import NETWORK_LAYERS, SITE_LAYERS

if TYPE_CHECKING:
    from .session import Session

_VISIBILITY = ("MAX_DISTANCE", "MIN_DISTANCE", "CLEARANCE", "INSTRUMENT_HEIGHT", "TARGET_HEIGHT")


class LayersPage(Step):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        form = self.form([*CandidateSights().define(), *station_rules(), *shared(*PLANNING)])
        layout = self.form_layout()
        for name in NETWORK_LAYERS:
            form.add(layout, name)
        tip = tr("Write the network's edits to its file.")
        layout.addRow("", self.button(tr("Save edits"), tip, "mActionSaveAllEdits.svg", session.map_work.save_edits))
        layout.addRow(heading(tr("The site")))
        for name in SITE_LAYERS:
            form.add(layout, name)
        layout.addRow(heading(tr("Find sights")))
        for name in (*_VISIBILITY, "CALIBRATION_LINES", "ONE_TRIPOD"):
            form.add(layout, name)
        layout.addRow(heading(tr("Find stations")))
        for name in ("SPACING", STATION_CLEARANCE):
            form.add(layout, name)
        layout.addRow(heading(tr("Reading the layers")))
        for name in (*SIGHT_FIELDS, "METHOD"):
            form.add(layout, name)
        self.column.addStretch()

    def title(self) -> str:
        return tr("Layers")


class SettingsPage(Step):
    """Every other parameter of the planner, so that nothing that an example sets is hidden."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        double_run = flag(
            DOUBLE_RUN,
            tr("That is of a double run, as on data sheets"),
            tr("A repetition is a single run, whose σ is √2 times that of a run forward and back."),
        )
        self._form, layout = self.form([*shared(*PLANNING), double_run]), self.form_layout()
        conditions = ConditionsBox(self.workspace)
        conditions.said.connect(self.say)
        others = [name for name in SIGMAS if name not in (*TOTAL_STATION, "SIGMA_LEVELLING")]
        self._section(layout, tr("Reports"), *HEADING)
        self._section(layout, tr("Systematic errors"))
        layout.addRow(tr("Conditions"), conditions)
        self._section(layout, "", *SYSTEMATIC_SIGMAS, "WALL_LAYER")
        self._section(layout, tr("Limits"), *MONITORING, "CRITERION", "DIMENSION", "MAX_REPS")
        self._section(layout, tr("Costs"), "COST_MODEL", *(name for name in PLANNING if name.startswith("MINUTES_")))
        self._section(layout, tr("Instruments"), "ANGLE_UNIT", "CENTRING_Z", "SIGMA_LEVELLING", DOUBLE_RUN, *others)
        elsewhere = (*IN_VIEW, *NETWORK_LAYERS, *SITE_LAYERS, *SIGHT_FIELDS, "METHOD", "INSTRUMENT", *TOTAL_STATION)
        self._section(layout, tr("Search"), *(n for n in PLANNING if n not in (*self._form.widgets, *elsewhere)))
        self.column.addStretch()

    def title(self) -> str:
        return tr("Settings")

    def _section(self, layout: QFormLayout, title: str, *names: str) -> None:
        if title:
            layout.addRow(heading(title))
        for name in names:
            self._form.add(layout, name)
