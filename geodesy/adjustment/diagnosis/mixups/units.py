"""Values in another unit than the one they were read in."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from statistics import median
from typing import Any

from ....measuring.units import RADIANS_PER_GON, AngleUnit
from ....messages import listed, tr
from ...survey import Observation, Survey
from ..notation import FOOT, unpacked
from .mixup import ANGLES, DISTANCES, MEASURED_LENGTHS, Mixup, column, converted, in_each_row

LENGTHS = (*MEASURED_LENGTHS, "hi", "ht", "length")
# No instrument has σ like these, in mm and mgon; in metres, gon or degrees they are ordinary.
TINY_LENGTH_SIGMA = 0.05
TINY_ANGLE_SIGMA = 0.01
# So many directions below 360 gon are no chance: 0.9⁵⁰ is half a per cent.
MANY_DIRECTIONS = 50


def of_angles(survey: Survey) -> Iterator[Mixup]:
    notation = survey.notation
    written = 0.9 if notation.angle_unit.in_degrees else 1.0
    numbers = [angle * written for angle in column(survey, *ANGLES)]
    zeniths = {round(zenith * written, 1) for zenith in column(survey, "zenith")}
    doubtful = not notation.angles_stated

    def level_at(right: float, wrong: float) -> bool:
        """Sights are level on the whole; here they would all rise, or all fall, by a tenth of a right angle."""
        near = [abs(zenith - right) < abs(zenith - wrong) for zenith in zeniths]
        return doubtful and len(near) > 3 and all(near) and abs(median(zeniths) - right) < 2

    if notation.angle_unit is not AngleUnit.PACKED_DEGREES and (
        notation.looks_packed or all(unpacked(number) is not None for number in numbers)
    ):
        yield Mixup(
            converted(ANGLES, lambda gon: (unpacked(gon * written) or gon * written) / 0.9),
            tr("the angles were packed degrees, minutes and seconds (DDD.MMSS)"),
            tr("set ANGLE_UNIT to packed degrees"),
            tr("The decimals of all angles look like minutes and seconds.") if notation.looks_packed else "",
            subtle=notation.angle_unit.in_degrees,
        )
    if notation.angle_unit.in_degrees or max(numbers) > 400:  # a script may have converted them, and not said so
        hint = tr("The zenith angles are all near 100, not 90.") if level_at(100, 90) else ""
        if doubtful and 360.1 < max(numbers) <= 400:
            hint = tr("Some angles are above 360.")
        elif doubtful and _sighted_back(survey, 200 / written):
            hint = tr("Directions there and back are 200 apart, not 180.")
        yield Mixup(
            converted(ANGLES, lambda gon: gon * 0.9),
            tr("the angles were in gon"),
            tr("set ANGLE_UNIT to gon"),
            hint,
        )
    if not notation.angle_unit.in_degrees:
        hint = tr("The zenith angles are all near 90, not 100.") if level_at(90, 100) else ""
        if doubtful and len({round(n) for n in column(survey, "direction") if n > 200}) > MANY_DIRECTIONS / 2:
            hint = hint or tr("Of many directions, none is above 360.")
        elif doubtful and _sighted_back(survey, 180):
            hint = hint or tr("Directions there and back are 180 apart, not 200.")
        yield Mixup(
            converted(ANGLES, lambda gon: gon / 0.9),
            tr("the angles were in degrees"),
            tr("set ANGLE_UNIT to degrees"),
            hint if max(numbers) <= 360 else "",
        )
    if max(numbers) <= 2 * math.pi:
        yield Mixup(
            converted(ANGLES, lambda gon: gon * written / RADIANS_PER_GON),
            tr("the angles were in radians"),
            tr("state the unit in the header, as in “direction [rad]”"),
            tr("The zenith angles are all near 1.57.") if level_at(math.pi / 2, 0) and max(zeniths) < 2 else "",
        )


def _sighted_back(survey: Survey, apart: float) -> bool:
    """Whether each setup was oriented on the last, so that most sights differ by so many gon from their reverse."""
    directions = {(row.start, row.end): row.direction for row in survey.observations if row.direction is not None}
    turns = [abs(own - directions[b, a]) for (a, b), own in directions.items() if a < b and (b, a) in directions]
    return 2 * sum(abs(turn - apart) < 0.5 for turn in turns) > max(len(turns), 2)


def of_lengths(survey: Survey, present: set[str]) -> Iterator[Mixup]:
    notation = survey.notation
    if not present & set(MEASURED_LENGTHS):
        return
    in_feet = notation.coordinate_unit < 0.5
    if not notation.length_unit:
        yield Mixup(
            converted(LENGTHS, lambda length: length * FOOT),
            tr("their distances and heights were in feet"),
            tr("set LENGTH_UNIT to feet or US survey feet"),
            tr(
                "The coordinates are in feet, but distances are read as metres. If they are metres, say so in a "
                "header, as in “horiz_dist [m]”."
            )
            if in_feet and not notation.lengths_stated
            else "",
        )
    if notation.length_unit or not in_feet:
        cause = tr("their distances were in metres") if in_feet else tr("the coordinates were in feet")
        remedy = tr("set LENGTH_UNIT to metres") if in_feet else tr("give the points a CRS in feet")
        if notation.length_unit and not in_feet:
            cause = tr("their distances were in metres, or the coordinates in feet as well")
            remedy = tr("set LENGTH_UNIT to metres, or give the points a CRS in feet")
        yield Mixup(converted(LENGTHS, lambda length: length / FOOT), cause, remedy)
    distances = column(survey, *DISTANCES)
    if distances and min(distances) > 1000:
        yield Mixup(
            converted(DISTANCES, lambda length: length / 1000),
            tr("the distances were in mm"),
            tr("state the unit in the header, as in “slope_dist [mm]”"),
            tr("The sights are tens of kilometres long.") if median(distances) > 15_000 else "",
        )


def of_heights(survey: Survey) -> Iterator[Mixup]:
    rises = [abs(dh) for dh in column(survey, "dh")]
    if rises and median(rises) > 50:  # any loop closes once its values are a thousandth
        yield Mixup(
            converted(("dh",), lambda dh: dh / 1000),
            tr("the height differences were in mm"),
            tr("state the unit in the header, as in “dh [mm]”"),
            tr("The height differences are hundreds of metres.") if len(rises) > 2 and median(rises) > 300 else "",
        )
    heights = [abs(height) for height in column(survey, "hi", "ht") if height]
    if heights and median(heights) > 20:
        unit, size = ("mm", 0.001) if median(heights) > 400 else ("cm", 0.01)
        yield Mixup(
            converted(("hi", "ht"), lambda height: height * size),
            tr("hi and ht were in {unit}").format(unit=unit),
            tr("state the unit in the header, as in “hi [{unit}]”").format(unit=unit),
            tr("No tripod is as high as hi and ht say."),
        )


def of_sigmas(survey: Survey) -> Iterator[Mixup]:
    def sigmas(row: Observation, angular: bool) -> dict[str, float]:
        names = ["sigma_dir", "sigma_zen"] if angular else ["sigma_dist"]
        names += ["sigma"] * (row.sigma is not None and any(kind.angular for kind in row.all_values()) == angular)
        # A vector of zeros that nobody measured ties two points together, as in a file of GNU Gama.
        tie = not row.method and not any(row.all_values().values()) and (row.dx, row.dz) != (None, None)
        kept = row.held or row.method == "reference" or tie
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
            in_each_row(larger),
            listed(causes),
            tr("state the unit in the header, as in “sigma_dist [m]”"),
            tr("The table's σ are smaller than any instrument's.") if unlikely else "",
            adopt=True,
            subtle=True,
        )
    if 0 < survey.instrument.distance <= TINY_LENGTH_SIGMA / 5 and column(survey, "slope_dist", "horiz_dist"):
        yield Mixup(
            lambda whole: replace(
                whole, instrument=replace(whole.instrument, distance=whole.instrument.distance * 1000)
            ),
            tr("SIGMA_DISTANCE were in metres"),
            tr("enter it in mm"),
            subtle=True,
        )
