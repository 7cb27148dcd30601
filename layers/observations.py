"""Observation tables from layers and text files, and as layers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsFeatureSource

from ..formats import values
from ..formats.encoding import decode, read_bytes
from ..formats.face_columns import FaceColumns
from ..formats.observation_columns import KNOWN, NAMES, TEXTS, find_columns, missing_ends
from ..formats.observation_table import FIELDS, cells_of, read_rows, text_table
from ..geodesy.adjustment import Observation
from ..geodesy.adjustment.diagnosis.notation import LengthUnit, Notation
from ..geodesy.capacity import MAX_OBSERVATIONS
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import tr
from ..geodesy.progress import Progress
from .compat import make_field
from .notes import Notes
from .origin import LayerOrigin
from .output import OutputLayer
from .points import PointLayer
from .table import Row, Table
from .text_tables import as_written, stated_encoding, text_file


@dataclass(frozen=True)
class ObservationLayer:
    """Each observation has the row at the same place in `rows`."""

    table: Table
    rows: list[Row]
    observations: list[Observation]
    notation: Notation = field(default_factory=Notation)

    def epochs(self) -> list[Any]:
        """The cell `epoch` of each observation, as the layer has it: text, a number or a date. A blank repeats."""
        found: list[Any] = []
        for row in self.rows:
            cell = row.cell("epoch")
            found.append(found[-1] if found and values.text(cell) is None else cell)
        return found


class TextTable(Table):
    """A text file as Sightplan reads it. QGIS would trip over a title, a code page or spaces, and turn 007 into 7."""

    def __init__(self, name: str, header: Sequence[str], lines: Sequence[tuple[int, list[str], bool]]) -> None:
        self.name, self.spatial = tr("File “{name}”").format(name=name), False
        self._set_fields([make_field(cell or f"field_{number}", str) for number, cell in enumerate(header, 1)])
        self._spellings = {}
        self.rows, self.units_ignored, self.converted = [], [], {}
        for line, cells, _ in lines:
            feature = QgsFeature(line)
            feature.setAttributes([cell or None for cell in cells])
            row = Row(self, feature)
            row.name = tr("{file}, line {number}").format(file=self.name, number=line)
            self.rows.append(row)


def table_in_file(path: Path, encoding: str | None, notes: Notes, progress: Progress) -> Table | None:
    """None if the file has no header with from and to."""
    text, warnings = decode(read_bytes(path), encoding)
    found = text_table(text, progress)
    if found is None:
        return None
    for warning in warnings + found.warnings:
        notes.warn(warning)
    return TextTable(path.name, found.header, found.rows)


def table_in_layer(source: QgsFeatureSource, progress: Progress) -> Table:
    return Table(source, tr("observations"), MAX_OBSERVATIONS, KNOWN, progress)


def table_behind(
    origin: LayerOrigin | None, source: QgsFeatureSource | None, encoding: str | None, notes: Notes, progress: Progress
) -> Table:
    """The observations as their file has them, or else as QGIS shows them. `source` is None if it cannot."""
    path = text_file(origin)
    if origin and path:
        table = table_in_file(path, encoding or stated_encoding(origin), notes, progress)
        if table is not None:
            return table
    source = as_written(origin, source, KNOWN, tr("observations"), MAX_OBSERVATIONS, notes)
    if source is None:
        raise missing_ends()
    return table_in_layer(source, progress)


def read_observations(
    table: Table,
    points: PointLayer,
    angle_unit: AngleUnit,
    notes: Notes,
    progress: Progress,
    length_unit: LengthUnit = LengthUnit.METRES,
) -> ObservationLayer:
    names = [column.name() for column in table.fields]
    sides = FaceColumns(names)
    columns = find_columns(sides.names if sides else names)
    table.restore_spelling(*(columns.name(own) for own in NAMES if own in columns.index))
    notation = Notation(angle_unit, length_unit, points.grid.height_unit)
    read = read_rows(names, [(row.name, row.cells) for row in table.rows], notation, points.names.resolve, progress)
    for note in read.notes:
        notes.info(note)
    for warning in read.warnings:
        notes.warn(warning)
    rows = [table.rows[number] for number in read.numbers]
    # Outputs keep these cells, and any part of them must be able to go back in.
    for row, restated in zip(rows, read.restated):
        for at, cell in restated.items():
            row.cells[at] = cell if cell is None or table.fields[at].isNumeric() else values.text(cell)
    found = ObservationLayer(table, rows, read.observations, read.notation)
    return _from_residuals(found, notes) if all(map(table.has, ("row", "kind", "residual"))) else found


def _from_residuals(found: ObservationLayer, notes: Notes) -> ObservationLayer:
    """A layer of residuals repeats an observation for each of its values. Those whose line is gone are left out."""
    notes.warn(
        tr("The observations are a layer of residuals: each line counts for its own value. It has no held bearings.")
    )
    first: dict[str, tuple[Row, Observation]] = {}
    kinds: dict[str, set[str]] = defaultdict(set)
    for row, observation in zip(found.rows, found.observations):
        number = row.get("row", values.text) or row.name
        first.setdefault(number, (row, observation))
        kinds[number].add(row.get("kind", values.word) or "")
    observations = []
    for number, (_, observation) in first.items():
        held = {kind.value for kind in observation.values()}
        # A value that was reduced to plan or heights needs the others in its row.
        gone: dict[str, Any] = dict.fromkeys(held - kinds[number] if kinds[number] <= held else ())
        observations.append(replace(observation, **gone))
    return ObservationLayer(found.table, [row for row, _ in first.values()], observations, found.notation)


def observations_layer(observations: Sequence[Observation], angle_unit: AngleUnit) -> OutputLayer:
    """With every field, so that users can add rows of any kind."""
    fields: dict[str, type] = {name: str if name in TEXTS else int if name == "face" else float for name in FIELDS}
    output = OutputLayer(fields)
    for observation in observations:
        output.add(None, cells_of(observation, angle_unit))
    return output
