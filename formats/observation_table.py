"""Observations from the rows of a table or a text file, and back."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ..geodesy import capacity
from ..geodesy.adjustment.survey import Observation
from ..geodesy.measuring.kinds import Kind
from ..geodesy.measuring.units import MGON_PER_ARCSECOND, AngleUnit
from ..geodesy.messages import InputError, listed, tr
from ..geodesy.progress import SILENT, Progress
from . import delimited, values
from .encoding import decode
from .headed_table import TextRows, rows_below

ANGLES = tuple(kind.value for kind in Kind if kind.angular)
TEXTS = ("from", "to", "back", "setup", "instrument", "prism", "method", "cov")
# In the order of a written table.
FIELDS = (
    *("from", "to", "back", "setup"),
    *("direction", "zenith", "slope_dist", "horiz_dist", "azimuth", "angle", "dh", "dx", "dy", "dz", "hi", "ht"),
    *("sigma", "sigma_dir", "sigma_zen", "sigma_dist", "length", "cov", "instrument", "prism", "method"),
)
_ATTRIBUTES = {"from": "start", "to": "end"}
# Fields that hold no measurement, so that nobody needs a warning about them.
_BOOKKEEPING = (
    "fid",
    "ogc_fid",
    "wkt",
    "id",
    "set",
    "epoch",
    "line",
    "date",
    "time",
    "note",
    "remark",
    "comment",
    "code",
)
# Those that adjustnetwork adds, when its residuals go back in.
_OF_RESIDUALS = ("row", "kind", "residual", "redundancy", "normalized", "outlier", "rank")


class RowReader:
    """Reads rows whose cells are in the order of `names`. `point_id` reads the cells that name a point."""

    def __init__(
        self, names: Sequence[str], angle_unit: AngleUnit, point_id: Callable[[object], str | None] = values.point_id
    ) -> None:
        self._names, self._angle_unit = names, angle_unit
        self._columns, self.warnings = _columns(names)
        self.warnings += _other_units(names, self._columns, angle_unit)
        self._readers = {**_readers(angle_unit), **dict.fromkeys(("from", "to", "back"), point_id)}

    def read(self, place: str, cells: Sequence[object]) -> Observation | None:
        """None for a row that says nothing. `place` is for messages, such as "Line 7"."""
        found: dict[str, Any] = {}
        for name, index in self._columns.items():
            if index < len(cells) and cells[index] not in (None, ""):
                with values.located(place, self._names[index]):
                    found[name] = self._readers[name](cells[index])
        found = {name: value for name, value in found.items() if value is not None}
        if not found:
            return None
        if "from" not in found or "to" not in found:
            raise InputError(tr("{place} lacks from or to. Enter both points' ids in every row.").format(place=place))
        if self._angle_unit:
            found.update({name: found[name] * MGON_PER_ARCSECOND for name in _angular_sigmas(found)})
        return Observation(**{_ATTRIBUTES.get(name, name): value for name, value in found.items()})


def read_observation_file(
    data: bytes, angle_unit: AngleUnit = AngleUnit.GON, encoding: str | None = None
) -> tuple[list[Observation], list[str]]:
    """The observations in a text table, and warnings."""
    text, warnings = decode(data, encoding)
    table = text_table(text)
    if table is None:
        raise missing_ends()
    reader = RowReader(table.header, angle_unit)
    observations = [reader.read(row.place, row.cells) for row in table.rows]
    return [observation for observation in observations if observation], warnings + table.warnings + reader.warnings


def text_table(text: str, progress: Progress = SILENT) -> TextRows | None:
    """The header, which names `from` and `to`, and the rows below it. None if there is no such header."""
    headers = [
        (len(set(map(delimited.column_name, row.cells)) & set(FIELDS)), row, separator)
        for separator in delimited.SEPARATORS
        for row in delimited.sample(text, separator)
        if {"from", "to"} <= set(map(delimited.column_name, row.cells))
    ]
    if not headers:
        return None
    _, header, separator = max(headers, key=lambda found: found[0])
    return rows_below(text, separator, header, tr("observations"), capacity.MAX_OBSERVATIONS, progress)


def cells_of(observation: Observation, angle_unit: AngleUnit) -> dict[str, Any]:
    """A row of `FIELDS`, with angles and their σ in the user's unit."""
    cells = {name: getattr(observation, _ATTRIBUTES.get(name, name)) for name in FIELDS}
    if observation.cov:
        cells["cov"] = " ".join(f"{entry:.15g}" for entry in observation.cov)
    if angle_unit.in_degrees:
        given = {name: cell for name, cell in cells.items() if cell is not None}
        cells.update({name: given[name] * 0.9 for name in ANGLES if name in given})
        cells.update({name: given[name] / MGON_PER_ARCSECOND for name in _angular_sigmas(given)})
    return cells


def _angular_sigmas(cells: dict[str, Any]) -> list[str]:
    angular = ["sigma_dir", "sigma_zen", *(["sigma"] if cells.keys() & set(ANGLES) else [])]
    return [name for name in angular if name in cells]


def missing_ends() -> InputError:
    return InputError(tr("The observations need the fields from and to. Name them in the table's first row."))


def _columns(names: Sequence[str]) -> tuple[dict[str, int], list[str]]:
    words = [delimited.column_name(name) for name in names]
    columns = {word: index for index, word in enumerate(words) if word in FIELDS}
    if "from" not in columns or "to" not in columns:
        raise missing_ends()
    twice = [word for word in columns if words.count(word) > 1]
    if twice:
        raise InputError(tr("The observations have the field {names} twice. Rename one.").format(names=listed(twice)))
    unused = [name for name, word in zip(names, words) if word and word not in (*FIELDS, *_BOOKKEEPING, *_OF_RESIDUALS)]
    message = tr("The field {names} of the observations is not used. Values go into {known}.")
    known = listed(kind.value for kind in Kind)
    return columns, [message.format(names=listed(unused), known=known)] if unused else []


def _other_units(names: Sequence[str], columns: dict[str, int], angle_unit: AngleUnit) -> list[str]:
    """A warning if a header states a unit other than the one that its values are read in."""
    angle = {"°", "deg", "degrees", "dms"} if angle_unit.in_degrees else {"gon", "grad", "g"}
    small = {'"', "″", "sec", "arcsec"} if angle_unit.in_degrees else {"mgon"}
    units = {**dict.fromkeys(ANGLES, angle), "sigma": {"mm", *small}, "sigma_dir": small, "sigma_zen": small}
    units["sigma_dist"] = {"mm"}
    stated = {name: delimited.column_unit(names[index]) for name, index in columns.items() if name not in TEXTS}
    odd = [names[columns[name]] for name, unit in stated.items() if unit and unit not in units.get(name, {"m"})]
    message = tr("The unit in the field name {names} is not applied: lengths are in m, σ in mm, angles in ANGLE_UNIT.")
    return [message.format(names=listed(odd))] if odd else []


def _readers(angle_unit: AngleUnit) -> dict[str, Callable[[object], Any]]:
    readers: dict[str, Callable[[object], Any]] = dict.fromkeys(FIELDS, values.positive)
    readers.update(dict.fromkeys(("dh", "dx", "dy", "dz", "hi", "ht"), values.number))
    readers.update(dict.fromkeys(ANGLES, partial(values.angle, angle_unit=angle_unit)))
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
