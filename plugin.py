"""What QGIS loads: the Processing provider, the menu, the toolbar and the panel."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTranslator
from qgis.PyQt.QtGui import QIcon

from .algorithms.batch import allow_reports_in_batches
from .algorithms.groups import ALGORITHM_IDS, GROUPS, icon_path
from .algorithms.provider import SightplanProvider
from .algorithms.unavailable import installation_advice
from .geodesy.messages import set_translator, tr

TRANSLATIONS = Path(__file__).resolve().parent / "i18n"
ON_TOOLBAR = ("optimizeplan", "analyzeplan")


class SightplanPlugin:
    """`iface` is None in qgis_process, which calls only `initProcessing`."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Any = None
        self.panel: Any = None
        self.menu: Any = None
        self.toolbar: Any = None
        self._restore_batches: Callable[[], None] = lambda: None
        self._translator = QTranslator()
        if self._translator.load(QLocale(QgsApplication.locale()), "sightplan", "_", str(TRANSLATIONS)):
            QCoreApplication.installTranslator(self._translator)
        set_translator(partial(QCoreApplication.translate, "Sightplan"))

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = SightplanProvider()
            self.provider.register()

    def initGui(self) -> None:
        self.initProcessing()
        self._restore_batches = allow_reports_in_batches()
        self.menu = self.iface.pluginMenu().addMenu(QIcon(icon_path()), "Sightplan")
        self.toolbar = self.iface.addToolBar("Sightplan")
        self.toolbar.setObjectName("SightplanToolbar")
        self.toolbar.addAction(self._action("sightplan", tr("Sightplan panel"), self.toggle_panel))
        for names in GROUPS.values():
            self.menu.addSeparator()
            for name in (name for name in names if name in ALGORITHM_IDS):
                title = self.provider.algorithm(name).displayName()
                action = self._action(name, f"{title}…", partial(self.open_dialog, name))
                if name in ON_TOOLBAR:
                    self.toolbar.addAction(action)
        if not self._libraries_missing():
            from .ui.panel import PanelController

            self.panel = PanelController(self.iface)

    def _action(self, name: str, title: str, on_click: Callable[[], None]) -> Any:
        action = self.menu.addAction(QIcon(icon_path(name)), title)
        action.setObjectName(f"sightplan_{name}")
        action.triggered.connect(lambda _checked=False: on_click())
        return action

    def _libraries_missing(self) -> bool:
        advice = installation_advice()
        if advice:
            self.iface.messageBar().pushCritical("Sightplan", advice)
        return bool(advice)

    def toggle_panel(self) -> None:
        if self.panel is None:
            self._libraries_missing()
        else:
            self.panel.toggle()

    def open_dialog(self, name: str) -> None:
        if self.panel is None:
            self._libraries_missing()
        else:
            self.panel.open_dialog(name)

    def unload(self) -> None:
        if self.panel is not None:
            self.panel.unload()
        if self.menu is not None:
            self.iface.pluginMenu().removeAction(self.menu.menuAction())
            self.iface.mainWindow().removeToolBar(self.toolbar)
            self.menu.deleteLater()
            self.toolbar.deleteLater()
        if self.provider is not None and not sip.isdeleted(self.provider):
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self._restore_batches()
        self.provider = self.panel = self.menu = self.toolbar = None
        QCoreApplication.removeTranslator(self._translator)
        set_translator(None)
