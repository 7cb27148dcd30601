"""The plugin's handle on the panel."""

from __future__ import annotations

import html
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtCore import Qt

from ..geodesy.messages import SightplanError
from .map_grid import GridNoise

if TYPE_CHECKING:
    from .session import Session


class PanelController:
    """Builds nothing, and imports no library, until the panel or a dialog is first asked for."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.session: Session | None = None
        self._docked = False
        self._noise = GridNoise(iface)  # a saved project is opened before the panel is

    def toggle(self) -> None:
        dock = self._started().dock
        if self._docked:
            dock.setUserVisible(not dock.isUserVisible())
            return
        self._docked = True
        # As a tab beside what is open there, since it needs the whole height.
        self._iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock, [], True)
        dock.setUserVisible(True)

    def open_dialog(self, name: str) -> None:
        """Filled in from the project's network, whether the panel is shown or not."""
        try:
            self._started().dialogs.open(name)
        except SightplanError as error:
            self._iface.messageBar().pushWarning("Sightplan", html.escape(str(error)))

    def _started(self) -> Session:
        if self.session is None:
            from .session import Session

            self.session = Session(self._iface)
        return self.session

    def unload(self) -> None:
        self._noise.close()
        session, self.session = self.session, None
        if session is not None:
            session.close()
            self._iface.removeDockWidget(session.dock)
            session.dock.setParent(None)
            session.dock.deleteLater()
