"""Sokkia SDR33 and SDR2x: a record type, two letters for its origin, and fields of fixed width."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...geodesy.messages import tr
from ...geodesy.reduction.raw import RawSetup
from .lines import RecordReader, Shape, decimals
from .numbers import FOOT, SURVEY_FOOT, NotUnderstood, degrees, from_horizon, gons, mils

_ANGLES = {"1": degrees, "2": gons, "3": mils}
_LENGTHS = {"1": 1.0, "2": FOOT, "3": SURVEY_FOOT}
# In the instrument record, after two descriptions with serial numbers: the mounting, and 2 for angles from the horizon.
_FROM_HORIZON = re.compile(r".{49}[123]2(?:\s|$|-?\d+\.)")
_NARROW = re.compile(r"0[28]...{4}(?:(?=[ \d-]{0,9}\.)[ \d.-]{10}){2}|09...{8}[ \d.]{10}(?=[ \d]{0,9}\.)[ \d.]{10}\d")


class SdrReader(RecordReader):
    PATTERN = re.compile(r"(?:DD)?(?:0\d|1[0-3]|D9)(?:[A-Z]{2}|F[12])")

    def __init__(self, lines: Sequence[str]) -> None:
        super().__init__(lines)
        self._narrow = any(_NARROW.match(line) for line in lines[:50])  # until a header tells
        self._east_first = self._anticlockwise = self._from_horizon = False
        self._implied: RawSetup | None = None  # a setup that only its pointings name

    def shape(self, text: str) -> Shape:
        """A code after the last number does not count."""
        names, numbers = {"02": (1, 4), "03": (0, 1), "07": (2, 2), "08": (1, 3)}.get(text[:2], (2, 3))
        fields = self._fields(text, names, numbers)
        count = max((n for n, field in enumerate(fields, 1) if field), default=0)
        return text[:2], count, decimals(fields[count - 1])

    def record(self, text: str) -> None:
        kind, origin = text[:2], text[2:4]
        if kind == "DD" or origin == "DD":
            self.discarded()
        elif text.strip().isdecimal():
            pass  # the checksum of a transfer
        elif kind in ("09", "D9") and origin in ("F1", "F2"):
            self._pointing(text)
        elif (kind in ("09", "D9") and origin == "MC") or kind == "11":
            self.own_mean()
        elif kind == "02":
            name, *coordinates, hi = self._fields(text, 1, 4)
            self._station(name, hi)
            self._place(name, coordinates, computed=False)
        elif kind == "03":
            self.ht = self.length(self._fields(text, 0, 1)[0])
        elif kind == "07":
            station, name, bearing, reading = self._fields(text, 2, 2)
            self._stand_on(station)
            self.backsight(name, self._direction(reading), self.angle(bearing))
        elif kind == "08":
            name, *coordinates = self._fields(text, 1, 3)
            self._place(name, coordinates, computed=origin == "TP")
        else:
            self._setting(kind, origin, text)

    def _setting(self, kind: str, origin: str, text: str) -> None:
        if kind == "00":
            self._header(text.rstrip())
        elif kind == "01":
            self._from_horizon = _FROM_HORIZON.match(text) is not None
            if re.search(r"[1-9]\d*\.|\.0*[1-9]", text[51:]):
                self.warn(tr("The prism constant or offset in {lines} is taken as applied. Check a known distance."))
        elif kind in ("04", "05"):
            self.note(tr("Readings are taken as corrected: the collimation or weather in {lines} is not applied."))
        elif kind == "12":
            self.round += 1
        elif kind == "13" and origin in ("F1", "F2"):
            self.resection_note()
        elif kind not in ("06", "10", "13"):
            raise NotUnderstood

    def _header(self, text: str) -> None:
        """Its length varies, so the options count from the end."""
        options = text[-6:]
        if not options.isdecimal():
            raise NotUnderstood
        if options[0] not in _ANGLES or options[1] not in _LENGTHS:
            raise self.unknown_unit(options[:2])
        self.angle_reader, self.metres = _ANGLES[options[0]], _LENGTHS[options[1]]
        self._east_first, self._anticlockwise = options[4] == "2", options[5] == "2"
        self._narrow = text[4:].startswith("SDR2") or (self._narrow and not text[4:].startswith("SDR33"))

    def angle(self, text: str) -> float | None:
        if self.angle_reader is None and text:
            self.angle_reader = degrees
            self.warn(tr("The file has no header before {lines}. Decimal degrees are assumed: check a reading."))
        return super().angle(text)

    def _fields(self, text: str, names: int, numbers: int) -> list[str]:
        name, number = (4, 10) if self._narrow else (16, 16)
        middle = 4 + names * name
        return [text[start : start + name].strip() for start in range(4, middle, name)] + [
            text[start : start + number].strip() for start in range(middle, middle + numbers * number, number)
        ]

    def _place(self, name: str, coordinates: Sequence[str], computed: bool) -> None:
        first, second, z = map(self.length, coordinates)
        self.place(name, (first, second, z) if self._east_first else (second, first, z), computed)

    def _direction(self, text: str) -> float | None:
        reading = self.angle(text)
        return -reading % 400 if reading is not None and self._anticlockwise else reading

    def _station(self, name: str, hi: str) -> None:
        """A resection's pointings come before its station record."""
        follows = self._implied is self.setup and name == self.setup.station
        if not follows:
            self.station(name)
        self.hi, self._implied = None, None
        self.hi = self.length(hi)
        pointings, setup = self.book.pointings, len(self.book.setups) - 1
        for index in range(len(pointings) - 1, -1, -1):
            if pointings[index].setup != setup:
                break
            pointings[index] = pointings[index]._replace(hi=self.hi)

    def _stand_on(self, station: str) -> None:
        if station and station != self.setup.station:
            self.station(station)
            self.hi = None
            self._implied = self.setup

    def _pointing(self, text: str) -> None:
        station, target, slope, vertical, horizontal = self._fields(text, 2, 3)
        direction, zenith, distance = self._direction(horizontal), self.angle(vertical), self.length(slope)
        self._stand_on(station)
        self.pointing(target, direction, from_horizon(zenith) if self._from_horizon else zenith, distance, int(text[3]))
