"""Says what to install, in place of an algorithm that cannot be loaded."""

from __future__ import annotations

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingAlgorithm, QgsProcessingException

from ..geodesy.messages import listed, tr
from .groups import group_of

LIBRARIES = ("numpy", "scipy", "shapely")


def missing_libraries() -> list[str]:
    return [name for name in LIBRARIES if find_spec(name) is None]


def installation_advice() -> str:
    """Empty if nothing is missing."""
    missing = missing_libraries()
    if not missing:
        return ""
    names, packages = " ".join(missing), " ".join(f"python3-{name}" for name in missing)
    if sys.platform == "win32":
        how = tr("Run the OSGeo4W setup and add {packages}, or in the OSGeo4W Shell: python -m pip install {names}")
    elif sys.platform == "darwin":
        how = tr(
            "The installers from qgis.org include it, so install QGIS from there. Or, in the Terminal, with any "
            'Python {python} that has pip: python{python} -m pip install --no-deps --target "{folder}" {names}'
        )
    else:
        how = tr(
            "On Debian or Ubuntu: sudo apt install {packages}. "
            "With Flatpak: flatpak run --command=pip3 org.qgis.qgis install --user {names}"
        )
    message = tr("Sightplan needs the Python library {libraries}. Install it and restart QGIS. {how}")
    # Some Mac bundles have no pip, but every QGIS imports from its profile's python folder.
    python, folder = "{}.{}".format(*sys.version_info), Path(QgsApplication.qgisSettingsDirPath()) / "python"
    how = how.format(names=names, packages=packages, python=python, folder=folder)
    return message.format(libraries=listed(missing), how=how)


class Unavailable(QgsProcessingAlgorithm):
    def __init__(self, algorithm: str, reason: str) -> None:
        super().__init__()
        self._algorithm, self._reason = algorithm, reason

    def name(self) -> str:
        return self._algorithm

    def displayName(self) -> str:
        return tr("{name} (not available)").format(name=self._algorithm)

    def groupId(self) -> str:
        return group_of(self._algorithm)[0]

    def group(self) -> str:
        return group_of(self._algorithm)[1]

    def shortHelpString(self) -> str:
        return self._reason

    def createInstance(self) -> Unavailable:
        return Unavailable(self._algorithm, self._reason)

    def initAlgorithm(self, config: Any = None) -> None:
        """It has no parameters."""

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        raise QgsProcessingException(self._reason)
