"""What the check of a field book found."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

from ..measuring.units import AngleUnit
from ..messages import listed, tr


class Fault(str, Enum):
    MISNAMED = "misnamed"
    OUT_OF_LINE = "out_of_line"  # with the other sets
    FACES = "faces"
    SIGHT = "sight"  # two setups, or a setup and the stored coordinates, disagree
    INSTRUMENT = "instrument"
    LEVEL_SETUP = "level_setup"
    MISCLOSURE = "misclosure"


@dataclass(frozen=True)
class BookFinding:
    """`text` stands alone. The measurement that it names stays among the observations."""

    fault: Fault
    text: str
    start: str
    end: str | None = None
    setup: str | None = None
    set: int | None = None
    lines: tuple[int, ...] = ()


def named_lines(numbers: Iterable[int]) -> str:
    """Such as "line 7" or "lines 7–9 and 12"."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    one = len(runs) == 1 and runs[0][0] == runs[0][1]
    spans = listed((str(first) if first == last else f"{first}–{last}" for first, last in runs), 20)
    return (tr("line {numbers}") if one else tr("lines {numbers}")).format(numbers=spans)


def angle_text(gon: float, angle_unit: AngleUnit) -> str:
    """The size of a difference, in the unit of a σ unless it is large."""
    if abs(gon) >= 1:
        return f"{abs(gon) * 0.9:.2f}°" if angle_unit.in_degrees else f"{abs(gon):.2f} gon"
    small = f"{abs(gon) * 1000 / angle_unit.sigma_in_mgon:.1f}"
    return f"{small}″" if angle_unit.in_degrees else f"{small} mgon"


def length_text(metres: float) -> str:
    return f"{abs(metres):.3f} m" if abs(metres) >= 0.1 else f"{abs(metres) * 1000:.1f} mm"
