"""Where could the instrument stand?"""

from __future__ import annotations

from typing import Any

from ..geodesy.messages import tr
from ..layers.stations import stations_layer
from ..visibility.stations import USUAL_CLEARANCE, find_stations
from . import inputs
from .definitions import LINE, POINT, POLYGON, flag, number, number_output, sink, source
from .job import Job
from .parameters import POINT_FIELDS, shared
from .site_inputs import SiteAlgorithm, dem_parameter


class CandidateStations(SiteAlgorithm):
    ID = "candidatestations"

    def displayName(self) -> str:
        return tr("Find candidate stations")

    def shortHelpString(self) -> str:
        return tr(
            "Adds free stations to the points: places without a mark where the instrument could stand. Give the "
            "result to Find candidate sights, and the optimiser chooses among them.\n"
            "In open space they form a grid. In galleries narrower than the spacing they follow the middle, and "
            "prefer crossings. More are added where it takes them to see round a bend, or to see a point.\n"
            "Say that wall prisms are targets only, or the plan may put the instrument on them."
        )

    def define(self) -> list[Any]:
        return [
            source("POINTS", tr("Points"), tr("The network's points, such as wall prisms."), [POINT]),
            source(
                "AREA",
                tr("Where a tripod may stand"),
                tr("Polygons, or closed lines. If they and the points have a field level, each level gets its own."),
                [POLYGON, LINE],
            ),
            number(
                "SPACING",
                tr("Spacing (m)"),
                tr("Between neighbouring stations. Empty: one that gives about 50."),
                decimals=1,
            ),
            number(
                "CLEARANCE",
                tr("Clearance from walls (m)"),
                tr("The distance that a station keeps from the area's edge and from obstacles."),
                USUAL_CLEARANCE,
                decimals=2,
            ),
            source(
                "OBSTACLES",
                tr("Obstacles"),
                tr("Lines or polygons on which no tripod stands. With a field level, they are on that level only."),
                [POLYGON, LINE],
                optional=True,
            ),
            dem_parameter(tr("Gives the stations their heights. Without it they take those of the nearest points.")),
            *shared(*POINT_FIELDS),
            flag(
                "TARGETS_ONLY",
                tr("The points are targets only (wall prisms)"),
                tr("Sets their field occupy to false where it is empty, except for those with the role station."),
            ),
            sink(
                "OUTPUT",
                tr("Points and stations"),
                tr("The points, then the stations S1, S2, … with the role station and a centring of 0."),
                POINT,
            ),
            number_output("COUNT", tr("Number of stations added")),
        ]

    def compute(self, job: Job) -> dict[str, Any]:
        points = inputs.points(job)
        site = self.site(job, points, whole_area=True)
        rules = job.number("SPACING"), job.real("CLEARANCE")
        found = find_stations(site, *rules, list(points.by_id), job.progress.part(0.05, 0.95))
        job.warn(found.warnings)
        message = tr("Added {count:,} stations, about {spacing:g} m apart.")
        job.progress.log(message.format(count=len(found.marks), spacing=found.spacing))
        if found.extra:
            message = tr("Of these, {count:,} stand closer, to see round a bend or to see a point.")
            job.progress.log(message.format(count=found.extra))
        targets_only = job.flag("TARGETS_ONLY")
        if not targets_only and all(mark.occupy for mark in site.marks):
            job.progress.log(tr("The instrument may also stand on every point. For wall prisms, tick “targets only”."))
        fields = job.text("ID_FIELD"), job.text("Z_FIELD")
        job.output_layer("OUTPUT", lambda: stations_layer(points, found.marks, *fields, targets_only))
        return {"COUNT": len(found.marks)}
