"""Epochs and their order: by date if all have one, else as they come."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from ..adjustment import Observation
from ..messages import InputError, listed, tr

_TIME = r"(?:[t ,_]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)?\s*(?P<half>[ap]m)?\S*)?"
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})(?:[-./](?P<month>\d\d?|[a-z]{3,})(?:[-./](?P<day>\d\d?)\.?)?)?" + _TIME)
_COMPACT = re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)" + _TIME)
_DAY_FIRST = re.compile(
    r"(?:(?P<day>\d\d?)[-./ ] ?)?(?P<month>\d\d?|[a-z]{3,})[-./, ] ?(?P<year>\d{4}|(?(day)\d\d|(?!)))" + _TIME
)
_MONTH_FIRST = re.compile(r"(?P<month>\d\d?|[a-z]{3,})[-/ ](?P<day>\d\d?)[-/, ] ?(?P<year>\d{4}|\d\d)" + _TIME)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# Four digits outside these are a number, not a year. Two digits from 70 are of the last century.
_YEARS = range(1800, 2200)


@dataclass(frozen=True)
class Epoch:
    name: str
    observations: Sequence[Observation]
    date: datetime | None = None


def in_order(epochs: Sequence[Epoch]) -> tuple[list[Epoch], list[str]]:
    """The epochs with the dates that their names give, in order, and warnings."""
    names = [epoch.name for epoch in epochs]
    readings = [_dates(names, (_YEAR_FIRST, _COMPACT, pattern)) for pattern in (_DAY_FIRST, _MONTH_FIRST)]
    complete = [[date for date in dates if date] for dates in readings if all(dates)] or _decimal_years(names)
    if not complete:
        undated = [name for name, *dates in zip(names, *readings) if not any(dates)]
        if len(undated) == len(names):
            return list(epochs), []
        message = tr(
            "Epoch {names} cannot be read as a date like the others, so the epochs are taken in the table's order. "
            "Write dates as 2024-03-31."
        )
        return list(epochs), [message.format(names=listed(undated or names))]
    orders = [sorted(range(len(names)), key=dates.__getitem__) for dates in complete]
    if orders[0] != orders[-1]:
        message = tr(
            "The epochs {names} are in another order if the day comes first than if the month does. "
            "Write their dates as 2024-03-31."
        )
        raise InputError(message.format(names=listed(names)))
    if complete[0] != complete[-1]:  # only their order is certain
        return [epochs[number] for number in orders[0]], []
    return [replace(epochs[number], date=complete[0][number]) for number in orders[0]], []


def originals(epochs: Sequence[Epoch]) -> list[str | None]:
    """For each epoch, the name of another whose every value it has too: a file was taken twice, or not cleared."""
    held = [{(*row.ids, *row.values().items()) for row in epoch.observations if not row.held} for epoch in epochs]
    return [
        next((epoch.name for epoch, other in zip(epochs[:number], held) if other and other <= own), None)
        for number, own in enumerate(held)
    ]


def _decimal_years(names: Sequence[str]) -> list[list[datetime]]:
    if not all(re.fullmatch(r"\d{4}(\.\d+)?", name) and int(name[:4]) in _YEARS for name in names):
        return []
    return [[datetime(int(name[:4]), 1, 1) + timedelta(365.25 * (float(name) % 1)) for name in names]]


def _dates(names: Sequence[str], patterns: Sequence[re.Pattern[str]]) -> list[datetime | None]:
    matches = ([pattern.fullmatch(name.strip().lower()) for pattern in patterns] for name in names)
    return [next((_date(match) for match in found if match), None) for found in matches]


def _date(match: re.Match[str]) -> datetime | None:
    year, month, hour = int(match["year"]), match["month"] or "1", int(match["hour"] or 0)
    if len(match["year"]) == 2:
        year += 1900 if year >= 70 else 2000
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    # 2024.5 is the middle of the year, and 2024.05 may be May or January.
    if year not in _YEARS or re.fullmatch(r"\d{4}\.\d+", match[0]):
        return None
    try:
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        return datetime(
            year, number, int(match["day"] or 1), hour, int(match["minute"] or 0), int(match["second"] or 0)
        )
    except ValueError:
        return None
