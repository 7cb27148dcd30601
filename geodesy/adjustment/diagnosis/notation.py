"""How the user wrote a survey down. Its values are in gon and metres all the same."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from ...measuring.units import AngleUnit

FOOT = 0.3048
US_SURVEY_FOOT = 1200 / 3937


class LengthUnit(IntEnum):
    """In the order of the parameter LENGTH_UNIT."""

    METRES = 0
    FEET = 1
    US_SURVEY_FEET = 2

    @property
    def metres(self) -> float:
        return (1.0, FOOT, US_SURVEY_FOOT)[self]

    @property
    def symbol(self) -> str:
        return "ft" if self else "m"


@dataclass(frozen=True)
class Notation:
    """Messages speak these units, and the diagnosis knows from them which mix-ups are likely."""

    angle_unit: AngleUnit = AngleUnit.GON
    length_unit: LengthUnit = LengthUnit.METRES
    coordinate_unit: float = 1.0  # metres in a unit of the points' CRS
    angles_stated: bool = False  # the table itself says what its angles are in
    lengths_stated: bool = False
    routes_stated: bool = False
    looks_packed: bool = False  # the decimals of all angles could be minutes and seconds
    faces_assumed: bool = False  # the first of two directions a half circle apart was taken as face 1


def unpacked(number: float) -> float | None:
    """Decimal degrees from DDD.MMSS; None if there are more than 59 minutes. Rounding leaves 60 seconds."""
    whole, decimals = f"{abs(number):.10f}".split(".")
    minutes, seconds = int(decimals[:2]), int(decimals[2:]) / 1e6
    return None if minutes > 59 or seconds > 60 else math.copysign(int(whole) + minutes / 60 + seconds / 3600, number)


def could_be_packed(gons: Sequence[float], angle_unit: AngleUnit) -> bool:
    """Whether angles that were read as decimal numbers have no minutes or seconds above 59.

    A decimal angle passes by chance in 36 % of cases. Gon is the default unit, so it takes more angles to doubt it.
    """
    minutes = set()
    for gon in gons:
        written = abs(gon) * (0.9 if angle_unit.in_degrees else 1)
        decimals = f"{written:.10f}".partition(".")[2].rstrip("0")
        if written >= 360 or len(decimals) > 7 or decimals[:1] > "5" or decimals[2:3] > "5":
            return False
        if len(decimals) > 2:
            minutes.add(decimals[:2])  # both faces and all sets of a sight have the same
    return len(minutes) >= (3 if angle_unit.in_degrees else 5)
