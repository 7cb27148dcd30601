"""Splits text into rows of cells, at tabs, semicolons, commas or spaces."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from ..geodesy.capacity import MAX_CELLS, refuse_above
from ..geodesy.messages import InputError, tr
from . import values

SPACES = " "
# Where two fit equally well the earlier wins: between spaces, a comma is a decimal comma.
SEPARATORS = ("\t", ";", "|", SPACES, ",")
LONGEST_LINE = 20_000
SAMPLE_LINES = 300
_FILLED_LINE = re.compile(r"(?<![^\r\n])[ \t,;|]*[^\r\n \t,;|][^\r\n]*")
_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")


class TextLine(NamedTuple):
    line: int  # from 1
    cells: list[str]  # without padding
    comment: bool

    @property
    def place(self) -> str:
        return tr("Line {number}").format(number=self.line)

    @property
    def filled(self) -> list[str]:
        """Without the empty cells at the end."""
        count = len(self.cells)
        while count and not self.cells[count - 1]:
            count -= 1
        return self.cells[:count]


def rows(text: str, separator: str) -> Iterator[TextLine]:
    """The rows that hold anything. A quoted cell may run over a few lines."""
    lines = _lines(text)
    for number, line in lines:
        comment = re.match(r"\s*(#(?=[\s#A-Za-z]|$)|//)", line)
        if comment:
            line = line[comment.end() :].lstrip("#/ ")
        if separator == SPACES:
            cells = [quoted or plain for quoted, plain in re.findall(r'"([^"]*)"(?!\S)|(\S+)', line)]
        elif '"' not in line or comment:
            cells = line.split(separator)
        else:
            cells = _quoted_cells(number, line, lines, separator)
        cells = [values.text(cell) or "" for cell in cells]
        if any(cells):
            yield TextLine(number, cells, bool(comment))


def sample(text: str, separator: str) -> list[TextLine]:
    """The first rows, as far as this separator can read them."""
    found: list[TextLine] = []
    try:
        for row in islice(rows(text, separator), SAMPLE_LINES):
            found.append(row)
    except InputError:
        pass  # the chosen separator meets the same fault again, and reports it
    return found


def column_name(cell: str) -> str:
    """A header cell as a word, without its unit: "Slope dist [m]" is "slope_dist"."""
    return (values.word(_UNIT.sub("", cell)) or "").strip("_.:")


def check_decimal_marks(cells: Iterable[tuple[TextLine, str]]) -> None:
    """Refuse "1,234" among numbers like "1,234.5", where its comma may well group thousands."""
    doubtful: dict[str, tuple[TextLine, str]] = {}
    grouping = set()
    for row, cell in cells:
        grouped = re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])\d{3}([.,].*)?", cell)
        if grouped and grouped[2]:
            grouping.add(grouped[1])
        elif grouped:
            doubtful.setdefault(grouped[1], (row, cell))
    for mark in grouping & doubtful.keys():
        row, cell = doubtful[mark]
        message = tr(
            "{place}: “{cell}” is ambiguous, since “{mark}” groups thousands elsewhere. Save without grouping."
        )
        raise InputError(message.format(place=row.place, cell=cell, mark=mark))


def refuse_large(rows: int, columns: int) -> None:
    refuse_above(rows * columns, MAX_CELLS, tr("cells or more"))


def too_many_cells(row: TextLine, count: int) -> InputError:
    message = tr(
        "{place} has {cells} values, but the header names {count}. Put names with spaces in quotes, "
        "and with decimal commas separate the values by semicolons."
    )
    return InputError(message.format(place=row.place, cells=len(row.filled), count=count))


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Lazily, so that a file of blank lines takes no memory. Converted twice, a line ends in two returns."""
    number, position = 1, 0
    for match in _FILLED_LINE.finditer(text):
        gap = (position, match.start())
        number += text.count("\n", *gap) or text.count("\r", *gap)
        position = match.end()
        if position - match.start() > LONGEST_LINE:
            message = tr("Line {number} is longer than the limit of {limit:,} characters. Write one row on each line.")
            raise InputError(message.format(number=number, limit=LONGEST_LINE))
        yield number, match[0]


def _quoted_cells(number: int, line: str, lines: Iterator[tuple[int, str]], separator: str) -> list[str]:
    def continued() -> Iterator[str]:
        yield line + "\n"
        for _, more in islice(lines, 5):
            yield more + "\n"
        message = tr("Line {number} opens a quotation mark that is never closed. Close or remove it.")
        raise InputError(message.format(number=number))

    return next(csv.reader(continued(), delimiter=separator, skipinitialspace=True))
