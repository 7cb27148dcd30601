"""Reads a layer of pairs."""

from __future__ import annotations

import math
from dataclasses import dataclass

from qgis.core import QgsFeatureSource

from ..formats import values
from ..formats.headers import MM
from ..geodesy.capacity import MAX_PAIRS
from ..geodesy.measuring.methods import SAME_PLACE
from ..geodesy.messages import tr
from ..geodesy.network import Pair
from .lines import Line, LineReader
from .notes import Notes
from .points import PointLayer
from .table import Table


@dataclass(frozen=True)
class PairLayer:
    """Each pair has the line at the same place in `lines`."""

    table: Table
    pairs: list[Pair]
    lines: list[Line]


def read_pairs(source: QgsFeatureSource, points: PointLayer, notes: Notes, snap: float = 0.5) -> PairLayer:
    table = Table(source, tr("pairs"), MAX_PAIRS, ("from", "to"))
    reader = LineReader(table, points, notes, snap)
    lines = [line for row in table.rows for line in reader.lines(row, chains=False)]
    pairs = [_pair(line) for line in lines]
    table.note_doubts(notes)
    return PairLayer(table, pairs, lines)


def _pair(line: Line) -> Pair:
    row = line.row
    row.name = tr("Pair {name}").format(name=Pair(line.start, line.end).name)
    lateral, along, vertical = (row.length(field, values.positive, MM) for field in ("lateral", "along", "vertical"))
    bearing = row.get("bearing", values.bearing)
    if bearing is None and line.path is not None:
        east, north = line.path[-1] - line.path[0]
        if math.hypot(east, north) >= SAME_PLACE:
            bearing = math.degrees(math.atan2(east, north)) % 360
    return Pair(line.start, line.end, lateral, along, vertical, bearing)
