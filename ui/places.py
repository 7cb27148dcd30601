"""Where the panel puts files and layers."""

from __future__ import annotations

import os
from itertools import count
from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject, QgsProviderRegistry
from qgis.PyQt.QtCore import QStandardPaths

from ..geodesy.messages import InputError, tr


def default_folder(project: QgsProject) -> Path:
    """The project's, or for a project without a file, Sightplan in the user's documents."""
    if project.homePath() and os.access(project.homePath(), os.W_OK):
        return Path(project.homePath())
    folder = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)) / "Sightplan"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = tr("The folder {path} cannot be made: {cause}. Save the project first; its folder is then used.")
        raise InputError(message.format(path=folder, cause=error.strerror)) from None
    return folder


def unused_file(folder: Path, stem: str) -> Path:
    """A GeoPackage that overwrites nothing, and nor does a report of the same name."""
    paths = (folder / (f"{stem}.gpkg" if number == 1 else f"{stem}-{number}.gpkg") for number in count(1))
    return next(path for path in paths if not path.exists() and not path.with_suffix(".html").exists())


def shown(path: Path) -> str:
    """Short enough for the panel: from the user's home folder, if it is in there."""
    return str("~" / path.relative_to(Path.home()) if path.is_relative_to(Path.home()) else path)


def file_of(layer: QgsMapLayer) -> Path | None:
    path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return Path(path) if path and Path(path).is_file() else None


def companion_file(project: QgsProject, layer: QgsMapLayer, ending: str) -> Path:
    """A new GeoPackage beside the layer's file, and named after it."""
    source = file_of(layer)
    folder = source.parent if source and os.access(source.parent, os.W_OK) else default_folder(project)
    return unused_file(folder, f"{source.stem if source else 'network'}-{ending}")


def stored_name(path: Path, layer: QgsMapLayer | None) -> str:
    """For the project to remember a file by: its name alone if it lies beside the layer's, so that both can move."""
    source = None if layer is None else file_of(layer)
    return path.name if source and source.parent == path.parent else str(path)


def stored_file(name: str, layer: QgsMapLayer | None) -> Path | None:
    """The file that `stored_name` named, if it is still there."""
    source = None if layer is None else file_of(layer)
    path = source.parent / name if source else Path(name)
    return path if path.is_absolute() and path.is_file() else None
