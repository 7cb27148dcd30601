"""Values that are in another column than their own, or are counted from another axis, zero or end."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from statistics import median

from ....measuring.units import RADIANS_PER_GON
from ....messages import listed, tr
from ...survey import Observation, Survey
from ..circles import with_each_visit_apart, wrapped
from ..misfits import given_places
from .mixup import DISTANCES, Mixup, column, converted, in_each_row

# Geocentric baselines that are taken for local ones rise by more than this, on the whole, outside polar regions.
STEEP = 0.35


def of_axes(present: set[str]) -> Iterator[Mixup]:
    def exchanged(survey: Survey) -> Survey:
        return replace(survey, points=[replace(point, x=point.y, y=point.x) for point in survey.points])

    if present & {"direction", "angle", "azimuth", "true_azimuth"}:
        yield Mixup(
            exchanged,
            tr("the points were mirrored, with x north and y east, or the angles ran anticlockwise"),
            tr("swap the points' x and y, or reverse the angles: x must be east, y north, and angles clockwise"),
        )
    elif "dx" in present:
        yield Mixup(
            exchanged,
            tr("the points or the baselines were mirrored, with x north and y east"),
            tr("swap x and y, or dx and dy: x must be east and y north"),
        )


def of_zeniths(survey: Survey) -> Iterator[Mixup]:
    zeniths = column(survey, "zenith")
    if zeniths and max(zeniths) < 100:
        yield Mixup(
            converted(("zenith",), lambda gon: 100 - gon),
            tr("the zenith angles were vertical angles, from the horizon"),
            tr("call their column vertical_angle"),
            tr("By its zenith angle, every sight points steeply up.") if max(zeniths) < 30 else "",
            adopt=True,
        )


def of_baselines(survey: Survey, present: set[str]) -> Iterator[Mixup]:
    local, geocentric = ("dx", "dy", "dz"), ("gx", "gy", "gz")

    def renamed(row: Observation, old: tuple[str, ...], new: tuple[str, ...]) -> dict[str, float | None]:
        return {**dict.fromkeys(old), **dict(zip(new, map(vars(row).get, old)))}

    vectors = [row for row in survey.observations if _is_baseline(row)]
    if vectors:
        levels = [math.hypot(row.dx or 0, row.dy or 0, 1e-9) for row in vectors]
        steep = median(abs(row.dz or 0) / level for row, level in zip(vectors, levels)) > STEEP
        long = median(levels) > (20 if survey.projection else 200)  # a local grid may be a building's
        yield Mixup(
            in_each_row(lambda row: renamed(row, local, geocentric) if _is_baseline(row) else {}),
            tr("the baselines in dx, dy and dz were geocentric (ECEF), and not along the grid"),
            tr("call their columns gx, gy and gz, which needs points with a CRS"),
            tr("The baselines are steeper than most land is.") if long and steep else "",
            adopt=True,
        )
    if "gx" in present:
        yield Mixup(
            in_each_row(lambda row: {} if row.gx is None else renamed(row, geocentric, local)),
            tr("the baselines in gx, gy and gz were along the grid, and not geocentric"),
            tr("call their columns dx, dy and dz"),
        )


def of_azimuths(survey: Survey, present: set[str]) -> Iterator[Mixup]:
    def moved(old: str, new: str) -> Callable[[Survey], Survey]:
        return in_each_row(lambda row: {} if row.held or vars(row)[old] is None else {old: None, new: vars(row)[old]})

    if "azimuth" in present and survey.projection:
        yield Mixup(
            moved("azimuth", "true_azimuth"),
            tr("the azimuths were from true north, as a gyro gives them, and not from grid north"),
            tr("call their column true_azimuth"),
        )
    if "true_azimuth" in present:
        yield Mixup(
            moved("true_azimuth", "azimuth"),
            tr("the true azimuths were grid bearings"),
            tr("call their column azimuth"),
        )
    if present & {"azimuth", "true_azimuth"}:
        yield Mixup(
            converted(("azimuth", "true_azimuth"), lambda gon: (gon + 200) % 400),
            tr("the azimuths were counted from south"),
            tr("add a half circle to them"),
        )
    aimed = {(row.start, row.end) for row in survey.observations if row.azimuth is not None}
    # As directions, lone azimuths would say nothing, and so always fit.
    if aimed and "direction" not in present and len(aimed) >= 1.8 * len({start for start, _ in aimed}):
        yield Mixup(
            moved("azimuth", "direction"),
            tr("the azimuths were circle readings, with a zero of their own at each station"),
            tr("call their column direction"),
        )


def of_columns(survey: Survey, present: set[str]) -> Iterator[Mixup]:
    if "dh" in present:
        yield Mixup(
            converted(("dh",), lambda dh: -dh),
            tr("the height differences had the opposite sign"),
            tr("change it: dh is the height of to less that of from, or backsight less foresight"),
        )
    if present & {"direction", "zenith", "dx", "gx"} and "angle" not in present:
        yield Mixup(
            in_each_row(lambda row: {"start": row.end, "end": row.start}),
            tr("from and to were exchanged"),
            tr("rename the two columns: from is the station, or where a baseline starts"),
        )
    if "zenith" in present and len(present & set(DISTANCES)) == 1:
        yield Mixup(
            in_each_row(lambda row: {"slope_dist": row.horiz_dist, "horiz_dist": row.slope_dist} if row.zenith else {}),
            tr("the distances were horizontal") if "slope_dist" in present else tr("the distances were slope ones"),
            tr("call their column {name}").format(name="horiz_dist" if "slope_dist" in present else "slope_dist"),
            subtle=True,
        )
    if any(row.hi != row.ht for row in survey.observations):
        yield Mixup(
            in_each_row(lambda row: {"hi": row.ht, "ht": row.hi}),
            tr("hi and ht were exchanged"),
            tr("rename the two columns: hi is the height of the instrument, and ht that of the target"),
            subtle=True,
        )


def _is_baseline(row: Observation) -> bool:
    return None not in (row.dx, row.dy, row.dz) and row.method != "plumb"


def of_setups(survey: Survey, present: set[str]) -> Iterator[Mixup]:
    if "direction" not in present:
        return
    yield Mixup(
        with_each_visit_apart,
        tr("each occupation of a station had its own circle"),
        tr("give the rows of each their own value in setup"),
        adopt=True,
    )
    turned = _half_turned(survey)
    if turned:
        yield Mixup(
            lambda whole: replace(
                whole,
                observations=[
                    replace(row, direction=((row.direction or 0) + 200) % 400) if number in turned else row
                    for number, row in enumerate(whole.observations)
                ],
            ),
            tr("some directions ({names}) were read in face 2").format(
                names=listed((survey.observations[number].name for number in sorted(turned)), 5)
            ),
            tr("add a field face"),
            adopt=True,
        )


def _half_turned(survey: Survey) -> set[int]:
    """The rows without a zenith angle whose direction is a half circle from where their setup and target say."""
    places = given_places(survey)
    zeros: dict[tuple[str | None, ...], dict[int, float]] = defaultdict(dict)
    for number, row in enumerate(survey.observations):
        if row.direction is not None and row.start in places and row.end in places:
            east, north, _ = (there - here for here, there in zip(places[row.start], places[row.end]))
            if math.hypot(east, north) > 0:
                zeros[row.start, row.setup, row.set][number] = row.direction - math.atan2(east, north) / RADIANS_PER_GON
    turned = set()
    for setup in zeros.values():
        # Doubled angles are the same in both faces.
        axis = cmath.phase(sum(cmath.rect(1, 2 * zero * RADIANS_PER_GON) for zero in setup.values())) / 2
        off = {number: abs(wrapped(zero - axis / RADIANS_PER_GON)) for number, zero in setup.items()}
        near, far = ({n for n in off if abs(off[n] - side) < 20} for side in (0, 200))
        odd = min((near, far), key=lambda side: (len(side), min(setup) in side))
        turned |= {number for number in odd if survey.observations[number].zenith is None}
    return turned
