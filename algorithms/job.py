"""One run of an algorithm: its parameters, its log and progress, and the outputs that wait to be written."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSource,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from ..formats import values
from ..geodesy.capacity import MAX_OUTLINE_VERTICES
from ..geodesy.messages import InputError, tr
from ..geodesy.progress import Progress
from ..layers.compat import plain
from ..layers.lasting_thread import made_to_last
from ..layers.notes import Notes
from ..layers.origin import LayerOrigin
from ..layers.output import OutputLayer
from ..layers.table import as_selection
from ..layers.text_tables import as_written, named_file
from .parameters import shared_defaults


class Job:
    """A shared parameter that the algorithm lacks reads as its default, so that readers can be shared.

    Any other unknown name is a fault in the code.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None = None,
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, dict(parameters), context
        self.feedback = log = QgsProcessingFeedback() if feedback is None else feedback
        self.progress = Progress(
            lambda done: log.setProgress(100 * done),
            log.pushInfo,
            log.isCanceled,
            on_cost=getattr(log, "report_cost", None),
            is_stopped=getattr(log, "is_stopped", None),
        )
        self.notes = Notes(log.pushInfo, log.pushWarning)
        self.outcome: Any = None  # the core's result, for the panel
        self.layers: dict[str, OutputLayer] = {}
        self.files: dict[str, bytes] = {}
        self.folders: dict[str, Mapping[str, bytes]] = {}  # by output, the content of each file

    def has(self, name: str) -> bool:
        return self.algorithm.parameterDefinition(name) is not None

    def value(self, name: str) -> Any:
        """As it was given, or else the default; None if it is empty."""
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            if name not in shared_defaults():
                raise LookupError(f"{self.algorithm.name()} has no parameter {name}")
            return shared_defaults()[name]
        given = self.parameters.get(name)
        if isinstance(given, QgsProperty):
            given = given.value(self.context.expressionContext())[0]
        given = plain(given)
        if given is None or (isinstance(given, str) and not given.strip()):
            return plain(definition.defaultValue())
        return given

    def number(self, name: str) -> float | None:
        with values.located(tr("Parameters"), name):
            return values.number(self.value(name))

    def real(self, name: str) -> float:
        """A number that has a default."""
        return self.number(name) or 0.0

    def integer(self, name: str) -> int:
        return round(self.real(name))

    def choice(self, name: str) -> int:
        return (
            self.algorithm.parameterAsEnum(self.parameters, name, self.context)
            if self.has(name)
            else self.integer(name)
        )

    def flag(self, name: str) -> bool:
        if not self.has(name):
            return bool(self.value(name))
        return self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def text(self, name: str) -> str | None:
        """A string, or the name of a field."""
        if self.value(name) is None:
            return None
        return self.algorithm.parameterAsString(self.parameters, name, self.context) or None

    def crs(self, name: str) -> QgsCoordinateReferenceSystem:
        self.value(name)  # refuses an unknown name
        return made_to_last(lambda: self.algorithm.parameterAsCrs(self.parameters, name, self.context))

    def file(self, name: str) -> Path:
        self.value(name)  # refuses an unknown name
        return Path(self.algorithm.parameterAsFile(self.parameters, name, self.context))

    def source(self, name: str) -> QgsFeatureSource:
        source = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if source is None and (file := named_file(self.value(name))):  # GDAL opens no CSV with a single column
            source = as_written(file, None, ["level", "top"], tr("features"), MAX_OUTLINE_VERTICES, self.notes)
        if source is None:
            raise InputError(self.algorithm.invalidSourceError(self.parameters, name))
        return as_selection(source) if getattr(self.value(name), "selectedFeaturesOnly", False) else source

    def origin(self, name: str) -> LayerOrigin | None:
        """Where an input layer comes from; None if there is none."""
        return self.algorithm.origins.get(name) if self.wants(name) else None

    def whole_origin(self, name: str) -> LayerOrigin | None:
        """The same, but None unless the job takes all that the layer's file holds, as it holds it."""
        origin, given = self.origin(name), self.value(name)
        in_part = isinstance(given, QgsProcessingFeatureSourceDefinition) and (
            given.selectedFeaturesOnly or given.featureLimit >= 0 or getattr(given, "filterExpression", "")
        )
        return origin if origin and origin.as_stored and not in_part else None

    def layer(self, name: str) -> Any:
        """The whole layer behind an input, also where only its selected features are used. For the main thread only."""
        value = self.value(name)
        if isinstance(value, (QgsProcessingFeatureSourceDefinition, QgsProcessingOutputLayerDefinition)):
            reference = value.source if isinstance(value, QgsProcessingFeatureSourceDefinition) else value.sink
            value = reference.valueAsString(self.context.expressionContext())[0]
        if self.algorithm.parameterDefinition(name).type() == "raster":
            return self.algorithm.parameterAsRasterLayer({name: value}, name, self.context)
        return self.algorithm.parameterAsVectorLayer({name: value}, name, self.context)

    def optional_source(self, name: str) -> QgsFeatureSource | None:
        """A layer that is named but cannot be opened is an error, so that its limits are not silently dropped."""
        return None if self.value(name) is None else self.source(name)

    def warn(self, warnings: Iterable[str]) -> None:
        """Log warnings that the report shows already; `notes.warn` is for the others."""
        for warning in warnings:
            self.feedback.pushWarning(warning)

    def wants(self, name: str) -> bool:
        return self.value(name) is not None

    def output_layer(self, name: str, make: Callable[[], OutputLayer]) -> None:
        """`make` is called now, if the output is wanted. Nothing is written before the algorithm has succeeded."""
        self.progress.check()
        if self.wants(name):
            self.layers[name] = make()

    def output_file(self, name: str, make: Callable[[], str | bytes]) -> None:
        """As `output_layer`. Text is written as UTF-8."""
        self.progress.check()
        if self.wants(name):
            content = make()
            self.files[name] = content.encode() if isinstance(content, str) else content
