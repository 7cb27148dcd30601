"""What the buttons Optimise and Field plan do."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from ..algorithms import inputs
from ..algorithms.optimizeplan import OptimizePlan
from ..algorithms.parameters import HEADING
from ..algorithms.plan_outputs import deliver_plan
from ..geodesy.messages import InputError, tr
from ..geodesy.planning.analysis import analyze
from . import plans
from .fingerprint import fingerprint
from .jobs import PanelJob, network_job
from .places import shown
from .plan_counts import PlanCounts, plan_counts

if TYPE_CHECKING:
    from .plan_step import PlanStep


class Planning:
    def __init__(self, step: PlanStep) -> None:
        self._step, self._session, self._workspace = step, step.session, step.workspace

    def optimise(self, then_open: bool = False) -> None:
        job = self._job()

        def plan() -> tuple[dict[str, Any], str]:
            return job.algorithm.compute(job), fingerprint(inputs.network(job).network, inputs.requirements(job))

        self._plan(tr("Optimising the plan"), job, plan, then_open)

    def open_field_plan(self) -> None:
        """Whether it is still true is found out afresh: the live verdict may lag, or be off in a large network."""
        job, sources = self._job(), plans.plan_sources(self._workspace)

        def check() -> tuple[str, PlanCounts]:
            layers = inputs.network(job)
            return fingerprint(layers.network, inputs.requirements(job)), plan_counts(layers, *sources)

        def take(found: tuple[str, PlanCounts]) -> str:
            settings, report = self._workspace.settings, plans.plan_report(self._workspace)
            then = settings.plan_figures.get("parameters", {})
            job.feedback.warnings.clear()
            if not plans.is_current(self._workspace, *found):
                self._ask_about_old_plan()
            elif report is None or any(settings.parameters.get(name) != then.get(name) for name in HEADING):
                self._update_report()
            else:
                self._step.open_file(report)
            return ""

        self._session.runs.start(tr("Checking the plan"), job, check, take)

    def _ask_about_old_plan(self) -> None:
        text = tr("The network or the settings have changed since the plan was made, so its report is out of date.")
        advice = tr("“Update the report” keeps the plan's repetitions, and says whether they still do.")
        answers: dict[str, Callable[[], object]] = {
            tr("Optimise again"): partial(self.optimise, True),
            tr("Update the report"): self._update_report,
            tr("Open the old one"): partial(self._step.open_file, plans.plan_report(self._workspace)),
        }
        self._step.ask(tr("Field plan"), text, advice, answers)

    def _update_report(self) -> None:
        job, sources, settings = self._job(), plans.plan_sources(self._workspace), self._workspace.settings
        old_inputs, old_figures = settings.plan_inputs, settings.plan_figures

        def report() -> tuple[dict[str, Any], str]:
            layers, requirements = inputs.network(job), inputs.requirements(job)
            counts, now = plan_counts(layers, *sources), fingerprint(layers.network, requirements)
            same = now == old_inputs and counts.stored == old_figures.get("counts")
            analysis = analyze(layers.network, requirements, counts.reps, True, job.progress)
            return {**(old_figures if same else {}), **deliver_plan(job, layers, analysis)}, now

        self._plan(tr("Updating the report"), job, report, True)

    def _job(self) -> PanelJob:
        sights = self._workspace.input_layer("SIGHTS")
        if sights is None or not sights.featureCount():
            raise InputError(tr("There are no sights to choose from. Press Find sights, or draw some."))
        return network_job(self._workspace, OptimizePlan, [*plans.TABLES, "OUTPUT_REPORT"])

    def _plan(self, title: str, job: PanelJob, work: Any, then_open: bool) -> None:
        workspace, made_for = self._workspace, plans.settings_now(self._workspace)

        def take(result: tuple[dict[str, Any], str]) -> str:
            numbers = {**result[0], **made_for, **({"STOPPED": True} if job.feedback.stopped else {})}
            plans.show_plan(workspace, job, numbers, result[1])
            self._session.live.scale = None  # to match the ellipses of the plan's own layer
            self._step.verdict.of_plan.setChecked(True)
            self._session.dock.tabs.setCurrentWidget(self._step)
            if then_open:
                self._step.open_file(plans.plan_report(workspace))
            stopped = plans.stop_text(numbers, job.choice("COST_MODEL")) if job.feedback.stopped else ""
            path = plans.plan_file(workspace)
            return f"{stopped} {tr('The plan is in {path}.').format(path=path and shown(path))}".strip()

        self._session.runs.start(title, job, work, take)
