"""Reads the numbers of an observation table into gon, metres, mgon and mm, from whatever units they are in."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from ..geodesy.adjustment.diagnosis.notation import US_SURVEY_FOOT, Notation
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import InputError, listed, tr
from . import values
from .headers import DEGREES, FEET, GONS, METRES, PACKED, SQUARE_METRES, header, unit_word
from .observation_columns import ANGLES, DISTANCES, LENGTHS, MARKS, SIGMAS, TEXTS, ObservationColumns

_IN_LENGTH_UNIT = (*LENGTHS, "hi", "ht", "length")


class ColumnUnits:
    """A header's unit overrules the parameters. It also holds for the columns of its kind that state none."""

    def __init__(self, columns: ObservationColumns, notation: Notation) -> None:
        self._notation = notation
        self.warnings: list[str] = []
        self._stated = {own: columns.unit(own) for own in columns.index}
        for own, at in columns.index.items():
            if at in columns.in_parts:
                self._stated[own] = "dd"
        self._refuse_unknown(columns)
        angles, lengths = ([own for own in kind if own in columns.index] for kind in (ANGLES, _IN_LENGTH_UNIT))
        stated = {own: self._angle_form(own) for own in angles if self._stated[own]}
        usual = next(iter(stated.values())) if len(set(stated.values())) == 1 else (notation.angle_unit, 1.0)
        self._angles = {own: stated.get(own, usual) for own in angles}
        self.angles_stated = notation.angles_stated or bool(columns.in_parts)
        self.angles_stated |= any(unit not in DEGREES for unit in map(self._stated.get, stated))
        packed = AngleUnit.PACKED_DEGREES
        # "deg" does not say that the decimals are not minutes and seconds.
        self.plain_angles = [] if self.angles_stated else [own for own in angles if self._angles[own][0] is not packed]
        self.angle_unit = usual[0]
        metres = {own: self._metres(self._stated[own] or "") for own in lengths if self._stated[own]}
        # Millimetres or kilometres in one column say nothing about the next.
        whole = {size for own, size in metres.items() if own in LENGTHS and 0.3 < size <= 1}
        size = whole.pop() if len(whole) == 1 else notation.length_unit.metres
        self._lengths = {own: metres.get(own, size) for own in lengths}
        self.lengths_stated = any(own in metres for own in (*DISTANCES, "dh", "dx", "backsight"))
        following = [own for own in lengths if own not in metres and size != notation.length_unit.metres]
        following += [own for own in angles if own not in stated and usual != (notation.angle_unit, 1.0)]
        if following:
            message = tr("The column {names} states no unit, and is read in that of the columns that do.")
            self.warnings.append(message.format(names=listed(map(columns.name, following))))
        bare = [own for own in SIGMAS[:3] if own in columns.index and not self._stated[own]]
        if bare and usual[0].in_degrees != notation.angle_unit.in_degrees:
            message = tr(
                "The angular σ in {names} are read in {unit}, by ANGLE_UNIT. If they are not, state their unit."
            )
            unit = notation.angle_unit.sigma_symbol
            self.warnings.append(message.format(names=listed(map(columns.name, bare)), unit=unit))

    def reader(self, own: str) -> Callable[[object], Any]:
        """For an angle, a length or a σ. The σ are left in their unit, for `sigma_factor`."""
        if own in self._angles:
            unit, gons = self._angles[own]
            return lambda cell: _times(values.angle(cell, unit), gons)
        if own in self._lengths:
            read, metres = values.positive if own in (*DISTANCES, "length") else values.number, self._lengths[own]
            return lambda cell: _times(read(cell), metres)
        return values.positive

    def cell(self, own: str, value: float) -> float:
        """The reverse of `reader`."""
        if own in self._angles:
            unit, gons = self._angles[own]
            return values.angle_cell(value / gons, unit)
        return value / self._lengths[own]

    def sigma_factor(self, own: str, angular: bool) -> float:
        """To mgon or mm."""
        unit = self._stated.get(own) or ""
        if angular:
            return 1000 * GONS[unit] if unit in GONS else self._notation.angle_unit.sigma_in_mgon
        return 1000 * self._metres(unit) if unit in METRES else 1.0

    def covariance_factor(self) -> float:
        return 1e6 * SQUARE_METRES.get(self._stated.get("cov") or "", 1e-6)

    def _angle_form(self, own: str) -> tuple[AngleUnit, float]:
        unit = self._stated[own] or ""
        if unit in PACKED:
            return AngleUnit.PACKED_DEGREES, 1.0
        if unit in DEGREES:
            chosen = self._notation.angle_unit
            return chosen if chosen.in_degrees and unit in ("°", "deg", "degrees") else AngleUnit.DEGREES, 1.0
        return AngleUnit.GON, GONS[unit]

    def _metres(self, unit: str) -> float:
        notation = self._notation
        if unit in FEET and notation.length_unit:
            return notation.length_unit.metres
        if unit in FEET and math.isclose(notation.coordinate_unit, US_SURVEY_FOOT, rel_tol=1e-8):
            return US_SURVEY_FOOT
        return METRES[unit]

    def _refuse_unknown(self, columns: ObservationColumns) -> None:
        """Brackets may hold a remark too, which is passed over with a warning."""
        remarks = []
        for own, unit in self._stated.items():
            if unit is None or own in (*TEXTS, *MARKS):
                continue
            angular = own in (*ANGLES, "sigma_dir", "sigma_zen")
            if unit in (GONS if angular else METRES) or (own == "sigma" and unit in GONS):
                continue
            if unit in GONS or unit in METRES:
                message = tr("The column “{name}” is read as {field}, which cannot be in {unit}. Rename the column.")
                raise InputError(message.format(name=columns.name(own), field=own, unit=header(columns.name(own)).unit))
            self._stated[own] = None
            remarks.append(columns.name(own))
        if remarks:
            message = tr(
                "The unit in the field name {names} is not known and not applied: lengths are in LENGTH_UNIT, "
                "σ in mm, angles in ANGLE_UNIT."
            )
            self.warnings.append(message.format(names=listed(remarks)))


def read_angle_unit(cell: object) -> AngleUnit | None:
    """A row's own unit, in the field angle_unit."""
    spelt = unit_word(values.text(cell) or "")
    if spelt in PACKED or spelt.startswith("packed"):
        return AngleUnit.PACKED_DEGREES
    if spelt and spelt not in DEGREES and GONS.get(spelt) != 1:
        raise InputError(tr("“{value}” is not an angle unit. Enter gon, degrees or dms.").format(value=spelt[:40]))
    return (AngleUnit.DEGREES if spelt in DEGREES else AngleUnit.GON) if spelt else None


def _times(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor
