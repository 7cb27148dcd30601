"""The usual ways in which a table means something else than it says. Each gives the survey as it was meant."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

from ...measuring.units import RADIANS_PER_GON, AngleUnit
from ...messages import listed, tr
from ..survey import Observation, Survey
from .circles import with_each_visit_apart, wrapped
from .misfits import given_places
from .notation import FOOT, unpacked

ANGLES = ("direction", "zenith", "azimuth", "angle", "true_azimuth")
LENGTHS = ("slope_dist", "horiz_dist", "dh", "dx", "dy", "dz", "gx", "gy", "gz", "hi", "ht", "length")
# No instrument has σ like these, in mm and mgon; in metres, gon or degrees they are ordinary.
TINY_LENGTH_SIGMA = 0.05
TINY_ANGLE_SIGMA = 0.01
# So many directions below 360 gon are no chance: 0.9⁵⁰ is half a per cent.
MANY_DIRECTIONS = 50


@dataclass(frozen=True)
class Mixup:
    mend: Callable[[Survey], Survey | None]  # None if it cannot be this
    cause: str  # completes "The observations would fit if …"
    remedy: str
    hint: str = ""  # why it is likely, even where nothing checks the observations
    adopt: bool = False  # no parameter puts it right, so the mended survey is adjusted, with a warning
    subtle: bool = False  # it hides among the errors of rough coordinates

    def __add__(self, other: Mixup) -> Mixup:
        def both(survey: Survey) -> Survey | None:
            first = self.mend(survey)
            return first and other.mend(first)

        cause = tr("{one}, and {other}").format(one=self.cause, other=other.cause)
        return Mixup(both, cause, f"{self.remedy} {other.remedy}")


def mixups(survey: Survey) -> list[Mixup]:
    """Those that this survey's kinds of values allow, the simple ones first."""
    present = {name for row in survey.observations for name, value in vars(row).items() if value is not None}
    angles = list(_of_angles(survey)) if present & set(ANGLES) else []
    others = [*_of_lengths(survey, present), *_of_axes(present), *_of_zeniths(survey)]
    rest = [*_of_columns(survey, present), *_of_setups(survey, present), *_of_sigmas(survey)]
    return [*angles, *others, *rest, *(angle + other for angle in angles for other in others)]


def _each(change: Callable[[Observation], dict[str, Any]]) -> Callable[[Survey], Survey]:
    return lambda survey: replace(survey, observations=[replace(row, **change(row)) for row in survey.observations])


def _converted(names: tuple[str, ...], convert: Callable[[float], float]) -> Callable[[Survey], Survey]:
    return _each(lambda row: {name: convert(vars(row)[name]) for name in names if vars(row)[name] is not None})


def _column(survey: Survey, *names: str) -> list[float]:
    return [vars(row)[name] for row in survey.observations for name in names if vars(row)[name] is not None]


def _of_angles(survey: Survey) -> Iterator[Mixup]:
    notation = survey.notation
    written = 0.9 if notation.angle_unit.in_degrees else 1.0
    numbers = [angle * written for angle in _column(survey, *ANGLES)]
    zeniths = {round(zenith * written, 1) for zenith in _column(survey, "zenith")}
    doubtful = not notation.angles_stated

    def level_at(right: float, wrong: float) -> bool:
        """Sights are level on the whole; here they would all rise, or all fall, by a tenth of a right angle."""
        near = [abs(zenith - right) < abs(zenith - wrong) for zenith in zeniths]
        return doubtful and len(near) > 3 and all(near) and abs(median(zeniths) - right) < 2

    if notation.angle_unit is not AngleUnit.PACKED_DEGREES and (
        notation.looks_packed or all(unpacked(number) is not None for number in numbers)
    ):
        yield Mixup(
            _converted(ANGLES, lambda gon: (unpacked(gon * written) or gon * written) / 0.9),
            tr("the angles were packed degrees, minutes and seconds (DDD.MMSS)"),
            tr("Then set ANGLE_UNIT to degrees in packed form."),
            tr("No angle has decimals above 59 minutes or seconds.") if notation.looks_packed else "",
            subtle=notation.angle_unit.in_degrees,
        )
    if notation.angle_unit.in_degrees or max(numbers) > 400:  # a script may have converted them, and not said so
        hint = tr("The zenith angles are all near 100, not 90.") if level_at(100, 90) else ""
        if doubtful and 360.1 < max(numbers) <= 400:
            hint = tr("Some angles are above 360.")
        yield Mixup(
            _converted(ANGLES, lambda gon: gon * 0.9),
            tr("the angles were in gon"),
            tr("Then set ANGLE_UNIT to gon."),
            hint,
        )
    if not notation.angle_unit.in_degrees:
        hint = tr("The zenith angles are all near 90, not 100.") if level_at(90, 100) else ""
        if doubtful and len({round(n) for n in _column(survey, "direction") if n > 200}) > MANY_DIRECTIONS / 2:
            hint = hint or tr("Of many directions, none is above 360.")
        yield Mixup(
            _converted(ANGLES, lambda gon: gon / 0.9),
            tr("the angles were in degrees"),
            tr("Then set ANGLE_UNIT to degrees."),
            hint if max(numbers) <= 360 else "",
        )


def _of_lengths(survey: Survey, present: set[str]) -> Iterator[Mixup]:
    notation = survey.notation
    if not present & set(LENGTHS[:-3]):
        return
    in_feet = notation.coordinate_unit < 0.5
    if not notation.length_unit:
        yield Mixup(
            _converted(LENGTHS, lambda length: length * FOOT),
            tr("their distances and heights were in feet"),
            tr("Then set LENGTH_UNIT to feet or US survey feet."),
            tr(
                "The coordinates are in feet, but distances are read as metres. If they are metres, say so in a "
                "header, as in “horiz_dist [m]”."
            )
            if in_feet and not notation.lengths_stated
            else "",
        )
    if notation.length_unit or not in_feet:
        cause = tr("their distances were in metres") if in_feet else tr("the coordinates were in feet")
        remedy = tr("Then set LENGTH_UNIT to metres.") if in_feet else tr("Then give the points a CRS in feet.")
        if notation.length_unit and not in_feet:
            cause = tr("their distances were in metres, or the coordinates in feet as well")
            remedy = tr("Then set LENGTH_UNIT to metres, or give the points a CRS in feet.")
        yield Mixup(_converted(LENGTHS, lambda length: length / FOOT), cause, remedy)


def _of_axes(present: set[str]) -> Iterator[Mixup]:
    def exchanged(survey: Survey) -> Survey:
        return replace(survey, points=[replace(point, x=point.y, y=point.x) for point in survey.points])

    if present & {"direction", "angle", "azimuth", "true_azimuth", "dx"}:
        yield Mixup(
            exchanged,
            tr("the points were mirrored, with x north and y east, or the angles ran anticlockwise"),
            tr("Sightplan takes x as east, y as north and angles as clockwise: swap the points' x and y."),
        )


def _of_zeniths(survey: Survey) -> Iterator[Mixup]:
    zeniths = _column(survey, "zenith")
    if zeniths and max(zeniths) < 100:
        yield Mixup(
            _converted(("zenith",), lambda gon: 100 - gon),
            tr("the zenith angles were vertical angles, from the horizon"),
            tr("Then call their column vertical_angle."),
            tr("By its zenith angle, every sight points steeply up.") if max(zeniths) < 30 else "",
            adopt=True,
        )


def _of_columns(survey: Survey, present: set[str]) -> Iterator[Mixup]:
    """Values in another column than their own, or with another sign or unit."""
    if present >= {"dx", "dy", "dz"}:
        vectors = [row for row in survey.observations if _is_baseline(row)]
        slopes = [abs(row.dz or 0) / math.hypot(row.dx or 0, row.dy or 0, 1e-9) for row in vectors]
        long = vectors and median(math.hypot(row.dx or 0, row.dy or 0) for row in vectors) > 200
        moved = dict.fromkeys(("dx", "dy", "dz"))
        yield Mixup(
            _each(lambda row: {**moved, "gx": row.dx, "gy": row.dy, "gz": row.dz} if _is_baseline(row) else {}),
            tr("the baselines in dx, dy and dz were geocentric (ECEF), and not along the grid"),
            tr("Then call their columns gx, gy and gz, and give the points a CRS."),
            tr("The baselines are steeper than most land is.") if long and median(slopes) > 0.35 else "",
            adopt=True,
        )
    if "dh" in present:
        yield Mixup(
            _converted(("dh",), lambda dh: -dh),
            tr("the height differences had the opposite sign"),
            tr("dh is the height of to less that of from, or backsight less foresight: change its sign."),
        )
        rises = [abs(dh) for dh in _column(survey, "dh")]
        yield Mixup(
            _converted(("dh",), lambda dh: dh / 1000),
            tr("the height differences were in mm"),
            tr("Then say so in the header, as in “dh [mm]”."),
            tr("The height differences are hundreds of metres.") if len(rises) > 2 and median(rises) > 300 else "",
        )
    if "zenith" in present and len(present & {"slope_dist", "horiz_dist"}) == 1:
        yield Mixup(
            _each(lambda row: {"slope_dist": row.horiz_dist, "horiz_dist": row.slope_dist} if row.zenith else {}),
            tr("the distances were horizontal") if "slope_dist" in present else tr("the distances were slope ones"),
            tr("Then call their column {name}.").format(name="horiz_dist" if "slope_dist" in present else "slope_dist"),
            subtle=True,
        )
    if any(row.hi != row.ht for row in survey.observations):
        yield Mixup(
            _each(lambda row: {"hi": row.ht, "ht": row.hi}),
            tr("hi and ht were exchanged"),
            tr("hi is the height of the instrument, and ht that of the target."),
            subtle=True,
        )
    heights = [abs(height) for height in _column(survey, "hi", "ht") if height]
    if heights and median(heights) > 20:
        unit, size = ("mm", 0.001) if median(heights) > 400 else ("cm", 0.01)
        yield Mixup(
            _converted(("hi", "ht"), lambda height: height * size),
            tr("hi and ht were in {unit}").format(unit=unit),
            tr("Then say so in the header, as in “hi [{unit}]”.").format(unit=unit),
            tr("No tripod is as high as hi and ht say."),
        )
    if "azimuth" in present and "direction" not in present:
        yield Mixup(
            _each(lambda row: {} if row.held else {"direction": row.azimuth, "azimuth": None}),
            tr("the azimuths were circle readings, with a zero of their own at each station"),
            tr("Then call their column direction."),
        )


def _is_baseline(row: Observation) -> bool:
    return None not in (row.dx, row.dy, row.dz) and row.method != "plumb"


def _of_setups(survey: Survey, present: set[str]) -> Iterator[Mixup]:
    if "direction" not in present:
        return
    yield Mixup(
        with_each_visit_apart,
        tr("each occupation of a station had its own circle"),
        tr("Then give the rows of each their own value in setup."),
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
            tr("the direction {names} were read in face 2").format(
                names=listed((survey.observations[number].name for number in sorted(turned)), 5)
            ),
            tr("Then say so in a field face."),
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


def _of_sigmas(survey: Survey) -> Iterator[Mixup]:
    def sigmas(row: Observation, angular: bool) -> dict[str, float]:
        names = ["sigma_dir", "sigma_zen"] if angular else ["sigma_dist"]
        names += ["sigma"] * (row.sigma is not None and any(kind.angular for kind in row.all_values()) == angular)
        kept = row.held or row.method == "reference"
        return {name: vars(row)[name] for name in names if vars(row)[name] and not kept}

    rows = survey.observations
    lengths = [sigma for row in rows for sigma in sigmas(row, False).values()]
    lengths += [math.sqrt(row.cov[0]) for row in rows if row.cov and row.cov[0] > 0]
    angles = [sigma for row in rows for sigma in sigmas(row, True).values()]
    in_metres = bool(lengths) and max(lengths) <= TINY_LENGTH_SIGMA
    in_circle_unit = bool(angles) and max(angles) <= TINY_ANGLE_SIGMA
    unit = survey.notation.angle_unit
    factors = {False: 1000 * survey.notation.length_unit.metres if in_metres else 1}
    factors[True] = (3600 if unit.in_degrees else 1000) if in_circle_unit else 1

    def larger(row: Observation) -> dict[str, Any]:
        cells: dict[str, Any] = {
            name: s * f for angular, f in factors.items() for name, s in sigmas(row, angular).items()
        }
        return {**cells, "cov": row.cov and tuple(entry * factors[False] ** 2 for entry in row.cov)}

    if in_metres or in_circle_unit:
        causes = [tr("the σ of lengths were in {unit}, not mm").format(unit=survey.notation.length_unit.symbol)]
        causes = (
            causes * in_metres
            + [tr("the σ of angles were in {large}, not {small}").format(large=unit.symbol, small=unit.sigma_symbol)]
            * in_circle_unit
        )
        # Laser trackers and precise levels do reach hundredths of a millimetre.
        unlikely = in_circle_unit or median(lengths) <= TINY_LENGTH_SIGMA / 5
        yield Mixup(
            _each(larger),
            listed(causes),
            tr("Then say so in the header, as in “sigma_dist [m]”."),
            tr("The table's σ are smaller than any instrument's.") if unlikely else "",
            adopt=True,
            subtle=True,
        )
    if 0 < survey.instrument.distance <= TINY_LENGTH_SIGMA / 5 and _column(survey, "slope_dist", "horiz_dist"):
        yield Mixup(
            lambda whole: replace(
                whole, instrument=replace(whole.instrument, distance=whole.instrument.distance * 1000)
            ),
            tr("SIGMA_DISTANCE were in metres"),
            tr("Enter it in mm."),
            subtle=True,
        )
