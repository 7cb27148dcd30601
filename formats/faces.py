"""Brings the rows of an observation table into face 1, and forms the mean of those that are a pair."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from ..geodesy.adjustment.diagnosis.circles import wrapped
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import InputError, listed, tr
from . import values
from .field_rows import FieldRow

CIRCLE_READINGS = ("direction", "azimuth", "true_azimuth")
# Twice the collimation or index error of an instrument that is badly out of adjustment, in gon.
FACE_TOLERANCE = 0.1
DISTANCE_TOLERANCE = 0.03  # metres; less than any mix-up of prisms
# How many unpaired rows of the same sight are searched for a partner.
LOOK_BACK = 12
_SIGHT = ("epoch", "from", "to", "back", "setup", "set", "instrument", "prism", "method", "label")
_FACES = {
    **dict.fromkeys(("1", "i", "l", "fl", "f1", "left", "face1", "faceleft", "d", "direct", "cl"), 1),
    **dict.fromkeys(("2", "ii", "r", "fr", "f2", "right", "face2", "faceright", "reverse", "cr"), 2),
    **dict.fromkeys(("0", "both", "mean", "12", "1+2", "1/2", "i+ii", "i/ii"), None),
}


@dataclass
class FaceMeans:
    rows: list[FieldRow] = field(default_factory=list)  # a row in one face has the cell `one_face`
    assumed: bool = False  # nothing said which row of some pair was in face 1
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_face(cell: object) -> int | None:
    spelt = (values.word(cell) or "0").replace("_", "").rstrip(".")
    if spelt not in _FACES:
        raise InputError(tr("“{value}” is not a face. Enter 1 or 2, or nothing for a mean.").format(value=spelt[:40]))
    return _FACES[spelt]


def settle_verticals(rows: list[FieldRow], name: str) -> list[str]:
    """Turn vertical angles into zenith angles. Either may stand in the other's column, whose header is `name`."""
    warnings = []
    zeniths = [row for row in rows if "zenith" in row.cells]
    if _from_horizon(zeniths):
        for row in zeniths:
            row.cells["zenith"] = (100 - row.cells["zenith"]) % 400
        message = tr(
            "The column “{name}” has angles below the horizon, so it is read as vertical angles and not as zenith "
            "angles. Call it vertical_angle."
        )
        warnings.append(message.format(name=name))
    verticals = [row for row in rows if "vertical_angle" in row.cells]
    # Level sights are the usual ones, and no sight rises by more than a right angle.
    upright = [abs(row.cells["vertical_angle"] % 200 - 100) for row in verticals]
    from_zenith = bool(upright) and median(upright) < 15
    for row in verticals:
        angle = row.cells.pop("vertical_angle")
        row.cells.setdefault("zenith", angle if from_zenith else (100 - angle) % 400)
    if from_zenith:
        message = tr(
            "The column “{name}” has angles near a right angle, so it is read as zenith angles and not as vertical "
            "angles from the horizon. Call it zenith."
        )
        warnings.append(message.format(name=name))
    return warnings


def _from_horizon(rows: list[FieldRow]) -> bool:
    """Some point downwards, as −2 or as 398 gon, and none is near a right angle."""
    angles = [row.cells["zenith"] for row in rows]
    if any(50 < angle % 200 < 150 for angle in angles):
        return False
    upwards = {row.name for row in rows if 0 <= row.cells["zenith"] <= 50}
    return any(
        row.cells["zenith"] < 0 or (row.cells["zenith"] > 350 and "face" not in row.cells and row.name not in upwards)
        for row in rows
    )


def face_means(rows: list[FieldRow], angle_unit: AngleUnit) -> FaceMeans:
    found = FaceMeans()
    waiting: dict[tuple[Any, ...], list[FieldRow]] = defaultdict(list)
    pairs: list[tuple[FieldRow, FieldRow]] = []
    misfits: list[tuple[FieldRow, FieldRow]] = []
    for row in rows:
        _check_face(row)
        earlier = waiting[tuple(map(row.cells.get, _SIGHT))]
        candidates = [at for at in range(len(earlier) - 1, -1, -1)[:LOOK_BACK] if _may_pair(earlier[at], row)]
        at = next((at for at in candidates if _agree(earlier[at], row)), None)
        if at is None:
            misfits += [(earlier[at], row) for at in candidates[:1]]
            earlier.append(row)
        else:
            pairs.append((earlier.pop(at), row))
    if len(misfits) > len(pairs):
        _refuse_other_unit(misfits, angle_unit)
    # Without a zenith angle, only the pairs show whether readings in face 2 were reduced by hand.
    reduced = bool(pairs) and all(abs(_turn(*pair) or 0) < 100 for pair in pairs)
    merged = {row.number for pair in pairs for row in pair}
    odd = [
        row.name for other, row in misfits if _face(other) and _face(row) and not {other.number, row.number} & merged
    ]
    found.assumed = any(not _face(first) and not _face(second) for first, second in pairs)
    for first, second in pairs:
        _merge(first, second, reduced)
    gone = {second.number for _, second in pairs}
    found.rows = [row for row in rows if row.number not in gone]
    lone = [row for row in found.rows if row.number not in merged and ("face" in row.cells or _face(row) == 2)]
    for row in lone:
        row.cells.update(_in_face_one(row, reduced), one_face=True)
    if pairs or lone:
        message = tr("Faces: {pairs} pairs of rows count as their means, and {lone} single rows with √2 times the σ.")
        found.notes.append(message.format(pairs=len(pairs), lone=len(lone)))
    if odd:
        message = tr("The two faces of {names} disagree, so each counts by itself. Check both readings.")
        found.warnings.append(message.format(names=listed(odd)))
    return found


def _face(row: FieldRow) -> int | None:
    zenith = row.cells.get("zenith")
    return row.cells.get("face") or (None if zenith is None else 2 if 200 < zenith <= 400 else 1)


def _check_face(row: FieldRow) -> None:
    if row.cells.get("face") == 1 and 200 < row.cells.get("zenith", 0) <= 400:
        message = tr("{place} is in face 1, but its zenith angle is above a half circle. Correct one of them.")
        raise InputError(message.format(place=row.place))


def _turn(first: FieldRow, second: FieldRow) -> float | None:
    """Of the horizontal circle, between two rows."""
    own = next((own for own in CIRCLE_READINGS if own in first.cells and own in second.cells), None)
    return None if own is None else wrapped(second.cells[own] - first.cells[own])


def _may_pair(first: FieldRow, second: FieldRow) -> bool:
    faces = _face(first), _face(second)
    if all(faces):
        return faces[0] != faces[1]
    # Azimuths that differ by a half circle are a blunder, unless the table speaks of faces.
    return abs(_turn(first, second) or 0) > 170 and (2 in faces or "direction" in first.cells)


def _agree(first: FieldRow, second: FieldRow) -> bool:
    one, other = first.cells, second.cells
    if abs(wrapped(2 * (_turn(first, second) or 0))) > 2 * FACE_TOLERANCE:
        return False
    for own, tolerance in (
        *(("zenith", FACE_TOLERANCE), ("angle", FACE_TOLERANCE), ("hi", 0.0), ("ht", 0.0)),
        *(("slope_dist", DISTANCE_TOLERANCE), ("horiz_dist", DISTANCE_TOLERANCE), ("dh", DISTANCE_TOLERANCE)),
    ):
        if own in one and own in other:
            a, b = (abs(wrapped(cells[own])) if own == "zenith" else cells[own] for cells in (one, other))
            if abs(a - b) > tolerance:
                return False
    return True


def _in_face_one(row: FieldRow, reduced: bool) -> dict[str, Any]:
    cells = dict(row.cells)
    if _face(row) == 2 and (cells["zenith"] > 200 if "zenith" in cells else not reduced):
        cells.update({own: (cells[own] + 200) % 400 for own in CIRCLE_READINGS if own in cells})
        if "zenith" in cells:
            cells["zenith"] = 400 - cells["zenith"]
    return cells


def _merge(first: FieldRow, second: FieldRow, reduced: bool) -> None:
    """The mean takes the place of the first row."""
    one, other = _in_face_one(first, reduced), _in_face_one(second, reduced)
    if _face(first) == 2 or (not _face(first) and _face(second) == 1):
        one, other = other, one
    mean = {**other, **one}
    for own in one.keys() & other.keys():
        if own in CIRCLE_READINGS:
            mean[own] = (one[own] + wrapped(2 * (other[own] - one[own])) / 4) % 400
        elif own in ("zenith", "angle", "slope_dist", "horiz_dist", "dh"):
            mean[own] = (one[own] + other[own]) / 2
    mean.pop("face", None)
    first.restated |= {own for own in mean.keys() | first.cells.keys() if mean.get(own) != first.cells.get(own)}
    first.cells = mean


def _refuse_other_unit(misfits: list[tuple[FieldRow, FieldRow]], angle_unit: AngleUnit) -> None:
    """The faces of a sight are a half circle apart, which shows the unit."""
    apart = 400 - 200 / 0.9 if angle_unit.in_degrees else 180.0
    showing = [row.name for other, row in misfits if abs(abs(_turn(other, row) or 0) - apart) < 0.6]
    if len(showing) < 2 or 2 * len(showing) < len(misfits):
        return
    if angle_unit.in_degrees:
        message = tr(
            "The two faces of {names} are 200 apart and not 180, so the angles are in gon. Set ANGLE_UNIT to gon."
        )
    else:
        message = tr(
            "The two faces of {names} are 180 apart and not 200, so the angles are in degrees. "
            "Set ANGLE_UNIT to degrees, or to packed degrees if the decimals are minutes and seconds (DDD.MMSS)."
        )
    raise InputError(message.format(names=listed(showing, 3)))
