"""The tab Field: from the plan to the instrument, and from the instrument's files to coordinates."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsGeometry
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QFileDialog, QMenu

from ..algorithms.definitions import flag
from ..algorithms.importfieldbook import ImportFieldBook
from ..examples.catalogue import FOLDER as EXAMPLES
from ..formats.targets.folder import list_formats
from ..geodesy.messages import InputError, SightplanError, tr
from ..geodesy.network import Role
from ..layers.compat import plain
from . import field_list
from .connections import Connections
from .editing import PointEntry
from .field_adjusting import (
    ADJUSTMENT,
    ESTIMATE,
    TABLES,
    AdjustmentSummary,
    adjustment_job,
    fingerprint,
    remember,
    summary_of,
)
from .field_plan import PROGRESS, REST, check_progress, export_lists, export_rest
from .field_reading import BookIntake
from .field_table import StoredBook, books_of, described, rows_of, store, switch
from .field_tool import SwitchTool
from .places import stored_file
from .plans import plan_file
from .results import clear_results, result_layers
from .step import Step
from .widgets import Banner, push_button, row, wrapping_label

if TYPE_CHECKING:
    from .session import Session


class FieldStep(Step):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.check, self.verdict, self.detail = Banner(), Banner(), wrapping_label()
        self.lines = field_list.FieldList()
        self._folder: Path | None = None
        self._of_table, self._timer = Connections(), QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._show)
        self._add_inputs()
        for widget in (self.check, self.verdict, self.detail, self.lines):
            self.column.addWidget(widget, int(widget is self.lines))
        self._add_actions()
        self.lines.picked.connect(self._flash)
        self.lines.switched.connect(lambda features, on: session.guarded(partial(self.switch, features, on)))
        self.workspace.changed.connect(self._show_soon)
        session.map_work.stage.follow(self, ADJUSTMENT, PROGRESS, REST)

    def title(self) -> str:
        return tr("Field")

    def close_step(self) -> None:
        self._timer.stop()
        self._of_table.clear()

    def _add_inputs(self) -> None:
        self.lists = push_button(tr("Target lists"), tr("Write the plan for the instrument."), "exportfieldplan")
        self.lists.setMenu(QMenu(self))
        self._offer_formats(self.lists.menu(), export_lists)
        self._rest_lists = QMenu(tr("Target lists of the rest"), self)
        self._offer_formats(self._rest_lists, export_rest)
        tip = tr("Read and check the raw files of a total station or a digital level.")
        self.choose = push_button(tr("Choose files…"), tip, "importfieldbook")
        self.choose.clicked.connect(self._ask_for_files)
        tip = tr("Compare what was measured with the plan and its limits.")
        self.go_home = self.button(tr("Can I go home?"), tip, "fieldprogress", partial(check_progress, self))
        self.column.addLayout(row(self.lists, self.choose, self.go_home))

    def _add_actions(self) -> None:
        about = tr(
            "Find the σ of the instrument and of centring from the residuals, in place of those on the tab Plan."
        )
        caption, estimate = self.form([flag(ESTIMATE, tr("Estimate the real accuracy"), about)]).make(ESTIMATE)
        estimate.setText(caption.text())
        tip = tr("Keep the estimated accuracy as an instrument of your own, for the next plan.")
        self.save = self.button(tr("Save accuracy…"), tip, "mActionFileSave.svg", self._save_accuracy)
        self.footer.addLayout(row(estimate, self.save))
        self.adjust_button = self.button(tr("Adjust"), tr("Compute coordinates."), "adjustnetwork", self.adjust)
        tip = tr("Click a sight on the map to leave it out, or to take it back.")
        self.switch_off = push_button(tr("Switch off"), tip, "mActionDeleteSelected.svg", True)
        self.session.map_work.use(SwitchTool(self), self.switch_off)
        tip = tr("Open the report of the adjustment, or before that the check of the files.")
        self.report = self.button(tr("Report"), tip, "mActionFilePrint.svg", self._open_report)
        self.more = push_button(tr("More"), tr("Control points, tables and files."), "processingAlgorithm.svg")
        self.more.setMenu(QMenu(self))
        self.more.menu().aboutToShow.connect(self._fill_menu)
        self.footer.addLayout(row(self.adjust_button, self.switch_off, self.report, self.more))

    def _offer(self, menu: QMenu, title: str, action: Callable[[], object], enabled: bool = True) -> None:
        entry = menu.addAction(title.replace("&", "&&"))
        entry.triggered.connect(partial(self.session.guarded, action))
        entry.setEnabled(enabled)

    def _offer_formats(self, menu: QMenu, export: Callable[[FieldStep, int], None]) -> None:
        for number, form in enumerate(list_formats()):
            self._offer(menu, form.title, partial(export, self, number))

    def _fill_menu(self) -> None:
        menu, layer = self.more.menu(), self.workspace.layer
        menu.clear()
        self._offer(menu, tr("Type control points…"), self.session.map_work.type_points)
        for title, table in (
            (tr("Table of observations"), layer("OBSERVATIONS")),
            (tr("Table of coordinates"), layer(f"{ADJUSTMENT}/OUTPUT_POINTS")),
            (tr("Table of residuals"), layer(f"{ADJUSTMENT}/OUTPUT_RESIDUALS")),
        ):
            self._offer(menu, title, partial(self.iface.showAttributeTable, table), table is not None)
        taking = partial(self._if_sound, tr("Take the coordinates"), self._take_coordinates)
        self._offer(menu, tr("Take the coordinates into the network"), taking, summary_of(self.workspace) is not None)
        self._offer(menu, tr("Plan the rest"), partial(check_progress, self, True), self.go_home.isEnabled())
        if result_layers(self.workspace, REST):
            self._offer(menu, tr("Field list of the rest"), partial(self.open_report, REST))
            menu.addMenu(self._rest_lists)
        for book in books_of(layer("OBSERVATIONS")):
            menu.addSeparator()
            self._offer(menu, tr("Check of {file}").format(file=book.name), partial(self._open_check, book))
            self._offer(menu, tr("Remove {file}…").format(file=book.name), partial(self._ask_to_remove, book))

    # What the tab shows.

    def fill(self) -> None:
        workspace, idle = self.workspace, not self.session.runs.busy
        table, planned = workspace.layer("OBSERVATIONS"), plan_file(workspace) is not None
        adjusted = bool(result_layers(workspace, ADJUSTMENT))
        self._of_table.clear()
        if table is not None:
            self._of_table.add(table, "layerModified afterRollBack dataChanged subsetStringChanged", self._edited)
        for widget, ready in (
            *((widget, True) for widget in (self.choose, self.lines)),
            *((widget, table is not None) for widget in (self.adjust_button, self.save, self.report)),
            (self.lists, planned),
            (self.go_home, planned and table is not None),
            (self.switch_off, adjusted and table is not None),
            (self.more, workspace.layer("POINTS") is not None),
        ):
            widget.setEnabled(ready and idle)
        self._show_soon()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._show()

    def _edited(self, *_: object) -> None:
        self._show_soon()

    def _show_soon(self) -> None:
        if self.isVisible():
            self._timer.start(0)

    def _show(self) -> None:
        self._timer.stop()
        workspace = self.workspace
        table, summary = workspace.layer("OBSERVATIONS"), summary_of(workspace)
        books, rows = books_of(table), rows_of(table)
        self.check.show_verdict(*field_list.check_verdict(table, books, rows))
        self.verdict.setVisible(summary is not None)
        current = summary is not None and self._is_current(summary)
        if summary and current:
            self.verdict.show_verdict(summary.headline, summary.good)
            limits = tr("“Can I go home?” judges the plan's limits.") if plan_file(workspace) else ""
            self.detail.setText(self.session.in_panel_words(f"{summary.detail} {limits}".strip()))
        else:
            self.verdict.show_verdict(tr("Something has changed since the adjustment. Press Adjust."), None)
            self.detail.setText("")
        self.detail.setVisible(current)
        lines = [*field_list.doubts(summary if current else None, rows), *field_list.checks(books, rows)]
        if summary and current:
            lines += field_list.coordinates(workspace.layer(f"{ADJUSTMENT}/OUTPUT_POINTS"), summary.datum)
        self.lines.show_lines(lines, rows, self.session.in_panel_words)

    def _is_current(self, summary: AdjustmentSummary) -> bool:
        try:
            return summary.inputs == fingerprint(self.workspace)
        except SightplanError:  # Adjust says why
            return False

    def _flash(self, names: Sequence[str]) -> None:
        layer = self.workspace.layer(f"{ADJUSTMENT}/OUTPUT_POINTS")
        found = [] if layer is None else [p for p in layer.getFeatures() if p["id"] in names and p.hasGeometry()]
        if layer is not None and found:
            places = [point.geometry().asPoint() for point in found]
            shape = QgsGeometry.fromPolylineXY(places) if len(places) > 1 else found[0].geometry()
            self.iface.mapCanvas().flashGeometries([shape], layer.crs())

    # The files.

    def _ask_for_files(self) -> None:
        (kinds,) = (entry.fileFilter() for entry in ImportFieldBook().define() if entry.name() == "INPUT")
        bundled = EXAMPLES / self.workspace.settings.example
        folder = (
            bundled if any(bundled.glob("*.gsi")) else self._folder or self.workspace.project.homePath() or Path.home()
        )
        dialog = QFileDialog(self, tr("The day's files"), str(folder), kinds)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
        dialog.filesSelected.connect(lambda names: self.session.guarded(partial(self.read, list(map(Path, names)))))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def read(self, paths: Sequence[Path]) -> None:
        if EXAMPLES not in paths[0].resolve().parents:
            self._folder = paths[0].parent
        BookIntake(self, paths).start()

    def observations_changed(self) -> None:
        """What was still to measure no longer holds."""
        for kind in (PROGRESS, REST):
            if result_layers(self.workspace, kind):
                clear_results(self.workspace, kind)
        self.workspace.adopt(self.workspace.settings)

    def _open_check(self, book: StoredBook) -> None:
        self.open_file(stored_file(book.report, self.workspace.layer("OBSERVATIONS")))

    def _ask_to_remove(self, book: StoredBook) -> None:
        def remove() -> None:
            table = self.workspace.layer("OBSERVATIONS")
            gone = [key for key, cells in rows_of(table).items() if cells["book"] == book.name]
            store(table, [other for other in books_of(table) if other.name != book.name], [], gone)
            self.observations_changed()
            self.say(tr("Removed the observations of {file}.").format(file=book.name))

        question = tr("Remove the observations of {file} from the table?").format(file=book.name)
        self.ask(tr("Remove"), question, tr("The file itself stays, and can be read again."), {tr("Remove"): remove})

    # The adjustment.

    def adjust(self, said: str = "", then: Callable[[], object] | None = None) -> None:
        workspace = self.workspace
        job, inputs = adjustment_job(workspace), fingerprint(workspace)

        def take(numbers: dict[str, Any]) -> str:
            first = not result_layers(workspace, ADJUSTMENT)
            points = self.show_results(job, ADJUSTMENT, tr("Adjustment"), TABLES)["OUTPUT_POINTS"]
            remember(points, replace(numbers["SUMMARY"], inputs=inputs))
            self.session.map_work.stage.show(ADJUSTMENT)
            self.session.map_work.bring_into_view(points, first)
            job.feedback.warnings.clear()  # the list has them
            self._show()
            if then:
                then()
            return f"{said} {tr('Adjusted. Report has the details.')}".strip()

        self.session.runs.start(tr("Adjusting"), job, partial(job.algorithm.compute, job), take)

    def switch(self, features: Collection[int], on: bool) -> None:
        """Once there is an adjustment, it is made again."""
        self._show_soon()  # a refusal puts the tick back
        if self.session.runs.busy:
            raise InputError(tr("Wait until the computation has ended."))
        rows = rows_of(self.workspace.layer("OBSERVATIONS"))
        features = [feature for feature in features if feature in rows]
        switch(self.session.map_work.editor, features, on)
        message = tr("Switched on {sight}.") if on else tr("Switched off {sight}.")
        said = message.format(sight=described([rows[feature] for feature in features]))
        self.observations_changed()
        self.say(said)
        if result_layers(self.workspace, ADJUSTMENT):
            self.adjust(said)

    def _open_report(self) -> None:
        summary, books = summary_of(self.workspace), books_of(self.workspace.layer("OBSERVATIONS"))
        if summary is None and books:
            self._open_check(next((book for book in books if book.good is False), books[-1]))
        elif summary is not None and self._is_current(summary):
            self.open_report(ADJUSTMENT)
        else:
            self.adjust(then=partial(self.open_report, ADJUSTMENT))

    def _if_sound(self, title: str, action: Callable[[AdjustmentSummary], object]) -> None:
        """With an adjustment of the network as it is now, and after a question if that has failed its tests."""
        summary = summary_of(self.workspace)
        if summary is None or not self._is_current(summary):
            self.adjust(then=partial(self._confirm, title, action))
        else:
            self._confirm(title, action)

    def _confirm(self, title: str, action: Callable[[AdjustmentSummary], object]) -> None:
        summary = summary_of(self.workspace) or AdjustmentSummary()
        if summary.good is False:
            advice = tr("A blunder spoils both the coordinates and the estimated accuracy.")
            self.ask(title, summary.headline, advice, {tr("Go on all the same"): partial(action, summary)})
        else:
            action(summary)

    def _save_accuracy(self) -> None:
        def offer(summary: AdjustmentSummary) -> None:
            if not summary.estimates:
                raise InputError(tr("Too few of a total station's measurements check each other to tell its accuracy."))
            unit = self.workspace.parameters().get("ANGLE_UNIT")
            self.session.plan.instruments.offer({**summary.estimates, "ANGLE_UNIT": unit})

        self.workspace.set(ESTIMATE, True)
        self._if_sound(tr("Save accuracy"), offer)

    def _take_coordinates(self, _outcome: AdjustmentSummary) -> None:
        """So that the next plan has the points where they are, and those that only the files had."""
        editor, changes = self.session.map_work.editor, []
        own = {entry.name: (key, entry) for key, entry in editor.entries().items()}
        for point in result_layers(self.workspace, ADJUSTMENT)[f"{ADJUSTMENT}/OUTPUT_POINTS"].getFeatures():
            key, entry = own.get(point["id"], (None, PointEntry(point["id"], role=Role(point["role"]))))
            if key is None or plain(point["semi_major"]):
                entry = replace(entry, place=point.geometry().asPoint() if point.hasGeometry() else None)
            if key is None or plain(point["sd_z"]):
                entry = replace(entry, height=plain(point["z"]))
            if key is None or entry != own[entry.name][1]:
                changes.append((entry, key))
        editor.enter_points(changes, tr("Take coordinates"))
        message = tr("Points added to the network: {added:,}. Moved: {moved:,}. Ctrl+Z takes it back.")
        added = sum(key is None for _, key in changes)
        self.adjust(message.format(added=added, moved=len(changes) - added))
