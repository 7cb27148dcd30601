"""What a release promises to scripts and saved models. Run by a release as a script, it saves that in a folder,
with a project and a model of that release.
"""

import dataclasses
import enum
import inspect
import json
import sys
from pathlib import Path

import qgis_support as qgis
import sample_network as site
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelParameter,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProject,
    QgsVectorLayer,
)

from sightplan import api
from sightplan.layers.compat import plain

LIMITS = {"TARGET": 1.5, "SETUP_COST": 2, "CENTRING": 0.3}
SETTINGS = {
    "optimizeplan": LIMITS,
    "analyzeplan": LIMITS,
    "tradeoff": {"TARGET_MIN": 2, "TARGET_MAX": 3, "STEPS": 2, "EFFORT": 0},
    "balancenetwork": {"TARGET": 5, "CONSTRAINTS": 0, "MAX_SHIFT": 0},
}


def parameters(algorithm):
    optional = QgsProcessingParameterDefinition.Flag.FlagOptional
    return {
        d.name(): {
            "type": d.type(),
            "default": plain(d.defaultValue()),
            "optional": bool(d.flags() & optional),
            "options": d.options() if d.type() == "enum" else [],
        }
        for d in algorithm.parameterDefinitions()
    }


def python_names():
    """For each name, its arguments or members in order, each with its default or value."""
    names = {}
    for name in api.__all__:
        thing = getattr(api, name)
        if isinstance(thing, dict):
            names[name] = [[key, repr(dataclasses.astuple(value)[:12])] for key, value in thing.items()]
        elif isinstance(thing, enum.EnumMeta):
            names[name] = [[member.name, repr(member.value)] for member in thing]
        elif isinstance(thing, type) and issubclass(thing, Exception):
            names[name] = []
        else:
            arguments = inspect.signature(thing).parameters.values()
            names[name] = [[argument.name, _default(argument.default)] for argument in arguments]
    return names


def _default(value):
    if value is inspect.Parameter.empty:
        return "required"
    return repr(value) if value is None or isinstance(value, (int, float, str)) else "object"


def results(name, folder):
    """The fields of each output layer, and the numbers, for the layers and files in the folder."""
    algorithm = qgis.algorithm(name)
    given = {key: str(folder / f"{key.lower()}.gpkg") for key in ("POINTS", "SIGHTS", "PAIRS", "OBSERVATIONS")}
    given["INPUT"] = str(folder / ("site.gkf" if name == "importgama" else "points.txt"))
    given = {key: value for key, value in given.items() if algorithm.parameterDefinition(key)}
    outputs = {d.name(): qgis.TEMPORARY for d in algorithm.destinationParameterDefinitions()}
    found = qgis.run(name, **given, **outputs, **SETTINGS.get(name, {}))
    layers = {key: value for key, value in found.items() if isinstance(value, QgsVectorLayer)}
    return {
        "fields": {key: {field.name(): int(field.type()) for field in layer.fields()} for key, layer in layers.items()},
        "numbers": {key: value for key, value in found.items() if isinstance(value, (int, float))},
    }


def _save_inputs(folder):
    layers = site.layers(sights=site.drawn_sights())
    layers["PAIRS"] = qgis.make_layer([{"from": "D", "to": "E", "lateral": 5.0}], name="pairs")
    layers["OBSERVATIONS"] = qgis.run("simulateobservations", **layers, OUTPUT=qgis.TEMPORARY)["OUTPUT"]
    files = {key: qgis.save(layer, folder / f"{key.lower()}.gpkg") for key, layer in layers.items()}
    (folder / "points.txt").write_text("".join(f"{name} {x} {y} {z}\n" for name, (x, y, z) in site.PLACES.items()))
    qgis.run("exportgama", **files, OUTPUT=str(folder / "site.gkf"))
    return files


def _save_project(folder, files):
    outputs = {"OUTPUT_PLAN": str(folder / "plan.gpkg"), "OUTPUT_POINTS": str(folder / "accuracy.gpkg")}
    made = qgis.run("optimizeplan", **files, **LIMITS, **outputs)
    project = QgsProject.instance()
    for key in outputs:
        made[key].setName(key)
        project.addMapLayer(made[key])
    project.write(str(folder / "project.qgs"))
    project.clear()


def _save_model(folder):
    model, sources = QgsProcessingModelAlgorithm("chain"), QgsProcessingModelChildParameterSource
    model.addModelParameter(QgsProcessingParameterFeatureSource("POINTS"), QgsProcessingModelParameter("POINTS"))
    steps = {
        "candidatesights": {"MAX_DISTANCE": 300},
        "optimizeplan": {"SIGHTS": ("candidatesights", "OUTPUT"), "INSTRUMENT": 2, "CRITERION": 2, "TARGET": 4.0},
        "simulateobservations": {"SIGHTS": ("candidatesights", "OUTPUT"), "ANGLE_UNIT": 1},
        "adjustnetwork": {"OBSERVATIONS": ("simulateobservations", "OUTPUT"), "ANGLE_UNIT": 1},
        "analyzeplan": {
            "SIGHTS": ("optimizeplan", "OUTPUT_PLAN"),
            "SIGMA_DIRECTION": ("adjustnetwork", "SIGMA_DIRECTION"),
        },
    }
    for name, given in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"sightplan:{name}")
        child.setChildId(name)
        child.addParameterSources("POINTS", [sources.fromModelParameter("POINTS")])
        for key, value in given.items():
            source = sources.fromChildOutput(*value) if isinstance(value, tuple) else sources.fromStaticValue(value)
            child.addParameterSources(key, [source])
        model.addChildAlgorithm(child)
    model.toFile(str(folder / "chain.model3"))


def model_results(folder):
    model, log = QgsProcessingModelAlgorithm(), qgis.Log()
    assert model.fromFile(str(folder / "chain.model3"))
    outputs, succeeded = model.run({"POINTS": str(folder / "points.gpkg")}, qgis.new_context(), log)
    assert succeeded, log.warnings
    steps = outputs["CHILD_RESULTS"]
    return [steps["optimizeplan"]["COST"], steps["adjustnetwork"]["DOF"], steps["analyzeplan"]["COST"]]


def save(folder):
    _save_project(folder, _save_inputs(folder))
    _save_model(folder)
    algorithms = {
        algorithm.name(): {
            "parameters": parameters(algorithm),
            "outputs": {output.name(): output.type() for output in algorithm.outputDefinitions()},
            **({} if isinstance(algorithm, QgsProcessingModelAlgorithm) else results(algorithm.name(), folder)),
        }
        for algorithm in qgis.PROVIDER.algorithms()
    }
    contract = {"algorithms": algorithms, "python": python_names(), "model": model_results(folder)}
    (folder / "contract.json").write_text(json.dumps(contract, indent=1, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    save(Path(sys.argv[1]))
