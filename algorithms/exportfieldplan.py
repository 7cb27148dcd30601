"""A plan as lists for the instrument."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterFolderDestination

from ..formats.targets.folder import LIST_NAME, list_formats, target_files
from ..geodesy.fieldwork.setups import Aim, planned_setups
from ..geodesy.messages import listed, naming, tr
from ..geodesy.network import Method
from ..geodesy.validation import check_network
from ..layers.fieldwork import list_entries
from . import inputs
from .base import SightplanAlgorithm
from .definitions import LINE, POINT, TABLE, choice, described, number_output, source
from .destinations import destination
from .job import Job
from .parameters import SIGHT_FIELDS, shared


class ExportFieldPlan(SightplanAlgorithm):
    ID = "exportfieldplan"

    def displayName(self) -> str:
        return tr("Export target lists")

    def shortHelpString(self) -> str:
        return tr(
            "Writes a plan for the instrument: one list of all points, and for each setup one of its targets, "
            "clockwise from the farthest. A name or a coordinate that the format cannot hold is an error.\n"
            "For a Trimble list, the points' fields ht, prism_mm and aiming give the target height, the prism "
            "constant and the target mode.\n"
            "No instrument has loaded these lists yet: try one before you go out."
        )

    def define(self) -> list[Any]:
        return [
            source("POINTS", tr("Points"), tr("The network's points, in the grid of the survey."), [POINT]),
            source("SIGHTS", tr("Plan"), tr("Sights with their repetitions in the field reps."), [LINE, TABLE]),
            choice("FORMAT", tr("Format"), tr("What the instrument imports."), [f.title for f in list_formats()]),
            *shared("METHOD", *SIGHT_FIELDS, "REPS_FIELD"),
            described(
                QgsProcessingParameterFolderDestination("OUTPUT", tr("Folder for the lists")),
                tr("Gets all-points, and setup-01-…, setup-02-… with the names of the stations."),
            ),
            number_output("SETUPS", tr("Setups")),
        ]

    def compute(self, job: Job) -> dict[str, Any]:
        layers = inputs.network(job)
        network, reps = layers.network, layers.sights.reps(job.text("REPS_FIELD"))
        check_network(network)
        if not layers.sights.table.candidates(job.text("REPS_FIELD"), "reps"):
            job.warn([tr("The sights have no field reps, so all are listed. For a plan, choose the plan's layer.")])
        aims = [Aim.of(sight, count, layers.points.by_id, 2) for sight, count in zip(network.sights, reps) if count]
        setups = planned_setups(aims)
        entries, unit = list_entries(layers.points, job.notes)
        files = target_files(entries, setups, unit, list_formats()[job.choice("FORMAT")])
        job.folders["OUTPUT"] = files
        job.progress.log(tr("Listed all points, and the targets of {count:,} setups.").format(count=len(setups)))
        if others := [
            a.sight.name for a in aims if not a.sight.method.in_setup and a.sight.method is not Method.HELD_BEARING
        ]:
            one = tr("Sight {ids} is not measured in sets, and is in no list. The plan's report has it.")
            several = tr("Sights {ids} are not measured in sets, and are in no list. The plan's report has them.")
            job.warn([naming(others, one, several)])
        folder = Path(destination(job, "OUTPUT"))
        if stale := sorted(p.name for p in folder.glob("*") if LIST_NAME.fullmatch(p.name) and p.name not in files):
            message = tr("The folder also holds {names}, from an earlier export. Delete what is not of this plan.")
            job.warn([message.format(names=listed(stale))])
        return {"SETUPS": len(setups)}
