"""Trimble JobXML: records in the order of time, joined by their ids, in degrees and metres.

It is read as a stream, because a job has millions of elements and one that is cut off still holds its records.
"""

from __future__ import annotations

import re
from typing import NamedTuple
from xml.parsers import expat

from ...geodesy import capacity
from ...geodesy.messages import InputError, tr
from ...geodesy.progress import Progress
from ...geodesy.reduction.raw import FieldBook
from ..xml_tree import guarded_parser
from .numbers import NotUnderstood, degrees, number
from .recorder import Recorder

DEEPEST = 24
MOST_RECORDS = 6 * capacity.MAX_OBSERVATIONS
_CHUNK = 1 << 18
# With these the circle was read to a prism beside the point, or the point was constructed.
_INDIRECT = re.compile("DistanceOffset|DualPrism|CircularObject|RemoteObject")
_GROUPS = ("Circle", "Grid", "ComputedGrid", "MTA")
_OF_POINTING = (
    *("Name", "Method", "StationID", "TargetID", "BackBearingID"),
    *("Circle/HorizontalCircle", "Circle/VerticalCircle", "Circle/EDMDistance", "Circle/Face"),
)
_FACES = {"Face1": 1, "Face2": 2}


class _Station(NamedTuple):
    name: str
    hi: float | None
    atmosphere: str
    line: int


class JobXmlReader(Recorder):
    PATTERN = re.compile(r"<(?:\w+:)?JOBFile\b")

    def __init__(self) -> None:
        super().__init__()
        self._stations: dict[str, _Station] = {}
        self._targets: dict[str, tuple[float | None, float]] = {}  # the height and the prism constant
        self._ppm: dict[str, float] = {}
        self._backsights: dict[str, tuple[str, float | None, float | None]] = {}
        self._standing = self._oriented = self._weather = ""  # the ids in force
        self._records = 0
        # Read at the end, because an edit in the field may put a record after those that refer to it.
        self._circles: list[tuple[int, int, str, dict[str, str]]] = []

    def read(self, text: str, progress: Progress) -> FieldBook:
        parser = guarded_parser()
        path: list[str] = []
        fields: dict[str, str] = {}  # of the record: "Name", "Circle/Face"
        texts: list[str] = []

        def start(name: str, attributes: dict[str, str]) -> None:
            path.append(name.rpartition(":")[2] if ":" in name else name)
            texts.clear()
            if len(path) == 3:
                self.line = parser.CurrentLineNumber
                fields.clear()
                fields["ID"] = attributes.get("ID", "")
            elif len(path) > DEEPEST:
                message = tr("Line {number}: elements are nested too deeply for a job file.")
                raise InputError(message.format(number=parser.CurrentLineNumber))

        def end(_: str) -> None:
            name = path.pop()
            depth = len(path)
            if depth == 3:
                fields[name] = "".join(texts).strip()
            elif depth == 4 and path[3] in _GROUPS:
                fields[f"{path[3]}/{name}"] = "".join(texts).strip()
            elif depth == 2:
                self._take(path[1], name, fields)

        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, texts.append
        try:
            for begin in range(0, len(text), _CHUNK):
                progress.advance(begin / len(text))
                parser.Parse(text[begin : begin + _CHUNK], False)
        except expat.ExpatError as error:
            message = tr("The file is not well-formed XML: {cause} in line {number}. Mend it there.")
            raise InputError(message.format(cause=expat.ErrorString(error.code), number=error.lineno)) from None
        try:
            parser.Parse("", True)
        except expat.ExpatError as error:
            self.warn(tr("The file is cut off in {lines}. Copy it from the instrument again."), error.lineno)
        for line, mark, weather, record in self._circles:
            self.line, self.round, self._weather = line, mark, weather
            progress.check()
            try:
                self._pointing(record)
            except NotUnderstood:
                self.book.not_understood.append(self.line)
        return self.finish()

    def _take(self, section: str, kind: str, fields: dict[str, str]) -> None:
        self._records += 1
        if self._records > MOST_RECORDS:
            capacity.refuse_above(self._records, MOST_RECORDS, tr("records or more"))
        try:
            if section == "FieldBook":
                self._record(kind, fields)
            elif section == "Reductions" and kind == "Point":
                # The controller's best coordinates replace all earlier ones, without a word.
                if fields.get("Grid/East"):
                    self.book.places.pop(fields.get("Name", ""), None)
                self._place(fields, "Grid")
        except NotUnderstood:
            self.book.not_understood.append(self.line)

    def _record(self, kind: str, fields: dict[str, str]) -> None:
        """All other kinds of record hold settings, notes and designs."""
        key = fields["ID"]
        if kind == "PointRecord":
            self._point(fields)
        elif kind == "TargetRecord":
            self._targets[key] = _number(fields, "TargetHeight"), _number(fields, "PrismConstant") or 0.0
        elif kind == "AtmosphereRecord":
            applies = fields.get("ApplyPPMToRawDistances", "true").lower() not in ("false", "0")
            self._ppm[key] = (_number(fields, "PPM") or 0.0) * applies
            self._weather = key
        elif kind == "StationRecord":
            hi = _number(fields, "TheodoliteHeight")
            self._stations[key] = _Station(fields.get("StationName", ""), hi, fields.get("AtmosphereID", ""), self.line)
        elif kind == "BackBearingRecord":
            reading, correction = (_angle(fields, name) for name in ("Face1HorizontalCircle", "OrientationCorrection"))
            self._backsights[key] = fields.get("BackSight", ""), reading, correction
        elif kind == "StartRoundRecord":
            self.round += 1

    def _place(self, fields: dict[str, str], group: str) -> None:
        coordinates = [_number(fields, f"{group}/{axis}") for axis in ("East", "North", "Elevation")]
        self.place(fields.get("Name"), coordinates, computed=group == "ComputedGrid")

    def _point(self, fields: dict[str, str]) -> None:
        if fields.get("Deleted", "").lower() in ("true", "1"):
            self.discarded()
        elif fields.get("Method") == "MeanTurnedAngle" or "MTA" in fields:
            self.own_mean()
        else:
            if "Circle" in fields:
                kept = {name: fields[name] for name in _OF_POINTING if name in fields}
                self._circles.append((self.line, self.round, self._weather, kept))
            elif "ECEFDeltas" in fields or "RTKECEFDeltas" in fields or "Polar" in fields or "Laser" in fields:
                self.note(tr("GNSS vectors and points without circle readings are left out: {count}, in {lines}."))
            for group in ("Grid", "ComputedGrid"):
                if group in fields:
                    self._place(fields, group)

    def _pointing(self, fields: dict[str, str]) -> None:
        key, target = fields.get("StationID", ""), fields.get("TargetID", "")
        distance = _number(fields, "Circle/EDMDistance")
        station = self._stations.get(key)
        if station is None or (distance and target and target not in self._targets):
            raise NotUnderstood  # its corrections are unknown
        if key != self._standing:
            self.station(station.name)
            self.setup.line = station.line
            self._standing, self._oriented = key, ""
        backsight = fields.get("BackBearingID", "")
        if backsight != self._oriented and backsight in self._backsights:
            name, reading, correction = self._backsights[backsight]
            if self._oriented:
                self.backsight(name, reading, None)
            self.setup.backsight, self.setup.backsight_reading = name or None, reading
            self.setup.orientation, self._oriented = correction, backsight
        self.hi, (self.ht, constant) = station.hi, self._targets.get(target, (None, 0.0))
        if distance:
            if station.atmosphere and station.atmosphere not in self._ppm:
                raise NotUnderstood
            if not target:
                self.warn(tr("No target is stated for {lines}, so no prism constant is applied. Check a distance."))
            distance = distance * (1 + self._ppm.get(station.atmosphere or self._weather, 0.0) / 1e6) + constant
        self.pointing(
            fields.get("Name", ""),
            _angle(fields, "Circle/HorizontalCircle"),
            _angle(fields, "Circle/VerticalCircle"),
            distance,
            _FACES.get(fields.get("Circle/Face", "")),
            on_point=not _INDIRECT.search(fields.get("Method", "")),
            for_height=self.ht is not None or bool(distance),
        )


def _number(fields: dict[str, str], name: str) -> float | None:
    text = fields.get(name)
    return number(text) if text else None


def _angle(fields: dict[str, str], name: str) -> float | None:
    text = fields.get(name)
    return degrees(text) if text else None
