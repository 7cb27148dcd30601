"""Trimble and Zeiss M5, of total stations and of DiNi levels, and the DiNi's REC 500.

A line has an address, a tag with 27 characters of information, and three values, each with its type and unit.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from ...geodesy.messages import tr
from ...geodesy.reduction.faces import RADIANS
from .lines import RecordReader, Shape, decimals
from .numbers import FOOT, NotUnderstood, degrees, from_horizon, gons, mils, number, packed
from .staff import StaffBook

_Values = dict[str, tuple[str, str]]  # by type: the number and its unit

_LENGTHS = {"m": 1.0, "mm": 1e-3, "ft": FOOT, "in": FOOT / 12, "inch": FOOT / 12}
_ANGLES = {"dms": packed, "deg": degrees, "gon": gons, "grd": gons, "mil": mils}
_GERMAN = {"Lr": "Rb", "Lv": "Rf", "Lz": "Rz", "L": "R", "D": "SD"}
# The prism stood in front of the point, behind it, or to its left or right: the point from the prism.
_OFFSETS = {"Tv": (1, 0), "Th": (-1, 0), "Tl": (0, 1), "Tr": (0, -1)}
_INFORMATION = 27  # characters
_NAME, _CODE = 12, 5  # of them
# Residuals, stake-out differences, and places along a line of the user's.
_RESULTS = re.compile(r"[vds][a-z0]|[yxenhO]|HD|SD|Z|Fl|np")
_LINE_SUMS = ("Sh", "dz", "Db", "Df", "Sr", "Sv")
_METHOD = re.compile(r"\ba?((?:[BF]{2}){1,2}|(?:[RV]{2}){1,2})\b")
_REC_500 = re.compile(r"[ \d]{3,6}\d (?=.{27} +(?:[RL][bfrvz]?|Z) +-?\d+\.\d| *(?:Start|End|Cont)-Line)")
_REC_VALUE = re.compile(r"([A-Za-z]{1,2}) +(\S+)")


class M5Reader(RecordReader):
    PATTERN = re.compile(rf"\s*For[ _]M5\||{_REC_500.pattern}")

    def __init__(self, lines: Sequence[str]) -> None:
        super().__init__(lines)
        self._staff = StaffBook(self)
        self._barred = any("|" in line for line in lines[:200])
        self._marked = False  # the last staff reading was marked as discarded
        self._stationing: int | None = None  # the first pointing of a setup that is under way
        self._first = 0  # the first pointing of the present setup
        self._turn: float | None = None
        self._offset: tuple[str, tuple[float, float]] | None = None
        self._sighted: str | None = None  # the target of the line before
        self._columns: tuple[int, int] | None = None  # of the code and the name, if a header states them
        self._axes = ("YE", "XN", "Z")

    def shape(self, text: str) -> Shape:
        return ("", text.count("|"), 0) if self._barred else (text[36:38], len(text[36:].split()), decimals(text))

    def record(self, text: str) -> None:
        tag, information, values = self._parts(text) if self._barred else self._rec_500(text)
        sighted, self._sighted = self._sighted, None
        if tag == "TO":
            self._level_message(information)
        elif tag == "TI":
            self._message(information.strip().upper(), values)
        elif tag.startswith("KD") or not values.keys().isdisjoint(("Rb", "Rf", "Rz")):
            self._level(information, values)
        elif tag.startswith("PI"):
            self._point(*self._marking(information), values, sighted)
        else:
            raise NotUnderstood

    def end(self) -> None:
        self._staff.close()

    def _parts(self, text: str) -> tuple[str, str, _Values]:
        parts = text.split("|")
        if len(parts) != 7:
            raise NotUnderstood
        if parts[6].strip().upper().startswith("E"):
            self.warn(tr("Records that the instrument marks as faulty are left out: {count}, in {lines}."))
            return "TO", "", {}
        values = {}
        for words in map(str.split, parts[3:6]):
            if len(words) == 1 and parts[2][0] != "T":
                raise NotUnderstood
            if len(words) > 1:
                values[_GERMAN.get(words[0], words[0])] = words[1], "".join(words[2:3]).lower()
        tag = parts[2][:3].strip()
        return tag, parts[2][len(tag) + 1 :].removeprefix(" " * (3 - len(tag))), values

    def _marking(self, information: str) -> tuple[str, str]:
        """The code and the name."""
        if self._columns and len(information) == _INFORMATION:
            code, name = self._columns
            return information[code : code + _CODE].strip(), information[name : name + _NAME].strip()
        words, last = information[:-_NAME].split(), information[-_NAME:].strip()
        if not last and len(words) == 1 and words[0] not in ("A", "S"):  # the name alone, on the left
            return "", words[0]
        return "".join(words[-1:]), last

    def _rec_500(self, text: str) -> tuple[str, str, _Values]:
        if not text[:7].strip().isdecimal():
            raise NotUnderstood
        values = {_GERMAN.get(kind, kind): (value, "") for kind, value in _REC_VALUE.findall(text[35:])}
        return ("KD1", text[8:35], values) if values else ("TO", text[8:], {})

    def _length(self, values: _Values, *kinds: str) -> float | None:
        text, unit = next((values[kind] for kind in kinds if kind in values), ("", ""))
        if not unit:
            return self.length(text)
        if unit not in _LENGTHS:
            raise NotUnderstood
        return number(text) * _LENGTHS[unit]

    def _angle(self, values: _Values, kind: str) -> float | None:
        if kind not in values:
            return None
        text, unit = values[kind]
        if unit not in _ANGLES:
            raise NotUnderstood
        return _ANGLES[unit](text)

    def _message(self, text: str, values: _Values) -> None:
        if re.search(r"\bSTAT|RESEC", text):
            self._stationing, self._turn = len(self.book.pointings), None
        elif re.match(r"HOLD|HZ=0", text) and self.has_pointings and self._stationing is None:
            self.backsight(None, None, None)
            self.setup.orientation = 0.0
        elif text.startswith("POLAR"):
            self._stationing = None
        if "21" in values and "22" in values:
            self._columns = int(number(values["21"][0])) - 1, int(number(values["22"][0])) - 1
        if "05" in values:
            self._axes = ("XE", "YN", "Z") if values["05"][0] == "2" else ("YE", "XN", "Z")
        self._settings(values)

    def _settings(self, values: _Values) -> None:
        pointings = self.book.pointings
        if "th" in values:
            self.ht = self._length(values, "th")
        if "ih" in values:
            self.hi = self._length(values, "ih")
            if all(not pointing.for_height for pointing in pointings[self._first : self._first + 20]):
                self._amend(hi=self.hi)  # it is entered after the backsights
        if "Om" in values:
            self._turn = self._angle(values, "Om")
            if self._stationing is None and not any(p.for_height for p in pointings[self._first : self._first + 20]):
                self._amend(turn=self._turn)
        if "m" in values and abs(number(values["m"][0]) - 1) > 1e-7:
            self.warn(tr("The instrument had a scale other than 1 in {lines}. Check whether its distances hold it."))

    def _amend(self, **changes: float | None) -> None:
        """Of the backsights of the present setup."""
        pointings = self.book.pointings
        for index in range(self._first, len(pointings)):
            if pointings[index].for_height:
                break
            pointings[index] = pointings[index]._replace(**changes)  # type: ignore[arg-type]

    def _point(self, code: str, name: str, values: _Values, sighted: str | None) -> None:
        self._settings(values)
        offsets = [kind for kind in _OFFSETS if kind in values]
        if offsets:
            size, (away, right) = self._length(values, offsets[0]) or 0.0, _OFFSETS[offsets[0]]
            self._offset = name, (away * size, right * size)
        elif _is_result(code, values, sighted == name):
            self.own_mean()
            self._sighted = sighted
        elif not values.keys().isdisjoint(("Hz", "SD", "V1")):
            self._pointing(name, values)
        elif not values.keys().isdisjoint(("Y", "X", "Z", "N")):
            # A detail point may have the code S too, but its coordinates follow its pointing.
            if code == "S" and (sighted != name or self._stationing is not None) and values.keys() != {"Z"}:
                self._station(name)
            coordinates = [self._length(values, *kinds) for kinds in self._axes]
            self.place(name, coordinates, computed=sighted == name)
        elif not values.keys() <= {"th", "ih", "Om", "m", "s0"}:
            raise NotUnderstood

    def _station(self, name: str) -> None:
        """Its record follows the backsights, whose target heights the file does not tell."""
        pointings = self.book.pointings
        self._first = len(pointings) if self._stationing is None else self._stationing
        self.station(name, 0.0)
        changes = {"setup": len(self.book.setups) - 1, "turn": self._turn or 0.0, "for_height": False, "ht": None}
        pointings[self._first :] = [pointing._replace(**changes) for pointing in pointings[self._first :]]  # type: ignore[arg-type]
        self._stationing = self._turn = None

    def _pointing(self, name: str, values: _Values) -> None:
        zenith = self._angle(values, "V1")
        if "V2" in values or "V3" in values:
            zenith = from_horizon(self._angle(values, "V2" if "V2" in values else "V3"))
        elif "V4" in values:  # a slope in per cent
            zenith = 100 - math.atan(number(values["V4"][0]) / 100) / RADIANS
        offset, self._offset = self._offset, None
        slope, flat = self._length(values, "SD"), self._length(values, "HD", "E")
        eccentric = offset[1] if offset and offset[0] == name else None
        self.pointing(name, self._angle(values, "Hz"), zenith, slope, flat=flat, offset=eccentric)
        self._sighted = name
        if eccentric:
            self.note(tr("Eccentric shots are reduced from the prism to their point: {count}, in {lines}."))

    def _level_message(self, text: str) -> None:
        words, method = text.lower(), _METHOD.search(text)
        if re.search(r"repeat|wiederh", words):
            if self._marked:
                return
            if re.search(r"stat|stand", words):
                self._staff.undo_setup()
            else:
                self._staff.undo_reading()
        elif re.match(r"\s*(?:cont|.*forts)", words):
            pass
        elif method or re.search("start-line|zugbeginn", words):
            self._staff.start_line(len(method[1]) // 2 if method else 2)
        elif re.search("end-line|zugende", words):
            self._staff.close()
        elif "unit" in words and words.split()[-1] in _LENGTHS:
            self.metres = _LENGTHS[words.split()[-1]]

    def _level(self, information: str, values: _Values) -> None:
        if "#####" in information:
            self._marked = True
            self.discarded()
            return
        name = information[:8].strip()
        if self._barred and len(information) != _INFORMATION:  # edited, so that its columns say nothing
            name = "".join(information.split()[:1])
        kind = next((kind for kind in ("Rb", "Rf", "Rz", "R") if kind in values), None)
        if kind:
            self._marked = False
            reading = name, self._length(values, kind) or 0.0, self._length(values, "HD", "E")
            if kind == "R":
                self._staff.reference(*reading)
            elif kind == "Rz":
                self._staff.intermediate(*reading)
            else:
                self._staff.sight(kind == "Rb", *reading)
        elif "Z" not in values and values.keys().isdisjoint(_LINE_SUMS):
            raise NotUnderstood
        # Beside a line's sums, the height may be the nominal one.
        if "Z" in values and values.keys().isdisjoint(_LINE_SUMS):
            self._staff.height(name, self._length(values, "Z") or 0.0)


def _is_result(code: str, values: _Values, just_sighted: bool) -> bool:
    """Whether the instrument computed the line: from the pointing before it, or as a design to stake out."""
    if "Hz" in values:
        return "HD" in values and (just_sighted or code == "!")
    return not values.keys() <= {"Z", "SD"} and all(map(_RESULTS.fullmatch, values))
