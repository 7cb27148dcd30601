"""The panel's widgets and their layout. `Session` gives them their behaviour."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QFormLayout,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QMenu,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..algorithms.candidatesights import CandidateSights
from ..algorithms.groups import icon_path
from ..algorithms.parameters import PLANNING, TOTAL_STATION, shared
from ..geodesy.messages import tr
from ..geodesy.network import Method, Role
from ..report.wording import method_name, role_name
from .form import ParameterForm, drop_down
from .instrument_box import InstrumentBox
from .verdict_view import Message, VerdictView
from .workspace import Workspace

_VISIBILITY = ("MAX_DISTANCE", "MIN_DISTANCE", "CLEARANCE", "INSTRUMENT_HEIGHT", "TARGET_HEIGHT")
_OFTEN_NEEDED = ("CONFIDENCE", "CENTRING", "SETUP_COST", "MAX_REPS")


def _button(title: str, tip: str, icon: str, checkable: bool = False) -> QPushButton:
    """`icon` is a file of the QGIS theme, or the id of an algorithm."""
    picture = QgsApplication.getThemeIcon(f"/{icon}") if icon.endswith(".svg") else QIcon(icon_path(icon))
    button = QPushButton(picture, title)
    button.setToolTip(f"<p>{tip}</p>")
    button.setCheckable(checkable)
    return button


def _row(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row


class Dock(QgsDockWidget):
    """From top to bottom in the order of the work."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Sightplan")
        self.setObjectName("SightplanPanel")
        self._make_buttons()
        finding = [part for part in CandidateSights().define() if hasattr(part, "isDestination")]
        self.form = ParameterForm(workspace, [*finding, *shared(*PLANNING)])
        self.instruments = InstrumentBox(workspace)
        self.verdict, self.message = VerdictView(), Message()
        self.progress = QProgressBar()
        self.tabs = QTabWidget()
        self._add_plan_tab()
        self._add_layers_tab()
        self._add_settings_tab()
        body = QWidget()
        column = QVBoxLayout(body)
        column.setContentsMargins(4, 4, 4, 4)
        column.addLayout(_row(self.new, self.example))
        column.addWidget(self.tabs, 6)
        column.addWidget(self.message, 1)
        column.addLayout(_row(self.optimise, self.report, self.more, self.progress, self.cancel))
        self.setWidget(body)
        self.set_running(False)

    def _make_buttons(self) -> None:
        self.new = _button(tr("New network…"), tr("Empty layers in a new GeoPackage."), "mActionNewGeoPackageLayer.svg")
        self.example = _button(tr("Open example"), tr("A copy of a bundled network."), "mActionFileOpen.svg")
        self.example.setMenu(QMenu(self))
        self.point = _button(tr("Point"), tr("Add, move and change points."), "mActionCapturePoint.svg", True)
        self.sight = _button(tr("Sight"), tr("Add sights, and rule them in or out."), "mActionCaptureLine.svg", True)
        self.pair = _button(tr("Pair"), tr("Limit a breakthrough or relative error."), "mActionMeasure.svg", True)
        self.find_sights = _button(
            tr("Find sights"), tr("Add all that can be seen, by the rules on the tab Layers."), "candidatesights"
        )
        self.save = _button(tr("Save edits"), tr("Write the network's edits to its file."), "mActionSaveAllEdits.svg")
        self.optimise = _button(tr("Optimise"), tr("Find the cheapest plan that meets the limits."), "optimizeplan")
        self.report = _button(tr("Field plan"), tr("Open the report, ready to print."), "mActionFilePrint.svg")
        self.more = _button(tr("More"), tr("Other algorithms, filled in from this panel."), "processingAlgorithm.svg")
        self.more.setMenu(QMenu(self))
        self.cancel = _button(tr("Cancel"), tr("Stop, and change nothing."), "mTaskCancel.svg")
        self.role = drop_down(role_name(role) for role in Role)
        self.role.setToolTip(
            tr("The role of the points that you add. Fixed ones are known; a station is only a helper.")
        )
        self.method = drop_down(method_name(method) for method in Method)
        self.method.setToolTip(tr("The method of the sights that you add or find."))

    def _tab(self, title: str) -> QVBoxLayout:
        page, scroll = QWidget(), QScrollArea()
        column = QVBoxLayout(page)
        column.setContentsMargins(6, 6, 6, 6)
        scroll.setWidget(page)
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.tabs.addTab(scroll, title)
        return column

    def _form(self, column: QVBoxLayout) -> QFormLayout:
        layout = QFormLayout()
        layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        column.addLayout(layout)
        return layout

    def _add_plan_tab(self) -> None:
        column = self._tab(tr("Plan"))
        grid = QGridLayout()
        rows = [(self.point, self.role, self.pair), (self.sight, self.method, self.find_sights)]
        for row, widgets in enumerate(rows):
            for place, widget in enumerate(widgets):
                grid.addWidget(widget, row, place)
        grid.setColumnStretch(1, 1)
        column.addLayout(grid)
        layout = self._form(column)
        self.form.add(layout, "TARGET", tr("Target (mm)"))
        layout.addRow(tr("Instrument"), self.instruments)
        self.form.add(layout, "MIN_REDUNDANCY", tr("Redundancy"))
        column.addWidget(self.verdict, 1)

    def _add_layers_tab(self) -> None:
        column = self._tab(tr("Layers"))
        layout = self._form(column)
        for name, title in (("POINTS", None), ("SIGHTS", None), ("PAIRS", tr("Pairs"))):
            self.form.add(layout, name, title)
        layout.addRow("", self.save)
        layout.addRow(_heading(tr("Find sights")))
        self.form.add(layout, "AREA", tr("Open space"))
        for name in ("OBSTACLES", "DEM", *_VISIBILITY):
            self.form.add(layout, name)
        column.addStretch()

    def _add_settings_tab(self) -> None:
        """Every other parameter of the planner, so that nothing that an example sets is hidden."""
        column = self._tab(tr("Settings"))
        layout = self._form(column)
        for name in dict.fromkeys((*_OFTEN_NEEDED, *PLANNING)):
            if name not in (*self.form.widgets, "INSTRUMENT", *TOTAL_STATION):
                self.form.add(layout, name)
        column.addStretch()

    def set_running(self, running: bool) -> None:
        self.progress.setValue(0)
        for widget in (self.progress, self.cancel):
            widget.setVisible(running)
        for widget in (self.optimise, self.report, self.more):
            widget.setVisible(not running)
        for widget in (self.new, self.example, self.find_sights):
            widget.setEnabled(not running)


def _heading(text: str) -> QLabel:
    label = QLabel(text)
    label.setStyleSheet("font-weight: bold; margin-top: 8px")
    return label
