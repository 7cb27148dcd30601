"""The tab Monitor: collect or simulate epochs, and compare them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QDate
from qgis.PyQt.QtWidgets import QLineEdit, QTreeWidgetItem

from ..algorithms.compareepochs import CompareEpochs
from ..algorithms.job import Job
from ..geodesy.messages import InputError, listed, tr
from ..geodesy.monitoring import Comparison
from .connections import Connections
from .field_table import is_of_books
from .jobs import network_inputs
from .monitor_epochs import EPOCHS, add_epochs, remove_epochs, rows_by_epoch
from .monitor_jobs import SIMULATED, ReadEpochs, SimulateEpochs, take_coordinates
from .monitor_trial import TrialDialog
from .monitor_view import Rows, ShiftsView
from .results import clear_results, result_layers
from .step import Step
from .widgets import drop_down, row

if TYPE_CHECKING:
    from .session import Session

SHIFTS = "shifts"
_TABLES = {"OUTPUT_SHIFTS": "shifts", "OUTPUT_ELLIPSES": "regions"}


class MonitorStep(Step):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._algorithm, self._edits = CompareEpochs(), Connections()
        self._algorithm.initAlgorithm()
        self._result: Comparison | None = None
        self._compared: dict[str, Any] = {}  # its settings; empty once its layers are edited
        self._network = self.workspace.settings
        self._simulations = 0
        self._listed: str | None = None  # the id of the layer whose epochs are in the list
        self._offered: str | None = None
        self._add_epochs()
        form, layout = self.form(self._algorithm.define()), self.form_layout()
        form.add(layout, "TEST_REFERENCE")
        form.add(layout, "SCALE_BY_SIGMA0", tr("Test with the σ₀ of the epochs"))
        self.view = ShiftsView()
        self.view.picked.connect(self._pan_to)
        self.column.addWidget(self.view, 3)
        self._add_actions()
        session.map_work.stage.follow(self, SHIFTS)
        self.workspace.adjusted.connect(self._show_state)

    def title(self) -> str:
        return tr("Monitor")

    def close_step(self) -> None:
        self._edits.clear()

    def _add_epochs(self) -> None:
        self.source, self.name = drop_down([]), QLineEdit()
        self.source.setToolTip(tr("The table of observations to add: that of the tab Field, or any other."))
        self.name.setToolTip(tr("The day of the measurements, as 2024-03-31, or a name. A field epoch overrules it."))
        self.name.setPlaceholderText(tr("Date or name"))
        self.name.setMaximumWidth(self.fontMetrics().horizontalAdvance("0" * 14))
        self.add = self.button(tr("Add epoch"), tr("Keep a copy of this table."), "symbologyAdd.svg", self._add)
        self.epochs = Rows([tr("Epoch"), tr("Rows")], 2)
        tip = tr("Delete the selected epoch.")
        self.remove = self.button(tr("Remove epoch"), tip, "symbologyRemove.svg", self._remove)
        tip = tr("Try the plan out, on movements of your choice.")
        self.simulate = self.button(tr("Simulate two epochs"), tip, "simulateobservations", self._ask_trial)
        self.column.addLayout(row(self.source, self.name, self.add))
        self.column.addWidget(self.epochs, 1)
        self.column.addLayout(row(self.simulate, self.remove))

    def _add_actions(self) -> None:
        self.compare = self.button(tr("Compare"), tr("Find what moved."), "compareepochs", self._compare)
        tip = tr("Open the report of the comparison.")
        self.report = self.button(tr("Report"), tip, "mActionFilePrint.svg", partial(self.open_report, SHIFTS))
        tip = tr("Compare with all parameters, filled in from here.")
        options = self.button(tr("Options…"), tip, "processingAlgorithm.svg", self._open_options)
        self.footer.addLayout(row(self.compare, self.report, options))

    def fill(self) -> None:
        workspace, idle = self.workspace, not self.session.runs.busy
        if self._network is not workspace.settings:
            self._network, self._result, self._simulations = workspace.settings, None, 0
            self.name.clear()
        self._fill_source()
        self._fill_epochs()
        self.remove.setEnabled(idle and self.epochs.topLevelItemCount() > 0)
        self.report.setEnabled(idle and self.report_file(SHIFTS) is not None)
        self._edits.clear()
        for layer in filter(lambda layer: layer is not None, map(workspace.layer, ("POINTS", EPOCHS))):
            self._edits.add(layer, "layerModified afterRollBack subsetStringChanged", self._outdate)
            self._edits.add(layer, "editingStopped", self.refresh)
        self._show_state()

    def _fill_epochs(self) -> None:
        """Only after a change, since the table may have 100,000 rows."""
        layer = self.workspace.layer(EPOCHS)
        if self._listed == (key := "" if layer is None else layer.id()):
            return
        self._listed = key
        self.epochs.clear()
        for name, rows in rows_by_epoch(self.workspace).items():
            self.epochs.addTopLevelItem(QTreeWidgetItem([name, f"{len(rows):,}"]))
        self.epochs.scrollToBottom()

    def _fill_source(self) -> None:
        """The day's observations are offered when they first appear. After that the choice is the user's."""
        layers, chosen = self.workspace.settings.layers, self.source.currentData()
        if layers.get("OBSERVATIONS") != self._offered:
            chosen = self._offered = layers.get("OBSERVATIONS")
        self.source.clear()
        others = [key for name, key in layers.items() if name != "OBSERVATIONS"]
        # Not QGIS's own box, whose list of excepted layers crashes once one of them is removed.
        for key, layer in self.workspace.project.mapLayers().items():
            if isinstance(layer, QgsVectorLayer) and not layer.isSpatial() and key not in others:
                self.source.addItem(layer.name(), key)
        self.source.model().sort(0)
        self.source.setCurrentIndex(max(self.source.findData(chosen), 0))
        self.source.view().setMinimumWidth(self.source.view().sizeHintForColumn(0))

    def _inputs(self) -> dict[str, Any]:
        layers = {"POINTS": self.workspace.settings.layers.get("POINTS"), "OBSERVATIONS": None, "AREA": None}
        inputs = network_inputs(self.workspace, self._algorithm, layers)
        return {d.name(): inputs.get(d.name(), d.defaultValue()) for d in self._algorithm.parameterDefinitions()}

    def _outdate(self, *_: object) -> None:
        self._compared, self._listed = {}, None
        self._show_state()

    def _show_state(self) -> None:
        if self._result and self._compared == self._inputs():
            self.view.show_comparison(self._result)
            return
        if self._result:
            hint = tr("The points, epochs or settings have changed since the comparison. Compare again.")
        elif self.epochs.topLevelItemCount() < 2:
            hint = tr("A comparison needs two epochs. Add measured ones, or simulate them from the plan.")
        elif self.report_file(SHIFTS):
            hint = tr("The last comparison is in the report. Press Compare to bring it up to date.")
        else:
            hint = tr("Press Compare.")
        self.view.show_hint(hint)

    def _add(self) -> None:
        source = self.workspace.project.mapLayer(self.source.currentData() or "")
        if source is None:
            raise InputError(tr("There is no table of observations. Import a field book on the tab Field first."))
        if (points := self.workspace.layer("POINTS")) is None or not points.featureCount():
            raise InputError(f"{tr('The network has no points yet.')} {take_coordinates()}")
        self.run(tr("Reading"), ReadEpochs, self._take_measured, OBSERVATIONS=source)

    def _take_measured(self, job: Job, _: object) -> str:
        epochs, name = job.algorithm.epochs, self.name.text().strip()
        if not (name or epochs[0].name):
            self.name.setFocus()
            today = QDate.currentDate().toString("yyyy-MM-dd")
            raise InputError(tr("Enter the day of these measurements, such as {today}, or a name.").format(today=today))
        epochs = [replace(epoch, name=epoch.name or name) for epoch in epochs]
        simulated = [name for name in rows_by_epoch(self.workspace) if name in SIMULATED]
        add_epochs(self.workspace, epochs, simulated)
        self.name.clear()
        self._drop_results()
        said = tr("Added: {names}.").format(names=listed(epoch.name for epoch in epochs))
        of_field = is_of_books(self.workspace.project.mapLayer(self.source.currentData() or ""))
        advice = tr("Before you read the next epoch's files, remove these on the tab Field, under More.")
        return " ".join([said, *[tr("The simulated epochs were removed.")] * bool(simulated), *[advice] * of_field])

    def _ask_trial(self) -> None:
        if rows_by_epoch(self.workspace).keys() - set(SIMULATED):
            raise InputError(tr("This network has measured epochs, which must not be mixed with simulated ones."))
        TrialDialog(self, self.session.map_work.editor, partial(self.session.guarded, self._simulate)).open()

    def _simulate(self) -> None:
        self.run(tr("Simulating"), SimulateEpochs, self._take_simulated, SEED=self._simulations)

    def _take_simulated(self, job: Job, _: object) -> str:
        add_epochs(self.workspace, job.algorithm.epochs, rows_by_epoch(self.workspace))
        self._simulations += 1
        self._drop_results()
        if job.algorithm.moving:
            return tr("Between the two epochs, these moved: {ids}.").format(ids=listed(job.algorithm.moving, 20))
        return tr("Nothing moved between the two epochs.")

    def _remove(self) -> None:
        names = [item.text(0) for item in self.epochs.selectedItems()]
        if not names:
            raise InputError(tr("Click the epoch in the list first."))

        def remove() -> None:
            remove_epochs(self.workspace, names)
            self._drop_results()
            self.say(tr("Removed: {names}.").format(names=listed(names)))

        question = tr("Delete epoch {name} and its observations?").format(name=listed(names))
        self.ask(tr("Remove epoch"), question, tr("This cannot be undone."), {tr("Delete"): remove})

    def _drop_results(self) -> None:
        """They are of other epochs. Their report stays until the next comparison, which takes over its name."""
        self._result = self._listed = None
        reports = self.workspace.settings.reports
        if result_layers(self.workspace, SHIFTS):
            report = reports.get(SHIFTS, "")
            with suppress(OSError):
                clear_results(self.workspace, SHIFTS).unlink()
            reports[SHIFTS] = report
        self.workspace.adopt(self.workspace.settings)

    def _compare(self) -> None:
        if len(rows_by_epoch(self.workspace)) < 2:
            self.workspace.input_layer(EPOCHS)
            raise InputError(tr("A comparison needs two epochs. Press Add epoch, or Simulate two epochs."))
        take, outputs = partial(self._take_comparison, self._inputs()), [*_TABLES, "OUTPUT_REPORT"]
        self.run(tr("Comparing"), CompareEpochs, take, outputs, OBSERVATIONS=self.workspace.layer(EPOCHS))

    def _take_comparison(self, inputs: dict[str, Any], job: Job, _: object) -> str:
        self.show_results(job, SHIFTS, tr("What moved"), _TABLES)
        self.session.map_work.stage.show(SHIFTS)
        self._result, self._compared = job.algorithm.result, inputs
        self._show_state()
        drawn = self.workspace.layer(f"{SHIFTS}/OUTPUT_ELLIPSES") is not None
        return tr("The arrows are on the map.") if drawn else tr("Compared.")

    def _open_options(self) -> None:
        self.open_dialog(CompareEpochs.ID, OBSERVATIONS=self.workspace.layer(EPOCHS))

    def _pan_to(self, name: str) -> None:
        arrows = self.workspace.layer(f"{SHIFTS}/OUTPUT_SHIFTS")
        features = () if arrows is None else arrows.getFeatures()
        if own := [arrow.id() for arrow in features if arrow["id"] == name and arrow.hasGeometry()]:
            self.iface.mapCanvas().panToFeatureIds(arrows, own)
            self.iface.mapCanvas().flashFeatureIds(arrows, own)
