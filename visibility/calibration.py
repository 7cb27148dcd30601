"""Lines of known bearing, on which a gyro can be calibrated."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from ..geodesy.measuring.systematics import Systematics
from ..geodesy.measuring.walls import Walls
from ..geodesy.messages import tr
from ..geodesy.network import Method, Sight
from ..geodesy.progress import SILENT, Progress
from .candidates import Candidates, find_sights
from .levels import check_site
from .shapes import open_spaces
from .site import Mark, SightRules, Site

# In metres. A long line has the best bearing and suffers least from centring, but its target must still be seen.
LONGEST = 2_000.0
MOST_LINES = 10


def find_sights_and_calibration(site: Site, rules: SightRules, progress: Progress = SILENT) -> Candidates:
    """`find_sights`, and after its sights the longest gyro lines between known points."""
    check_site(site)
    gyro = replace(rules, method=Method.GYRO, max_distance=max(rules.max_distance, LONGEST))
    lines = _calibration_lines(site, gyro, progress.part(0, 0.2))
    found = find_sights(site, rules, progress.part(0.2, 1), {end for line in lines for end in (line.start, line.end)})
    if not lines:
        message = tr(
            "There is no calibration line: no two known points see each other within {longest:g} m without crossing a "
            "wall. Give two such points the role fixed, and let the instrument stand on one."
        )
        return replace(found, warnings=[*found.warnings, message.format(longest=gyro.max_distance)])
    present = set(found.sights)
    return replace(found, sights=[*found.sights, *(line for line in lines if line not in present)])


def _calibration_lines(site: Site, rules: SightRules, progress: Progress) -> list[Sight]:
    """Known points outside the area stand in the open air, and see each other but none inside."""
    known = {mark.id: mark for mark in site.marks if mark.known}
    if len(known) < 2:
        return []
    # Whether levels count depends on all points, so one that has a level stays.
    marks = [*known.values(), *[mark for mark in site.marks if mark.level and not mark.known][:1]]
    enclosed = find_sights(replace(site, marks=marks), rules, progress.part(0, 0.5))
    lines = [sight for sight in enclosed.sights if sight.start in known and sight.end in known]
    outside = known.keys() & enclosed.outside
    if len(outside) > 1:
        marks = [mark for mark in known.values() if mark.id in outside]
        open_air = Site(marks, None, [o for o in site.obstacles if o.level is None], site.terrain)
        lines += _off_the_works(site, find_sights(open_air, rules, progress.part(0.5, 1)).sights, known)
    lines.sort(key=lambda s: -math.hypot(known[s.start].x - known[s.end].x, known[s.start].y - known[s.end].y))
    return lines[:MOST_LINES]


def _off_the_works(site: Site, lines: list[Sight], marks: Mapping[str, Mark]) -> list[Sight]:
    """In plan, a line above a tunnel passes through rock, and a plan that knows the walls would never choose it."""
    spaces = open_spaces([replace(area, level=None) for area in site.areas or ()], [])
    ids = [line.start for line in lines], [line.end for line in lines]
    starts, ends = (np.array([(marks[name].x, marks[name].y) for name in names]).reshape(-1, 2) for names in ids)
    rock = Walls(spaces).along(starts, ends, *ids, Systematics().wall_layer).through_rock
    return list(compress(lines, ~rock))
