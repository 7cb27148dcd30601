"""Reads a list of points: a name, two coordinates and perhaps a height on each line."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import islice

import numpy as np

from ..geodesy import capacity
from ..geodesy.messages import InputError, listed, tr
from ..geodesy.progress import SILENT, Progress
from ..geodesy.validation import check_finite
from . import delimited, headers, values
from .delimited import SPACES, TextLine
from .encoding import decode
from .point_columns import Columns, columns_in_order, named_columns

_MISSING = {"", "-", "--", "–", "n/a", "na", "null", "none"}
# Titles, comments and repeated headers that a list of the most points may have as well.
_SPARE_LINES = 5_000


class Axes(IntEnum):
    EAST_NORTH = 0
    NORTH_EAST = 1
    CZECH = 2  # Y grows to the west and X to the south


@dataclass(frozen=True)
class ListedPoint:
    id: str
    east: float | None
    north: float | None
    z: float | None
    others: list[str | None]


@dataclass(frozen=True)
class PointList:
    points: list[ListedPoint]
    other_names: list[str]  # the further columns that the header names
    notes: list[str]
    warnings: list[str]
    units: dict[str, float]  # the metres in the unit that the header of a coordinate or of the height states


def read_point_list(
    data: bytes, axes: Axes = Axes.EAST_NORTH, encoding: str | None = None, progress: Progress = SILENT
) -> PointList:
    text, warnings = decode(data, encoding, axes is Axes.CZECH)
    separator, columns, begins = max((_layout(text, s) for s in delimited.SEPARATORS), key=lambda found: found[0])[1:]
    rows, width = [], len(columns.names)
    for row in islice(delimited.rows(text, separator), capacity.MAX_POINTS + _SPARE_LINES):
        rows.append(row)
        width = max(width, len(row.cells))
        delimited.refuse_large(len(rows), width)
    capacity.refuse_above(sum(map(columns.has_point, rows)), capacity.MAX_POINTS, tr("points or more"))
    capacity.refuse_above(len(rows), capacity.MAX_POINTS + _SPARE_LINES - 1, tr("lines or more"))
    rows, columns = _with_units_row(rows, columns, begins, separator)
    title, body, footer = _parts(rows, columns, begins, separator)
    columns = _without_false_height(columns, body)
    body = [_aligned(row, columns, separator) for row in body]
    _refuse_shifted(body, columns, separator)
    numbers = [index for index in (columns.first, columns.second, columns.z) if index is not None]
    delimited.check_decimal_marks((row, row.cells[index]) for row in body for index in numbers)
    swapped = _north_first(columns, axes, warnings)
    points = []
    for count, row in enumerate(body):
        progress.advance(count / len(body))
        points.append(_point(row, columns, swapped, axes is Axes.CZECH))
    if _is_total(points):
        points.pop()
        footer.insert(0, body.pop())
    notes = [tr("Line {lines} is taken as a title.").format(lines=_numbers(title))] if title else []
    commented = [row for row in rows if row.comment and _has_decimals(row)]
    if commented:
        warnings.append(tr("Line {lines} is a comment, and is left out.").format(lines=_numbers(commented)))
    warnings += _doubts(points, body, footer, columns)
    notes.append(_describe(columns, swapped))
    titles = columns.titles or columns.names
    stated = {titles[at]: headers.header(titles[at]).unit for at in numbers if at < len(titles)}
    units = {title: headers.METRES[unit] for title, unit in stated.items() if unit in headers.METRES}
    return PointList(points, [columns.names[index] for index in columns.others], notes, warnings, units)


def _describe(columns: Columns, north_first: bool) -> str:
    axes = (tr("north"), tr("east")) if north_first else (tr("east"), tr("north"))
    meanings = {columns.id: "id", columns.first: axes[0], columns.second: axes[1]}
    meanings.update({} if columns.z is None else {columns.z: "z"})
    pairs = [
        tr("{column} as {field}").format(column=f"“{columns.names[at]}”" if columns.names else at + 1, field=own)
        for at, own in sorted(meanings.items())
    ]
    return tr("The columns are read: {pairs}.").format(pairs=", ".join(pairs))


def _layout(text: str, separator: str) -> tuple[int, str, Columns, int]:
    """How many of the first rows are points with this separator, their columns, and the line of the header."""
    rows = delimited.sample(text, separator)
    for at, row in enumerate(rows):
        columns = named_columns(row, separator)
        points = sum(map(columns.has_point, rows[at + 1 :])) if columns else 0
        # A title may look like a point, but a header further down only repeats one that is missing.
        if columns and points and not any(_has_decimals(above) for above in rows[:at] if Columns().has_point(above)):
            return points + 1, separator, columns, row.line
    found = [at for at, row in enumerate(rows) if Columns().has_point(row)]
    header = rows[found[0] - 1] if found and found[0] else None
    columns = header and columns_in_order(header, rows[found[0]], separator)
    return len(found), separator, columns or Columns(), header.line if header and columns else 0


def _with_units_row(
    rows: list[TextLine], columns: Columns, header_line: int, separator: str
) -> tuple[list[TextLine], Columns]:
    """A row of units below the header is no point. Between spaces, it does not show which columns it skips."""
    below = next((row for row in rows if row.line > header_line), None)
    stated = headers.with_units(columns.names, below.filled) if header_line and below else None
    if stated is None:
        return rows, columns
    titles = columns.names if separator == SPACES else stated
    return [row for row in rows if row is not below], replace(columns, titles=titles)


def _has_decimals(row: TextLine) -> bool:
    return any(values.is_number(cell) and re.search(r"[.,]\d", cell) for cell in row.cells)


def _parts(
    rows: list[TextLine], columns: Columns, header_line: int, separator: str
) -> tuple[list[TextLine], list[TextLine], list[TextLine]]:
    """Title, points and footer. Whatever might be a mistyped point counts as a point, and is refused as one."""
    header = next((row.filled for row in rows if row.line == header_line), None)
    rows = [
        row
        for row in rows
        if not row.comment and row.filled != header and not re.fullmatch(r"[-=_* ]*", "".join(row.cells))
    ]
    title, rest = [row for row in rows if row.line < header_line], [row for row in rows if row.line > header_line]
    if not any(map(columns.has_point, rest)):
        example = (
            tr(" Line {number} is “{text}”.").format(number=rest[0].line, text=separator.join(rest[0].cells)[:60])
            if rest
            else ""
        )
        raise InputError(
            tr("The file holds no points. Each line needs a name and two coordinates, such as “12 1000.25 2000.50”.")
            + example
        )
    likely = [at for at, row in enumerate(rest) if _may_be_point(row, columns, separator)]
    first = 0 if header_line else likely[0]
    return title + rest[:first], rest[first : likely[-1] + 1], rest[likely[-1] + 1 :]


def _may_be_point(row: TextLine, columns: Columns, separator: str) -> bool:
    coordinates = [row.cells[index] for index in (columns.first, columns.second) if index < len(row.cells)]
    if columns.has_point(row) or (columns.names and separator != SPACES and coordinates == ["", ""]):
        return True
    if any(values.is_number(cell) for cell in coordinates) and (_has_decimals(row) or separator != SPACES):
        return len(row.filled) > 2 or _has_decimals(row)
    # Written with another separator than the rest.
    return len(re.findall(r"(?<![\d.])\d+[.,]\d+(?![\d.])", " ".join(row.cells))) > 1


def _without_false_height(columns: Columns, body: list[TextLine]) -> Columns:
    """A fourth column that no header calls a height is a code if it holds words alone."""
    if columns.axes[0] or columns.z is None:
        return columns
    cells = [
        row.cells[columns.z]
        for row in body
        if len(row.cells) > columns.z and row.cells[columns.z].lower() not in _MISSING
    ]
    return replace(columns, z=None) if cells and all(map(_is_word, cells)) else columns


def _is_word(cell: str) -> bool:
    return cell[:1].isalpha() and cell.lower() not in {"nan", "inf", "infinity", *_MISSING}


def _aligned(row: TextLine, columns: Columns, separator: str) -> TextLine:
    """With a cell for each column. Between spaces a missing height leaves no gap, and a remark has spaces itself."""
    cells, count = row.filled, len(columns.names)
    if separator == SPACES:
        if columns.z is not None and len(cells) > columns.z and _is_word(cells[columns.z]) and count != columns.z + 1:
            cells.insert(columns.z, "")
        if count and len(cells) > count and count - 1 in columns.others:
            cells[count - 1 :] = [" ".join(cells[count - 1 :])]
    if count and len(cells) > count:
        raise delimited.too_many_cells(row, count)
    return row._replace(cells=cells + [""] * (max(count, 4) - len(cells)))


def _refuse_shifted(body: list[TextLine], columns: Columns, separator: str) -> None:
    """Lists without a header in which the numbers would land in the wrong columns."""
    if columns.names:
        return
    if separator == "," and all(
        len(row.filled) > 4 and all(cell.lstrip("-").isdigit() for cell in row.cells[1:5]) for row in body
    ):
        message = tr("{place}: commas seem to be both separators and decimal marks. Use semicolons, or add a header.")
        raise InputError(message.format(place=body[0].place))
    if all(len(row.filled) == 3 and re.fullmatch(r"[+-]?\d+[.,]\d{2,}", row.cells[0]) for row in body):
        message = tr("{place}: the list seems to hold three coordinates and no names. Add names, or else a header.")
        raise InputError(message.format(place=body[0].place))
    for row in body:
        cells = row.filled
        if len(cells) > 4 and cells[1].isdigit() and all(re.fullmatch(r"[+-]?\d+[.,]\d+", cell) for cell in cells[2:5]):
            message = tr(
                "{place} has a whole number and three more after its name, so it is not clear which are the "
                "coordinates. Put names with spaces in quotes, or add a header."
            )
            raise InputError(message.format(place=row.place))


def _north_first(columns: Columns, axes: Axes, warnings: list[str]) -> bool:
    named = columns.axes[0]
    if named in ("east", "north"):
        if axes is not Axes.CZECH and (named == "north") != (axes is Axes.NORTH_EAST):
            message = tr("The header says that the first coordinate is “{name}”. It is followed, and AXES is not.")
            warnings.append(message.format(name=columns.names[columns.first]))
        return named == "north"
    if named == "y" and axes is Axes.EAST_NORTH:
        warnings.append(tr("The header has Y before X, and Y was read as east. If that is wrong, change AXES."))
    return named == "x" if axes is Axes.CZECH else axes is Axes.NORTH_EAST


def _point(row: TextLine, columns: Columns, north_first: bool, czech: bool) -> ListedPoint:
    name = row.cells[columns.id]
    if not name:
        raise InputError(tr("{place} has no point name. Enter one, or delete the line.").format(place=row.place))
    owner = tr("{place} (point {id})").format(place=row.place, id=name[:40])
    numbers = []
    for index, label in (
        (columns.first, tr("first coordinate")),
        (columns.second, tr("second coordinate")),
        (columns.z, tr("height")),
    ):
        cell = "" if index is None else row.cells[index]
        label = columns.names[index] if columns.names and index is not None else label
        with values.located(owner, label):
            numbers.append(None if cell.lower() in _MISSING else values.number(cell))
        check_finite(owner, label, numbers[-1])
    east, north = (numbers[1], numbers[0]) if north_first else numbers[:2]
    if (east is None) != (north is None):
        raise InputError(tr("{owner} has only one coordinate. Enter the other.").format(owner=owner), [name])
    if east is None and sum(map(values.is_number, re.split(r"[\s,;|]+", name)[1:])) > 1:
        message = tr("{place} has another separator than the other lines. Use the same throughout.")
        raise InputError(message.format(place=row.place))
    if czech and east is not None and north is not None:
        if east < 0 and north < 0:
            message = tr("{owner} has negative coordinates, but the Czech Y X are positive. Set AXES to east north.")
            raise InputError(message.format(owner=owner), [name])
        east, north = -east, -north
    return ListedPoint(name, east, north, numbers[2], [row.cells[index] or None for index in columns.others])


def _is_total(points: list[ListedPoint]) -> bool:
    """The last row has a word such as "Total", and is the sum of the others or else does not lie among them."""
    *others, last = points
    easts = [point.east for point in others if point.east is not None]
    if len(easts) < 2 or not values.is_total(last.id):
        return False
    if last.east is None or math.isclose(last.east, sum(easts), rel_tol=1e-3):
        return True
    return abs(last.east - np.median(easts)) > 3 * np.ptp(easts)


def _numbers(rows: list[TextLine]) -> str:
    return listed(str(row.line) for row in rows)


def _doubts(points: list[ListedPoint], body: list[TextLine], footer: list[TextLine], columns: Columns) -> list[str]:
    placed = [point for point in points if point.east is not None]
    positions = np.array([(point.east, point.north) for point in placed], float).reshape(-1, 2)
    far = []
    if len(placed) > 2:
        distances = np.hypot(*(positions - np.median(positions, axis=0)).T)
        far = [point.id for point, distance in zip(placed, distances) if distance > 200 * np.median(distances) > 0]
    unnamed = [] if columns.names else [row for row in body if len(row.filled) > (3 if columns.z is None else 4)]
    findings = [
        (
            listed(name for name, count in Counter(point.id for point in points).items() if count > 1),
            tr("The point id {names} is repeated. Rename or delete one before you use the layer."),
        ),
        (listed(point.id for point in points if point.east is None), tr("There are no coordinates for {names}.")),
        (listed(far), tr("Point {names} lies far from the others. Check its line.")),
        (_numbers(unnamed), tr("Line {names} has further values, which are left out. Add a header to keep them.")),
        (_numbers(footer), tr("Line {names}, at the end, is not a point and is left out.")),
    ]
    return [text.format(names=names) for names, text in findings if names]
