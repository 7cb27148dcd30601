"""Levelling routes whose lengths are in kilometres. Only the accuracies show it, and no test does."""

from __future__ import annotations

import math
from dataclasses import replace
from statistics import median

from ...messages import tr
from ..survey import Survey
from .misfits import given_places

LONGEST_SECTION_KM = 20.0
# A level does not focus on less, so no route is shorter than twice this, in metres.
SHORTEST_SIGHT = 1.0


def with_routes_in_metres(survey: Survey) -> tuple[Survey, list[str]]:
    """The survey as it was meant, and a warning."""
    unit = survey.notation.length_unit
    routes = [(row, row.length / unit.metres) for row in survey.observations if row.length and row.dh is not None]
    if survey.notation.routes_stated or not routes or not 0 < max(n for _, n in routes) < LONGEST_SECTION_KM:
        return survey, []
    places = given_places(survey)
    straight = [
        math.dist(places[row.start][:2], places[row.end][:2]) / number
        for row, number in routes
        if row.start in places and row.end in places
    ]
    straight = [ratio for ratio in straight if ratio > 0]
    if straight and median(straight) < 20:
        return survey, []
    too_steep = any(abs(row.dh or 0) > 1.01 * number * unit.metres for row, number in routes)
    if not (straight or too_steep or median(n for _, n in routes) < 2 * SHORTEST_SIGHT):
        message = tr(
            "No levelling route is over {limit:g} {unit}. If the lengths are in km, call the column “length [km]”."
        )
        return survey, [message.format(limit=LONGEST_SECTION_KM, unit=unit.symbol)]
    message = tr(
        "The lengths of the levelling routes are too short to be in {unit}, and are read as km. "
        "To settle it, call the column “length [km]” or “length [{unit}]”."
    )
    rows = [replace(row, length=row.length and row.length / unit.metres * 1000) for row in survey.observations]
    return replace(survey, observations=rows), [message.format(unit=unit.symbol)]
