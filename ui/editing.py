"""What drawing does to the layers of a network. All of it goes through their edit buffers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsVectorLayer

from ..algorithms.parameters import SNAP
from ..formats import values
from ..geodesy.capacity import MAX_POINTS, MAX_SIGHTS
from ..geodesy.messages import InputError, listed, tr
from ..geodesy.network import Method, Role
from ..layers.lines import LineReader
from ..layers.notes import Notes
from ..layers.points import ID_FIELDS, PointLayer, read_points
from ..layers.table import Row, Table
from .edit_buffer import add_feature, indexed, moved_to, undoable
from .network_layers import empty_layer, save_network
from .places import companion_file
from .workspace import Workspace

Key = tuple[str, str, Method]


class Editor:
    """Points are given by their feature ids, or by name where it says `start` and `end`."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace

    def layer(self, name: str) -> QgsVectorLayer:
        """A network that has only points gets a layer of sights or pairs when it first needs one."""
        workspace = self.workspace
        points = workspace.layer("POINTS")
        if points is None:
            raise InputError(tr("There is no point layer. Start a new network, open an example, or pick a layer."))
        if workspace.layer(name) is None:
            path = companion_file(workspace.project, points, name.lower())
            layer = save_network({name: empty_layer(name, points.crs())}, path)[name]
            workspace.choose(name, workspace.project.addMapLayer(layer))
        return workspace.layer(name)

    def _parameter(self, name: str, default: Any = None) -> Any:
        value = self.workspace.settings.parameters.get(name)
        return default if value is None else value

    @property
    def snap(self) -> float:
        return self._parameter("SNAP", SNAP)

    def points(self) -> PointLayer:
        fields = self._parameter("ID_FIELD"), self._parameter("Z_FIELD")
        return read_points(self.layer("POINTS"), Notes(), *fields, self.workspace.project.transformContext())

    def end_fields(self, name: str) -> tuple[str, str]:
        if name == "PAIRS":
            return "from", "to"
        return self._parameter("FROM_FIELD", "from"), self._parameter("TO_FIELD", "to")

    def reader(self, name: str, points: PointLayer) -> tuple[Table, LineReader]:
        table = Table(self.layer(name), tr("sights"), MAX_SIGHTS)
        chosen = (field if table.has(field) else None for field in self.end_fields(name))
        return table, LineReader(table, points, Notes(), self.snap, *chosen)

    def _lines(self, name: str, points: PointLayer) -> list[tuple[Key, Row]]:
        """A feature that cannot be read is left out: the live verdict names it, and it must not bar all drawing."""
        table, reader = self.reader(name, points)
        usual, lines = list(Method)[self._parameter("METHOD", 0)], []
        for row in table.rows:
            with suppress(InputError):
                method = row.get("method", lambda cell: values.choice(cell, Method)) or usual
                lines += [((line.start, line.end, method), row) for line in reader.lines(row, name == "SIGHTS")]
        return lines

    def add_point(self, place: QgsPointXY, role: Role) -> None:
        layer = self.layer("POINTS")
        table = Table(layer, tr("points"), MAX_POINTS)
        field = next(iter(table.candidates(self._parameter("ID_FIELD"), *ID_FIELDS)), "id")
        index = table.index(field)
        prefix = "" if index is not None and table.fields[index].isNumeric() else "P"
        numbered = (re.fullmatch(f"{prefix}([0-9]+)", values.point_id(row.cell(field)) or "") for row in table.rows)
        name = f"{prefix}{max((int(match[1]) for match in numbered if match), default=0) + 1}"
        with undoable(layer, tr("Add point")):
            add_feature(layer, QgsGeometry.fromPointXY(place), indexed(layer, {field: name, "role": role.value}))

    def move_points(self, points: Iterable[int], place: QgsPointXY) -> None:
        layer = self.layer("POINTS")
        with undoable(layer, tr("Move point")):
            for point in points:
                layer.moveVertex(place.x(), place.y(), point, 0)

    def change_point(self, point: int, cells: dict[str, Any]) -> None:
        layer = self.layer("POINTS")
        with undoable(layer, tr("Change point")):
            layer.changeAttributeValues(point, indexed(layer, cells))

    def delete_point(self, point: int) -> None:
        """With its sights and pairs."""
        with suppress(InputError):  # the point may be the very fault that makes the layer unreadable
            points = self.points()
            name = names_by_feature(points)[point]
            for kind in (kind for kind in ("SIGHTS", "PAIRS") if self.workspace.layer(kind) is not None):
                if attached := {row.id for key, row in self._lines(kind, points) if name in key[:2]}:
                    with undoable(self.layer(kind), tr("Delete with point")):
                        self.layer(kind).deleteFeatures(list(attached))
        with undoable(self.layer("POINTS"), tr("Delete point")):
            self.layer("POINTS").deleteFeature(point)

    def add_sight(self, start: str, end: str, method: Method) -> str:
        """One that is there already is ruled in or out. Returns what to tell the user."""
        points = self.points()
        there = [line for line in self._lines("SIGHTS", points) if line[0] == (start, end, method)]
        if there:
            return self._rule(there)
        with undoable(self.layer("SIGHTS"), tr("Add sight")):
            self._add_lines("SIGHTS", points, [(start, end)], {"method": method.value})
        return tr("Added the sight {start} → {end}.").format(start=start, end=end)

    def toggle_sight(self, feature: int) -> str:
        """With all others between its two points: what blocks one blocks them all."""
        lines = self._lines("SIGHTS", self.points())
        ends = [set(key[:2]) for key, row in lines if row.id == feature]
        if not ends:
            raise InputError(tr("This line does not join two points. Snap it to them, or delete it."))
        return self._rule([(key, row) for key, row in lines if set(key[:2]) in ends])

    def _rule(self, lines: Sequence[tuple[Key, Row]]) -> str:
        layer = self.layer("SIGHTS")
        out = any(row.get("max_reps", values.count) != 0 for _, row in lines)
        with undoable(layer, tr("Rule sight out") if out else tr("Rule sight in")):
            cells = indexed(layer, {"max_reps": 0, "min_reps": None} if out else {"max_reps": None})
            for _, row in lines:
                layer.changeAttributeValues(row.id, cells)
        message = tr("Ruled out: {names}.") if out else tr("Ruled in: {names}.")
        return message.format(names=listed(f"{key[0]} → {key[1]}" for key, _ in lines))

    def add_pair(self, start: str, end: str) -> QgsFeature:
        """Or find the one that is there already."""
        layer, points = self.layer("PAIRS"), self.points()
        for key, row in self._lines("PAIRS", points):
            if key[:2] == (start, end):
                layer.startEditing()
                return layer.getFeature(row.id)
        with undoable(layer, tr("Add pair")):
            return self._add_lines("PAIRS", points, [(start, end)], {})[0]

    def take_found(self, found: Iterable[tuple[str, str]], method: Method) -> tuple[int, int]:
        """These replace what an earlier search found. Drawn and measured sights stay. Returns added and removed."""
        layer, points = self.layer("SIGHTS"), self.points()
        lines = [(key[:2], row) for key, row in self._lines("SIGHTS", points) if key[2] is method]
        wanted, there = dict.fromkeys(found), {ends for ends, _ in lines}
        if not method.in_setup:
            there |= {ends[::-1] for ends in there}
        new = [ends for ends in wanted if ends not in there]
        gone = [
            row.id
            for ends, row in lines
            if ends not in wanted and (method.in_setup or ends[::-1] not in wanted)
            if row.get("found", values.boolean) and not row.get("measured", values.count)
        ]
        if new or gone:
            with undoable(layer, tr("Find sights")):
                layer.deleteFeatures(gone)
                self._add_lines("SIGHTS", points, new, {"method": method.value, "found": 1})
        return len(new), len(gone)

    def _add_lines(
        self, name: str, points: PointLayer, lines: Iterable[tuple[str, str]], cells: dict[str, Any]
    ) -> list[QgsFeature]:
        layer, source, fields = self.layer(name), self.layer("POINTS"), self.end_fields(name)
        rows = dict(zip(points.by_id, points.table.rows))
        added = []
        for ends in lines:
            if not all(end in rows for end in ends):
                raise InputError(tr("The points have changed meanwhile. Try again."))
            # A point that goes by its feature id gets another when it is saved; its position stays.
            names = [None if end == str(rows[end].id) and rows[end].id < 0 else end for end in ends]
            drawn = [QgsPointXY(rows[end].geometry.vertexAt(0)) for end in ends]
            line = moved_to(QgsGeometry.fromPolylineXY(drawn), source, layer)
            added.append(add_feature(layer, line, indexed(layer, {**dict(zip(fields, names)), **cells})))
        return added


def names_by_feature(points: PointLayer) -> dict[int, str]:
    return {row.id: point.id for row, point in zip(points.table.rows, points.points)}
