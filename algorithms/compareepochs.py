"""What moved between the epochs of a monitoring network."""

from __future__ import annotations

from typing import Any

from ..geodesy.messages import tr
from ..geodesy.monitoring import Comparison, ComparisonOptions, Stability, compare_epochs
from ..layers.epochs import epochs_of
from ..layers.shifts import regions_layer, shifts_layer
from ..report.epoch_arrows import arrows_for
from ..report.epoch_verdict import movement_verdict
from ..report.epochs import comparison_report
from . import inputs, survey_inputs
from .base import SightplanAlgorithm
from .definitions import LINE, POLYGON, TABLE, flag, number_output, report, sink, source
from .job import Job
from .parameters import HEADING, shared


class CompareEpochs(SightplanAlgorithm):
    ID = "compareepochs"
    result: Comparison | None = None  # of the last run, for the panel

    def displayName(self) -> str:
        return tr("Compare epochs")

    def shortHelpString(self) -> str:
        return tr(
            "Finds what moved in a network that was measured more than once, in heights, plan or space. The field "
            "epoch, a date or a name, divides the observations, and each epoch is compared with the first.\n"
            "Points with the role fixed or datum are the reference. They are tested, and those that moved leave the "
            "datum. Give free stations the role station: they are not compared.\n"
            "A blunder stops the comparison, since it would pass for a movement."
        )

    def define(self) -> list[Any]:
        adjusting = survey_inputs.adjustment_parameters()
        by_name = {definition.name(): definition for definition in adjusting}
        epochs = tr("The field epoch, a date or a name, divides the table. Epochs go by date, or else as they come.")
        by_name["OBSERVATIONS"].setHelp(f"{epochs} {by_name['OBSERVATIONS'].help()}")
        by_name["CONFIDENCE"].setHelp(tr("Of the tests for movement and of the ellipses; 95 if empty."))
        by_name["ELLIPSE_SCALE"].setHelp(tr("Magnifies arrows and ellipses alike; 0 for a factor that suits them."))
        by_name["SCALE_BY_SIGMA0"].setHelp(tr("Test with the σ₀ that both epochs give, in place of the a priori σ."))
        later = source(
            "LATER_OBSERVATIONS",
            tr("Later observations"),
            tr("A second table with more epochs. Without a field epoch, each table is one epoch."),
            [TABLE],
            optional=True,
        )
        test = flag(
            "TEST_REFERENCE",
            tr("Test the reference points"),
            tr("Refer the shifts to the largest group of fixed and datum points that is stable, not to all of them."),
            default=True,
        )
        return [*adjusting[:2], later, test, *adjusting[2:], *shared("POWER", *HEADING), *_outputs()]

    def compute(self, job: Job) -> dict[str, Any]:
        points, table, survey = survey_inputs.survey(job)
        tables = [table]
        if job.wants("LATER_OBSERVATIONS"):
            tables.append(survey_inputs.observations(job, points, "LATER_OBSERVATIONS"))
        options = ComparisonOptions(survey_inputs.options(job, points), job.flag("TEST_REFERENCE"), job.real("POWER"))
        result = self.result = compare_epochs(survey, epochs_of(tables), options, job.progress.part(0.05, 0.9))
        said, last = movement_verdict(result), result.changes[-1]
        job.progress.log(tr("Epochs, in order: {names}.").format(names=", ".join(e.name for e in result.epochs)))
        for line in (said.headline, *said.details):
            job.progress.log(line)
        job.warn(result.warnings)
        arrows = arrows_for(result, job.real("ELLIPSE_SCALE"))
        job.output_layer("OUTPUT_ELLIPSES", lambda: regions_layer(points.grid, result, arrows))
        job.output_layer("OUTPUT_SHIFTS", lambda: shifts_layer(points, result, arrows))
        job.output_file(
            "OUTPUT_REPORT",
            lambda: comparison_report(result, arrows, job.notes.texts, inputs.heading(job), inputs.angle_unit(job)),
        )
        return {"MOVED": None if last.stability is Stability.NONE else len(last.moved)}


def _outputs() -> list[Any]:
    return [
        sink(
            "OUTPUT_SHIFTS",
            tr("Shifts"),
            tr(
                "A magnified arrow for each point and later epoch, with id, epoch, dx, dy, dz (mm), test (above 1 is "
                "a movement), moved, reference (it is in the datum), along (its move_dir), detectable (the smallest "
                "movement that could have been seen) and scale."
            ),
            LINE,
        ),
        sink(
            "OUTPUT_ELLIPSES",
            tr("Confidence regions"),
            tr("Around the arrows' tips, with id, epoch, moved, semi_major, semi_minor, bearing, semi_z and scale."),
            POLYGON,
        ),
        report(tr("The verdict, the reference points that were dropped, the shifts, and each point's chart.")),
        number_output("MOVED", tr("Points that moved in the last epoch")),
    ]
