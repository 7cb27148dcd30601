"""How reports write numbers."""

from __future__ import annotations

import math

from ..geodesy.measuring.units import MGON_PER_ARCSECOND, AngleUnit

MISSING = "–"


def fixed(value: float | None, decimals: int = 2, signed: bool = False) -> str:
    """With a fixed number of decimals; a dash for what does not apply."""
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{round(value, decimals) + 0.0:{'+' if signed else ''}.{decimals}f}"


def plain(value: float | None, digits: int = 6) -> str:
    """A cost, a limit or another given value, without trailing zeros or an exponent."""
    if value is None or not math.isfinite(value):
        return MISSING
    text = fixed(value, max(0, digits - 1 - math.floor(math.log10(abs(value))))) if value else "0"
    return text.rstrip("0").rstrip(".") if "." in text else text


def millimetres(value: float | None, limit: float | None = None) -> str:
    """Two decimals or two digits, and more where rounding would put the value on the wrong side of its `limit`."""
    if value is None or not math.isfinite(value):
        return MISSING
    decimals = min(1 - math.floor(math.log10(abs(value))), 5) if 1e-6 < abs(value) < 0.1 else 2
    if limit is not None:
        above = value > limit * (1 + 1e-9)
        while decimals < 10 and (round(value, decimals) > limit) != above:
            decimals += 1
    return fixed(value, decimals)


def angle(value: float | None, angle_unit: AngleUnit, decimals: int = 1, circle: float = 360) -> str:
    """An angle given in degrees, written in degrees or gon. The axis of an ellipse has a `circle` of 180."""
    if value is None:
        return MISSING
    unit = angle_unit.circle / 360
    return fixed(round(value * unit, decimals) % round(circle * unit), decimals)


def angular_sigma(mgon: float, angle_unit: AngleUnit) -> str:
    """With its unit."""
    return f"{plain(mgon / MGON_PER_ARCSECOND, 3)}″" if angle_unit.in_degrees else f"{plain(mgon, 3)} mgon"


def percent_above(cost: float, lower_bound: float) -> str | None:
    """How far a cost can be above the least, rounded up so that it stays true. None if the bound says nothing."""
    if not lower_bound > 0:
        return None
    percent = 100 * (cost / lower_bound - 1)
    steps = 10 if percent < 10 else 1
    return plain(max(math.ceil(percent * steps - 1e-9), 1) / steps, 12)


def round_down(value: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is not above a positive value."""
    value *= 1 + 1e-9
    power = 10.0 ** math.floor(math.log10(value))
    return max((step * power for step in (2, 5) if step * power <= value), default=power)
