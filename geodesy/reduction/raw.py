"""What an instrument recorded, whatever its format. Angles are in gon, clockwise, and lengths in metres."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple


class StoredPlace(NamedTuple):
    east: float | None = None
    north: float | None = None
    z: float | None = None


@dataclass
class RawSetup:
    """The pointings that share one setting of the horizontal circle."""

    station: str | None  # None if the file does not name it
    line: int  # of its station record; 0 for what precedes all of them
    reoriented: bool = False  # the instrument stands as in the setup before, but its circle was set anew
    backsight: str | None = None
    backsight_reading: float | None = None
    orientation: float | None = None  # bearing less circle reading


class Pointing(NamedTuple):
    """As recorded, with face 2 unreduced. The distance has every correction that the file says is still due."""

    setup: int  # indexes `FieldBook.setups`
    target: str  # empty if it has no name
    line: int
    face: int
    direction: float | None
    zenith: float | None = None
    slope_dist: float | None = None
    hi: float | None = None
    ht: float | None = None
    horiz_dist: float | None = None  # only without a zenith angle
    round: int = 0  # changes where the file marks a new set
    turn: float = 0.0  # brings a reading from before the orientation onto the setup's circle
    offset: tuple[float, float] | None = None  # of the point from the prism: away from the station, and to the right
    on_point: bool = True  # false if the prism stood beside the point by an offset that is not known
    for_height: bool = True  # false if the file gives the zenith angle but not the height that was aimed at


class LevelSetup(NamedTuple):
    """From the backsight to the foresight, or to an intermediate sight."""

    start: str
    end: str
    dh: float
    length: float | None
    line: int
    run: int  # the number of its levelling line
    balance: float | None = None  # backsight less foresight distance
    spread: float | None = None  # between the two height differences of a method such as BFFB
    recorded: float | None = None  # the height difference by the heights that the instrument stored
    intermediate: bool = False


@dataclass
class FieldBook:
    format: str = ""
    setups: list[RawSetup] = field(default_factory=list)
    pointings: list[Pointing] = field(default_factory=list)
    levelling: list[LevelSetup] = field(default_factory=list)
    places: dict[str, StoredPlace] = field(default_factory=dict)
    not_understood: list[int] = field(default_factory=list)  # lines
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
