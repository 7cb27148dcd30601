"""Reads a sight layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qgis.core import QgsFeatureSource

from ..formats import values
from ..formats.headers import GONS, METRES, MM
from ..formats.observation_columns import END_NAMES
from ..geodesy.capacity import MAX_SIGHTS, refuse_above
from ..geodesy.measuring.methods import METHODS
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import listed, tr
from ..geodesy.network import Method, Network, Sight, with_reverse_sights
from ..geodesy.planning.analysis import default_reps
from ..geodesy.progress import SILENT, Progress
from .lines import Line, LineReader
from .notes import Notes
from .points import PointLayer
from .table import Table


@dataclass(frozen=True)
class SightLayer:
    """Each sight has the line at the same place in `lines`."""

    table: Table
    sights: list[Sight]
    lines: list[Line]
    end_fields: Sequence[tuple[str, str]] = ()  # the fields that named start and end

    def both_ways(self) -> SightLayer:
        """With the reverse of each setup's sight added at the end."""
        network, origins = with_reverse_sights(Network([], self.sights))
        return replace(self, sights=list(network.sights), lines=self.lines + [self._reverse(n) for n in origins])

    def _reverse(self, number: int) -> Line:
        line = self.lines[number]
        changed = {**line.changed, "min_reps": None, "measured": None, "setup": None}
        for start, end in self.end_fields:
            changed[start], changed[end] = line.row.cell(end), line.row.cell(start)
        return Line(line.row, line.end, line.start, None if line.path is None else line.path[::-1], changed)

    def reps(self, field: str | None = None) -> list[int]:
        """The counts in `field`, or in reps. An empty cell, or no such field, means once unless it is ruled out."""
        (name,) = self.table.candidates(field, "reps") or ["reps"]
        counts = (line.row.get(name, values.count) for line in self.lines)
        return [usual if n is None else n for n, usual in zip(counts, default_reps(Network([], self.sights)))]


def read_sights(
    source: QgsFeatureSource,
    points: PointLayer,
    notes: Notes,
    method: Method = Method.TOTAL_STATION,
    angle_unit: AngleUnit = AngleUnit.GON,
    snap: float = 0.5,
    from_field: str | None = None,
    to_field: str | None = None,
    progress: Progress = SILENT,
) -> SightLayer:
    """If `angle_unit` is degrees, the angular σ in the fields are arc seconds."""
    header = [name for name in (from_field, to_field, *END_NAMES) if name]
    table = Table(source, tr("sights"), MAX_SIGHTS, header, progress)
    reader = LineReader(table, points, notes, snap, from_field, to_field)
    sights: list[Sight] = []
    lines, bent = [], []
    for row in table.rows:
        progress.check()
        pieces = list(reader.lines(row, chains=True))
        refuse_above(len(sights) + len(pieces), MAX_SIGHTS, tr("sights"))
        row.name = tr("Sight {name}").format(name=f"{pieces[0].start} → {pieces[-1].end}")
        for line in _sharing_length(pieces):
            sight = _sight(line, method, angle_unit.sigma_in_mgon)
            if sight.method.in_setup and _is_bent(line, snap) and not any(reader.named_ends(row)):
                bent.append(sight.name)
            sights.append(sight)
            lines.append(line)
    table.note_doubts(notes)
    if bent:
        message = tr(
            "Sight {names} bends where there is no point, and is taken as one straight sight. "
            "If it is a traverse, add a point at each vertex."
        )
        notes.warn(message.format(names=listed(bent)))
    return SightLayer(table, sights, lines, list(zip(reader.from_fields, reader.to_fields)))


def _sharing_length(pieces: list[Line]) -> list[Line]:
    """The field length is that of the whole route, so the sights of a chain share it as they are drawn."""
    whole = pieces[0].row.get("length", values.positive)
    drawn = sum(line.length or 0 for line in pieces) if whole and len(pieces) > 1 else 0
    if not whole or not drawn:
        return pieces
    return [replace(line, changed={"length": whole * (line.length or 0) / drawn or None}) for line in pieces]


def _is_bent(line: Line, snap: float) -> bool:
    if line.path is None or len(line.path) == 2:
        return False
    return (line.length or 0) - (replace(line, path=line.path[[0, -1]]).length or 0) > snap / 10


def _sight(line: Line, default: Method, mgon_per_unit: float) -> Sight:
    row = line.row
    method = row.get("method", lambda cell: values.choice(cell, Method)) or default
    length = line.changed["length"] if "length" in line.changed else row.get("length", values.positive)
    kinds = METHODS[method].sigmas

    def sigma(field: str, angular: bool) -> float | None:
        if not angular:
            return row.length(field, values.positive, MM)
        value = row.get(field, values.positive)
        return value and value * mgon_per_unit * row.table.unit(field, GONS, mgon_per_unit / 1000)

    return Sight(
        line.start,
        line.end,
        method,
        sigma=sigma("sigma", bool(kinds) and all(kind.angular for kind in kinds)),
        sigma_dir=sigma("sigma_dir", True),
        sigma_zen=sigma("sigma_zen", True),
        sigma_dist=sigma("sigma_dist", False),
        length=length and length * row.table.unit("length", METRES, 1.0),
        cost=row.get("cost", values.not_negative),
        min_reps=row.get("min_reps", values.count) or 0,
        max_reps=row.get("max_reps", values.count),
        measured=row.get("measured", values.count) or 0,
        setup=row.get("setup", values.text),
        drawn_length=line.length,
    )
