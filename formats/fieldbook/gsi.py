"""Leica GSI-8 and GSI-16, of total stations and of digital levels.

A line is a row of words: an index, information whose last character is the unit, a sign, and 8 or 16 characters.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...geodesy.messages import tr
from .lines import RecordReader, Shape
from .numbers import FOOT, NotUnderstood, number, packed
from .staff import StaffBook

# A name or a remark may hold blanks, so a word ends only before the next one.
_WORD = re.compile(r"(\d\d[\d.]{4}[+-].{1,16}?)(?:\s+(?=\d\d[\d.]{4}[+-])|$)")
_PLAIN = re.compile(r"(?:\d\d[\d.]{4}[+-]\S{1,16}(?: +|$))+")  # without such blanks, which is quicker to split
_HEAD = re.compile(r"\d\d[\d.]{4}[+-]")
_METRES = {"0": 1e-3, ".": 1e-3, "6": 1e-4, "8": 1e-5, "1": FOOT / 1e3, "7": FOOT / 1e4}
_GON = {"2": 1e-5, "3": 1e-5 / 0.9, "5": 1e-4 / 16}
_STATION_CODES = ("2", "21", "STN", "STATION")
_STAFFS = {"331": (True, False), "335": (True, True), "332": (False, False), "336": (False, True)}
_LEVEL_METHODS = {"1": 1, "2": 2, "3": 1, "4": 2}  # BF, BFFB, aBF and aBFFB: the readings to each staff
# Date and time, the instrument, its constants, remarks, a level's sums and the records that close its line.
_BOOKKEEPING = re.compile(r"1[1-9]|25|[57]\d\d?|290|3[79]\d|87")


class GsiReader(RecordReader):
    PATTERN = re.compile(r"\s*\*?\d\d[\d.]{4}[+-].{8}(?:.{8})?(?:\s+\d\d[\d.]{4}[+-]|\s*$)")

    def __init__(self, lines: Sequence[str]) -> None:
        super().__init__(lines)
        self._staff = StaffBook(self)
        self._levels = False
        self._standing: tuple[float | None, ...] | None = None
        sample = "\n".join(lines[:2000])
        # A recording mask can put the station's coordinates on every pointing.
        self._masked = sample.count(" 84.") >= sample.count(" 21.")
        self._in_feet = re.search(r" 3[12]\.[\d.]{2}[17][+-]", sample) is not None

    def shape(self, text: str) -> Shape:
        heads = _HEAD.findall(text)
        return "".join(head[:2] for head in heads[:2]), len(heads), len(text.split()[-1])

    def record(self, text: str) -> None:
        words = self._words(text)
        if "41" in words and "21" not in words:
            self._code(words)
        elif not _STAFFS.keys().isdisjoint(words) or "333" in words or "334" in words or "330" in words:
            self._staff_reading(words)
        elif ("84" in words or "85" in words) and not ("21" in words and (self._masked or self._length(words, "31"))):
            self.station(_name(words.get("16") or words.get("11")), 0.0)
            self.hi = None
            self._heights(words)
            self._standing = self._coordinates(words, "84", "85", "86")
            self.place(self.setup.station, self._standing)
        elif "21" in words or "22" in words or "31" in words:
            self._pointing(words)
        elif "88" in words and "81" not in words:
            if "11" in words:
                self.station(_name(words["11"]))
            self._heights(words)
        elif "81" in words or "82" in words:
            self.place(_name(words.get("11")), self._coordinates(words, "81", "82", "83"))
        elif "83" in words:
            z = self._length(words, "83")
            if z is not None and self._levels:
                self._staff.height(_name(words.get("11")), z)
            else:
                self.place(_name(words.get("11")), (None, None, z))
        elif all(map(_BOOKKEEPING.fullmatch, words)):
            self._heights(words)
        else:
            raise NotUnderstood

    def end(self) -> None:
        self._staff.close()

    def _words(self, text: str) -> dict[str, str]:
        body = text.strip().removeprefix("*")
        parts = [] if _PLAIN.fullmatch(body) else _WORD.split(body)
        if not any(parts[::2]):
            # A third digit belongs to the index, but for the block number of a line's first word.
            return {w[:2] if w[2] == "." or w[:2] in ("11", "41") else w[:3]: w for w in parts[1::2] or body.split()}
        if body.startswith("41") or " 84." in body:  # what follows may be from another station
            self.station(None)
        raise NotUnderstood

    def _length(self, words: dict[str, str], index: str) -> float | None:
        word = words.get(index)
        if word is None or word[-1] == "-":
            return None
        if word[5] not in _METRES:
            raise NotUnderstood
        return _value(word) * _METRES[word[5]]

    def _coordinates(self, words: dict[str, str], *indexes: str) -> tuple[float | None, ...]:
        return tuple(self._length(words, index) for index in indexes)

    def _heights(self, words: dict[str, str]) -> None:
        if "87" in words:
            self.ht = self._length(words, "87")
        if "88" in words:
            self.hi = self._length(words, "88")

    def _pointing(self, words: dict[str, str]) -> None:
        name, hi = _name(words.get("11")), self.hi
        direction, zenith = _angle(words.get("21")), _angle(words.get("22"))
        slope = self._length(words, "31")
        flat = None if slope and zenith is not None else self._length(words, "32")
        if "84" in words or "16" in words:
            self._follow_station(words)
        self._heights(words)
        if hi is not None and self.hi != hi and self.has_pointings:
            self.warn(tr("The instrument height changes without a station record in {lines}. Check for a new setup."))
        if "81" in words:
            self.place(name, self._coordinates(words, "81", "82", "83"), computed=True)
        if direction is not None or zenith is not None or slope or flat or "81" not in words:
            self.pointing(name, direction, zenith, slope, flat=flat)

    def _follow_station(self, words: dict[str, str]) -> None:
        """Where each pointing repeats its station, a change of it is a new setup."""
        name, standing = _name(words.get("16")), self._coordinates(words, "84", "85", "86")
        moved = "84" in words and self._standing is not None and standing[:2] != self._standing[:2]
        if moved or (name and name != self.setup.station):
            stored = (known for known, place in self.book.places.items() if "84" in words and place[:2] == standing[:2])
            self.station(name or next(stored, ""), 0.0)
        if "84" in words:
            self._standing = standing
            self.place(self.setup.station, standing, computed=True)

    def _code(self, words: dict[str, str]) -> None:
        code = _name(words["41"]).upper()
        if code.startswith("?"):
            self._levels = True
            self._staff.start_line(_LEVEL_METHODS.get(code.lstrip("?."), 2))
        elif all(_name(word) in ("", "0") for index, word in words.items() if index != "41"):
            pass  # a feature code, with no values or with all of them unused
        elif code in _STATION_CODES and "42" in words and not self._levels:
            self.station(_name(words["42"]))
            self.hi = None
            if "43" in words and words["43"][-1] != "-":  # it has no unit, and may be typed with a decimal point
                typed = "." in words["43"][7:]
                self.hi = (number(words["43"][6:]) if typed else _value(words["43"]) / 1000) * (
                    FOOT if self._in_feet else 1
                )
        elif "42" in words:
            self.warn(
                tr("Code blocks whose meaning is not known are left out: {count}, in {lines}. One may be a station.")
            )

    def _staff_reading(self, words: dict[str, str]) -> None:
        self._levels = True
        index = next(index for index in (*_STAFFS, "333", "334", "330") if index in words)
        name, value, distance = _name(words.get("11")), self._length(words, index), self._length(words, "32")
        if value is None:
            raise NotUnderstood
        if index in _STAFFS:
            back, second = _STAFFS[index]
            self._staff.sight(back, name, value, distance, second)
        elif index == "330":
            self.note(tr("Single staff readings outside a line give no height difference: {count}, in {lines}."))
        else:
            self._staff.intermediate(name, value, distance)


def _name(word: str | None) -> str:
    """Without the zeros that pad it. Dashes stand for none."""
    name = (word[7:].lstrip("0 ").strip() or "0") if word else ""
    return name if name.strip("-") else ""


def _value(word: str) -> int:
    digits = word[7:]
    if len(digits) not in (8, 16) or not digits.isdecimal() or not digits.isascii():
        raise NotUnderstood
    return -int(digits) if word[6] == "-" else int(digits)


def _angle(word: str | None) -> float | None:
    if word is None or word[-1] == "-":
        return None
    if word[5] == "4":  # DDDMMSSs
        _value(word)
        return packed(f"{word[6:-5]}.{word[-5:]}")
    if word[5] not in _GON:
        raise NotUnderstood
    return _value(word) * _GON[word[5]]
