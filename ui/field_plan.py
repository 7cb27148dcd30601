"""The plan in the field: lists for the instrument, and how much of it is measured."""

from __future__ import annotations

from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsVectorLayer

from ..algorithms import inputs
from ..algorithms.exportfieldplan import ExportFieldPlan
from ..algorithms.fieldprogress import FieldProgress
from ..algorithms.job import Job
from ..algorithms.optimizeplan import OptimizePlan
from ..geodesy.messages import InputError, tr
from ..layers.fieldwork import list_entries
from ..layers.notes import Notes
from ..report.completion import completion_lines
from .field_adjusting import fingerprint
from .places import file_of, shown
from .plans import plan_file, summary

if TYPE_CHECKING:
    from .field_step import FieldStep

PROGRESS, REST = "progress", "rest"
_INPUTS = "sightplan/inputs"
_OWN_ENDS: dict[str, Any] = {"FROM_FIELD": None, "TO_FIELD": None}


def export_lists(step: FieldStep, form: int) -> None:
    plan = plan_file(step.workspace)
    if plan is None:
        raise InputError(tr("There is no plan yet. Press Optimise on the tab Plan."))
    if step.session.plan.current is False:
        raise InputError(tr("The network or the settings have changed since the plan was made. Optimise again."))
    _write_lists(step, form, plan)


def _write_lists(step: FieldStep, form: int, plan: Path, **given: Any) -> None:
    """Into a new folder beside the plan, so that no list of an older plan is among them."""
    folders = (plan.with_name(f"{plan.stem}-lists" + (f"-{n}" if n > 1 else "")) for n in count(1))
    folder = next(folder for folder in folders if not folder.exists())

    def take(job: Job, numbers: dict[str, Any]) -> str:
        try:
            folder.mkdir()
            for name, content in job.folders["OUTPUT"].items():
                (folder / name).write_bytes(content)
        except OSError as error:
            raise InputError(
                tr("{path} cannot be written: {reason}.").format(path=folder, reason=error.strerror)
            ) from None
        message = tr("The lists are in {path}. Setups: {count:,}.")
        said = [message.format(count=numbers["SETUPS"], path=shown(folder))]
        list_entries(inputs.points(job), Notes(said.append))  # which foot to set, without the notes on the layers
        return " ".join(said)

    step.run(tr("Writing the lists"), ExportFieldPlan, take, FORMAT=form, OUTPUT=str(folder), **given)


def check_progress(step: FieldStep, plan_the_rest: bool = False) -> None:
    workspace = step.workspace
    if plan_file(workspace) is None:
        raise InputError(tr("There is no plan to compare with. Press Optimise on the tab Plan."))
    if workspace.input_layer("OBSERVATIONS") is None:
        raise InputError(tr("There are no observations yet. Press Choose files."))

    def take(job: Job, _numbers: dict[str, Any]) -> str:
        progress = step.show_results(job, PROGRESS, tr("Field progress"), {"OUTPUT": "progress"})["OUTPUT"]
        step.session.map_work.stage.show(PROGRESS)
        if plan_the_rest:
            _plan_the_rest(step, progress)
            return ""
        return " ".join(completion_lines(job.outcome))

    step.run(tr("Comparing with the plan"), FieldProgress, take, ["OUTPUT"])


def _plan_the_rest(step: FieldStep, progress: QgsVectorLayer) -> None:
    """What was measured counts, and costs nothing. What was ruled out since the plan stays out."""
    blocked, column = step.session.map_work.editor.ruled_out(), progress.fields().indexOf("max_reps")
    rows = (row for row in progress.getFeatures() if (row["from"], row["to"], row["method"]) in blocked)
    progress.dataProvider().changeAttributeValues({row.id(): {column: 0} for row in rows})
    planned_for = fingerprint(step.workspace)

    def take(job: Job, numbers: dict[str, Any]) -> str:
        layer = step.show_results(job, REST, tr("The rest"), {"OUTPUT_PLAN": "plan"})["OUTPUT_PLAN"]
        layer.setCustomProperty(_INPUTS, planned_for)
        step.session.map_work.stage.show(REST)
        if not numbers["REPETITIONS"]:
            return tr("Nothing more is needed: what was measured meets the limits.")
        return f"{summary(numbers, job.choice('COST_MODEL'))} {tr('More has its field list and target lists.')}"

    outputs = ["OUTPUT_PLAN", "OUTPUT_REPORT"]
    step.run(tr("Planning the rest"), OptimizePlan, take, outputs, SIGHTS=progress, **_OWN_ENDS)


def export_rest(step: FieldStep, form: int) -> None:
    layer = step.workspace.layer(f"{REST}/OUTPUT_PLAN")
    path = None if layer is None else file_of(layer)
    if layer is None or path is None or layer.customProperty(_INPUTS) != fingerprint(step.workspace):
        raise InputError(tr("Something has changed since the rest was planned. Choose Plan the rest again."))
    _write_lists(step, form, path, SIGHTS=layer, **_OWN_ENDS)
