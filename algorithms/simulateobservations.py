"""The measurements that a plan would give."""

from __future__ import annotations

from typing import Any

from ..geodesy.adjustment import Simulation, simulate
from ..geodesy.messages import tr
from ..layers.network import NetworkLayers
from ..layers.observations import observations_layer
from ..layers.simulated import simulated_points_layer
from . import inputs
from .base import SightplanAlgorithm
from .definitions import POINT, described, number, sink
from .job import Job
from .parameters import ANALYSIS, COSTS, HEADING, MINUTES, MONITORING, shared
from .survey_inputs import earth, earth_parameters, grid_name


class SimulateObservations(SightplanAlgorithm):
    ID = "simulateobservations"

    def displayName(self) -> str:
        return tr("Simulate observations")

    def shortHelpString(self) -> str:
        return tr(
            "Makes the measurements of a plan, with random errors of the stated size, ready for “Adjust network”. "
            "Use it to rehearse an adjustment before the field work.\n"
            "The points' coordinates are taken as the truth. There is one row for each repetition, those already "
            "measured too. It takes the inputs of “Analyse plan”; limits and costs have no effect."
        )

    def define(self) -> list[Any]:
        idle = ("PAIRS", "TARGET", "CRITERION", "CONFIDENCE", *COSTS, *MINUTES, *MONITORING, *HEADING)
        help_text = tr("Has no effect here. It is taken so that the settings of “Analyse plan” fit as they are.")
        return [
            *(described(entry, help_text, True) if entry.name() in idle else entry for entry in shared(*ANALYSIS)),
            number("SEED", tr("Seed"), tr("The same seed gives the same errors."), 0, decimals=0),
            *earth_parameters(),
            sink("OUTPUT", tr("Observations"), tr("A table for “Adjust network”, in the chosen angle unit.")),
            sink(
                "OUTPUT_POINTS",
                tr("Points with the errors of their priors"),
                tr("Points with prior_xy or prior_z are moved by a random error of that size. Adjust with these."),
                POINT,
                by_default=False,
            ),
        ]

    def compute(self, job: Job) -> dict[str, Any]:
        layers = inputs.network(job)
        made = simulated(job, layers, job.integer("SEED"))
        job.warn(made.warnings)
        if made.survey.points != layers.points.points and not job.wants("OUTPUT_POINTS"):
            job.warn([tr("Some points have priors. To simulate their errors too, adjust with OUTPUT_POINTS.")])
        job.output_layer("OUTPUT", lambda: observations_layer(made.survey.observations, inputs.angle_unit(job)))
        job.output_layer("OUTPUT_POINTS", lambda: simulated_points_layer(layers.points, made.survey.points))
        return {}


def simulated(job: Job, layers: NetworkLayers, seed: int) -> Simulation:
    reps, chosen = layers.sights.reps(job.text("REPS_FIELD")), earth(job, layers.points)
    if chosen.by_line:
        message = tr("Distances are those on the ground: the scale factor of each follows from {crs} and its ends.")
        job.notes.info(message.format(crs=grid_name(layers.points.grid)))
    return simulate(layers.network, reps, seed, progress=job.progress.part(0.05, 0.8), earth=chosen)
