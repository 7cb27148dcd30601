"""A table with both faces side by side, as in "Hz I" and "Hz II", is read as if each face had a row."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ..geodesy.messages import InputError, listed, tr
from . import values
from .field_rows import FieldRow
from .headers import header
from .observation_columns import DISTANCES, field_of, in_three_columns

Rows = Sequence[tuple[str, Sequence[object]]]

_MARKS = (
    *(("1", "2"), ("i", "ii"), ("f1", "f2"), ("face1", "face2"), ("facei", "faceii"), ("lage1", "lage2")),
    *(("l", "r"), ("fl", "fr"), ("left", "right"), ("faceleft", "faceright"), ("d", "r"), ("direct", "reverse")),
)
_ANGLES = ("direction", "zenith")
# These are counted to the left or the right, in one face.
_TURNED = ("hal", "haleft")


@dataclass(frozen=True)
class _Pair:
    name: str  # without the face
    first: int
    second: int


class FaceColumns:
    """False for any other table. Row n becomes the rows 2n and 2n + 1, under `names`."""

    def __init__(self, names: Sequence[str]) -> None:
        self._given, self._pairs = names, _pairs(names)
        renamed = {pair.first: pair.name for pair in self._pairs.values()}
        seconds = {pair.second for pair in self._pairs.values()}
        self._kept = [at for at in range(len(names)) if at not in seconds]
        self.names = [*(renamed.get(at, names[at]) for at in self._kept), "face"]

    def __bool__(self) -> bool:
        return bool(self._pairs)

    def describe(self) -> str:
        pairs = (f"“{self._given[pair.first]}” / “{self._given[pair.second]}”" for pair in self._pairs.values())
        return tr("The columns {pairs} are read as face 1 and face 2.").format(pairs=listed(pairs))

    def split(self, rows: Rows) -> Rows:
        found: list[tuple[str, Sequence[object]]] = []
        other = {pair.first: pair.second for pair in self._pairs.values()}
        for place, given in rows:
            cells = [*given, *[None] * (len(self._given) - len(given))]
            one, two = (any(values.text(cells[at]) for at in side) for side in (other, other.values()))
            first = [*(cells[at] for at in self._kept), 1 if one else None]
            second = [*(cells[other.get(at, at)] for at in self._kept), 2]
            found += [(place, first if one or not two else ()), (place, second if two else ())]
        return found

    def joined(self, rows: Sequence[FieldRow], restated: Sequence[dict[int, Any]]) -> list[dict[int, Any]]:
        """Gives the face means the numbers of the table's rows, and returns `restated` by the table's columns."""
        seen = set()
        for row in rows:
            row.number //= 2
            if row.number in seen:
                message = tr("{place}: the two faces of {name} disagree. Correct one of them, or clear it.")
                raise InputError(message.format(place=row.place, name=row.name))
            seen.add(row.number)
        return [self._restated(row, cells) for row, cells in zip(rows, restated)]

    def _restated(self, row: FieldRow, cells: dict[int, Any]) -> dict[int, Any]:
        found = {self._kept[at]: cell for at, cell in cells.items() if at < len(self._kept)}
        for own, pair in self._pairs.items():
            if (value := row.cells.get(own)) is not None:
                turned = {"direction": (value + 200) % 400, "zenith": 400 - value}.get(own, value)
                found[pair.first] = row.units.cell(own, value)
                found[pair.second] = None if row.cells.get("one_face") else row.units.cell(own, turned)
        return found


def _pairs(names: Sequence[str]) -> dict[str, _Pair]:
    """By field. A column for the field itself, such as the mean, is read instead."""
    found = dict(_candidates(names))
    paired = {at for pair in found.values() for at in (pair.first, pair.second)}
    single = {field_of(name) for at, name in enumerate(names) if at not in paired}
    found = {own: pair for own, pair in found.items() if own not in single}
    return found if found.keys() & set(_ANGLES) and "face" not in single and not in_three_columns(names) else {}


def _candidates(names: Sequence[str]) -> Iterator[tuple[str, _Pair]]:
    marks = {mark for both in _MARKS for mark in both}
    columns = {}
    for at, (key, unit) in enumerate(map(header, names)):
        columns[(key + unit, None) if unit and unit in marks else (key, unit)] = at  # as in "Hz (F1)"
    for (key, unit), at in columns.items():
        for one, two in _MARKS if key not in _TURNED else ():
            for stem, form in ((key.removesuffix(one), "{0}{1}"), (key.removeprefix(one), "{1}{0}")):
                own, partner = field_of(stem), columns.get((form.format(stem, two), unit))
                if stem != key and partner is not None and own and own in (*_ANGLES, *DISTANCES):
                    yield own, _Pair(f"{stem} [{unit}]" if unit else stem, at, partner)
