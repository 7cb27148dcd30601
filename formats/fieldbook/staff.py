"""Puts a digital level's staff readings together to setups."""

from __future__ import annotations

from statistics import fmean
from typing import NamedTuple

from ...geodesy import capacity
from ...geodesy.messages import tr
from ...geodesy.reduction.levelling import UNNAMED
from ...geodesy.reduction.raw import LevelSetup
from .numbers import NotUnderstood
from .recorder import Recorder


class StaffReading(NamedTuple):
    name: str
    value: float
    distance: float | None
    line: int


class StaffBook:
    """Takes the readings in any order of backsights and foresights, once or twice in a setup."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder, self._setups = recorder, recorder.book.levelling
        self._backs: list[StaffReading] = []
        self._fores: list[StaffReading] = []
        self._closed: tuple[list[StaffReading], list[StaffReading]] = [], []  # the readings of the last setup
        self._last_back: StaffReading | None = None
        self._last: int | None = None  # the index of this line's last setup
        self._heights: dict[str, float] = {}  # as the instrument has them in this line
        self._run, self._each = 0, 2

    def start_line(self, each: int = 2) -> None:
        """`each` is the most readings that a setup has to either staff."""
        self.close()
        self._run, self._each, self._heights = self._run + 1, each, {}
        self._last, self._last_back, self._closed = None, None, ([], [])

    def sight(self, back: bool, name: str, value: float, distance: float | None, second: bool | None = None) -> None:
        """`second` says whether it is the second reading of this staff, if the file tells."""
        backs, fores = self._closed
        again = not back and bool(name and fores) and name == fores[0].name and fores[-1].line > backs[-1].line
        if again and not self._backs and not self._fores:  # a finished setup's last reading, once more
            self.undo_reading()
        mine, other = (self._backs, self._fores) if back else (self._fores, self._backs)
        full = self._balanced and (second is False or len(mine) >= self._each)
        if mine and (name != mine[0].name or (full and (not name or mine[-1].line < other[-1].line))):
            self.close()
            mine = self._backs if back else self._fores
        if mine and (second is False or len(mine) >= (2 if second else self._each)):
            self._recorder.discarded(mine.pop().line)
        mine.append(StaffReading(name, value, distance, self._recorder.line))

    def reference(self, name: str, value: float, distance: float | None) -> None:
        """A single reading, which intermediate sights outside a line refer to."""
        self.start_line()
        self._last_back = StaffReading(name, value, distance, self._recorder.line)

    def intermediate(self, name: str, value: float, distance: float | None) -> None:
        if self._balanced and len(self._backs) >= self._each:
            self.close()
        back = self._named_back() if self._backs else self._last_back
        if back is None or not back.name or not name:
            raise NotUnderstood
        length = None if distance is None or back.distance is None else distance + back.distance
        self._add(
            LevelSetup(back.name, name, back.value - value, length, self._recorder.line, self._run, intermediate=True)
        )

    def height(self, name: str, z: float) -> None:
        """The start of a line, or the result of a setup or of an intermediate sight."""
        if self._balanced and name == self._fores[0].name:
            self.close(z)
        elif self._last is None and not self._backs:
            self._heights[name] = z
        self._recorder.place(name, (None, None, z), computed=True)

    def undo_reading(self) -> None:
        if not self._backs and not self._fores:
            self._reopen()
        pending = [side for side in (self._backs, self._fores) if side]
        if pending:
            self._recorder.discarded(max(pending, key=lambda side: side[-1].line).pop().line)

    def undo_setup(self) -> None:
        """A setup that is finished already gives way when it comes again."""
        for reading in self._backs + self._fores:
            self._recorder.discarded(reading.line)
        self._backs, self._fores = [], []

    def close(self, z: float | None = None) -> None:
        backs, fores = self._backs, self._fores
        if backs and fores:
            self._finish(self._named_back(), z)
        referred_to = bool(self._setups) and bool(backs) and self._setups[-1].line > backs[0].line
        if len(backs) != len(fores) and (fores or not referred_to):
            text = tr("Setups of the level that lack a reading: {count}, in {lines}. The file may be cut off there.")
            self._recorder.warn(text, min(reading.line for reading in backs + fores))
        self._backs, self._fores = [], []

    def _reopen(self) -> None:
        """The last setup gives way when it is finished again."""
        if self._last_back and self._closed[0]:
            backs, self._fores = self._closed
            self._backs = [reading._replace(name=self._last_back.name) for reading in backs]
            self._closed = [], []

    @property
    def _balanced(self) -> bool:
        return len(self._backs) == len(self._fores) > 0

    def _named_back(self) -> StaffReading:
        first = self._backs[0]
        name = first.name or (f"{UNNAMED}{first.line}" if self._last is None else self._setups[self._last].end)
        return first._replace(
            name=name, value=fmean(r.value for r in self._backs), distance=_mean_distance(self._backs)
        )

    def _finish(self, back: StaffReading, z: float | None) -> None:
        backs, fores = self._backs, self._fores
        end, ahead = fores[0].name or f"{UNNAMED}{fores[0].line}", _mean_distance(fores)
        line = min(backs[0].line, fores[0].line)
        if self._last is not None and self._setups[self._last].line == line:
            del self._setups[self._last]
        elif self._last is not None and self._setups[self._last][:2] == (back.name, end):
            self._recorder.discarded(self._setups.pop(self._last).line)
        length = balance = spread = recorded = None
        if back.distance is not None and ahead is not None:
            length, balance = back.distance + ahead, back.distance - ahead
        if len(backs) == len(fores) == 2:
            spread = (backs[0].value - fores[0].value) - (backs[1].value - fores[1].value)
        if z is not None:
            recorded = z - self._heights[back.name] if back.name in self._heights else None
            self._heights[end] = z
        else:
            self._heights.pop(end, None)
        dh = back.value - fmean(r.value for r in fores)
        self._last, self._last_back, self._closed = len(self._setups), back, (backs, fores)
        self._add(LevelSetup(back.name, end, dh, length, line, self._run, balance, spread, recorded))

    def _add(self, setup: LevelSetup) -> None:
        self._setups.append(setup)
        capacity.refuse_above(len(self._setups), capacity.MAX_OBSERVATIONS, tr("setups of the level or more"))


def _mean_distance(readings: list[StaffReading]) -> float | None:
    distances = [reading.distance for reading in readings if reading.distance and reading.distance > 0]
    return fmean(distances) if distances else None
