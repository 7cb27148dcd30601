"""Plans a bundled example. Usage: demo.py FOLDER [EXAMPLE]"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import headless
from qgis.core import (
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QFont

# From the bottom of the map to its top.
RESULTS = {
    "OUTPUT_ELLIPSES": "Ellipses",
    "OUTPUT_PLAN": "Plan",
    "OUTPUT_PAIRS": "Relative",
    "OUTPUT_POINTS": "Accuracy",
}


def plan(provider: Any, folder: Path, name: str) -> None:
    from sightplan.examples.catalogue import example
    from sightplan.layers.example_layers import example_layers
    from sightplan.layers.geopackage import save_layers

    chosen, package = example(name), folder / "plan.gpkg"
    project, context = QgsProject(), QgsProcessingContext()
    inputs = save_layers(example_layers(chosen), package)
    wanted = {key: title for key, title in RESULTS.items() if key != "OUTPUT_PAIRS" or "PAIRS" in inputs}
    quoted = str(package).replace("'", r"\'")
    tables = {key: f"ogr:dbname='{quoted}' table=\"{title.lower()}\" (geom)" for key, title in wanted.items()}
    parameters = {**inputs, **chosen.parameters, **tables, "OUTPUT_REPORT": str(folder / "report.html")}
    results = provider.algorithm("optimizeplan").run(parameters, context, QgsProcessingFeedback(), {}, False)[0]

    project.layerTreeRoot().addGroup("Input").setItemVisibilityChecked(False)
    for layer in inputs.values():
        project.layerTreeRoot().findGroup("Input").insertLayer(0, project.addMapLayer(layer, False))
    shown = [add_result(project, results[key], title) for key, title in wanted.items()]
    project.layerTreeRoot().findLayer(shown[0]).setItemVisibilityChecked(False)  # the points draw their own
    extent = QgsRectangle(shown[-1].extent())
    for layer in shown:
        extent.combineExtentWith(layer.extent())
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(extent.scaled(1.08), project.crs()))

    summary = (
        f"{results['REPETITIONS']} repetitions from {results['SETUPS']} setups cost {results['COST']:g}.\n"
        f"Measuring everything costs {results['UNIFORM_COST']:g}."
    )
    layout = map_sheet(project, shown[:0:-1], extent.scaled(1.08), f"{chosen.title}\n\n{summary}")
    picture = QgsLayoutExporter(layout).renderPageToImage(0, dpi=110)
    project.layoutManager().addLayout(layout)
    if not picture.save(str(folder / "map.png")) or not project.write(str(folder / "plan.qgz")):
        raise SystemExit(f"The map and the project could not be written to {folder}.")
    project.clear()
    print(f"{chosen.title}: {summary}")
    print(*(folder / file for file in ("report.html", "map.png", "plan.qgz", "plan.gpkg")), sep="\n")


def add_result(project: QgsProject, source: str, title: str) -> Any:
    """It comes with the style that the algorithm stored in the GeoPackage."""
    layer = QgsVectorLayer(source, title, "ogr")
    layer.setCrs(project.crs())
    project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))
    return layer


def map_sheet(project: QgsProject, layers: list[Any], extent: QgsRectangle, caption: str) -> QgsPrintLayout:
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName("Plan")
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(240, 160))
    view, legend, label = QgsLayoutItemMap(layout), QgsLayoutItemLegend(layout), QgsLayoutItemLabel(layout)
    for item, place in ((view, (2, 2, 152, 156)), (label, (158, 8, 80, 26)), (legend, (156, 34, 80, 120))):
        layout.addLayoutItem(item)
        item.attemptSetSceneRect(QRectF(*place))
    view.setLayers(layers)
    view.zoomToExtent(extent)
    label.setText(caption)
    label.setFont(QFont("DejaVu Sans", 10))
    legend.setLinkedMap(view)
    legend.setLegendFilterByMapEnabled(True)
    legend.setStyleFont(QgsLegendStyle.Style.Subgroup, QFont("DejaVu Sans", 10))
    legend.setStyleFont(QgsLegendStyle.Style.SymbolLabel, QFont("DejaVu Sans", 9))
    return layout


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    target.mkdir(parents=True, exist_ok=True)
    with headless.provider() as sightplan:
        plan(sightplan, target, sys.argv[2] if len(sys.argv) > 2 else "bridge")
