"""Takes the day's files into the network's table of observations: all of them, or none."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsDefaultValue, QgsFeature, QgsVectorLayer
from qgis.PyQt.QtWidgets import QInputDialog

from ..algorithms.importfieldbook import ImportFieldBook
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import InputError, tr
from ..geodesy.network import Role
from ..geodesy.reduction import Reduction
from ..layers.compat import make_field, plain
from ..layers.geopackage import save_layers
from ..layers.notes import Notes
from ..report.fieldbook import content_lines, judgement
from ..report.numbers import fixed
from .assumptions import angle_unit
from .field_points import all_points, job_on, noted
from .field_table import MARKS, Cells, StoredBook, books_of, ends, in_use, is_of_books, rows_of, store
from .jobs import PanelJob
from .layer_tree import add_group, show_only, titled
from .map_grid import is_blank
from .network_layers import empty_layer, save_network
from .places import companion_file, default_folder, file_of, shown, stored_name, unused_file
from .starting import own_network, switch_to
from .workspace import NETWORK_LAYERS

if TYPE_CHECKING:
    from .field_step import FieldStep

_OUTPUTS = ("OUTPUT_OBSERVATIONS", "OUTPUT_POINTS", "OUTPUT_REPORT")
_MEASURED = ("from", "to", "direction", "zenith", "slope_dist", "horiz_dist", "dh", "length")
# The report has them all.
_MOST_REMARKS = 50


@dataclass
class _Read:
    path: Path
    job: PanelJob
    numbers: dict[str, Any]


class BookIntake:
    """One file after the other, each with the points that are known by then."""

    def __init__(self, step: FieldStep, paths: Sequence[Path]) -> None:
        self._step, self._workspace, self._waiting = step, step.workspace, list(paths)
        self._read: list[_Read] = []
        self._unit = AngleUnit.DEGREES if angle_unit(self._workspace.parameters()).in_degrees else AngleUnit.GON
        self._known: QgsVectorLayer | None = None

    def start(self) -> None:
        table = self._workspace.input_layer("OBSERVATIONS")
        if table is not None and is_of_books(table) and table.subsetString():
            raise InputError(tr("The layer “{name}” has a filter. Clear it first.").format(name=table.name()))
        # A file that is read again must not be held to what it said before.
        again = {path.name for path in self._waiting}
        books = [book for book in books_of(table) if book.name not in again]
        self._known = all_points(self._workspace, books, (name for book in books for name in book.points), Notes())
        self._next()

    def _next(self, station: str | None = None) -> None:
        path, points = self._waiting[0], self._workspace.layer("POINTS")
        crs = points.crs() if points is not None and self._known is None and not points.crs().isGeographic() else None
        given = {"INPUT": str(path), "STATION": station, "CRS": crs, "ANGLE_UNIT": int(self._unit)}
        job = job_on(self._workspace, self._known, ImportFieldBook, _OUTPUTS, **given)

        def work() -> _Read:
            try:
                return _Read(path, job, job.algorithm.compute(job))
            except InputError as error:
                message = tr("Nothing was taken in, because of {file}: {error}")
                raise InputError(message.format(file=path.name, error=error)) from None

        title = tr("Reading {file}").format(file=path.name)
        self._step.session.runs.start(title, job, work, partial(self._take, station is None))

    def _take(self, may_ask: bool, read: _Read) -> str:
        read.job.feedback.warnings.clear()  # the list has them
        if may_ask and _lacks_station(read.job.outcome):
            self._ask_for_station(read.path)
            return ""
        if not read.job.outcome.rows:
            message = tr("Nothing was taken in, because {file} holds no observations.").format(file=read.path.name)
            raise InputError(" ".join([message, *read.job.outcome.warnings[:3]]))
        self._read.append(read)
        del self._waiting[0]
        if not self._waiting:
            return self._finish()
        self._known = read.job.layers["OUTPUT_POINTS"].memory_layer("points")
        self._next()
        return ""

    def _ask_for_station(self, path: Path) -> None:
        dialog = QInputDialog(self._step)
        dialog.setWindowTitle(tr("First station"))
        text = tr("The file begins with pointings that have no station. Where did the instrument stand?")
        dialog.setLabelText(f"{text}\n{tr('Without a name, they are left out.')}")
        dialog.textValueSelected.connect(lambda name: self._step.session.guarded(partial(self._next, name)))
        dialog.rejected.connect(partial(self._step.say, tr("Cancelled. Nothing was changed.")))
        dialog.finished.connect(dialog.deleteLater)
        self._step.say(tr("{file} needs the name of its first station.").format(file=path.name))
        dialog.open()

    def _finish(self) -> str:
        workspace, said = self._workspace, []
        points = {point["id"]: point for point in self._read[-1].job.layers["OUTPUT_POINTS"].features()}
        if workspace.layer("POINTS") is None:
            said.append(self._start_network(list(points.values())))
        if not is_of_books(workspace.layer("OBSERVATIONS")):
            said.append(self._start_table())
        own = {entry.name for entry in self._step.session.map_work.editor.entries().values()}
        others = {name: noted(point) for name, point in points.items() if name not in own}
        said += [self._add(read, others) for read in self._read]
        self._step.observations_changed()
        return " ".join(filter(None, [*said, tr("Look at the check, then press Adjust.")]))

    def _start_network(self, points: Sequence[QgsFeature]) -> str:
        """A file does not say in which CRS it is."""
        workspace, project = self._workspace, self._workspace.project
        layers = {name: empty_layer(name, QgsCoordinateReferenceSystem()) for name in NETWORK_LAYERS}
        for point in (point for point in points if point.hasGeometry() or Role(point["role"]).fixed_axes):
            copy = QgsFeature(layers["POINTS"].fields())
            copy.setGeometry(point.geometry())
            copy["id"], copy["role"], copy["z"], copy["occupy"] = point["id"], point["role"], point["z"], True
            layers["POINTS"].dataProvider().addFeature(copy)
        path = unused_file(default_folder(project), self._read[0].path.stem)
        layers, settings = save_network(layers, path), own_network(workspace, path.stem)
        if is_blank(project):
            project.setCrs(QgsCoordinateReferenceSystem())
        for name, layer in layers.items():
            layer.setName(titled(layer.name(), settings))
            settings.layers[name] = layer.id()
        show_only(project, settings)
        add_group(project, settings, settings.name, layers.values(), legends=False)
        switch_to(workspace, self._step.iface.mapCanvas(), settings)
        return tr("The new network is in {path}, on a local grid.").format(path=shown(path))

    def _start_table(self) -> str:
        workspace, before = self._workspace, self._workspace.layer("OBSERVATIONS")
        reduced, table = (
            self._read[0].job.layers["OUTPUT_OBSERVATIONS"],
            QgsVectorLayer("None", "observations", "memory"),
        )
        marks = [make_field(name, kind) for name, kind in MARKS.items()]
        table.dataProvider().addAttributes([*marks, *(field for field in reduced.fields if field.name() not in MARKS)])
        table.updateFields()
        path = companion_file(workspace.project, workspace.layer("POINTS"), "observations")
        layer = save_layers({"OBSERVATIONS": table}, path)["OBSERVATIONS"]
        layer.setName(tr("Observations"))
        layer.setDefaultValueDefinition(layer.fields().indexOf("use"), QgsDefaultValue("true"))
        self._step.session.map_work.editor.add_layer("OBSERVATIONS", layer)
        return "" if before is None else tr("“{name}” is no longer among the observations.").format(name=before.name())

    def _add(self, read: _Read, points: dict[str, list[Any]]) -> str:
        """The content decides whether a file is new: instruments reuse names, and export a whole job each day."""
        table, reduced = self._workspace.layer("OBSERVATIONS"), read.job.layers["OUTPUT_OBSERVATIONS"]
        books, there = books_of(table), rows_of(table)
        rows = [dict(zip(reduced.fields.names(), map(plain, row.attributes()))) for row in reduced.features()]
        unit = {"angle_unit": self._unit.name.lower()}
        measured, sizes = {_measured({**row, **unit}) for row in rows}, Counter(row["book"] for row in there.values())
        shared = Counter(row["book"] for row in there.values() if _measured(row) in measured)
        earlier = [book for book in books if 2 * shared[book.name] > min(sizes[book.name], len(rows))]
        name = read.path.name
        for book in earlier:
            if book.name != name and len(rows) <= shared[book.name] < sizes[book.name]:
                return tr("All of {file} is in {other} already.").format(file=name, other=book.name)
        kept = [book for book in books if book not in earlier]
        taken = {book.name for book in kept}
        name = next(title for n in count(1) if (title := name if n == 1 else f"{name} ({n})") not in taken)
        gone = {key: row for key, row in there.items() if row["book"] in {book.name for book in earlier}}
        off = {_measured(row) for row in gone.values() if not in_use(row)}
        # Each file counts its setups from 1, and rows of one station and setup share an orientation.
        setups = {row["setup"] for key, row in there.items() if key not in gone}
        suffix = f" ({name})" if any(row["setup"] and row["setup"] in setups for row in rows) else ""
        for row in rows:
            row.update(unit, book=name, setup=row["setup"] and row["setup"] + suffix)
            row["use"] = _measured(row) not in off
        named = {end for row in rows for end in ends(row)}
        book = self._book(read, name, suffix)
        book.points = {key: point for key, point in points.items() if key in named}
        store(table, [*kept, book], rows, gone)
        if not earlier:
            return ""
        message = tr("{file} repeats {others}, and takes its place.")
        return message.format(file=read.path.name, others=", ".join(book.name for book in earlier))

    def _book(self, read: _Read, name: str, suffix: str) -> StoredBook:
        result, table = read.job.outcome, self._workspace.layer("OBSERVATIONS")
        source = file_of(table) or default_folder(self._workspace.project) / "observations"
        report = source.with_name(f"{source.stem}-{name}.html")
        try:
            report.write_bytes(read.job.files["OUTPUT_REPORT"])
        except OSError as error:
            message = tr("{path} cannot be written: {reason}. Close it in other programs, and try again.")
            raise InputError(message.format(path=report, reason=error.strerror)) from None
        remarks: list[dict[str, Any]] = []
        for one in result.findings[:_MOST_REMARKS]:
            cells = {
                "book": name,
                "from": one.start,
                "to": one.end,
                "setup": f"{one.setup}{suffix}",
                "set": str(one.set),
            }
            remarks.append({"text": one.text, "row": cells if one.end and one.setup and one.set else None})
        warnings = list(dict.fromkeys([*read.job.notes.warnings, *result.warnings]))
        if len(result.findings) > _MOST_REMARKS:
            warnings.insert(0, tr("The other findings are under More, Check of {file}.").format(file=name))
        remarks += [{"text": text, "row": None} for text in warnings]
        return StoredBook(
            name, *judgement(result), read.numbers["DOUBTS"], self._content(read), stored_name(report, table), remarks
        )

    def _content(self, read: _Read) -> str:
        sentences = content_lines(read.job.outcome)
        for name, text in (
            ("SIGMA_DIRECTION", tr("σ of a direction from the sets: {sigma} {unit}.")),
            ("SIGMA_ZENITH", tr("Of a zenith angle: {sigma} {unit}.")),
        ):
            if read.numbers[name]:
                sentences.append(text.format(sigma=fixed(read.numbers[name]), unit=self._unit.sigma_symbol))
        return " ".join(sentences)


def _lacks_station(result: Reduction) -> bool:
    setups = (result.book.setups[pointing.setup] for pointing in result.book.pointings)
    return any(not setup.station and not setup.line for setup in setups)


def _measured(row: Cells) -> tuple[Any, ...]:
    """What tells a measurement from another, in whichever unit it was read."""
    cells = dict(row)
    for name in ("direction", "zenith"):
        if isinstance(cells.get(name), float):
            cells[name] = round(cells[name] / (1 if row.get("angle_unit") == "gon" else 0.9), 7)
    return tuple(cells.get(name) for name in _MEASURED)
