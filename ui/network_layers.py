"""The layers of a network as the panel makes them: their fields, forms and looks."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..geodesy.messages import tr
from ..geodesy.network import Method, Role
from ..layers.candidates import candidate_symbol
from ..layers.columns import fit_columns
from ..layers.compat import make_field
from ..layers.geopackage import save_layers
from ..layers.output import OutputLayer
from ..layers.symbols import CLEAR, WHITE, area, arrowhead, generated, line, marker, set_labels, set_rules
from ..report.style import FAINT, GREY, INK, ORANGE, PURPLE, RED
from ..report.wording import method_name, role_name

_ENDS: dict[str, type] = {"from": str, "to": str}
FIELDS: dict[str, dict[str, type]] = {
    "POINTS": {
        **{"id": str, "role": str, "z": float, "target": float, "centring": float},
        **{"occupy": bool, "level": str, "move_dir": float},
    },
    "SIGHTS": {
        **_ENDS,
        **{"method": str, "min_reps": int, "max_reps": int, "measured": int},
        **{"sigma": float, "cost": float, "found": int},
    },
    "PAIRS": {**_ENDS, "lateral": float, "along": float, "vertical": float, "bearing": float},
}
# A layer variable with the stations that the plan on the map leaves out, one on each line.
UNUSED_VARIABLE = "sightplan_unused"
_LABEL = f'if(array_contains(string_to_array(@{UNUSED_VARIABLE}, char(10)), "id"), NULL, "id")'
_NEXT_NAME = """'P' || (coalesce(maximum(try(to_int(regexp_substr("id", '^P([0-9]+)$')))), 0) + 1)"""


def empty_layer(name: str, crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
    """`name` is POINTS, SIGHTS or PAIRS."""
    shape = QgsWkbTypes.Type.Point if name == "POINTS" else QgsWkbTypes.Type.LineString
    return OutputLayer(FIELDS[name], shape, crs).memory_layer(name.lower())


def save_network(layers: Mapping[str, QgsVectorLayer], path: Path) -> dict[str, QgsVectorLayer]:
    """Memory layers, by parameter name, as one GeoPackage that opens with their forms and styles."""
    for name, layer in layers.items():
        missing = [
            make_field(*field) for field in FIELDS.get(name, {}).items() if field[0] not in layer.fields().names()
        ]
        layer.dataProvider().addAttributes(missing)
        layer.updateFields()
        if "occupy" in (field.name() for field in missing):  # a form's check box would turn NULL into false
            index = layer.fields().indexOf("occupy")
            layer.dataProvider().changeAttributeValues({point: {index: True} for point in layer.allFeatureIds()})
    saved = save_layers(layers, path, _dress)
    titles = {"POINTS": tr("Points"), "SIGHTS": tr("Sights"), "PAIRS": tr("Pairs"), "AREA": tr("Open space")}
    for name, layer in saved.items():
        layer.setName(titles.get(name, layer.name()))
    return saved


def _dress(name: str, layer: QgsVectorLayer) -> None:
    _set_form(name, layer)
    _set_style(name, layer)
    fit_columns(layer)


def _set_form(name: str, layer: QgsVectorLayer) -> None:
    aliases = {
        "id": tr("Name"),
        "role": tr("Role"),
        "z": tr("Height"),
        "target": tr("Own target (mm)"),
        "centring": tr("Own centring error (mm)"),
        "occupy": tr("Instrument can stand here"),
        "level": tr("Level or heading"),
        "move_dir": tr("Direction of movement (°)"),
        "from": tr("From"),
        "to": tr("To"),
        "method": tr("Method"),
        "min_reps": tr("Least repetitions"),
        "max_reps": tr("Most repetitions (0 rules it out)"),
        "measured": tr("Repetitions already measured"),
        "sigma": tr("Own σ (not for a total station)"),
        "cost": tr("Cost of a repetition"),
        "lateral": tr("Limit across the axis (mm)"),
        "along": tr("Limit along the axis (mm)"),
        "vertical": tr("Limit in height (mm)"),
        "bearing": tr("Bearing of the axis (°)"),
    }
    widgets = {
        "role": ("ValueMap", {"map": [{role_name(role): role.value} for role in Role]}),
        "method": ("ValueMap", {"map": [{method_name(method): method.value} for method in Method]}),
        "fid": ("Hidden", {}),
        "found": ("Hidden", {}),
    }
    defaults = {"id": _NEXT_NAME, "role": "'new'", "occupy": "true", "method": "'total_station'"}
    for index, field in enumerate(layer.fields().names()):
        layer.setFieldAlias(index, aliases.get(field, ""))
        if field in widgets:
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup(*widgets[field]))
        if field in defaults and field in FIELDS.get(name, {}):
            layer.setDefaultValueDefinition(index, QgsDefaultValue(defaults[field]))


def _set_style(name: str, layer: QgsVectorLayer) -> None:
    if name == "POINTS":
        rules = [
            (tr("Fixed"), "\"role\" LIKE 'fixed%'", marker("triangle", INK, 3.6)),
            (tr("Helper station"), "\"role\" = 'station'", marker("square", GREY, 2.0)),
            (
                tr("To be determined"),
                "coalesce(\"role\", 'new') IN ('new', 'datum')",
                marker("circle", WHITE, 2.4, INK, 0.4),
            ),
        ]
        set_labels(layer, _LABEL, distance=2.5, priority=8)
    elif name == "SIGHTS":
        possible, usual = candidate_symbol(), "coalesce(\"method\", 'total_station') = 'total_station'"
        possible.appendSymbolLayer(arrowhead(possible.color().name(), 2.0, 0.3))
        rules = [
            (tr("Total station"), f'"max_reps" IS NOT 0 AND {usual}', possible),
            (tr("Other method"), f'"max_reps" IS NOT 0 AND NOT {usual}', line(ORANGE, 0.25, "dash")),
            (tr("Ruled out"), '"max_reps" IS 0', line(RED, 0.35, "dot")),
        ]
    elif name == "PAIRS":
        pair = line(PURPLE, 0.6, "dash")
        pair.appendSymbolLayer(generated("centroid($geometry)", marker("diamond", CLEAR, 6, PURPLE, 0.5)))
        rules = [(tr("Pair"), "", pair)]
    else:
        rules = [(tr("Open space"), "", area(FAINT, 0.25))]
    set_rules(layer, rules)
