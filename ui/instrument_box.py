"""Choosing a total station, and saving one's own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QMenu,
    QToolButton,
    QWidget,
)

from ..algorithms.parameters import CENTRING, TOTAL_STATION, instrument_titles
from ..geodesy.measuring.units import MGON_PER_ARCSECOND, AngleUnit
from ..geodesy.messages import InputError, tr
from .assumptions import angle_unit
from .dialogs import Dialogs
from .instruments import OwnInstrument, delete_instrument, save_instrument, saved_instruments
from .widgets import drop_down
from .workspace import Workspace


class InstrumentDialog(QDialog):
    def __init__(self, start: OwnInstrument, unit: AngleUnit, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Save instrument"))
        self.setMinimumWidth(360)
        self._angle_unit = unit
        form = QFormLayout(self)
        self.name = QLineEdit(start.name)
        form.addRow(tr("Name"), self.name)
        angle = "″" if unit.in_degrees else " mgon"
        titles = tr("σ of a direction"), tr("σ of a zenith angle"), tr("σ of a distance"), tr("plus, by length")
        self.sigmas: dict[str, QDoubleSpinBox] = {}
        for name, title, suffix in zip(TOTAL_STATION, titles, (angle, angle, " mm", " ppm")):
            box = self.sigmas[name] = QDoubleSpinBox()
            box.setDecimals(3)
            box.setRange(0 if name.endswith("PPM") else 0.001, 1000 / MGON_PER_ARCSECOND)
            box.setSingleStep(0.1)
            box.setSuffix(suffix)
            box.setValue(start.parameters(unit)[name])
            form.addRow(title, box)
        titles_of_centring = {"CENTRING": tr("σ of centring"), "CENTRING_Z": tr("σ of measured heights")}
        for name, value in start.centring_parameters().items():
            box = self.sigmas[name] = QDoubleSpinBox()
            box.setSingleStep(0.1)
            box.setSuffix(" mm")
            box.setValue(value)
            form.addRow(titles_of_centring[name], box)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form.addRow(buttons)
        self._save = buttons.button(QDialogButtonBox.StandardButton.Save)
        self.name.textChanged.connect(self._check_name)
        self._check_name()

    def _check_name(self) -> None:
        self._save.setEnabled(bool(self.name.text().strip()))

    def instrument(self) -> OwnInstrument:
        given = {name: box.value() for name, box in self.sigmas.items()}
        own = OwnInstrument.from_parameters(self.name.text().strip(), {**given, "ANGLE_UNIT": int(self._angle_unit)})
        return own.with_centring(given)


class InstrumentBox(QWidget):
    """The presets, then the user's own, then one that only this project has."""

    said = pyqtSignal(str, bool)  # a text for the panel, and whether it is a refusal

    def __init__(self, workspace: Workspace, dialogs: Dialogs) -> None:
        super().__init__()
        self._workspace, self._dialogs = workspace, dialogs
        dialogs.finished.connect(self._adjusted)
        workspace.replaced.connect(self.fill)
        self._own: list[OwnInstrument] = []
        self.choices = drop_down([])
        self.choices.activated.connect(self._chosen)
        menu = QMenu(self)
        self.edit = menu.addAction(tr("Save as my own…"), self._edit)
        self.estimate = menu.addAction(tr("Estimate from an adjustment…"), self._estimate)
        self.delete = menu.addAction(tr("Delete"), self._delete)
        button = QToolButton()
        button.setIcon(QgsApplication.getThemeIcon("/mActionOptions.svg"))
        button.setToolTip(tr("Instruments of your own"))
        button.setMenu(menu)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(2)
        row.addWidget(self.choices, 1)
        row.addWidget(button)
        self.setFocusProxy(self.choices)
        self.fill()

    def fill(self) -> None:
        settings, presets = self._workspace.settings, instrument_titles()
        current, saved = OwnInstrument.restored(settings.instrument), saved_instruments()
        self._own = [*saved, current] if current and current not in saved else saved
        self.choices.clear()
        self.choices.addItems([*presets, *(instrument.title for instrument in self._own)])
        preset = settings.parameters.get("INSTRUMENT", 0)
        self.choices.setCurrentIndex(len(presets) + self._own.index(current) if current else preset)
        self.choices.view().setMinimumWidth(self.choices.view().sizeHintForColumn(0))
        self.choices.setToolTip(self.choices.currentText())
        self.delete.setEnabled(current in saved)

    def _chosen(self, index: int) -> None:
        own = index - len(instrument_titles())
        self._use(self._own[own] if own >= 0 else None, 0 if own >= 0 else index)

    def _use(self, instrument: OwnInstrument | None, preset: int = 0) -> None:
        self._workspace.settings.instrument = asdict(instrument) if instrument else {}
        self._workspace.update({"INSTRUMENT": preset, **(instrument.centring_parameters() if instrument else {})})
        self.fill()

    def _edit(self) -> None:
        name = self._workspace.settings.instrument.get("name", "")
        self._ask(OwnInstrument.from_parameters(name, self._workspace.parameters()))

    def _ask(self, start: OwnInstrument) -> None:
        dialog = InstrumentDialog(start, angle_unit(self._workspace.parameters()), self)
        dialog.accepted.connect(self._save)
        dialog.finished.connect(dialog.deleteLater)
        dialog.setModal(True)
        dialog.show()

    def _save(self) -> None:
        instrument = self.sender().instrument()
        save_instrument(instrument)
        self._use(instrument)

    def _delete(self) -> None:
        delete_instrument(self._workspace.settings.instrument["name"])
        self._use(None)

    def _estimate(self) -> None:
        try:
            self._dialogs.open("adjustnetwork", {"VARIANCE_COMPONENTS": True})
        except InputError as error:
            self.said.emit(str(error), True)

    def _adjusted(self, name: str, given: dict[str, Any], results: dict[str, Any]) -> None:
        """Offer to save what an adjustment has estimated."""
        if name == "adjustnetwork" and given.get("VARIANCE_COMPONENTS"):
            self.offer({**{key: value for key, value in given.items() if key not in CENTRING}, **results})

    def offer(self, values: Mapping[str, Any]) -> None:
        """Ask whether to save an instrument, from an adjustment's parameters and results. Centring goes with it."""
        self._ask(OwnInstrument.from_parameters(tr("As measured"), values).with_centring(values))
