"""Nikon RAW, which Trimble M3, Spectra and Ruide instruments also write. Its units are in comments."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...geodesy.reduction.faces import turned
from .lines import RecordReader, Shape
from .numbers import FOOT, SURVEY_FOOT, AngleReader, NotUnderstood, degrees, from_horizon, gons, mils, packed

# Where each kind of shot has its target height; distance and angles follow.
_SHOTS = {"SS": 2, "F1": 2, "F2": 2, "CP": 3, "SO": 3}
_COORDINATES = ("UP", "MP", "CC", "RE", "MC")
_ANGLES: dict[str, AngleReader] = {
    "dddmmss": packed,
    "dms": packed,
    "gon": gons,
    "grad": gons,
    "dec": degrees,
    "mil": mils,
}
# A backsight that reads further than this from the station record, in gon, was read before the circle was set.
_UNORIENTED = 0.05


class NikonReader(RecordReader):
    PATTERN = re.compile(r"CO,|\*?(?:ST|SS|F[12]|CP|SO|UP|MP|CC|RE|MC),(?!OP.*,FP)")

    def __init__(self, lines: Sequence[str]) -> None:
        super().__init__(lines)
        self._east_first = self._from_horizon = self._from_south = False
        self._azimuths = True
        self._orienting: int | None = None  # the first pointing after the station record, until a side shot comes

    def shape(self, text: str) -> Shape:
        kind, fields, digits = super().shape(text)
        return kind.replace("F2", "F1"), fields, digits

    def record(self, text: str) -> None:
        kind, *_ = fields = [field.strip() for field in text.split(",")] + [""] * 8
        if kind == "CO":
            self._comment(text.partition(",")[2].strip())
        elif kind.startswith("*") and kind[1:] in (*_SHOTS, *_COORDINATES):
            self.discarded()
        elif kind in _SHOTS:
            self._shot(kind, fields)
        elif kind == "ST":
            self._station(fields)
        elif kind in _COORDINATES:
            first, second, z = map(self.length, fields[3:6])
            self.place(fields[1], (first, second, z) if self._east_first else (second, first, z))
        else:
            raise NotUnderstood

    def end(self) -> None:
        """The shots that set a station up may hold readings from before its orientation."""
        first, self._orienting = self._orienting, None
        if first is None:
            return
        shots, setup = self.book.pointings[first:], self.setup
        back = next((p for p in shots if p.target in (setup.backsight or "", "") and p.direction is not None), None)
        if back is not None and setup.backsight_reading is not None:
            turn = turned(setup.backsight_reading - (back.direction or 0) + 200 * (back.face - 1))
            if abs(turn) > _UNORIENTED:
                self.book.pointings[first:] = [pointing._replace(turn=turn) for pointing in shots]

    def _station(self, fields: Sequence[str]) -> None:
        self.end()
        self.station(fields[1])
        self.hi = None
        self.hi, bearing, reading = self.length(fields[5]), self.angle(fields[6]), self.angle(fields[7])
        reading = bearing if self._azimuths and bearing is not None else reading
        self.backsight(fields[3], reading, None if bearing is None else bearing + 200 * self._from_south)
        self._orienting = len(self.book.pointings)

    def _shot(self, kind: str, fields: Sequence[str]) -> None:
        if kind not in ("F1", "F2"):
            self.end()
        ht, slope, horizontal, vertical = fields[_SHOTS[kind] : _SHOTS[kind] + 4]
        direction, zenith, distance = self.angle(horizontal), self.angle(vertical), self.length(slope)
        self.ht = self.length(ht) if ht else self.ht
        target = fields[1] or (fields[2] if kind == "SO" else "")
        zenith = from_horizon(zenith) if self._from_horizon else zenith
        if kind == "F2" and self._from_horizon and zenith is not None and zenith < 200:
            zenith = 400 - zenith  # the compass scale reads alike in both faces
        self.pointing(target, direction, zenith, distance, 2 if kind == "F2" else None)

    def _comment(self, text: str) -> None:
        name, _, value = (part.strip().lower() for part in text.partition(":"))
        if name == "dist units":
            if not re.search(r"^m\b|met|f[eo]*t", value):
                raise self.unknown_unit(value)
            self.metres = 1.0 if value.startswith("m") else SURVEY_FOOT if "us" in value else FOOT
        elif name == "angle units":
            word = re.sub(r"[^a-z0-9]", "", value)
            self.angle_reader = next((reader for start, reader in _ANGLES.items() if word.startswith(start)), None)
            if self.angle_reader is None or "6000" in word:
                raise self.unknown_unit(value)
        elif name == "zero va":
            if not re.match("zen|hor|comp|level", value):
                raise self.unknown_unit(text)
            self._from_horizon = not value.startswith("zen")
        elif name == "zero azimuth":
            self._from_south = value.startswith("s")
        elif name == "coord order":
            self._east_first = value.startswith("e")
        elif name == "ha raw data":
            self._azimuths = value.startswith("az")
            self.book.setups[0].orientation = 0.0 if self._azimuths else None
        elif text.startswith("TI "):
            self._m3_message(text)

    def _m3_message(self, text: str) -> None:
        """The Trimble M3 tells only in comments that its height or its circle was set."""
        height = re.search(r"\bih +(\S+)", text)
        if height:
            self.hi = self.length(height[1])
        if re.match(r"TI +(HOLD|Hz=0)", text) and self.has_pointings:
            self.end()
            self.backsight(None, None, None)
            self.setup.orientation = 0.0 if self._azimuths else None
