"""Numbers as instruments write them. Angles come back in gon."""

from __future__ import annotations

import re
from collections.abc import Callable

FOOT, SURVEY_FOOT = 0.3048, 1200 / 3937
# No reading and no coordinate is larger, and sums of squares of these stay finite.
_LARGEST = 1e10
_PACKED = re.compile(r"([+-]?)(\d*)(?:\.(\d*))?", re.ASCII)

AngleReader = Callable[[str], float]


class NotUnderstood(Exception):
    """The record is counted, named by its line, and left out."""


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise NotUnderstood from None
    if not abs(value) < _LARGEST or "_" in text:
        raise NotUnderstood
    return value


def gons(text: str) -> float:
    return number(text)


def degrees(text: str) -> float:
    return number(text) / 0.9


def mils(text: str) -> float:
    return number(text) / 16


def packed(text: str) -> float:
    """DDD.MMSS, with any further digits as decimals of a second."""
    match = _PACKED.fullmatch(text.strip())
    if match is None or not (match[2] or match[3]):
        raise NotUnderstood
    digits = (match[3] or "").ljust(4, "0")
    minutes, seconds = int(digits[:2]), float(f"{digits[2:4]}.{digits[4:]}")
    if minutes > 59 or seconds > 60:  # rounding leaves 60 seconds in real files
        raise NotUnderstood
    return (number(match[2] or "0") + minutes / 60 + seconds / 3600) / (-0.9 if match[1] == "-" else 0.9)


def from_horizon(gon: float | None) -> float | None:
    """The zenith angle for an angle that rises from the horizon."""
    return None if gon is None else (100 - gon) % 400
