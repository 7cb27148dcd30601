"""Where outputs go, and the check, before any work is done, that they overwrite no input and not each other."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFile,
)

from ..geodesy.messages import InputError, tr
from ..layers.text_tables import named_file
from .job import Job

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix")
_PROVIDER = re.compile(r"\w{3,}:")


@dataclass(frozen=True)
class Place:
    """A file, or one table in it."""

    path: Path
    table: str | None = None

    @property
    def files(self) -> list[Path]:
        if self.path.suffix.lower() in SHAPEFILE_PARTS:
            return [self.path, *(self.path.with_suffix(suffix) for suffix in SHAPEFILE_PARTS)]
        return [self.path]

    def overlaps(self, other: Place) -> bool:
        if self.table and other.table and self.table.casefold() != other.table.casefold():
            return False
        return any(_same_file(mine, other.path) for mine in self.files)


def _same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.normcase(one.resolve()) == os.path.normcase(other.resolve())


def destination(job: Job, name: str) -> str:
    """As the user gave it. Asking QGIS would also make up a temporary file, and plan to load it."""
    value = job.value(name)
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink.valueAsString(job.context.expressionContext())[0]
    return "" if value is None else str(value)


def output_place(job: Job, name: str) -> Place | None:
    """None for what is temporary, or in a database on a server."""
    given = destination(job, name)
    if given.startswith("ogr:"):
        uri = QgsDataSourceUri(given[4:])
        return Place(Path(uri.database()), uri.table() or None) if uri.database() else Place(Path(given[4:]))
    if not given or given == QgsProcessing.TEMPORARY_OUTPUT or _PROVIDER.match(given):
        return None
    path = Path(given)
    if not path.suffix:
        path = path.with_name(f"{path.name}.{job.algorithm.parameterDefinition(name).defaultFileExtension()}")
    return Place(path)


def input_places(job: Job) -> list[tuple[str, Place]]:
    inputs = [definition for definition in job.algorithm.parameterDefinitions() if not definition.isDestination()]
    return [(definition.name(), place) for definition in inputs if (place := _input_place(job, definition))]


def check_destinations(job: Job) -> None:
    """The files in a folder are not known yet, and are checked when they are written."""
    taken = input_places(job)
    inputs = {name for name, _ in taken}
    for definition in job.algorithm.destinationParameterDefinitions():
        name = definition.name()
        is_folder = definition.type() == "folderDestination" and not os.path.isfile(destination(job, name))
        place = None if is_folder else output_place(job, name)
        if place is None:
            continue
        for other, occupied in taken:
            if place.overlaps(occupied):
                if other in inputs:
                    message = tr("The output {name} would overwrite the input {other}: {path}. Choose another file.")
                else:
                    message = tr(
                        "The outputs {other} and {name} are the same file: {path}. "
                        "Give each its own file, or its own table with “Save to GeoPackage”."
                    )
                raise InputError(message.format(name=name, other=other, path=place.path))
        if place.path.is_dir() or not os.access(place.path if place.path.exists() else place.path.parent, os.W_OK):
            message = tr(
                "The output {name} cannot be written to {path}. Choose a file in an existing, writable folder."
            )
            raise InputError(message.format(name=name, path=place.path))
        taken.append((name, place))


def _input_place(job: Job, definition: Any) -> Place | None:
    name = definition.name()
    value = job.value(name)
    if value is None:
        return None
    if isinstance(definition, QgsProcessingParameterFile):
        return Place(job.file(name))
    origin = job.origin(name) or (named_file(value) if definition.type() == "source" else None)
    return Place(origin.path, origin.table) if origin and origin.path else None
