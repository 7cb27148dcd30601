"""Keeps a Processing dialog's list of total stations true: the σ among its advanced parameters override a preset."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext
from qgis.PyQt.QtCore import QObject, QSignalBlocker
from qgis.PyQt.QtWidgets import QComboBox

from ..algorithms.inputs import ANGULAR
from ..algorithms.parameters import TOTAL_STATION
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import tr
from .assumptions import in_unit
from .instruments import OwnInstrument


def show_instrument_in_use(dialog: Any, name: str) -> None:
    """`name` is that of the user's own instrument, if the dialog was filled in with one."""
    wrappers = getattr(dialog.mainWidget(), "wrappers", {})
    if all(parameter in wrappers for parameter in ("INSTRUMENT", "ANGLE_UNIT", *TOTAL_STATION)):
        _InstrumentList(wrappers, name, dialog)


class _InstrumentList(QObject):
    """Own values are one more entry of the list. A preset clears them, and that entry restores them."""

    def __init__(self, wrappers: dict[str, Any], name: str, dialog: QObject) -> None:
        super().__init__(dialog)
        self._wrappers, self._context = wrappers, QgsProcessingContext()
        self._box: QComboBox = wrappers["INSTRUMENT"].wrappedWidget()
        self._presets, self._unit = self._box.count(), self._angle_unit()
        self._own: OwnInstrument | None = None
        self._setting = False
        self._show(name)
        self._box.activated.connect(self._choose)
        wrappers["ANGLE_UNIT"].wrappedWidget().activated.connect(self._convert)
        for parameter in TOTAL_STATION:
            wrappers[parameter].widgetValueHasChanged.connect(self._edited)

    def _angle_unit(self) -> AngleUnit:
        """For σ, packed degrees are degrees."""
        return AngleUnit.DEGREES if self._wrappers["ANGLE_UNIT"].parameterValue() else AngleUnit.GON

    def _values(self, names: tuple[str, ...]) -> dict[str, float]:
        given = {name: self._wrappers[name].parameterValue() for name in names if name in self._wrappers}
        return {name: value for name, value in given.items() if isinstance(value, (int, float))}

    def _set(self, values: dict[str, Any]) -> None:
        self._setting = True
        for name, value in values.items():
            self._wrappers[name].setParameterValue(value, self._context)
        self._setting = False

    def _edited(self, *_: object) -> None:
        if not self._setting:
            self._show("")

    def _show(self, name: str) -> None:
        preset, sigmas = self._box.currentData() or 0, self._values(TOTAL_STATION)
        with QSignalBlocker(self._box):
            if not sigmas:
                self._box.setCurrentIndex(preset)
                return
            given = {**sigmas, "INSTRUMENT": preset, "ANGLE_UNIT": int(self._unit)}
            self._own = OwnInstrument.from_parameters(name or tr("Own values"), given)
            self._box.removeItem(self._presets)
            self._box.addItem(self._own.title, preset)
            self._box.setCurrentIndex(self._presets)

    def _choose(self, index: int) -> None:
        own = self._own if index == self._presets else None
        self._set(dict(own.parameters(self._unit)) if own else dict.fromkeys(TOTAL_STATION))

    def _convert(self) -> None:
        old, self._unit = self._unit, self._angle_unit()
        self._set(in_unit(self._values(ANGULAR), old, self._unit))
