"""What a list holds, whatever its format."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum

from ...geodesy.messages import InputError, listed, tr


class ListUnit(Enum):
    METRE = "m"
    FOOT = "ft"  # international or US survey: the instrument's setting decides
    OTHER = "other"
    DEGREE = "°"


@dataclass(frozen=True)
class Entry:
    """A point. Lengths are in the list's unit."""

    name: str
    east: float | None
    north: float | None
    height: float | None
    sets: int | None = None  # as a target of a setup
    target_height: float | None = None
    prism_constant: float | None = None
    aiming: str | None = None


@dataclass(frozen=True)
class TargetList:
    title: str  # fit for a file's name
    entries: Sequence[Entry]
    unit: ListUnit = ListUnit.METRE

    def refuse(self, faulty: Callable[[Entry], object], message: str) -> None:
        """`message` has {ids} for the points that are faulty."""
        if names := [entry.name for entry in self.entries if faulty(entry)]:
            raise InputError(message.format(ids=listed(f"“{name}”" for name in names)), names)

    def check_placed(self) -> None:
        """An instrument needs a plane position for each point, in metres or feet."""
        if self.unit not in (ListUnit.METRE, ListUnit.FOOT):
            raise InputError(
                tr("An instrument needs coordinates in metres or feet. Reproject the points to the grid of the survey.")
            )
        message = tr("Point {ids} has no position, which this format needs. Draw it roughly, or choose CSV.")
        self.refuse(lambda entry: entry.east is None or entry.north is None, message)


def decimal(value: float | None, places: int = 4) -> str:
    return "" if value is None else f"{round(value, places) + 0.0:.{places}f}"


def lines(texts: Sequence[str]) -> bytes:
    return "".join(f"{text}\r\n" for text in texts).encode()
