"""Carlson and TDS RW5: a record type, and fields that begin with two letters."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...geodesy.messages import tr
from .lines import RecordReader, Shape, decimals
from .numbers import FOOT, SURVEY_FOOT, NotUnderstood, from_horizon, gons, number, packed

_LENGTHS = {"0": FOOT, "1": 1.0, "2": SURVEY_FOOT}
_ANGLES = {"0": packed, "1": gons}
_SHOTS = {**dict.fromkeys(("SS", "TR", "OB", "SK", "RB", "RF")), "BD": 1, "FD": 1, "BR": 2, "FR": 2}  # and their faces
_GNSS = re.compile(r"GPS|G[0-4]|B[PL]|C[VST]|E[PQS]|R[XP]|AH|[HV]A")
# The job, attributes and stake-out reports; and the readings behind an offset shot, whose result follows them.
_BOOKKEEPING = {"JB", "AT", "FC", "CF", "DE", "SD", "OE", "OF"}
_COORDINATES = ("E", "N", "EL")
_DELETION = re.compile(r"\bdelet(?:ed?|ing)\b", re.IGNORECASE)
_DELETED_NAME = re.compile(
    r"\b(?:PN|FP|(?i:points?|pt)\b(?! *(?i:delet))[ :#]*)([^\s,;:]+)|(?i:deleted?)[ :]+([^\s,;:]+)$"
)
_QUADRANT = re.compile(r"([NS])([\d.]+)([EW])")


class Rw5Reader(RecordReader):
    PATTERN = re.compile(
        r"(?:--)?(?:JB,NM|MO,AD|(?:OC|BK|S[SK]|TR|OB|R[BF]|[BF][DR]),OP|LS,H[IR]|(?:SP|GPS|GS|BP),PN|G\d,)"
    )

    def __init__(self, lines: Sequence[str]) -> None:
        super().__init__(lines)
        self._last_shot: dict[str, int] = {}
        self._deleted: set[int] = set()
        self._repeated: set[str] = set()  # targets of TDS's repetitions, whose mean is still to come
        self._zero_bearing = 0.0

    def shape(self, text: str) -> Shape:
        return ("SS" if text[:2] in _SHOTS else text[:2]), text.count(","), decimals(text)

    def record(self, text: str) -> None:
        text = text.strip()
        if text.startswith("--"):
            self._comment(text[2:].strip())
            return
        kind, fields = _fields(text)
        if kind in _SHOTS:
            self._shot(kind, fields)
        elif kind == "DP":
            self._delete(fields.get("PN", ""))
        elif kind == "OC":
            self.station(fields.get("OP"))
            self._place(self.setup.station, fields)
        elif kind == "LS":
            self.hi = self.length(fields["HI"]) if fields.get("HI") else self.hi
            self.ht = self.length(fields["HR"]) if fields.get("HR") else self.ht
        elif kind == "BK":
            self._stand_on(fields.get("OP"))
            self.backsight(fields.get("BP"), self.angle(fields.get("BC", "")), self._bearing(fields.get("BS", "")))
        elif kind in ("SP", "AP", "GS"):
            self._place(fields.get("PN"), fields)
        elif kind == "MO":
            self._mode(fields)
        elif _GNSS.fullmatch(kind):
            self.note(tr("GNSS records are left out: {count}, in {lines}."))
        elif kind not in _BOOKKEEPING:
            raise NotUnderstood

    def end(self) -> None:
        self.book.pointings = [p for index, p in enumerate(self.book.pointings) if index not in self._deleted]

    def _comment(self, text: str) -> None:
        if text.startswith("MO,"):
            self._mode(_fields(text)[1])
        elif text.startswith("GS,"):
            fields = _fields(text)[1]
            self._place(fields.get("PN"), fields)
        elif text.startswith("SS,"):
            self.own_mean()
        elif text.startswith("Set Collection"):
            self.round += 1
        elif re.match(r"Reading \d", text):
            self.resection_note()
        elif _DELETION.search(text):
            named = _DELETED_NAME.search(text)
            self._delete((named[1] or named[2]) if named else "")

    def _delete(self, name: str) -> None:
        stored = self.book.places.pop(name, None)
        if name in self._last_shot:
            index = self._last_shot.pop(name)
            self._deleted.add(index)
            self.discarded(self.book.pointings[index].line)
        elif stored is None:
            self.warn(tr("The deletion in {lines} names no shot. Nothing is left out for it."))

    def _mode(self, fields: dict[str, str]) -> None:
        length, angle = fields.get("UN"), fields.get("AU", "0")
        if length not in _LENGTHS or angle not in _ANGLES:
            raise self.unknown_unit(f"UN{length or ''}, AU{angle}")
        self.metres, self.angle_reader = _LENGTHS[length], _ANGLES[angle]
        self._zero_bearing = 200.0 if fields.get("AD") == "1" else 0.0
        if number(fields.get("EO") or "0"):
            self.warn(tr("The offset of the distance meter in {lines} is not applied. Check a known distance."))

    def _place(self, name: str | None, fields: dict[str, str]) -> None:
        self.place(name, [self.length(fields.get(key, "")) for key in _COORDINATES])

    def _stand_on(self, station: str | None) -> None:
        if station and station != self.setup.station:
            self.station(station)

    def station(self, name: str | None, orientation: float | None = None) -> None:
        super().station(name, orientation)
        self._repeated = set()

    def _shot(self, kind: str, fields: dict[str, str]) -> None:
        self._stand_on(fields.get("OP"))
        target = fields.get("BP" if kind == "RB" else "FP", "")
        if kind in ("SS", "TR") and target in self._repeated:
            self._repeated.remove(target)
            self.own_mean()
            return
        if kind == "RF":
            self._repeated.add(target)
        elif kind != "RB":
            self._repeated = set()
        zenith = self.angle(fields["ZE"]) if "ZE" in fields else from_horizon(self.angle(fields.get("VA", "")))
        slope, flat, rise = (self.length(fields.get(key, "")) for key in ("SD", "HD", "CE"))
        direction, turn = self._direction(fields)
        ht = self.length(fields.get("HR", ""))
        self.pointing(target, direction, zenith, slope, _SHOTS[kind], flat, rise, turn=turn)
        if ht is not None:  # of this shot alone
            self.book.pointings[-1] = self.book.pointings[-1]._replace(ht=ht)
        self._last_shot[target] = len(self.book.pointings) - 1

    def _bearing(self, text: str) -> float | None:
        azimuth = self.angle(text)
        return None if azimuth is None else (azimuth + self._zero_bearing) % 400

    def _direction(self, fields: dict[str, str]) -> tuple[float | None, float]:
        """Clockwise, and what brings it onto the circle of the angles to the right."""
        for key, start, sense in (("AR", 0, 1), ("AL", 400, -1), ("DR", 200, 1), ("DL", 200, -1)):
            angle = self.angle(fields.get(key, ""))
            if angle is not None:
                return (angle if key == "AR" else (start + sense * angle) % 400), 0.0
        bearing = self._bearing(fields.get("AZ", ""))
        if fields.get("BR"):
            quadrant = _QUADRANT.fullmatch(fields["BR"])
            if quadrant is None:
                raise NotUnderstood
            angle = self.angle(quadrant[2]) or 0.0
            angle = angle if quadrant[1] == "N" else 200 - angle
            bearing = angle if quadrant[3] == "E" else 400 - angle
        if bearing is not None and self.setup.orientation is None and not self.has_pointings:
            self.setup.orientation = 0.0
        return bearing, -(self.setup.orientation or 0.0)


def _fields(text: str) -> tuple[str, dict[str, str]]:
    """The description comes last, and may hold commas."""
    kind, *fields = text.partition(",--")[0].split(",")
    return kind.strip(), {field[:2].rstrip(): field[2:].strip() for field in map(str.lstrip, fields)}
