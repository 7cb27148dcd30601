"""How plans, points, ellipses and pairs look on the map. All of it follows the layers' own fields."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsExpressionContextUtils,
    QgsLineSymbol,
    QgsProperty,
    QgsSymbolLayer,
    QgsSymbolLayerUtils,
    QgsVectorLayer,
)

from ..formats.values import word
from ..geodesy.messages import tr
from ..report.style import BLUE, FAINT, GREEN, GREY, INK, ORANGE, PURPLE, RED
from .symbols import CLEAR, WHITE, area, arrowhead, at_end, generated, line, made_of, marker, set_labels, set_rules

# Users change the magnification under Layer Properties, Variables.
SCALE_VARIABLE = "sightplan_ellipse_scale"
# A setup's sight and its reverse, and any other method on the same line, each have their own place along it.
ARROW_AT = "if(\"method\" IN ('total_station', 'direction'), 0.72, 0.5)"

# Formats without booleans store them as numbers or text.
MEETS = "lower(to_string(\"meets\")) IN ('true', '1')"
FAILS = "lower(to_string(\"meets\")) IN ('false', '0')"
NO_LIMIT = "coalesce(to_string(\"meets\"), '') = ''"


def style_plan(layer: QgsVectorLayer) -> None:
    """Planned sights by width and count, what was measured earlier in grey, unused candidates faint."""
    reps, measured = _number(layer, "reps"), _number(layer, "measured")
    shaft = "length($geometry) = 0"
    held = "\"method\" = 'held_bearing'"
    rules = [
        (tr("Not used"), f"{reps} = 0 AND {measured} = 0 AND NOT {held}", line(FAINT, 0.25, "dot")),
        (tr("Held bearing"), held, line(INK, 0.4, "dash dot")),
        (tr("Measured earlier"), f"{measured} > 0 AND NOT {held}", _sight(GREY, f"{measured} + {reps}", 0.5)),
        (tr("To measure (width by count)"), f"{reps} > 0", _sight(BLUE, reps, 0)),
        (tr("Down a shaft, measured earlier"), f"{shaft} AND {measured} > 0", _shaft(GREY, 8.0)),
        (tr("Down a shaft, to measure"), f"{shaft} AND {reps} > 0", _shaft(BLUE, 6.5)),
    ]
    set_rules(layer, rules)
    done = QgsExpression.quotedString(tr("{count} done"))
    count = f"{reps} || '×'{_method_name(layer)}"
    count += f" || if({measured} > 0, ' + ' || replace({done}, '{{count}}', {measured}), '')"
    place = f"coalesce(line_interpolate_point($geometry, {ARROW_AT} * length($geometry)), start_point($geometry))"
    set_labels(layer, f"if({reps} > 0, {count}, NULL)", BLUE, place, distance=1.8, priority=7)


def _method_name(layer: QgsVectorLayer) -> str:
    """The end of a label's expression that names the method, where the plan has several."""
    short = {
        **{"levelling": tr("level"), "trig_height": tr("trig"), "gnss": tr("GNSS"), "gyro": tr("gyro")},
        **{"distance": tr("dist"), "direction": tr("dir"), "plumb": tr("plumb")},
    }
    methods = layer.uniqueValues(layer.fields().lookupField("method")) - {"held_bearing"}
    named = {method: QgsExpression.quotedString(f" {name}") for method, name in short.items() if method in methods}
    cases = [f"WHEN \"method\" = '{method}' THEN {name}" for method, name in named.items()]
    return f" || CASE {' '.join(cases)} ELSE '' END" if len(methods) > 1 and cases else ""


def _sight(colour: str, count: str, wider: float) -> object:
    capped = f"if({count} > 0, min({count}, 8), NULL)"  # NULL in the legend
    symbol = line(colour, 0.6 + wider)
    width = QgsProperty.fromExpression(f"{0.1 + wider / 2} + 0.2 * {capped}")
    symbol.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.Property.PropertyStrokeWidth, width)
    head = arrowhead(colour, 3.6, ARROW_AT)
    size = QgsProperty.fromExpression(f"3.2 + 0.4 * {capped}")
    head.subSymbol().symbolLayer(0).subSymbol().setDataDefinedSize(size)
    symbol.appendSymbolLayer(head)
    return symbol


def _shaft(colour: str, size: float) -> object:
    """The line has no length to draw."""
    return made_of(QgsLineSymbol(), at_end(marker("square", CLEAR, size, colour, 0.5)))


def style_points(
    layer: QgsVectorLayer, scale: float = 1000.0, map_units: np.ndarray | None = None, heights: bool = False
) -> None:
    """By role and verdict, with the standard ellipse. `map_units` is from `Grid.map_units`.

    With `heights` there are no ellipses, and the labels give the accuracy instead.
    """
    QgsExpressionContextUtils.setLayerVariable(layer, SCALE_VARIABLE, scale)
    judged = "\"role\" NOT IN ('fixed', 'station')"
    partly_fixed = "\"role\" IN ('fixed_xy', 'fixed_z')"
    known = f"{judged} AND ({_number(layer, 'semi_max')} > 0 OR {_number(layer, 'achieved')} > 0 OR {MEETS})"
    given = f"{partly_fixed} AND {NO_LIMIT}"  # fixed in every coordinate of this dimension
    ellipse = _ellipse_symbol(np.eye(2) if map_units is None else map_units)
    rules = [
        (ellipse_legend(scale), f"{_number(layer, 'semi_major')} > 0", ellipse),
        (tr("Setup"), f"{_number(layer, 'sets')} > 0", marker("circle", WHITE, 4.8, BLUE, 0.4)),
        (tr("Fixed"), "\"role\" = 'fixed'", marker("triangle", INK, 3.6)),
        (tr("Partly fixed"), partly_fixed, marker("triangle", WHITE, 4.4, INK, 0.4)),
        (tr("Helper station"), "\"role\" = 'station'", marker("square", GREY, 2.0)),
        (tr("Datum point"), "\"role\" = 'datum'", marker("square", WHITE, 3.4, INK, 0.3)),
        (tr("No target"), f"{known} AND {NO_LIMIT}", marker("circle", BLUE, 2.4)),
        (tr("Meets its target"), f"{known} AND {MEETS}", marker("circle", GREEN, 2.4)),
        (tr("Misses its target"), f"{known} AND {FAILS}", marker("diamond", RED, 3.4)),
        (
            tr("Not determined"),
            f"{judged} AND NOT coalesce({known}, false) AND NOT ({given})",
            marker("cross2", RED, 3.4, RED, 0.7),
        ),
    ]
    set_rules(layer, rules[1:] if heights else rules)
    achieved = _number(layer, "achieved")
    shown = f"{achieved} > 0" if heights else f"{achieved} > 0 AND {FAILS}"
    value = f"if({shown}, '\\n' || format_number({achieved}, 2) || ' mm', '')"
    set_labels(layer, f'if({left_out(layer)}, NULL, "id" || {value})', distance=2.9, priority=8)


def left_out(layer: QgsVectorLayer) -> str:
    """An expression for the stations that a plan does not use."""
    return f"\"role\" = 'station' AND {_number(layer, 'semi_max')} = 0 AND {_number(layer, 'sets')} = 0"


def ellipse_legend(scale: float) -> str:
    return tr("Standard ellipse, magnified {scale:,.10g} times").format(scale=scale)


def style_ellipses(layer: QgsVectorLayer, scale: float) -> None:
    set_rules(layer, [(ellipse_legend(scale), "", area(ORANGE))])


def style_pairs(layer: QgsVectorLayer) -> None:
    rules = []
    for text, condition, colour in (
        (tr("No limit"), NO_LIMIT, PURPLE),
        (tr("Meets its limits"), MEETS, GREEN),
        (tr("Misses a limit"), FAILS, RED),
    ):
        symbol = line(colour, 0.7, "dash")
        # The ends of a breakthrough coincide.
        symbol.appendSymbolLayer(generated("centroid($geometry)", marker("diamond", CLEAR, 6, colour, 0.6)))
        rules.append((text, condition, symbol))
    set_rules(layer, rules)
    cases = []
    for field, text in (("sd_lateral", tr("σ lateral {value} mm")), ("sd_vert", tr("σ vertical {value} mm"))):
        value = _number(layer, field)
        filled = f"replace({QgsExpression.quotedString(text)}, '{{value}}', format_number({value}, 1))"
        cases.append(f"WHEN {value} > 0 THEN {filled}")
    set_labels(layer, f"CASE {' '.join(cases)} END", INK, "centroid($geometry)", distance=4.0, priority=9)


def _number(layer: QgsVectorLayer, field: str) -> str:
    """An expression for a field in any spelling and of any type, with 0 where it is missing or empty."""
    name = next((name for name in layer.fields().names() if word(name) == field), None)
    return "0" if name is None else f"coalesce(try(to_real({QgsExpression.quotedColumnRef(name)})), 0)"


def _ellipse_symbol(map_units: np.ndarray) -> object:
    """The legend, which has no feature, shows a small circle: a generated area would swell there to 80 pixels."""
    outline, known = area(ORANGE), QgsSymbolLayer.Property
    fill = outline.symbolLayer(0)
    inside, edge = map(QgsSymbolLayerUtils.encodeColor, (fill.color(), fill.strokeColor()))
    symbol = marker("circle", inside, 4.0, edge, 0.3)
    for part, name, value in (
        (symbol.symbolLayer(0), known.PropertySize, 0),
        (fill, known.PropertyFillColor, inside),
        (fill, known.PropertyStrokeColor, edge),
    ):
        part.setDataDefinedProperty(name, QgsProperty.fromExpression(f"if(\"semi_major\" > 0, '{value}', NULL)"))
    for paint in (fill.setColor, fill.setStrokeColor):
        paint(QgsSymbolLayerUtils.decodeColor(CLEAR))
    symbol.appendSymbolLayer(generated(_ellipse(map_units), outline))
    return symbol


def _ellipse(map_units: np.ndarray) -> str:
    """Any CRS is locally a turn, a stretch that may mirror, and another turn of the ground."""
    after, stretch, before = np.linalg.svd(map_units)
    if np.linalg.det(before) < 0:
        before[1], stretch[1] = -before[1], -stretch[1]
    if np.linalg.det(after) < 0:
        after[:, 1], stretch[1] = -after[:, 1], -stretch[1]
    first, last = (math.degrees(math.atan2(turn[1, 0], turn[0, 0])) for turn in (before, after))
    size = f"@{SCALE_VARIABLE} / 1000"
    # make_ellipse gives nothing for an axis of 0, which a held bearing leaves.
    axes = f'"semi_major" * {size}, max(to_real("semi_minor"), "semi_major" / 1000) * {size}'
    outline = f'make_ellipse(make_point(0, 0), {axes}, "bearing" - ({first:.9f}), 72)'
    return f"affine_transform({outline}, x($geometry), y($geometry), {last:.9f}, {stretch[0]:.9e}, {stretch[1]:.9e})"
