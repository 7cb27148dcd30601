"""One choice that fills in typical systematic errors."""

from __future__ import annotations

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox

from ..geodesy.messages import tr
from .assumptions import Conditions, angle_unit
from .widgets import narrow
from .workspace import Workspace


class ConditionsBox(QComboBox):
    """It shows which conditions the network's values are those of, if any."""

    said = pyqtSignal(str, bool)  # a text for the panel, and whether it is a refusal

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        narrow(self).addItems([conditions.title for conditions in Conditions])
        self.setToolTip(f"<p>{tr('Fills in typical systematic errors, which you can change on the tab Settings.')}</p>")
        self.activated.connect(self._choose)
        workspace.replaced.connect(self._fill)
        workspace.adjusted.connect(self._fill)
        self._fill()

    def _fill(self) -> None:
        conditions = Conditions.of(self._workspace.settings.parameters)
        self.removeItem(len(Conditions))
        if conditions is None:
            self.addItem(tr("Own values"))
        self.setCurrentIndex(list(Conditions).index(conditions) if conditions else len(Conditions))

    def _choose(self, index: int) -> None:
        if index == len(Conditions):
            return
        conditions = list(Conditions)[index]
        self._workspace.update(conditions.parameters(angle_unit(self._workspace.settings.parameters)))
        self.said.emit(_assumed(conditions), False)


def _assumed(conditions: Conditions) -> str:
    if conditions is Conditions.NONE:
        return tr("No systematic errors are allowed for.")
    pattern = tr("prism {0:g} mm, scale {1:g} ppm, gyro {2:g} mgon, refraction {3:g}, walls {4:g} K, tilt {5:g} mgon")
    sigmas = pattern.format(*(sigma or 0 for sigma in conditions.value))
    return tr("Assumed: {sigmas}. Change them on the tab Settings.").format(sigmas=sigmas)
