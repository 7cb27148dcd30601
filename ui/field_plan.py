"""The plan in the field: lists for the instrument, and how much of it is measured."""

from __future__ import annotations

from itertools import count
from typing import TYPE_CHECKING, Any

from qgis.core import QgsVectorLayer

from ..algorithms.exportfieldplan import ExportFieldPlan
from ..algorithms.fieldprogress import FieldProgress
from ..algorithms.job import Job
from ..geodesy.messages import InputError, tr
from ..report.completion import completion_lines
from .places import shown
from .plans import plan_file

if TYPE_CHECKING:
    from .field_step import FieldStep

PROGRESS = "progress"


def export_lists(step: FieldStep, form: int) -> None:
    """Into a new folder beside the plan, so that no list of an older plan is among them."""
    plan = plan_file(step.workspace)
    if plan is None:
        raise InputError(tr("There is no plan yet. Press Optimise on the tab Plan."))
    if step.session.plan.current is False:
        raise InputError(tr("The network or the settings have changed since the plan was made. Optimise again."))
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
        message = tr("The lists of all points and of {count:,} setups are in {path}.")
        return " ".join([message.format(count=numbers["SETUPS"], path=shown(folder)), *job.notes.texts])

    step.run(tr("Writing the lists"), ExportFieldPlan, take, FORMAT=form, OUTPUT=str(folder))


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
            _open_optimiser(step, progress)
        return " ".join(completion_lines(job.outcome))

    step.run(tr("Comparing with the plan"), FieldProgress, take, ["OUTPUT"])


def _open_optimiser(step: FieldStep, progress: QgsVectorLayer) -> None:
    """What was measured counts, and costs nothing. What was ruled out since the plan stays out."""
    blocked, column = step.session.map_work.editor.ruled_out(), progress.fields().indexOf("max_reps")
    rows = (row for row in progress.getFeatures() if (row["from"], row["to"], row["method"]) in blocked)
    progress.dataProvider().changeAttributeValues({row.id(): {column: 0} for row in rows})
    step.open_dialog("optimizeplan", SIGHTS=progress, FROM_FIELD=None, TO_FIELD=None)
