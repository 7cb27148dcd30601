"""The plugin's handle on the panel."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtCore import Qt

if TYPE_CHECKING:
    from .session import Session


class PanelController:
    """Builds nothing, and imports no library, until the panel is first shown."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.session: Session | None = None

    def toggle(self) -> None:
        if self.session is not None:
            self.session.dock.setUserVisible(not self.session.dock.isUserVisible())
            return
        from .session import Session

        self.session = Session(self._iface)
        # As a tab beside what is open there, since it needs the whole height.
        self._iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.session.dock, [], True)
        self.session.dock.setUserVisible(True)

    def unload(self) -> None:
        session, self.session = self.session, None
        if session is not None:
            session.close()
            self._iface.removeDockWidget(session.dock)
            session.dock.setParent(None)
            session.dock.deleteLater()
