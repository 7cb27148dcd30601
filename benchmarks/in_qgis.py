"""`analyzeplan` as users run it: reading the layers and writing the results count too."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import cache, partial
from importlib.util import find_spec
from typing import Any

from ..geodesy.network import Network
from .harness import Result, duration, time_result, timed
from .networks import corridor, site


def run() -> Iterator[Result]:
    if find_spec("qgis") is None:
        yield Result("analyzeplan in QGIS", "not measured: QGIS is missing")
        return
    _application()
    small = site(100)
    what = f"analyzeplan in QGIS, 100 points and {len(small.sights)} sights, layers in and out"
    yield time_result(what, timed(partial(_analyze, _layers(small)), runs=7)[1], 0.1)
    short, long = (timed(partial(_analyze, _layers(corridor(count)), False), runs=2)[1] for count in (800, 8000))
    what = "analyzeplan in QGIS, corridor of 8,000 points, point layer out"
    yield Result(what, f"{duration(long)}, {long / short:.1f} times that of 800", "under 20 times", long < 20 * short)


@cache
def _application() -> Any:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from qgis.core import QgsApplication

    application = QgsApplication.instance() or QgsApplication([], False)
    application.initQgis()
    return application


def _layers(network: Network) -> dict[str, Any]:
    from qgis.core import QgsWkbTypes

    from ..layers.grid import Grid
    from ..layers.output import OutputLayer

    grid, places = Grid(), {point.id: (point.x or 0.0, point.y or 0.0) for point in network.points}
    points = OutputLayer({"id": str, "role": str, "z": float}, QgsWkbTypes.Type.Point)
    sights = OutputLayer({"from": str, "to": str, "method": str}, QgsWkbTypes.Type.LineString)
    for point in network.points:
        points.add(grid.point(*places[point.id]), {"id": point.id, "role": point.role, "z": point.z})
    for sight in network.sights:
        cells = {"from": sight.start, "to": sight.end, "method": sight.method}
        sights.add(grid.line([places[sight.start], places[sight.end]]), cells)
    return {"POINTS": points.memory_layer("points"), "SIGHTS": sights.memory_layer("sights")}


def _analyze(layers: dict[str, Any], with_plan: bool = True) -> None:
    from qgis.core import QgsProcessingContext, QgsProcessingFeedback

    from ..algorithms.analyzeplan import AnalyzePlan

    outputs = dict.fromkeys(["OUTPUT_POINTS", *(["OUTPUT_PLAN"] if with_plan else [])], "TEMPORARY_OUTPUT")
    AnalyzePlan().create().run({**layers, **outputs}, QgsProcessingContext(), QgsProcessingFeedback(), {}, False)
