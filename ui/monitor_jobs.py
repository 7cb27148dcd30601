"""The two ways in which the tab Monitor gets epochs. They run as algorithms do, and leave their `epochs` behind."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..algorithms import inputs, survey_inputs
from ..algorithms.compareepochs import CompareEpochs
from ..algorithms.job import Job
from ..algorithms.simulateobservations import SimulateObservations, simulated
from ..formats import values
from ..geodesy.messages import listed, tr
from ..geodesy.monitoring import Epoch
from ..geodesy.monitoring.rehearsal import displaced
from ..layers.epochs import epochs_of

# The points' fields with a movement to try out, in mm.
TRIAL_FIELDS = ("trial_dx", "trial_dy", "trial_dz")
SIMULATED = ("simulated 1", "simulated 2")


def take_coordinates() -> str:
    return tr("On the tab Field, adjust, and under More take the coordinates into the network.")


class ReadEpochs(CompareEpochs):
    """Of `OBSERVATIONS`. A table without epochs is one without a name."""

    epochs: Sequence[Epoch] = ()

    def compute(self, job: Job) -> dict[str, Any]:
        points = inputs.points(job)
        table = survey_inputs.observations(job, points)
        if others := [name for row in table.observations for name in row.ids if name not in points.by_id]:
            message = tr("These are not in the network, and will not be compared: {ids}.").format(ids=listed(others))
            job.warn([f"{message} {take_coordinates()}"])
        named = any(map(values.text, table.epochs()))
        self.epochs = [epoch if named else replace(epoch, name="") for epoch in epochs_of([table])]
        return {}


class SimulateEpochs(SimulateObservations):
    """Two of the plan, between which the points make their trial movements."""

    epochs: Sequence[Epoch] = ()
    moving: Sequence[str] = ()

    def compute(self, job: Job) -> dict[str, Any]:
        before, seed = inputs.network(job), 2 * job.integer("SEED")
        moves = {
            point.id: [row.get(name, values.number) or 0.0 for name in TRIAL_FIELDS]
            for point, row in zip(before.points.points, before.points.table.rows)
        }
        self.moving = [name for name, move in moves.items() if any(move)]
        after = replace(before, network=displaced(before.network, moves))
        made = [simulated(job, layers, seed + number) for number, layers in enumerate((before, after))]
        job.warn(made[0].warnings)
        if made[0].survey.points != before.points.points:
            job.warn([tr("Some points have priors, whose errors are not simulated.")])
        self.epochs = [Epoch(name, epoch.survey.observations) for name, epoch in zip(SIMULATED, made)]
        return {}
