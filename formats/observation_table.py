"""Observations from the rows of a table or a text file, and back."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from ..geodesy import limits
from ..geodesy.adjustment.survey import Observation
from ..geodesy.equations import Kind
from ..geodesy.instrument import MGON_PER_ARCSECOND
from ..geodesy.messages import InputError, listed, tr
from ..geodesy.progress import SILENT, Progress
from . import delimited, values
from .encoding import decode

ANGLES = tuple(kind.value for kind in Kind if kind.angular)
TEXTS = ("from", "to", "back", "setup", "instrument", "prism", "method", "cov")
# In the order of a written table.
FIELDS = (
    *("from", "to", "back", "setup"),
    *("direction", "zenith", "slope_dist", "horiz_dist", "azimuth", "angle", "dh", "dx", "dy", "dz", "hi", "ht"),
    *("sigma", "sigma_dir", "sigma_zen", "sigma_dist", "length", "cov", "instrument", "prism", "method"),
)
_ATTRIBUTES = {"from": "start", "to": "end"}
_KEYS = ("fid", "ogc_fid", "id", "set")


def read_observations(
    names: Sequence[str], records: Iterable[tuple[str, Sequence[object]]], degrees: bool, progress: Progress = SILENT
) -> tuple[list[Observation], list[str]]:
    """`records` are each a place, such as "Line 7", and its cells in the order of `names`. Also returns warnings."""
    columns, warnings = _columns(names)
    readers = _readers(degrees)
    observations: list[Observation] = []
    for place, cells in records:
        progress.check()
        found: dict[str, Any] = {}
        for name, index in columns.items():
            if index < len(cells) and cells[index] not in (None, ""):
                with values.located(place, names[index]):
                    found[name] = readers[name](cells[index])
        found = {name: value for name, value in found.items() if value is not None}
        if not found:
            continue
        if "from" not in found or "to" not in found:
            message = tr("{place} lacks from or to. Enter both points' ids in every row.")
            raise InputError(message.format(place=place))
        if degrees:
            found.update({name: found[name] * MGON_PER_ARCSECOND for name in _angular_sigmas(found)})
        observations.append(Observation(**{_ATTRIBUTES.get(name, name): value for name, value in found.items()}))
        limits.refuse_above(len(observations), limits.MAX_OBSERVATIONS, tr("observations or more"))
    return observations, warnings


def read_observation_file(
    data: bytes, degrees: bool, encoding: str | None = None, progress: Progress = SILENT
) -> tuple[list[Observation], list[str]]:
    """A text table. Whatever stands above the header, which names `from` and `to`, is a title."""
    text, warnings = decode(data, encoding)
    headers = [
        (len(set(map(delimited.column_name, row.cells)) & set(FIELDS)), row, separator)
        for separator in delimited.SEPARATORS
        for row in delimited.sample(text, separator)
        if {"from", "to"} <= set(map(delimited.column_name, row.cells))
    ]
    if not headers:
        list(zip(range(delimited.SAMPLE_LINES), delimited.rows(text, delimited.SPACES)))  # raises if a line is too long
        raise _no_ends()
    _, header, separator = max(headers, key=lambda found: found[0])
    _refuse_long(text, header)
    observations, more = read_observations(header.filled, _records(text, separator, header), degrees, progress)
    lengths = [i for i, name in enumerate(header.cells) if delimited.column_name(name) in set(FIELDS) - set(TEXTS)]
    rows = (row for row in delimited.rows(text, separator) if row.line > header.line and not row.comment)
    delimited.check_decimal_marks((row, row.cells[i]) for row in rows for i in lengths if i < len(row.cells))
    return observations, warnings + more


def cells_of(observation: Observation, degrees: bool) -> dict[str, Any]:
    """A row of `FIELDS`, with angles and their σ in the user's unit."""
    cells = {name: getattr(observation, _ATTRIBUTES.get(name, name)) for name in FIELDS}
    if observation.cov:
        cells["cov"] = " ".join(f"{entry:.15g}" for entry in observation.cov)
    if degrees:
        given = {name: cell for name, cell in cells.items() if cell is not None}
        cells.update({name: given[name] * 0.9 for name in ANGLES if name in given})
        cells.update({name: given[name] / MGON_PER_ARCSECOND for name in _angular_sigmas(given)})
    return cells


def _angular_sigmas(cells: dict[str, Any]) -> list[str]:
    angular = ["sigma_dir", "sigma_zen", *(["sigma"] if cells.keys() & set(ANGLES) else [])]
    return [name for name in angular if name in cells]


def _no_ends() -> InputError:
    return InputError(tr("The observations need the fields from and to. Name them in the table's first row."))


def _columns(names: Sequence[str]) -> tuple[dict[str, int], list[str]]:
    words = [delimited.column_name(name) for name in names]
    columns = {word: index for index, word in enumerate(words) if word in FIELDS}
    if "from" not in columns or "to" not in columns:
        raise _no_ends()
    twice = [word for word in columns if words.count(word) > 1]
    if twice:
        raise InputError(tr("The observations have the field {names} twice. Rename one.").format(names=listed(twice)))
    unused = [name for name, word in zip(names, words) if word and word not in (*FIELDS, *_KEYS)]
    message = tr("The field {names} of the observations is not used. Values go into {known}.")
    known = listed(kind.value for kind in Kind)
    return columns, [message.format(names=listed(unused), known=known)] if unused else []


def _readers(degrees: bool) -> dict[str, Callable[[object], Any]]:
    readers: dict[str, Callable[[object], Any]] = dict.fromkeys(FIELDS, values.positive)
    readers.update(dict.fromkeys(("dh", "dx", "dy", "dz", "hi", "ht"), values.number))
    readers.update(dict.fromkeys(ANGLES, partial(values.angle, degrees=degrees)))
    readers.update(dict.fromkeys(TEXTS, values.point_id))
    return {**readers, "method": values.word, "cov": _covariance}


def _covariance(cell: object) -> tuple[float, ...] | None:
    """Six numbers, or xx xy yy for a vector in plan."""
    written = values.text(cell)
    if written is None:
        return None
    parts = re.split(r"[,;]?\s+|;", written)
    entries = [values.number(part) or 0.0 for part in (written.split(",") if len(parts) == 1 else parts)]
    if len(entries) == 3:
        return entries[0], entries[1], 0.0, entries[2], 0.0, 0.0
    if len(entries) != 6:
        raise InputError(tr("it must hold six numbers, xx xy xz yy yz zz, with spaces between them."))
    return tuple(entries)


def _refuse_long(text: str, header: delimited.Row) -> None:
    """Count the rows before any is kept."""
    if max(text.count("\n"), text.count("\r")) > limits.MAX_OBSERVATIONS:
        count = sum(1 for _ in re.finditer(r"[^\s,;|][^\r\n]*", text)) - header.line
        limits.refuse_above(count, limits.MAX_OBSERVATIONS, tr("observations"))


def _records(text: str, separator: str, header: delimited.Row) -> Iterator[tuple[str, list[str]]]:
    count = len(header.filled)
    for row in delimited.rows(text, separator):
        if row.line <= header.line or row.comment or row.filled == header.filled:
            continue
        if len(row.filled) > count:
            raise delimited.too_many_cells(row, count)
        if separator == delimited.SPACES and len(row.cells) < count:
            message = tr("{place} has fewer values than the header. Write - for an empty cell, or use semicolons.")
            raise InputError(message.format(place=row.place))
        yield row.place, ["" if cell == "-" else cell for cell in row.cells]
