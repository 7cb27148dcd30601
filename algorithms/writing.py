"""Writes the outputs of a job: all of them, or none."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsFeatureSink,
    QgsProcessing,
    QgsProcessingLayerPostProcessorInterface,
    QgsProviderConnectionException,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ..geodesy.messages import InputError, tr
from ..layers.output import OutputLayer, Style
from .destinations import Place, destination, input_places, output_place
from .job import Job


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Styles an output once QGIS has loaded it into the project."""

    waiting: ClassVar[list[Styler]] = []  # or Python would collect them before their turn

    def __init__(self, output: OutputLayer) -> None:
        super().__init__()
        self._style, self._crs = output.style, output.crs
        self.waiting.append(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if not self._crs.isValid():  # GeoJSON and GeoPackage make one up
            layer.setCrs(self._crs)
        if self._style:
            self._style(layer)
        layer.triggerRepaint()
        if self in self.waiting:
            self.waiting.remove(self)


def write_outputs(job: Job) -> dict[str, str]:
    """The destination of each output. After a failure or a cancel, what was begun is removed."""
    results: dict[str, str] = {}
    begun: list[Place] = []
    try:
        for name, output in job.layers.items():
            if len(output) or not _only_shown(job, name):
                results[name] = _write_layer(job, name, output, begun)
        for name, content in job.files.items():
            results[name] = _write_file(job, name, content, begun)
        for name, files in job.folders.items():
            results[name] = _write_folder(job, name, files, begun)
        job.progress.check()
    except BaseException:
        for place in begun:
            _remove(place)
        for name in job.layers.keys() & results.keys():
            job.context.temporaryLayerStore().removeMapLayer(results[name])
        raise
    for order, (name, output) in enumerate(job.layers.items()):
        if name in results and job.context.willLoadLayerOnCompletion(results[name]):
            details = job.context.layerToLoadOnCompletionDetails(results[name])
            details.setPostProcessor(Styler(output))
            if hasattr(details, "layerSortKey"):  # from QGIS 3.32; later outputs lie on top
                details.layerSortKey = order
    return results


def _only_shown(job: Job, name: str) -> bool:
    """A dialog asks for pairs and ellipses even if there are none, and an empty layer clutters the project."""
    shown = getattr(job.value(name), "destinationProject", None) is not None
    temporary = destination(job, name) == QgsProcessing.TEMPORARY_OUTPUT
    return name in ("OUTPUT_PAIRS", "OUTPUT_ELLIPSES") and shown and temporary


def _write_layer(job: Job, name: str, output: OutputLayer, begun: list[Place]) -> str:
    job.progress.check()
    place = output_place(job, name)
    suffix = place.path.suffix.lower() if place else ""
    flags = QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
    sink, written = job.algorithm.parameterAsSink(
        job.parameters, name, job.context, output.fields, output.wkb_type, output.crs, flags
    )
    if sink is None:
        raise InputError(job.algorithm.invalidSinkError(job.parameters, name))
    if place:
        begun.append(place)
    try:
        for feature in output.features(suffix):
            job.progress.check()
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise _not_written(name, written, sink.lastError())
        sink.flushBuffer()
    finally:
        del sink  # closes the file
    in_memory = job.context.temporaryLayerStore().mapLayer(written)
    if in_memory is not None and not output.crs.isValid():  # QGIS 3.22 would call it WGS 84
        in_memory.setCrs(output.crs)
    if suffix == ".gpkg" and output.style:
        _store_style(written, output.style)
    return written


def _store_style(source: str, style: Style) -> None:
    """So that a GeoPackage written by a script opens styled."""
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(source, "", "ogr", options)
    if layer.isValid():
        style(layer)
        layer.saveStyleToDatabase("Sightplan", "", True, "")


def _write_file(job: Job, name: str, content: bytes, begun: list[Place]) -> str:
    path = Path(job.algorithm.parameterAsFileOutput(job.parameters, name, job.context))
    _write_bytes(name, path, content, begun)
    return str(path)


def _write_folder(job: Job, name: str, files: Mapping[str, bytes], begun: list[Place]) -> str:
    folder = Path(job.algorithm.parameterAsString(job.parameters, name, job.context))
    for other, place in input_places(job):
        if any(place.overlaps(Place(folder / file)) for file in files):
            message = tr("The output {name} would overwrite the input {other}: {path}. Choose another folder.")
            raise InputError(message.format(name=name, other=other, path=place.path))
    with suppress(OSError):  # writing its first file says why
        folder.mkdir(parents=True, exist_ok=True)
    for file, content in files.items():
        _write_bytes(name, folder / file, content, begun)
    return str(folder)


def _write_bytes(name: str, path: Path, content: bytes, begun: list[Place]) -> None:
    try:
        with path.open("wb") as file:
            begun.append(Place(path))
            file.write(content)
    except OSError as error:
        raise _not_written(name, str(path), error.strerror or "") from None


def _not_written(name: str, where: str, cause: str) -> InputError:
    message = tr("The output {name} could not be written to {path}: {cause}. Choose another file or format.")
    return InputError(message.format(name=name, path=where, cause=cause.strip().rstrip(".")))


def _remove(place: Place) -> None:
    with suppress(OSError, QgsProviderConnectionException):
        if place.table:
            metadata = QgsProviderRegistry.instance().providerMetadata("ogr")
            metadata.createConnection(str(place.path), {}).dropVectorTable("", place.table)
        else:
            for path in place.files:
                if path.is_file():
                    path.unlink()
