"""Turns one cell of a table into a number, a word, a boolean, an angle or a point id.

A cell is None, text, or a Python number or boolean. An empty cell gives None. A cell that cannot be read raises
`InputError`, with a sentence to which `located` adds the feature and the field.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import Enum
from typing import TypeVar

from ..geodesy.adjustment.diagnosis.notation import unpacked
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import InputError, tr

Choice = TypeVar("Choice", bound=Enum)

# Byte-order marks and zero-width characters survive pasting, and nobody sees them.
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060\0"))
_PLAIN = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}(?P<group>[ \u00a0\u202f'’.,])[0-9]{3}((?P=group)[0-9]{3})*((?!(?P=group))[.,][0-9]*)?"
)
_PART = r"([0-9]{1,3}(?:[.,][0-9]*)?)"
_HYPHENS = re.compile(
    rf"([+-]?)([0-9]{{1,3}})(?: ?[-:] ?|\s+|[dD] ?)([0-9]{{1,2}})(?: ?[-:] ?|\s+|[mM'] ?){_PART}[sS\"]?"
)
_QUADRANT = re.compile(r"([NSns])\s*([0-9].{0,30}?)\s*([EWew])")
_TOTAL = re.compile(
    r"((grand|sub) ?)?(totals?|sums?|summe|summa|suma|somme|soma|gesamt|celkem|součet|razem|totale|totaal|итого)"
    r"(\s*[:=(][\s\w)]*|\s+[0-9]+ \w+)?",
    re.IGNORECASE,
)
_SYMBOLS = re.compile(rf"""([+-]?){_PART} ?[°º˚](?: ?{_PART} ?['′’´](?: ?{_PART} ?(?:["″”]|['′’´]{{2}})?)?)?""")
_BOOLEANS = {
    **dict.fromkeys(("true", "t", "yes", "y", "on", "1"), True),
    **dict.fromkeys(("false", "f", "no", "n", "off", "0"), False),
}


@contextmanager
def located(feature: str, field: str) -> Iterator[None]:
    """Say where a bad cell is. `feature` is translated already, such as "Point 12"."""
    try:
        yield
    except InputError as error:
        message = tr("{feature}, field “{field}”: {problem}").format(feature=feature, field=field, problem=error)
        raise InputError(message, error.ids) from None


def text(cell: object) -> str | None:
    """The cell without padding. A whole number has no decimals: 12.0 is "12"."""
    if cell is None:
        return None
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    written = str(cell)
    if not written.isascii() or "\0" in written:
        written = unicodedata.normalize("NFC", written.translate(_INVISIBLE))
    return written.strip() or None


def point_id(cell: object) -> str | None:
    """A point's name, always text: "007" stays "007", and the number 12.0 is "12"."""
    if isinstance(cell, float) and not math.isfinite(cell):
        raise InputError(tr("{value} is not a point's name. Enter the name.").format(value=_quoted(cell)))
    return text(cell)


def word(cell: object) -> str | None:
    """In lower case with underscores: "Total Station" and "total-station" are "total_station"."""
    written = text(cell)
    return written and re.sub(r"[\s_\-‐‑–]+", "_", written.casefold())


def choice(cell: object, options: Iterable[Choice]) -> Choice | None:
    """The member of an enumeration, such as `Role` or `Method`, whose value the cell spells."""
    members = list(options)
    for member in members:
        if member is cell or (isinstance(cell, str) and member == cell):  # spelt exactly, as in most layers
            return member
    spelt = word(cell)
    if spelt is None:
        return None
    for member in members:
        if member.value.replace("_", "") == spelt.replace("_", ""):
            return member
    known = ", ".join(member.value for member in members)
    raise InputError(tr("{value} is not known. Use one of: {known}.").format(value=_quoted(cell), known=known))


def boolean(cell: object) -> bool | None:
    spelt = word(cell)
    if spelt is None:
        return None
    if spelt not in _BOOLEANS:
        raise InputError(tr("{value} is neither true nor false. Enter true or false.").format(value=_quoted(cell)))
    return _BOOLEANS[spelt]


def is_false(cell: object) -> bool:
    return _BOOLEANS.get(word(cell) or "") is False


def number(cell: object) -> float | None:
    """A finite number. A lone comma is a decimal comma; "1 234,5" and "1,234.5" have grouped thousands."""
    if isinstance(cell, float):
        value = cell
    else:
        written = text(cell)
        if written is None or written.upper() == "NULL":
            return None
        value = _parse_number(written)
    if not math.isfinite(value):
        message = tr("{value} is not a finite number. Enter a number, or leave it empty.")
        raise InputError(message.format(value=_quoted(cell)))
    return value


def is_number(written: str) -> bool:
    return math.isfinite(_parse_number(written.strip()))


def positive(cell: object) -> float | None:
    """A number above zero, such as a σ."""
    value = number(cell)
    if value is not None and value <= 0:
        message = tr("{value} is not positive. Enter a number above zero, or leave it empty.")
        raise InputError(message.format(value=_quoted(cell)))
    return value


def not_negative(cell: object) -> float | None:
    value = number(cell)
    if value is not None and value < 0:
        message = tr("{value} is negative. Enter zero or more, or leave it empty.")
        raise InputError(message.format(value=_quoted(cell)))
    return value


def count(cell: object) -> int | None:
    """A whole number, zero or more."""
    value = not_negative(cell)
    if value is None:
        return None
    if not value.is_integer():
        raise InputError(tr("{value} is not a whole number. Round it.").format(value=_quoted(cell)))
    return int(value)


def angle(cell: object, angle_unit: AngleUnit) -> float | None:
    """An angle in gon. The cell is a number in `angle_unit`, degrees in parts, or a bearing such as N46-35-34.5E."""
    if isinstance(cell, str) and not _PLAIN.fullmatch(cell):
        quadrant = _QUADRANT.fullmatch(text(cell) or "")
        if quadrant:
            return _from_quadrant(quadrant, angle_unit)
        in_parts = sexagesimal(cell)
        if in_parts is not None and not angle_unit.in_degrees:
            message = tr("{value} is in degrees, but the angle unit is gon. Set the angle unit to degrees.")
            raise InputError(message.format(value=_quoted(cell)))
        if in_parts is not None:
            return in_parts / 0.9
    value = number(cell)
    if value is None or not angle_unit.in_degrees:
        return value
    degrees = unpacked(value) if angle_unit is AngleUnit.PACKED_DEGREES else value
    if degrees is None:
        message = tr(
            "{value} has more than 59 minutes or seconds, so it is not in packed degrees (DDD.MMSS). "
            "Correct it, or the unit: ANGLE_UNIT, or the one in the header."
        )
        raise InputError(message.format(value=_quoted(cell)))
    return degrees / 0.9


def angle_cell(gon: float, angle_unit: AngleUnit) -> float:
    """The reverse of `angle`."""
    if angle_unit is not AngleUnit.PACKED_DEGREES:
        return gon * 0.9 if angle_unit.in_degrees else gon
    minutes, microseconds = divmod(round(abs(gon) * 3240e6), 60_000_000)
    return math.copysign(float(f"{minutes // 60}.{minutes % 60:02}{microseconds:08}"), gon)


def _from_quadrant(parts: re.Match[str], angle_unit: AngleUnit) -> float:
    inner = angle(parts[2], angle_unit)
    if inner is None or not 0 <= inner <= 100 + 1e-9:
        message = tr("{value} is more than a right angle from north or south. Correct the bearing.")
        raise InputError(message.format(value=_quoted(parts[0])))
    south, west = parts[1] in "Ss", parts[3] in "Ww"
    return (200 * south + (inner if south == west else -inner)) % 400


def is_total(cell: object) -> bool:
    """Whether a name is a spreadsheet's word for its row of sums."""
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell.strip()))


def bearing(cell: object) -> float | None:
    """In degrees, whatever the angle unit."""
    in_parts = sexagesimal(cell) if isinstance(cell, str) else None
    return number(cell) if in_parts is None else in_parts


def sexagesimal(written: str) -> float | None:
    """Decimal degrees from degrees, minutes and seconds; None if the text has another form."""
    cleaned = (text(written) or "").replace("−", "-")
    match = _HYPHENS.fullmatch(cleaned) or _SYMBOLS.fullmatch(cleaned)
    if match is None:
        return None
    sign, *parts = match.groups()
    whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    # Rounding leaves 60 seconds in real field books.
    if minutes >= 60 or seconds > 60:
        message = tr("{value} has more than 59 minutes or seconds. Correct the angle.")
        raise InputError(message.format(value=_quoted(written)))
    return (whole + minutes / 60 + seconds / 3600) * (-1 if sign == "-" else 1)


def _parse_number(written: str) -> float:
    """NaN if it is none. Stricter than `float`, which takes "1_0" and "infinity"."""
    written = written.replace("−", "-")
    if not _PLAIN.fullmatch(written):
        grouped = _GROUPED.fullmatch(written)
        if grouped is None:
            return math.nan
        written = written.replace(grouped["group"], "")
    return float(written.replace(",", "."))


def _quoted(cell: object) -> str:
    shown = text(cell) or ""
    return f"“{shown}”" if len(shown) <= 40 else f"“{shown[:40]}…”"
