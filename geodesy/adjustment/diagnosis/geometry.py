"""What the places of the points say about a result, or about the lack of one."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import combinations
from statistics import median

from ...measuring.units import RADIANS_PER_GON
from ...messages import listed, naming, tr
from ..checks import not_among_the_points
from ..result import Adjustment
from ..survey import Survey
from .misfits import Misfit, given_places

# Rough coordinates may be clicked on a map or sketched. They are contradicted by a shift of this share of the
# point's usual sight, within these limits in metres.
ROUGH_SHARE, LEAST_SHIFT, SURE_SHIFT = 0.3, 10.0, 50.0
# A station is on the danger circle if it sees two targets within this of the angle that a third does, in radians.
ON_CIRCLE = 0.03


def shifts(result: Adjustment) -> dict[str, tuple[float, float]]:
    """From the rough coordinates, in plan and in height; NaN where there are none."""
    given = given_places(result.survey)
    found = {}
    for point in result.points:
        x, y, z = (math.nan if value is None else value for value in (point.x, point.y, point.z))
        rough = given[point.id]
        found[point.id] = math.hypot(x - rough[0], y - rough[1]), abs(z - rough[2])
    return found


def moved_far(result: Adjustment) -> str:
    """A sentence on the points that end up far from their rough coordinates; empty if there are none."""
    places = {point.id: (point.x, point.y) for point in result.points if point.x is not None and point.y is not None}
    far = {name: max(size for size in (0.0, *both) if size >= 0) for name, both in shifts(result).items()}
    far = {name: size for name, size in far.items() if size > LEAST_SHIFT}
    sights = defaultdict(list)
    for row in result.survey.observations if far else ():
        if row.start in places and row.end in places:
            for name in (row.start, row.end):
                sights[name].append(math.dist(places[row.start], places[row.end]))
    names = [name for name in far if far[name] > min(ROUGH_SHARE * median(sights[name] or [0]), SURE_SHIFT)]
    if not names:
        return ""
    names.sort(key=lambda name: -far[name])
    return naming(
        names,
        tr("Point {ids} has moved far from its rough coordinates, by {size}."),
        tr("Points {ids} have moved far from their rough coordinates, by up to {size}."),
        size=length_text(result.survey, far[names[0]], 1),
    )


def length_text(survey: Survey, metres: float, decimals: int = 3) -> str:
    unit = survey.notation.length_unit
    return f"{metres / unit.metres:.{decimals}f} {unit.symbol}"


def largest_misclosures(survey: Survey, found: list[Misfit]) -> tuple[str, list[str]]:
    """A sentence, and the points in it. Angles and lengths compare as shares of their sights."""
    worst = sorted(found, key=lambda misfit: -misfit.metres / max(misfit.reach, 1))[:5]
    worst = [misfit for misfit in worst if misfit.metres > worst[0].metres / 1000]
    unit = survey.notation.angle_unit
    entries = []
    for misfit in worst:
        angle = f"{abs(misfit.size) * unit.circle / 400:.4f}{'' if unit.in_degrees else ' '}{unit.symbol}"
        size = angle if misfit.angular else length_text(survey, abs(misfit.size))
        name = survey.observations[misfit.number].name
        entries.append(tr("{name} ({kind}) by {size}").format(name=name, kind=misfit.field, size=size))
    ids = [name for misfit in worst for name in survey.observations[misfit.number].ids]
    return tr("The largest misclosures are {entries}.").format(entries=listed(entries)) if worst else "", ids


def other_face(survey: Survey, found: list[Misfit]) -> str:
    names = [
        survey.observations[misfit.number].name
        for misfit in found
        if misfit.field == "direction" and abs(misfit.size) > 198
    ]
    message = tr("The direction {names} is a half circle off: if it was read in face 2, say so in a field face.")
    return message.format(names=listed(names, 5)) if names else ""


def danger_circle(survey: Survey, places: dict[str, tuple[float, float, float]]) -> str:
    """A sentence on the resections whose station lies on one circle with all its targets."""
    seen: dict[str, dict[str, float]] = defaultdict(dict)
    tied = {point.id for point in survey.points if 0 in point.role.fixed_axes or point.prior_xy}
    for row in survey.observations:
        if row.start not in tied or row.end not in tied:
            if any(kind.value not in ("direction", "angle", "zenith", "dh", "dz") for kind in row.all_values()):
                tied |= {row.start, row.end}
            elif row.direction is not None or row.angle is not None:
                tied |= set(row.ids[1:])
        if row.direction is not None:
            seen[row.start].setdefault(row.end, row.direction)
        elif row.angle is not None and row.back:
            own = seen[row.start]
            own.setdefault(row.end, own.setdefault(row.back, own.get(row.end, row.angle) - row.angle) + row.angle)
    names = [name for name, own in seen.items() if name not in tied and _on_circle(own, places)]
    message = tr(
        "Point {ids} lies on or near the danger circle through its targets, where directions alone do not determine "
        "it. Measure a distance, or sight a point off that circle."
    )
    return message.format(ids=listed(names)) if names else ""


def _on_circle(directions: dict[str, float], places: dict[str, tuple[float, float, float]]) -> bool:
    """From all points of a circle, two of its points are seen under the same angle, or its supplement."""
    targets = [name for name in directions if name in places and math.isfinite(places[name][0])][:8]

    def bearing(start: str, end: str) -> float:
        return math.atan2(places[end][0] - places[start][0], places[end][1] - places[start][1])

    return len(targets) > 2 and all(
        abs(math.sin((directions[c] - directions[a]) * RADIANS_PER_GON - bearing(b, c) + bearing(b, a)))
        < ON_CIRCLE * abs(math.sin(bearing(b, c) - bearing(b, a)))
        for a, b, c in combinations(targets, 3)
    )


def incomplete_fixed_points(survey: Survey) -> str:
    """A sentence on the fixed points that lack a coordinate which the adjustment needs."""
    dimension = survey.working_dimension()
    fixed = [point for point in survey.points if point.role.fixed_axes]
    no_plan = [p.id for p in fixed if dimension > 1 and 0 in p.role.fixed_axes and (p.x is None or p.y is None)]
    no_height = [p.id for p in fixed if dimension != 2 and 2 in p.role.fixed_axes and p.z is None]
    sentences = (
        naming(
            no_plan,
            tr("The fixed point {ids} lacks a coordinate, x or y, and so has no position. Enter it."),
            tr("The fixed points {ids} lack a coordinate, x or y, and so have no position. Enter them."),
        ),
        naming(
            no_height,
            tr("The fixed point {ids} has no height. Enter it in a field z, or name its field in Z_FIELD."),
            tr("The fixed points {ids} have no height. Enter them in a field z, or name their field in Z_FIELD."),
        ),
    )
    return " ".join(filter(None, sentences))


def undeclared_points(survey: Survey) -> str:
    """A sentence on the ids that only the observations have, which may be why a network falls apart."""
    known = {point.id for point in survey.points}
    return not_among_the_points([name for row in survey.observations for name in row.ids if name not in known])
