"""Which column of a point list is which."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field

from ..geodesy.messages import InputError, tr
from . import values
from .delimited import SPACES, TextLine, column_name

MEANINGS = {
    "id": "id name point point_id pointid point_name point_number point_no number no nr num pt pt_id pnt p station "
    "pt_no stn bod cislo cislo_bodu cb punkt punktnummer punkt_nr pnr pkt punto nom nombre",
    "east": "e east easting eastings rechtswert rechts ost lon long longitude",
    "north": "n north northing northings hochwert hoch nord lat latitude",
    "x": "x",
    "y": "y",
    "z": "z h height elevation elev el rl reduced_level ht hgt ortho_height alt altitude vyska hohe hoehe kota cota "
    "quota wysokosc",
}
_MEANING = {name: meaning for meaning, names in MEANINGS.items() for name in names.split()}
_RANK = {name: rank for rank, name in enumerate(_MEANING)}


@dataclass(frozen=True)
class Columns:
    """Indexes into a row. `first` and `second` are the coordinates, in the order of the file."""

    id: int = 0
    first: int = 1
    second: int = 2
    z: int | None = 3
    names: list[str] = field(default_factory=list)  # the header's; empty without one
    axes: tuple[str | None, str | None] = (None, None)  # what the header calls the two coordinates
    titles: list[str] = field(default_factory=list)  # `names` with the units from the row below them, if there is one

    @property
    def others(self) -> list[int]:
        used = (self.id, self.first, self.second, self.z)
        return [index for index, name in enumerate(self.names) if name and index not in used]

    def has_point(self, row: TextLine) -> bool:
        cells = row.cells
        if row.comment or len(cells) <= max(self.first, self.second):
            return False
        return all(values.is_number(cells[i]) and not cells[i].endswith(",") for i in (self.first, self.second))


def named_columns(row: TextLine, separator: str) -> Columns | None:
    """The columns of a header that names both coordinates; None for any other row."""
    names = header_names(row, separator)
    meanings = [_MEANING.get(_plain(name)) for name in names]
    for pair in (("east", "north"), ("x", "y")):
        if all(meanings.count(meaning) == 1 for meaning in pair) and not any(map(values.is_number, names)):
            first, second = sorted(meanings.index(meaning) for meaning in pair)
            z = _best(names, meanings, "z")
            name = _best(names, meanings, "id")
            if name is None:
                name = next((index for index in range(first) if index != z), None)
            if name is None:
                message = tr("{place}: the header has no column for the points' names. Add one, called id.")
                raise InputError(message.format(place=row.place))
            return Columns(name, first, second, z, names, (meanings[first], meanings[second]))
    return None


def columns_in_order(header: TextLine, first_point: TextLine, separator: str) -> Columns | None:
    """A header in words that are not known here: it has a word above each value. None for a title."""
    names = header_names(header, separator)
    if len(names) < 3 or any(map(values.is_number, names)) or header.comment:
        return None
    if len(names) != len(first_point.filled) and (separator == SPACES or len(names) < len(first_point.filled)):
        return None
    return Columns(z=3 if len(names) > 3 else None, names=names)


def header_names(row: TextLine, separator: str) -> list[str]:
    """Between spaces, "Point ID" and "X [m]" are one name each."""
    if separator != SPACES:
        return row.filled
    names: list[str] = []
    for cell in row.cells:
        if names and (re.fullmatch(r"[(\[].*[)\]]", cell) or _plain(f"{names[-1]} {cell}") in _MEANING):
            names[-1] += f" {cell}"
        else:
            names.append(cell)
    return names


def _best(names: list[str], meanings: list[str | None], meaning: str) -> int | None:
    found = [index for index, own in enumerate(meanings) if own == meaning]
    return min(found, key=lambda index: _RANK[_plain(names[index])]) if found else None


def _plain(name: str) -> str:
    """Without accents, and without a unit or the word "coordinate" after it."""
    letters = "".join(c for c in unicodedata.normalize("NFD", column_name(name)) if not unicodedata.combining(c))
    return re.sub(r"_(m|ft|coord|coordinate)$", "", letters)
