"""What all of Sightplan's algorithms have in common."""

from __future__ import annotations

import os
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, ClassVar

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtGui import QIcon

from ..geodesy.messages import Cancelled, SightplanError, tr
from ..layers.origin import LayerOrigin
from ..layers.text_tables import named_file
from .destinations import check_destinations
from .groups import group_of, icon_path
from .job import Job
from .writing import write_outputs


class SightplanAlgorithm(QgsProcessingAlgorithm):
    """A subclass sets `ID`, and has `displayName`, `shortHelpString`, `define` and `compute`."""

    ID: ClassVar[str]

    origins: Mapping[str, LayerOrigin] = MappingProxyType({})

    def define(self) -> list[Any]:
        """The definitions of the parameters and of the number outputs, in the order of the dialog."""
        raise NotImplementedError

    def compute(self, job: Job) -> dict[str, Any]:
        """Read, call, and hand layers and files to `job`. Returns the number outputs."""
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def createInstance(self) -> SightplanAlgorithm:
        return type(self)()

    def groupId(self) -> str:
        return group_of(self.ID)[0]

    def group(self) -> str:
        return group_of(self.ID)[1]

    def svgIconPath(self) -> str:
        return icon_path(self.ID)

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def tags(self) -> list[str]:
        return tr("survey,geodesy,network,accuracy,ellipse,tunnel,total station,levelling").split(",")

    def initAlgorithm(self, config: Any = None) -> None:
        for definition in self.define():
            if hasattr(definition, "isDestination"):
                self.addParameter(definition)
            else:
                self.addOutput(definition)

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """QGIS says only that a value is incorrect, or that a file is not found; say what would be right."""
        # Tables are read from their text, also where QGIS cannot open the file, as in UTF-16.
        sources = [d.name() for d in self.parameterDefinitions() if d.type() == "source"]
        texts = {name: QgsVectorLayer("None", "", "memory") for name in sources if named_file(parameters.get(name))}
        parameters = {**parameters, **texts}
        for definition in self.parameterDefinitions():
            message = _objection(definition, parameters.get(definition.name()), context)
            if message:
                return False, message
        return super().checkParameterValues(parameters, context)

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        """The one place where layers may be asked anything, since the rest runs in a worker thread."""
        job = Job(self, parameters, context, feedback)
        names = [d.name() for d in self.parameterDefinitions() if d.type() in ("source", "vector", "raster")]
        layers = {name: job.layer(name) for name in names if job.wants(name)}
        self.origins = {name: LayerOrigin.of(layer) for name, layer in layers.items() if layer is not None}
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        job = Job(self, parameters, context, feedback)
        try:
            check_destinations(job)
            numbers = self.compute(job)
            return {**numbers, **write_outputs(job)}
        except SightplanError as error:
            message = str(error)
        except Cancelled:
            # An error, so that a model does not go on to its next step.
            message = tr("Cancelled. Nothing was written.")
        except MemoryError:
            message = tr("The computer ran out of memory. Split the work into smaller parts.")
        raise QgsProcessingException(message)


def _objection(definition: Any, given: Any, context: Any) -> str:
    kind = definition.type()
    if kind not in ("number", "source") or not isinstance(given, (int, float, str)):
        return ""
    if definition.checkValueIsAcceptable(given, context):
        return ""
    if kind == "source":
        message = tr("{name}: QGIS cannot open {path} as a layer. If it is text, save it as CSV in UTF-8.")
        return message.format(name=definition.name(), path=given) if os.path.isfile(str(given)) else ""
    low, high = definition.minimum(), definition.maximum()
    if high < 1e300:
        wanted = tr("a number from {low:g} to {high:g}").format(low=low, high=high)
    elif low == 0:
        wanted = tr("a number that is not negative") if definition.defaultValue() == 0 else tr("a positive number")
    else:
        wanted = tr("a number")
    message = tr("{name} is {value}, but it must be {wanted}. Correct it.")
    return message.format(name=definition.name(), value=given, wanted=wanted)
