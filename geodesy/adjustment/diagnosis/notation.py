"""How the user wrote a survey down. Its values are in gon and metres all the same."""

from __future__ import annotations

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
    looks_packed: bool = False  # the decimals of all angles could be minutes and seconds
