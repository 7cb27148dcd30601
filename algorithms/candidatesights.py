"""What can be seen from where?"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..geodesy.fieldwork.setups import unmarked
from ..geodesy.messages import tr
from ..layers.candidates import candidate_layer
from ..visibility.calibration import find_sights_and_calibration
from ..visibility.candidates import find_sights
from ..visibility.site import SightRules
from . import inputs
from .definitions import LINE, POINT, POLYGON, choice, flag, number, number_output, sink, source
from .job import Job
from .parameters import POINT_FIELDS, method_titles, shared
from .site_inputs import SiteAlgorithm, dem_parameter

_LENGTHS = ("MIN_DISTANCE", "MAX_DISTANCE", "CLEARANCE", "INSTRUMENT_HEIGHT", "TARGET_HEIGHT")


class CandidateSights(SiteAlgorithm):
    ID = "candidatesights"

    def displayName(self) -> str:
        return tr("Find candidate sights")

    def shortHelpString(self) -> str:
        return tr(
            "Finds every sight that can be measured between the points, as the input of a plan.\n"
            "A sight stays inside the open space, keeps its clearance from walls, and passes obstacles and terrain. "
            "Polygons that touch form one space. A point up to 10 cm behind a wall counts as a bracket on it.\n"
            "If both the points and the area have a field level, a point sees only within its level. Use that for "
            "mine levels that overlap in plan, and for two headings that have not met yet.\n"
            "Total-station and direction sights come in both directions, and other methods once per pair."
        )

    def define(self) -> list[Any]:
        usual = SightRules()
        return [
            source(
                "POINTS",
                tr("Points"),
                tr("The network's points. Set the field occupy to false where the instrument cannot stand."),
                [POINT],
            ),
            source(
                "AREA",
                tr("Open space (galleries, site)"),
                tr("Polygons, or closed lines, that a sight must stay inside. Without them all is open."),
                [POLYGON, LINE],
                optional=True,
            ),
            source(
                "OBSTACLES",
                tr("Obstacles"),
                tr(
                    "Lines or polygons that block a sight. With a field top, an elevation like the points' heights, "
                    "a sight may pass above. With a field level, they stand on that level only."
                ),
                [POLYGON, LINE],
                optional=True,
            ),
            dem_parameter(
                tr(
                    "A sight must stay above it, with earth curvature allowed for. Points without a height stand "
                    "on it. Sights over cells without data are kept, with a warning."
                ),
            ),
            number(
                "MAX_DISTANCE",
                tr("Longest sight (m)"),
                tr("Horizontal. Dust and refraction limit it underground."),
                usual.max_distance,
                decimals=1,
            ),
            number(
                "CLEARANCE",
                tr("Clearance from walls (m)"),
                tr(
                    "The distance to keep from walls and obstacles, where refraction bends a sight. It is waived "
                    "within twice this distance of either end, and while a sight leaves the wall that its bracket "
                    "is on, for at most a third of its length."
                ),
                usual.clearance,
                decimals=2,
            ),
            choice(
                "METHOD",
                tr("Measuring method"),
                tr(
                    "The method of the sights. GNSS needs both ends to be occupied; levelling, trigonometric "
                    "heights and plumb lines need neither. For GNSS, leave out the area, obstacles and terrain."
                ),
                method_titles(),
            ),
            number(
                "MIN_DISTANCE",
                tr("Shortest sight (m)"),
                tr("Horizontal."),
                usual.min_distance,
                advanced=True,
                decimals=1,
            ),
            number(
                "INSTRUMENT_HEIGHT",
                tr("Instrument height (m)"),
                tr("Above the point. It matters for terrain and for obstacles with a top."),
                usual.instrument_height,
                advanced=True,
                decimals=2,
            ),
            number(
                "TARGET_HEIGHT",
                tr("Target height (m)"),
                tr("Above the point. It matters for terrain and for obstacles with a top."),
                usual.target_height,
                advanced=True,
                decimals=2,
            ),
            *shared(*POINT_FIELDS),
            flag(
                "CALIBRATION_LINES",
                tr("Add gyro calibration lines"),
                tr(
                    "Also offer gyro bearings between known points, the ten longest up to 2 km. These points may "
                    "stand outside the area. A plan uses such a line when the gyro's constant has a σ."
                ),
            ),
            flag(
                "ONE_TRIPOD",
                tr("One tripod: no sights to free stations"),
                tr(
                    "A station with a centring of 0 has no mark, and can be a target only while a tripod stands "
                    "there. Tick this if you move one tripod from setup to setup."
                ),
            ),
            sink("OUTPUT", tr("Candidate sights"), tr("Lines with the fields from, to and method."), LINE),
            number_output("COUNT", tr("Number of sights")),
            number_output("TOO_LONG", tr("Pairs of points left out as too far apart")),
        ]

    def compute(self, job: Job) -> dict[str, Any]:
        rules = SightRules(**{name.lower(): job.real(name) for name in _LENGTHS}, method=inputs.method(job))
        points = inputs.points(job)
        site = self.site(job, points)
        if job.flag("ONE_TRIPOD"):
            free = {point.id for point in points.points if unmarked(point)}
            site = replace(site, marks=[replace(mark, target=mark.id not in free) for mark in site.marks])
        find = find_sights_and_calibration if job.flag("CALIBRATION_LINES") else find_sights
        found = find(site, rules, job.progress.part(0.05, 0.9))
        job.warn(found.warnings)
        job.progress.log(tr("Found {count:,} candidate sights.").format(count=len(found.sights)))
        if found.too_long:
            message = tr("Pairs of points left out as more than {longest:g} m apart: {count:,}.")
            job.progress.log(message.format(longest=rules.max_distance, count=found.too_long))
        job.output_layer("OUTPUT", lambda: candidate_layer(found.sights, site.marks, points.grid))
        return {"COUNT": len(found.sights), "TOO_LONG": found.too_long}
