"""Topcon GTS-7, which South also writes: a keyword, then values. A target's line comes before its readings."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...geodesy.messages import tr
from .lines import RecordReader
from .numbers import FOOT, NotUnderstood, gons, number, packed

_LENGTHS = {"M": 1.0, "F": FOOT}
_ANGLES = {"D": packed, "G": gons}
_BOOKKEEPING = ("JOB", "DATE", "NAME", "INST", "SCALE", "TEMP", "ATMOS", "NOTE", "CTL")


class Gts7Reader(RecordReader):
    PATTERN = re.compile(r"(?:JOB|DATE|NAME|INST|UNITS|SCALE|TEMP|NOTE|STN|XYZ|BKB|[BFS]S|SD|H[DV])[ \t]+\S")

    def __init__(self, lines: Sequence[str]) -> None:
        super().__init__(lines)
        self._target: str | None = None
        self._named: str | None = None  # the last point of any kind, which coordinates belong to
        self._unread = 0  # the line of a target that has no readings yet
        self._begun = False

    def record(self, text: str) -> None:
        keyword, rest, *_ = [*text.split(None, 1), ""]
        values = [value.strip() for value in rest.split(",")] + ["", "", ""]
        begun, self._begun = self._begun, True
        if keyword in ("SD", "HV", "HD"):
            self._reading(keyword, values)
        elif keyword in ("BS", "FS", "SS"):
            self.end()
            self.ht = self.length(values[1]) if values[1] else self.ht
            self._target = self._named = values[0]
            self._unread = self.line
        elif keyword == "STN":
            self.end()
            self.station(values[0])
            self._named, self.hi = values[0], None
            self.hi = self.length(values[1])
        elif keyword == "BKB":
            self._named = values[0]
            self.backsight(values[0], self.angle(values[2]), self.angle(values[1]))
        elif keyword == "XYZ":
            self.place(self._named, [self.length(value) for value in values[:3]], computed=self._named == self._target)
            self._unread = 0
        elif keyword == "OFFSET" and self.has_pointings:
            if any(number(value or "0") for value in values[:3]):
                self.book.pointings[-1] = self.book.pointings[-1]._replace(on_point=False)
        elif keyword == "UNITS":
            if values[0].upper() not in _LENGTHS or values[1].upper() not in _ANGLES:
                raise self.unknown_unit(rest)
            self.metres, self.angle_reader = _LENGTHS[values[0].upper()], _ANGLES[values[1].upper()]
        elif keyword not in _BOOKKEEPING and begun:  # the first line names the program
            self._target = self._named = None
            raise NotUnderstood

    def end(self) -> None:
        if self._unread:
            self.warn(
                tr("Targets without a reading: {count}, in {lines}. The file may be cut off there."), self._unread
            )
        self._target, self._unread = None, 0

    def _reading(self, keyword: str, values: Sequence[str]) -> None:
        self._unread = 0
        if self._target is None:
            raise NotUnderstood
        direction = self.angle(values[0])
        if keyword == "HD":
            self.pointing(self._target, direction, None, None, flat=self.length(values[1]), rise=self.length(values[2]))
        else:
            slope = self.length(values[2]) if keyword == "SD" else None
            self.pointing(self._target, direction, self.angle(values[1]), slope)
