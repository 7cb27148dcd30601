"""The rows of a text table, once its header is found."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..geodesy.capacity import refuse_above
from ..geodesy.messages import InputError, listed, tr
from ..geodesy.progress import SILENT, Progress
from . import delimited, values
from .headers import with_units


class TextRows(NamedTuple):
    header: list[str]
    rows: list[delimited.TextLine]  # each with as many cells as the header
    warnings: list[str]


def best_header(text: str, score: Callable[[Sequence[str]], int]) -> tuple[int, delimited.TextLine, str] | None:
    """The first line with the highest score, with that score and the separator that gives it."""
    found = [
        (score(line.cells), line, separator)
        for separator in delimited.SEPARATORS
        for line in delimited.sample(text, separator)
        # In "from, to, dh" the spaces are padding.
        if separator != delimited.SPACES or not any(cell != cell.strip(",;|") for cell in line.cells)
    ]
    return max(found, key=lambda entry: (entry[0], -entry[1].line)) if found else None


def rows_below(
    text: str, separator: str, header: delimited.TextLine, what: str, limit: int, progress: Progress = SILENT
) -> TextRows:
    """`what` is a translated plural for the message on `limit`. A cell with a hyphen alone is empty."""
    if max(text.count("\n"), text.count("\r")) > limit:  # count the rows before any is kept
        refuse_above(sum(1 for _ in re.finditer(r"[^\s,;|][^\r\n]*", text)) - header.line, limit, what)
    names, count = header.filled, len(header.filled)
    rows: list[delimited.TextLine] = []
    comments: list[str] = []
    titles = names
    for row in delimited.rows(text, separator):
        progress.check()
        delimited.refuse_large(len(rows), count)
        cells = row.filled
        if row.line <= header.line or cells == names:
            continue
        stated = None if rows else with_units(names, cells)
        if stated and (separator != delimited.SPACES or len(cells) == count):
            titles = stated
        elif row.comment:
            comments += [str(row.line)] * any(map(values.is_number, cells[1:]))
        elif len(cells) > count:
            raise delimited.too_many_cells(row, count)
        elif len(row.cells) < count and separator == delimited.SPACES:  # an empty cell leaves no trace there
            message = tr("{place} has fewer values than the header. Write - for an empty cell, or use semicolons.")
            raise InputError(message.format(place=row.place))
        else:
            rows.append(
                row._replace(cells=["" if cell == "-" else cell for cell in cells] + [""] * (count - len(cells)))
            )
    delimited.check_decimal_marks((row, cell) for row in rows for cell in row.cells)
    message = tr("Line {lines} is a comment, and is left out.")
    return TextRows(titles, rows, [message.format(lines=listed(comments))] if comments else [])
