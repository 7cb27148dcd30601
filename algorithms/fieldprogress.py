"""Can I go home?"""

from __future__ import annotations

from typing import Any

from ..geodesy.fieldwork.completion import compare_with_plan
from ..geodesy.messages import tr
from ..layers.fieldwork import progress_layer
from ..report.completion import completion_lines
from . import inputs
from .base import SightplanAlgorithm
from .definitions import LINE, TABLE, boolean_output, described, number_output, sink, source
from .job import Job
from .parameters import ANALYSIS, HEADING, shared
from .survey_inputs import encoding_parameter, observations, unit_parameters


class FieldProgress(SightplanAlgorithm):
    ID = "fieldprogress"

    def displayName(self) -> str:
        return tr("Check field progress")

    def shortHelpString(self) -> str:
        return tr(
            "Compares the observations with the plan: what is missing, and whether the limits hold already. "
            "It counts observations and does not judge their values: Adjust network finds blunders.\n"
            "If a sight is blocked, set its max_reps to 0 in the result, and give that to Optimise plan. "
            "What was measured counts and costs nothing, so you get the cheapest way to finish."
        )

    def define(self) -> list[Any]:
        points, sights, *others = shared(*(name for name in ANALYSIS if name not in HEADING))
        angles, lengths = unit_parameters()
        help_text = tr("All that was measured for this plan, as for Adjust network: one row per target and set.")
        return [
            *(points, sights, source("OBSERVATIONS", tr("Observations"), help_text, [TABLE])),
            *(angles if entry.name() == "ANGLE_UNIT" else entry for entry in others),
            described(lengths, lengths.help(), advanced=True),
            encoding_parameter(),
            sink(
                "OUTPUT",
                tr("Progress"),
                tr(
                    "The sights, and after them those that were not planned. measured and setup say what was "
                    "observed, reps what is still to do, and planned what the plan asked for."
                ),
                LINE,
            ),
            number_output("MISSING", tr("Repetitions still to measure")),
            boolean_output("MEETS_TARGET", tr("What was measured meets every limit")),
            number_output("WORST_RATIO", tr("Largest value over its limit, from what was measured")),
        ]

    def compute(self, job: Job) -> dict[str, Any]:
        layers = inputs.network(job)
        reps, observed = layers.sights.reps(job.text("REPS_FIELD")), observations(job, layers.points).observations
        done = compare_with_plan(layers.network, inputs.requirements(job), reps, observed, job.progress.part(0.1, 0.95))
        job.outcome = done
        job.warn(done.warnings)
        verdict, *details = completion_lines(done)
        for line in (*details, verdict):  # the end of a log is what stays in view
            job.progress.log(line)
        job.output_layer("OUTPUT", lambda: progress_layer(layers, done))
        ratio = done.analysis.worst_ratio if done.analysis else None
        return {"MISSING": done.missing, "MEETS_TARGET": done.meets_target, "WORST_RATIO": ratio}
