"""The tab Plan: the tools, the assumptions that matter most, and the live verdict."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QMenu, QSizePolicy, QWidget

from ..algorithms.parameters import shared
from ..geodesy.messages import tr
from ..geodesy.network import Method, Role
from ..report.wording import method_name, role_name
from . import plans
from .assessment import Assessment
from .comparison import PlansDialog
from .conditions_box import ConditionsBox
from .edit_buffer import field_index
from .finding import Finder
from .instrument_box import InstrumentBox
from .planning import Planning
from .step import Step
from .verdict import Verdict
from .verdict_view import VerdictView
from .widgets import drop_down, push_button, row

if TYPE_CHECKING:
    from .session import Session

IN_VIEW = ("TARGET", "CONFIDENCE", "CENTRING", "MIN_REDUNDANCY", "SETUP_COST")
_MORE = ("tradeoff", "balancenetwork", "analyzeplan", "optimizeplan", "simulateobservations", "adjustnetwork")


class PlanStep(Step):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.planning = Planning(self)
        self.current: bool | None = None  # whether the plan is that of the network as it is; None if that is unknown
        self._add_tools()
        self._add_assumptions()
        self.verdict = VerdictView()
        self.verdict.of_plan.toggled.connect(self._judge_plan)
        self.column.addWidget(self.verdict, 1)
        self._add_actions()
        session.live.assessed.connect(self._show)
        self.workspace.changed.connect(self._doubt)

    def title(self) -> str:
        return tr("Plan")

    def _add_tools(self) -> None:
        self.point = push_button(tr("Point"), tr("Add, move and change points."), "mActionCapturePoint.svg", True)
        self.sight = push_button(
            tr("Sight"), tr("Add sights, and rule them in or out."), "mActionCaptureLine.svg", True
        )
        self.pair = push_button(tr("Pair"), tr("Limit a breakthrough or relative error."), "mActionMeasure.svg", True)
        self.role = drop_down(role_name(role) for role in Role)
        self.role.setToolTip(tr("The role of the points that you add. Fixed ones are known; a station is a helper."))
        self.method = drop_down(method_name(method) for method in Method)
        self.method.setToolTip(tr("The method of the sights that you add or find."))
        tip = tr("Add all that can be seen, by the rules on the tab Layers.")
        finder = Finder(self)
        self.find_sights = self.button(tr("Find sights"), tip, "candidatesights", finder.find_sights)
        tip = tr("Add free stations within the open space, for the plan to choose from.")
        self.find_stations = self.button(tr("Find stations"), tip, "candidatestations", finder.find_stations)
        tip = tr("Add points by typing their names and coordinates.")
        self.type_points = self.button(tr("Type"), tip, "mActionEditTable.svg", self._type_points)
        self.column.addLayout(row(self.point, self.role, self.sight, self.method))
        self.column.addLayout(row(self.type_points, self.pair, self.find_stations, self.find_sights))

    def _add_assumptions(self) -> None:
        form, grid = self.form(shared(*IN_VIEW)), QGridLayout()
        conditions, self.instruments = (
            ConditionsBox(self.workspace),
            InstrumentBox(self.workspace, self.session.dialogs),
        )
        cells = [*map(form.make, IN_VIEW), _labelled(tr("Conditions"), conditions)]
        for number, (label, widget) in enumerate(cells):
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            widget.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 10))
            grid.addWidget(label, number // 2, number % 2 * 2)
            grid.addWidget(widget, number // 2, number % 2 * 2 + 1)
        grid.addWidget(_labelled(tr("Instrument"), self.instruments)[0], 3, 0)
        grid.addWidget(self.instruments, 3, 1, 1, 3)
        for column in (1, 3):
            grid.setColumnStretch(column, 1)
        self.column.addLayout(grid)
        for speaker in (conditions, self.instruments):
            speaker.said.connect(self.say)

    def _add_actions(self) -> None:
        planning = self.planning
        tip = tr("Find the cheapest plan that meets the limits.")
        self.optimise = self.button(tr("Optimise"), tip, "optimizeplan", planning.optimise)
        tip = tr("Open the report, ready to print.")
        self.report = self.button(tr("Field plan"), tip, "mActionFilePrint.svg", planning.open_field_plan)
        tip = tr("Keep this plan under a name, and compare it with others.")
        self.plans = self.button(tr("Plans"), tip, "mActionOpenTable.svg", self._compare)
        self.more = push_button(tr("More"), tr("Other algorithms, filled in from here."), "processingAlgorithm.svg")
        self.more.setMenu(QMenu(self))
        for name in _MORE:
            algorithm = QgsApplication.processingRegistry().algorithmById(f"sightplan:{name}")
            entry = self.more.menu().addAction(algorithm.icon(), f"{algorithm.displayName()}…")
            entry.triggered.connect(partial(self.session.guarded, partial(self.open_dialog, name)))
        self.footer.addLayout(row(self.optimise, self.report, self.plans, self.more))

    def fill(self) -> None:
        workspace = self.workspace
        there, planned = workspace.layer("POINTS") is not None, plans.plan_file(workspace) is not None
        for widget in (self.point, self.sight, self.pair, self.role, self.method, self.more):
            widget.setEnabled(there)
        idle = there and not self.session.runs.busy
        self.report.setEnabled(planned and idle)
        self.plans.setEnabled((planned or bool(workspace.settings.kept_plans)) and idle)

    def start_afresh(self) -> None:
        """With another network, whose verdict is still to come."""
        for box in (self.role, self.method):
            box.setCurrentIndex(0)
        self.verdict.of_plan.setChecked(True)
        self.verdict.show_verdict(Verdict(tr("Computing…")), [])
        self.verdict.show_plan("")

    def _type_points(self) -> None:
        self.session.map_work.type_points()

    def _compare(self) -> None:
        PlansDialog(self).open()

    def _judge_plan(self, of_plan: bool) -> None:
        self.session.live.of_plan = of_plan
        self.session.live.refresh()

    def _doubt(self) -> None:
        self.current = None

    def _show(self, assessment: Assessment) -> None:
        workspace, of_plan, remarks = self.workspace, self.session.live.of_plan, list(assessment.warnings)
        summary = workspace.settings.plan_summary if plans.plan_file(workspace) else ""
        if summary and assessment.fingerprint:
            current = self.current = plans.is_current(workspace, assessment.fingerprint, assessment.counts)
            summary = summary if current else _outdated(assessment)
            if workspace.settings.plan_shown != (current and of_plan):
                plans.set_plan_shown(workspace, current and of_plan)
        elif not summary and workspace.settings.plan_inputs and workspace.settings.plan_shown:  # it was removed
            plans.set_plan_shown(workspace, False)
        if assessment.verdict.findings and not (summary and of_plan):
            sights = workspace.layer("SIGHTS")
            counted = sights is not None and field_index(sights, "reps") is not None
            remarks.insert(0, tr("Counts are from the field reps.") if counted else tr("Every sight counts once."))
        words = self.session.in_panel_words
        verdict = replace(assessment.verdict, detail=words(assessment.verdict.detail))
        self.verdict.show_verdict(verdict, [words(remark) for remark in remarks])
        self.verdict.show_plan(summary if workspace.layer("POINTS") is not None else "")
        # While the plan's own layers are on the map, they have its sights.
        drawn = replace(assessment, plan_lines=()) if workspace.settings.plan_shown else assessment
        self.session.map_work.overlay.show(drawn if self.session.live.enabled else None)


def _labelled(title: str, widget: QWidget) -> tuple[QLabel, QWidget]:
    label = QLabel(title)
    label.setBuddy(widget)
    return label, widget


def _outdated(assessment: Assessment) -> str:
    sentences, counts = [tr("The network or the settings have changed since the plan was made.")], assessment.counts
    if counts and counts.added:
        sentences.append(tr("New sights, which it does not use: {count:,}.").format(count=counts.added))
    if counts and counts.lost:
        sentences.append(tr("Sights that it has lost: {count:,}.").format(count=counts.lost))
    return " ".join([*sentences, tr("Optimise again.")])
