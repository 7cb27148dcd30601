"""Divides tables of observations into epochs, and marks rows as being of one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

from qgis.PyQt.QtCore import QDate, QDateTime

from ..formats import values
from ..formats.observation_table import FIELDS, TEXTS, cells_of
from ..geodesy.adjustment import Observation
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import InputError, tr
from ..geodesy.monitoring import Epoch
from .compat import plain
from .observations import ObservationLayer
from .output import OutputLayer


def epoch_name(cell: Any) -> str | None:
    """A date in the ISO form, and anything else as it is written."""
    cell = plain(cell)
    if isinstance(cell, QDateTime):
        return cell.toString("yyyy-MM-dd HH:mm:ss").removesuffix(":00").removesuffix(" 00:00") or None
    if isinstance(cell, QDate):
        return cell.toString("yyyy-MM-dd") or None
    return values.text(cell)


def epochs_of(tables: Sequence[ObservationLayer]) -> list[Epoch]:
    """In order of appearance. A table without epochs is one, and two tables never share one."""
    epochs: list[Epoch] = []
    for number, table in enumerate(tables):
        names = [epoch_name(cell) for cell in table.epochs()]
        if not names:
            raise InputError(tr("{table} has no observations. Choose another table.").format(table=table.table.name))
        if names[0] is None and any(names):
            message = tr("{row} has no epoch, but later rows have one. Enter it.")
            raise InputError(message.format(row=table.rows[0].name))
        # "Spring" and "spring" are one epoch, under the name that comes first.
        found: dict[str, tuple[str, list[Observation]]] = {}
        for name, observation in zip(names, table.observations):
            name = name or (tr("later") if number else tr("first"))
            found.setdefault(name.casefold(), (name, []))[1].append(observation)
        for name, observations in found.values():
            taken = {epoch.name for epoch in epochs}
            unused = next(text for n in count(1) if (text := name if n == 1 else f"{name} ({n})") not in taken)
            epochs.append(Epoch(unused, observations))
    return epochs


def marked_layer(rows: Sequence[Observation], unit: AngleUnit, marks: Mapping[str, Sequence[Any]]) -> OutputLayer:
    """A table of observations with more columns: epoch, use or angle_unit."""
    fields: dict[str, type] = {name: str if name in TEXTS else int if name == "face" else float for name in FIELDS}
    output = OutputLayer({**fields, **{name: bool if name == "use" else str for name in marks}})
    for row, *cells in zip(rows, *marks.values()):
        output.add(None, {**cells_of(row, unit), **dict(zip(marks, cells))})
    return output
