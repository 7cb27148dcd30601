"""Builds the definitions of parameters and outputs. Each parameter has help; all texts come translated."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ..geodesy.messages import tr

POINT = QgsProcessing.SourceType.TypeVectorPoint
LINE = QgsProcessing.SourceType.TypeVectorLine
POLYGON = QgsProcessing.SourceType.TypeVectorPolygon
TABLE = QgsProcessing.SourceType.TypeVector  # with any geometry, or none


def described(definition: Any, help_text: str, advanced: bool = False) -> Any:
    definition.setHelp(help_text)
    if advanced:
        definition.setFlags(definition.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return definition


def source(
    name: str, title: str, help_text: str, types: Sequence[Any], optional: bool = False, advanced: bool = False
) -> Any:
    # Given a kind of geometry as well, the dialog would not offer tables.
    offered = [TABLE] if TABLE in types else list(types)
    definition = QgsProcessingParameterFeatureSource(name, title, offered, optional=optional)
    return described(definition, help_text, advanced)


def number(
    name: str,
    title: str,
    help_text: str,
    default: float | None = None,
    low: float | None = 0,
    high: float | None = None,
    advanced: bool = False,
    decimals: int = 3,
    required: bool = False,
) -> Any:
    """Without a default it may be left empty, unless it is `required`. With no decimals it is an integer."""
    kind = QgsProcessingParameterNumber.Type.Double if decimals else QgsProcessingParameterNumber.Type.Integer
    definition = QgsProcessingParameterNumber(name, title, kind, default, default is None and not required)
    if low is not None:
        definition.setMinimum(low)
    if high is not None:
        definition.setMaximum(high)
    if decimals:
        definition.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return described(definition, help_text, advanced)


def choice(
    name: str, title: str, help_text: str, options: Sequence[str], default: int = 0, advanced: bool = False
) -> Any:
    return described(QgsProcessingParameterEnum(name, title, list(options), False, default), help_text, advanced)


def flag(name: str, title: str, help_text: str, default: bool = False, advanced: bool = False) -> Any:
    return described(QgsProcessingParameterBoolean(name, title, default), help_text, advanced)


def text(name: str, title: str, help_text: str) -> Any:
    return described(QgsProcessingParameterString(name, title, optional=True), help_text, advanced=True)


def field(name: str, title: str, help_text: str, layer: str) -> Any:
    """An optional field of the layer in the parameter `layer`."""
    return described(QgsProcessingParameterField(name, title, None, layer, optional=True), help_text, advanced=True)


def sink(name: str, title: str, help_text: str, kind: Any = TABLE, by_default: bool = True) -> Any:
    return described(QgsProcessingParameterFeatureSink(name, title, kind, None, True, by_default), help_text)


def file_output(name: str, title: str, help_text: str, file_filter: str) -> Any:
    return described(QgsProcessingParameterFileDestination(name, title, file_filter, None, True, True), help_text)


def report(help_text: str) -> Any:
    return file_output("OUTPUT_REPORT", tr("Report"), help_text, tr("HTML files (*.html)"))


def number_output(name: str, title: str) -> Any:
    return QgsProcessingOutputNumber(name, title)


def boolean_output(name: str, title: str) -> Any:
    return QgsProcessingOutputBoolean(name, title)
