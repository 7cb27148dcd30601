"""Observations from the rows of a table or a text file, and back."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..geodesy import capacity
from ..geodesy.adjustment.diagnosis.notation import Notation, could_be_packed
from ..geodesy.adjustment.survey import Observation
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import InputError, listed, naming, tr
from ..geodesy.progress import SILENT, Progress
from . import values
from .correlations import correlations_cell, read_correlations
from .encoding import decode
from .face_columns import FaceColumns
from .faces import face_means, read_face, settle_verticals
from .field_rows import DITTO, FieldRow, blank_heights, fill_blanks
from .headed_table import TextRows, best_header, rows_below
from .headers import METRES
from .level_book import rows_by_setup, staff_differences
from .observation_columns import (
    ANGLES,
    LEVEL_BOOK,
    NAMES,
    SIGMAS,
    STAFF,
    TEXTS,
    VALUES,
    ObservationColumns,
    find_columns,
    header_score,
    is_own,
    looks_like_values,
    missing_ends,
)
from .observation_units import ColumnUnits, read_angle_unit

__all__ = ["FIELDS", "TEXTS", "cells_of", "missing_ends", "read_observation_file", "read_rows", "text_table"]

# In the order of a written table.
FIELDS = (
    *("from", "to", "back", "setup"),
    *("direction", "zenith", "slope_dist", "horiz_dist", "azimuth", "angle", "dh", "dx", "dy", "dz", "hi", "ht"),
    *("sigma", "sigma_dir", "sigma_zen", "sigma_dist", "length", "cov", "instrument", "prism", "method"),
    *("set", "face", "true_azimuth", "gx", "gy", "gz", "label", "correl"),
)
_ATTRIBUTES = {"from": "start", "to": "end", "correl": "correlations", "face": "one_face"}


@dataclass(frozen=True)
class ObservationRows:
    """Each observation has the entries at the same place in `numbers` and `restated`."""

    observations: list[Observation]
    numbers: list[int]  # its row, from 0; the first of a pair of faces
    restated: list[dict[int, Any]]  # by column, the cells that make that row stand alone: filled blanks, face means
    notation: Notation
    notes: list[str]
    warnings: list[str]


def read_rows(
    names: Sequence[str],
    rows: Sequence[tuple[str, Sequence[object]]],
    notation: Notation,
    point_id: Callable[[object], str | None] = values.point_id,
    progress: Progress = SILENT,
) -> ObservationRows:
    """A row is its place for messages, such as "Line 7", and its cells. `point_id` reads the names of points."""
    if sides := FaceColumns(names):
        names, rows = sides.names, sides.split(rows)
    columns = find_columns(names)
    unused = [at for at in columns.unused if looks_like_values([cells[at] for _, cells in rows if at < len(cells)])]
    advice = tr(
        "values go into direction, zenith, slope_dist, horiz_dist, azimuth, angle, dh, dx, dy and dz, "
        "with one row for each face, and heights into hi and ht"
    )
    if unused and not columns.index.keys() & {*VALUES, "method"}:
        message = tr("No field of the observations is known as a measurement. Rename {names}: {advice}.")
        raise InputError(message.format(names=listed(names[at] for at in unused), advice=advice))
    units = ColumnUnits(columns, notation)
    read = _read_cells(columns, notation, rows, point_id, progress)
    looks_packed = could_be_packed(
        [row.cells[own] for row in read for own in row.units.plain_angles if own in row.cells], units.angle_unit
    )
    read, warnings = fill_blanks(rows_by_setup(read) if columns.by_point else read)
    off, read = {row.place: row.name for row in read if not row.used}, [row for row in read if row.used]
    staff_differences(read)
    upright = next((own for own in ("zenith", "vertical_angle") if own in columns.index), None)
    warnings += settle_verticals(read, columns.name(upright)) if upright else []
    notes = [columns.describe(), *_drop_derived(read, columns)]
    if off:
        message = tr("Rows that are switched off by the field use: {count} ({names}).")
        notes.append(message.format(count=len(off), names=listed(off.values())))
    faces = face_means(read, units.angle_unit)
    restated = [_restated(row, columns) for row in faces.rows]
    if sides:
        notes.insert(0, sides.describe())
        restated = sides.joined(faces.rows, restated)
    if unused:
        one = tr("The field {ids} of the observations is not used. If it matters, rename it: {advice}.")
        several = tr("The fields {ids} of the observations are not used. If they matter, rename them: {advice}.")
        warnings.append(naming([names[at] for at in unused], one, several, advice=advice))
    if len(unused) < len(columns.unused):
        passed = listed(names[at] for at in columns.unused if at not in unused)
        notes.append(tr("The column {names} holds no numbers, and is not used.").format(names=passed))
    return ObservationRows(
        [_observation(row) for row in faces.rows],
        [row.number for row in faces.rows],
        restated,
        replace(
            notation,
            angle_unit=units.angle_unit,
            angles_stated=all(row.units.angles_stated for row in read),
            lengths_stated=units.lengths_stated,
            routes_stated="length" in columns.index and columns.unit("length") in METRES,
            looks_packed=looks_packed,
            faces_assumed=faces.assumed,
        ),
        notes + faces.notes,
        columns.warnings + units.warnings + warnings + faces.warnings + blank_heights(faces.rows),
    )


def read_observation_file(
    data: bytes, angle_unit: AngleUnit = AngleUnit.GON, encoding: str | None = None
) -> tuple[list[Observation], list[str]]:
    """The observations in a text table, and warnings."""
    text, warnings = decode(data, encoding)
    table = text_table(text)
    if table is None:
        raise missing_ends()
    found = read_rows(table.header, [(row.place, row.cells) for row in table.rows], Notation(AngleUnit(angle_unit)))
    return found.observations, warnings + table.warnings + found.warnings


def text_table(text: str, progress: Progress = SILENT) -> TextRows | None:
    """The header, which names `from` and `to`, and the rows below it. None if there is no such header."""
    found = best_header(text, header_score)
    if found is None or not found[0]:
        return None
    _, header, separator = found
    return rows_below(text, separator, header, tr("observations"), capacity.MAX_OBSERVATIONS, progress)


def cells_of(observation: Observation, angle_unit: AngleUnit) -> dict[str, Any]:
    """A row of `FIELDS`, with angles and their σ in the user's unit."""
    angle_unit = AngleUnit(angle_unit)
    cells = {name: getattr(observation, _ATTRIBUTES.get(name, name)) for name in FIELDS}
    cells.update(face=1 if observation.one_face else None, correl=correlations_cell(observation.correlations))
    if observation.cov:
        cells["cov"] = " ".join(f"{entry:.15g}" for entry in observation.cov)
    given = {name: cell for name, cell in cells.items() if cell is not None}
    cells.update({name: values.angle_cell(given[name], angle_unit) for name in ANGLES if name in given})
    cells.update({name: given[name] / angle_unit.sigma_in_mgon for name in SIGMAS if _is_angular(name, given)})
    return cells


def _is_angular(sigma: str, cells: dict[str, Any]) -> bool:
    return sigma in cells and (bool(cells.keys() & set(ANGLES)) if sigma == "sigma" else sigma != "sigma_dist")


def _read_cells(
    columns: ObservationColumns,
    notation: Notation,
    rows: Sequence[tuple[str, Sequence[object]]],
    point_id: Callable[[object], str | None],
    progress: Progress,
) -> list[FieldRow]:
    """Without the rows that say nothing."""
    readers: dict[str, Callable[[object], Any]] = {
        **dict.fromkeys((*TEXTS, "epoch"), values.point_id),
        **dict.fromkeys(NAMES, point_id),
        **{"method": values.word, "cov": _covariance, "correl": read_correlations, "face": read_face},
    }
    index = dict(columns.index)
    use, own_unit = index.pop("use", None), index.pop("angle_unit", None)
    units = {None: ColumnUnits(columns, notation)} | {
        unit: ColumnUnits(columns, replace(notation, angle_unit=unit, angles_stated=True)) for unit in AngleUnit
    }
    plans = {
        unit: [(own, at, readers.get(own) or of.reader(own)) for own, at in index.items()] for unit, of in units.items()
    }
    found: list[FieldRow] = []
    for number, (place, given) in enumerate(rows):
        progress.check()
        cells, unit = [*given, *[None] * (len(columns.names) - len(given))], None
        for at in columns.in_parts:
            degrees, minutes, seconds = map(values.text, cells[at : at + 3])
            if degrees and (minutes or seconds):
                cells[at] = f"{degrees} {minutes or 0} {seconds or 0}"
        if own_unit is not None:
            with values.located(place, columns.names[own_unit]):
                unit = read_angle_unit(cells[own_unit])
        row = FieldRow(number, place, {}, units[unit], use is None or not values.is_false(cells[use]))
        for own, at, read in plans[unit]:
            cell = cells[at]
            if cell is None or cell == "":
                continue
            if isinstance(cell, str) and cell in DITTO and found and own in found[-1].cells:
                row.put(own, found[-1].cells[own])
                continue
            try:
                value = read(cell)
            except InputError:
                if not row.used:
                    continue
                with values.located(place, columns.names[at]):  # too slow to enter for every cell
                    raise
            if value is not None:
                row.cells[own] = value
        if row.cells:
            found.append(row)
    return found


def _drop_derived(rows: list[FieldRow], columns: ObservationColumns) -> list[str]:
    """An instrument lists what it computed beside what it measured. Under Sightplan's own names, both count."""
    derived = [own for own in ("horiz_dist", "dh") if own in columns.index and not is_own(columns.name(own))]
    sources = {"horiz_dist": {"slope_dist", "zenith"}, "dh": {"zenith"}, "azimuth": {"direction"}}
    derived += ["azimuth"] * ("azimuth" in columns.index and not is_own(columns.name("azimuth")))
    dropped = [
        columns.name(own)
        for row in rows
        for own in derived
        if row.cells.keys() >= sources[own] and row.cells.pop(own, None) is not None
    ]
    message = tr("The column {names} is not used in rows that have the readings from which it is computed.")
    return [message.format(names=listed(dropped))] if dropped else []


def _observation(row: FieldRow) -> Observation:
    cells = {own: value for own, value in row.cells.items() if own not in ("face", "epoch", *STAFF, *LEVEL_BOOK)}
    for own in cells.keys() & set(SIGMAS):
        cells[own] *= row.units.sigma_factor(own, _is_angular(own, cells))
    if "cov" in cells:
        cells["cov"] = tuple(entry * row.units.covariance_factor() for entry in cells["cov"])
    return Observation(**{_ATTRIBUTES.get(own, own): value for own, value in cells.items()})


def _restated(row: FieldRow, columns: ObservationColumns) -> dict[int, Any]:
    cells = {}
    for own in row.restated:
        value = row.cells.get(own)
        if own == "zenith" and own not in columns.index and value is not None:
            own, value = "vertical_angle", 100 - value
        if own in columns.index and own not in ("cov", "correl", "epoch"):
            plain = value is None or own in (*TEXTS, *SIGMAS, "face")
            cells[columns.index[own]] = value if plain else row.units.cell(own, value or 0.0)
    return {**cells, **{at + step: None for at in columns.in_parts if at in cells for step in (1, 2)}}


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
