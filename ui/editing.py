"""What drawing does to the layers of a network. All of it goes through their edit buffers."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsFeature, QgsGeometry, QgsPoint, QgsPointXY, QgsVectorLayer, QgsWkbTypes

from ..algorithms.parameters import SNAP
from ..formats import values
from ..geodesy.capacity import MAX_POINTS, MAX_SIGHTS
from ..geodesy.messages import InputError, listed, tr
from ..geodesy.network import Method, Role
from ..layers.compat import plain
from ..layers.lines import LineReader
from ..layers.notes import Notes
from ..layers.points import ID_FIELDS, Z_FIELDS, PointLayer, read_points
from ..layers.table import Row, Table
from .edit_buffer import add_feature, field_index, indexed, moved_to, new_feature, shaped, undoable
from .layer_tree import set_visible, titled
from .map_history import History
from .network_layers import empty_layer, save_network
from .places import companion_file
from .workspace import Workspace

Key = tuple[str, str, Method]
_STATION_FIELDS = ("id", "role", "z", "centring", "centring_z", "level")


@dataclass(frozen=True)
class PointEntry:
    """A point as a user types it, in the units of its layer."""

    name: str
    place: QgsPointXY | None = None
    height: float | None = None
    role: Role = Role.NEW


@dataclass(frozen=True)
class Attached:
    """The sights and pairs that end at some points: the feature of each, which a chain of sights repeats."""

    sights: Sequence[int] = ()
    pairs: Sequence[int] = ()

    def __bool__(self) -> bool:
        return bool(self.sights or self.pairs)

    def __str__(self) -> str:
        sights, pairs = len(self.sights), len(self.pairs)
        counts = [
            (sights, tr("1 sight") if sights == 1 else tr("{count:,} sights")),
            (pairs, tr("1 pair") if pairs == 1 else tr("{count:,} pairs")),
        ]
        return listed(text.format(count=count) for count, text in counts if count)


class Editor:
    """Points are given by their feature ids, or by name where it says `start` and `end`."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.history = workspace, History(workspace)

    @contextmanager
    def editing(self, name: str, title: str) -> Iterator[QgsVectorLayer]:
        """The layer, for edits that are undone as one, with those of any `editing` around this one."""
        layer = self.layer(name)
        with self.history.action(title), undoable(layer, title):
            yield layer

    def layer(self, name: str) -> QgsVectorLayer:
        """A network that has only points gets a layer of sights or pairs when it first needs one."""
        workspace = self.workspace
        points = workspace.layer("POINTS")
        if points is None:
            raise InputError(tr("There is no point layer. Start a new network, open an example, or pick a layer."))
        if workspace.layer(name) is None:
            path = companion_file(workspace.project, points, name.lower())
            layer = save_network({name: empty_layer(name, points.crs())}, path)[name]
            self.add_layer(name, layer)
        return workspace.layer(name)

    def add_layer(self, name: str, layer: QgsVectorLayer) -> None:
        """To the network, and in the layer tree below its points."""
        workspace, root = self.workspace, self.workspace.project.layerTreeRoot()
        layer.setName(titled(layer.name(), workspace.settings))
        beside = root.findLayer(workspace.settings.layers["POINTS"])
        group = root if beside is None else beside.parent()
        place = 0 if beside is None else group.children().index(beside) + 1
        group.insertLayer(place, workspace.project.addMapLayer(layer, False))
        set_visible(workspace.project, layer, True)
        workspace.choose(name, layer)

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

    def _point_table(self) -> tuple[Table, str, list[str]]:
        """With the field of names and those of heights. Unlike `points`, it can be had while a point is faulty."""
        table = Table(self.layer("POINTS"), tr("points"), MAX_POINTS)
        names = table.candidates(self._parameter("ID_FIELD"), *ID_FIELDS)
        return table, next(iter(names), "id"), table.candidates(self._parameter("Z_FIELD"), *Z_FIELDS)

    def next_name(self) -> str:
        """Not that of a deleted point whose sights are still there, or the new point would inherit them."""
        table, field, _ = self._point_table()
        index = table.index(field)
        prefix = "" if index is not None and table.fields[index].isNumeric() else "P"
        taken = [row.cell(field) for row in table.rows]
        for name in ("SIGHTS", "PAIRS"):
            if (layer := self.workspace.layer(name)) is not None:
                ends = (index for end in self.end_fields(name) if (index := field_index(layer, end)) is not None)
                taken += [plain(cell) for index in ends for cell in layer.uniqueValues(index)]
        numbered = (re.fullmatch(f"{prefix}([0-9]+)", values.text(cell) or "") for cell in taken)
        return f"{prefix}{max((int(match[1]) for match in numbered if match), default=0) + 1}"

    def entries(self) -> dict[int, PointEntry]:
        table, field, heights = self._point_table()
        entries = {}
        for row in table.rows:
            vertex = None if row.geometry.isEmpty() else row.geometry.vertexAt(0)
            height, role = None if vertex is None or math.isnan(vertex.z()) else vertex.z(), Role.NEW
            with suppress(InputError):  # the live verdict names a bad cell, and typing over it mends it
                role = row.get("role", lambda cell: values.choice(cell, Role)) or role
            with suppress(InputError):
                height = row.get(filled, values.number) if (filled := row.first_filled(*heights)) else height
            name = values.text(row.cell(field)) or str(row.id)
            entries[row.id] = PointEntry(name, None if vertex is None else QgsPointXY(vertex), height, role)
        return entries

    def add_point(self, place: QgsPointXY, role: Role) -> None:
        self.enter_point(PointEntry(self.next_name(), place, None, role))

    def enter_point(self, entry: PointEntry, point: int | None = None) -> None:
        """A new point, or a change to `point`. A point that has a name and no position yet is given this one."""
        entries = self.entries()
        namesake = next((other for other in entries if entries[other].name == entry.name and other != point), None)
        if not entry.name:
            raise InputError(tr("Give the point a name."))
        if namesake is not None and (point is not None or entries[namesake].place is not None):
            raise InputError(tr("There is a point {name} already. Choose another name.").format(name=entry.name))
        point = namesake if point is None else point
        self.enter_points([(entry, point)], tr("Add point") if point is None else tr("Change point"))

    def enter_points(self, changes: Iterable[tuple[PointEntry, int | None]], title: str) -> None:
        """Each with the point that it changes, or None for a new one."""
        entries, (_, field, heights) = self.entries(), self._point_table()
        with self.editing("POINTS", title) as layer:
            for entry, point in changes:
                before = None if point is None else entries[point]
                if entry == before:
                    continue
                cells: dict[str, Any] = {} if before and before.name == entry.name else {field: entry.name}
                if not before or before.role is not entry.role:
                    cells["role"] = entry.role.value
                vertex = QgsPoint() if entry.place is None else QgsPoint(entry.place)
                if entry.place is not None and QgsWkbTypes.hasZ(layer.wkbType()):
                    vertex.addZValue(math.nan if entry.height is None else entry.height)
                if entry.height != (before.height if before else None) and (heights or not vertex.is3D()):
                    cells[next(iter(heights), "z")] = entry.height
                shape = QgsGeometry() if entry.place is None else QgsGeometry(vertex)
                if before is None:
                    add_feature(layer, shape, indexed(layer, cells))
                else:
                    layer.changeGeometry(point, shaped(layer, shape))
                    layer.changeAttributeValues(point, indexed(layer, cells))

    def move_points(self, points: Iterable[int], place: QgsPointXY) -> None:
        with self.editing("POINTS", tr("Move point")) as layer:
            for point in points:
                layer.moveVertex(place.x(), place.y(), point, 0)

    def change_points(self, points: Iterable[int], cells: dict[str, Any]) -> None:
        with self.editing("POINTS", tr("Change point")) as layer:
            filled = indexed(layer, cells)
            for point in points:
                layer.changeAttributeValues(point, filled)

    def attached(self, points: PointLayer, names: Collection[str]) -> Attached:
        """`points` may be the layer as it was, with points that have been deleted since."""
        found = []
        for kind in ("SIGHTS", "PAIRS"):
            lines = [] if self.workspace.layer(kind) is None else self._lines(kind, points)
            features = {row.id for key, row in lines if key[0] in names or key[1] in names}
            found.append([row.id for _, row in lines if row.id in features])
        return Attached(*found)

    def attached_to(self, point: int) -> Attached:
        try:
            points = self.points()
            return self.attached(points, {names_by_feature(points)[point]})
        except InputError:  # the point may be the very fault that makes the layer unreadable
            return Attached()

    def delete_lines(self, attached: Attached) -> None:
        for kind, features in (("SIGHTS", attached.sights), ("PAIRS", attached.pairs)):
            if features:
                with self.editing(kind, tr("Delete with point")) as layer:
                    layer.deleteFeatures(list(set(features)))

    def delete_point(self, point: int) -> str:
        """With its sights and pairs. Returns what to tell the user."""
        name, attached = self.entries()[point].name, self.attached_to(point)
        with self.editing("POINTS", tr("Delete point")) as layer:
            self.delete_lines(attached)
            layer.deleteFeature(point)
        message = tr("Deleted {name}, with {lines}.") if attached else tr("Deleted {name}.")
        return message.format(name=name, lines=attached)

    def add_sight(self, start: str, end: str, method: Method) -> str:
        """One that is there already is ruled in or out. Returns what to tell the user."""
        points = self.points()
        there = [line for line in self._lines("SIGHTS", points) if line[0] == (start, end, method)]
        if there:
            return self._rule(there)
        with self.editing("SIGHTS", tr("Add sight")):
            self._add_lines("SIGHTS", points, [(start, end)], {"method": method.value})
        return tr("Added the sight {start} → {end}.").format(start=start, end=end)

    def toggle_sight(self, feature: int) -> str:
        """With all others between its two points: what blocks one blocks them all."""
        lines = self._lines("SIGHTS", self.points())
        ends = [set(key[:2]) for key, row in lines if row.id == feature]
        if not ends:
            raise InputError(tr("This line does not join two points. Snap it to them, or delete it."))
        return self._rule([(key, row) for key, row in lines if set(key[:2]) in ends])

    def ruled_out(self) -> set[tuple[str, str, str]]:
        """The ends and the method of each such sight."""
        lines = self._lines("SIGHTS", self.points())
        return {(*key[:2], key[2].value) for key, row in lines if row.get("max_reps", values.count) == 0}

    def _rule(self, lines: Sequence[tuple[Key, Row]]) -> str:
        out = any(row.get("max_reps", values.count) != 0 for _, row in lines)
        with self.editing("SIGHTS", tr("Rule sight out") if out else tr("Rule sight in")) as layer:
            cells = indexed(layer, {"max_reps": 0, "min_reps": None} if out else {"max_reps": None})
            for _, row in lines:
                layer.changeAttributeValues(row.id, cells)
        message = tr("Ruled out: {names}.") if out else tr("Ruled in: {names}.")
        return message.format(names=listed(f"{key[0]} → {key[1]}" for key, _ in lines))

    def pair(self, start: str, end: str) -> tuple[QgsFeature, bool]:
        """The pair of these points, and whether it is new. A new one is not yet in its layer: its form adds it."""
        points = self.points()
        with self.editing("PAIRS", tr("Add pair")) as layer:
            for key, row in self._lines("PAIRS", points):
                if key[:2] == (start, end):
                    return layer.getFeature(row.id), False
            return new_feature(layer, *next(self._drawn("PAIRS", points, [(start, end)], {}))), True

    def sight_ends(self, features: Collection[int]) -> dict[int, tuple[str, str]]:
        """Of these features, one for each two points that they join."""
        lines = reversed([(row.id, key[:2]) for key, row in self._lines("SIGHTS", self.points()) if row.id in features])
        return dict({frozenset(ends): (feature, ends) for feature, ends in lines}.values())

    def take_found(
        self, found: Iterable[tuple[str, str]], method: Method, also: Iterable[tuple[str, str]] = ()
    ) -> tuple[int, int]:
        """These replace what an earlier search found. Drawn and measured sights stay. Returns added and removed.

        `also` are gyro sights, which are added if they are missing.
        """
        layer, points = self.layer("SIGHTS"), self.points()
        every = self._lines("SIGHTS", points)
        lines = [(key[:2], row) for key, row in every if key[2] is method]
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
        gyro = [key[:2] for key, row in every if key[2] is Method.GYRO and row.id not in gone]
        known = set(map(frozenset, gyro + new if method is Method.GYRO else gyro))
        extra = [ends for ends in dict.fromkeys(also) if frozenset(ends) not in known]
        if new or gone or extra:
            with self.editing("SIGHTS", tr("Find sights")):
                layer.deleteFeatures(gone)
                self._add_lines("SIGHTS", points, new, {"method": method.value, "found": 1})
                self._add_lines("SIGHTS", points, extra, {"method": Method.GYRO.value, "found": 1})
        return len(new) + len(extra), len(gone)

    def found_stations(self) -> list[int]:
        """Those that the last search added. One that has got another role, or was measured, is the user's."""
        points, measured = self.points(), set()
        if self.workspace.layer("SIGHTS") is not None:
            lines = self._lines("SIGHTS", points)
            measured = {end for key, row in lines if row.get("measured", values.count) for end in key[:2]}
        return [
            row.id
            for row, point in zip(points.table.rows, points.points)
            if point.role is Role.STATION and point.id not in measured and row.get("found", values.boolean)
        ]

    def take_stations(self, stations: Iterable[QgsFeature]) -> tuple[int, int, Attached]:
        """These replace `found_stations`. One that is found again stays as it is, with its name and its sights.

        They are in the CRS of the points. Returns how many were added and removed, and what went with the latter.
        """
        points, old, (_, field, heights) = self.points(), self.found_stations(), self._point_table()
        entries, own = self.entries(), {"id": field, "z": next(iter(heights), "z")}
        rows = {row.id: row for row in points.table.rows}
        there = {_spot(rows[n].geometry, entries[n].height, rows[n].cell("level")): n for n in old}
        names, new, kept = [], [], set()
        for station in stations:
            cells = {name: plain(station[name]) for name in _STATION_FIELDS if station.fields().lookupField(name) >= 0}
            names.append(cells["id"])
            if (same := there.get(_spot(station.geometry(), cells.get("z"), cells.get("level")))) is None:
                new.append((station.geometry(), cells))
            else:
                kept.add(same)
        gone, taken = [n for n in old if n not in kept], {entries[n].name.casefold() for n in kept}
        lines = self.attached(points, {entries[n].name for n in gone})
        with self.editing("POINTS", tr("Find stations")) as layer:
            self.delete_lines(lines)
            layer.deleteFeatures(gone)
            for (shape, cells), name in zip(new, (name for name in names if name.casefold() not in taken)):
                filled = {own.get(key, key): cell for key, cell in {**cells, "id": name, "found": 1}.items()}
                add_feature(layer, shape, indexed(layer, filled))
        return len(new), len(gone), lines

    def _add_lines(
        self, name: str, points: PointLayer, lines: Iterable[tuple[str, str]], cells: dict[str, Any]
    ) -> None:
        for line, filled in self._drawn(name, points, lines, cells):
            add_feature(self.layer(name), line, filled)

    def _drawn(
        self, name: str, points: PointLayer, lines: Iterable[tuple[str, str]], cells: dict[str, Any]
    ) -> Iterator[tuple[QgsGeometry, dict[int, Any]]]:
        layer, source, fields = self.layer(name), self.layer("POINTS"), self.end_fields(name)
        rows = dict(zip(points.by_id, points.table.rows))
        for ends in lines:
            if not all(end in rows for end in ends):
                raise InputError(tr("The points have changed meanwhile. Try again."))
            # A point that goes by its feature id gets another when it is saved; its position stays.
            names = [None if end == str(rows[end].id) and rows[end].id < 0 else end for end in ends]
            drawn = [QgsPointXY(rows[end].geometry.vertexAt(0)) for end in ends]
            line = moved_to(QgsGeometry.fromPolylineXY(drawn), source, layer)
            yield line, indexed(layer, {**dict(zip(fields, names)), **cells})


def _spot(shape: QgsGeometry, height: float | None, level: Any) -> tuple[object, ...]:
    """What makes two stations the same, to the digits that any file keeps."""
    vertex = shape.vertexAt(0)
    return round(vertex.x(), 8), round(vertex.y(), 8), height and round(height, 3), values.text(level)


def names_by_feature(points: PointLayer) -> dict[int, str]:
    return {row.id: point.id for row, point in zip(points.table.rows, points.points)}
