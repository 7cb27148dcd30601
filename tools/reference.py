"""Writes the reference page from the algorithms' own definitions. Usage: reference.py OUTPUT.md"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import headless
from qgis.core import QgsProcessingParameterDefinition

INTRODUCTION = """\
# Algorithm reference

Every algorithm runs from the Processing toolbox, as a step of a model, in batch mode, and from scripts:

```sh
qgis_process run sightplan:optimizeplan -- POINTS=points.gpkg SIGHTS=sights.gpkg TARGET=1 OUTPUT_PLAN=plan.gpkg
```

```python
processing.run("sightplan:analyzeplan", {"POINTS": points, "SIGHTS": plan, "OUTPUT_POINTS": "TEMPORARY_OUTPUT"})
```

Choices are given by their number. Parameters marked * are under Advanced in the dialog. Layer and file outputs are
written only if they are asked for. [Input and output layers](input.md) describes the fields.

`make docs` writes this page from the algorithms.
"""
KINDS = {"source": "layer", "raster": "raster layer", "crs": "CRS", "boolean": "true or false", "string": "text"}


def page(provider: Any) -> str:
    from sightplan.algorithms.groups import ALGORITHM_IDS

    algorithms = [provider.algorithm(name) for name in ALGORITHM_IDS]
    contents = [(f"[`{a.name()}`](#{a.name()})", a.displayName(), a.group()) for a in algorithms]
    described: dict[tuple[str, ...], str] = {}
    parts = [INTRODUCTION, table(("Algorithm", "In the toolbox", "Group"), contents)]
    for algorithm in algorithms:
        parts.extend(section(algorithm, described))
    return "\n".join(parts)


def section(algorithm: Any, described: dict[tuple[str, ...], str]) -> list[str]:
    """A parameter that an earlier algorithm has too is only named."""
    name = algorithm.name()
    inputs = []
    repeated: dict[str, list[str]] = {}
    for definition in algorithm.parameterDefinitions():
        if not definition.isDestination():
            row = parameter_row(definition)
            if described.setdefault(row, name) == name:
                inputs.append(row)
            else:
                repeated.setdefault(described[row], []).append(f"`{definition.name()}`")
    outputs = []
    for output in algorithm.outputDefinitions():
        definition = algorithm.parameterDefinition(output.name())
        outputs.append((f"`{output.name()}`", definition.help() if definition else output.description()))
    return [
        f"## {name}\n",
        *(f"{escaped(paragraph)}\n" for paragraph in algorithm.shortHelpString().split("\n") if paragraph),
        *([table(("Parameter", "Meaning", "Values", "Default"), inputs)] if inputs else []),
        *(f"As in [{other}](#{other}): {', '.join(names)}.\n" for other, names in repeated.items()),
        table(("Output", "Content"), outputs),
    ]


def parameter_row(definition: Any) -> tuple[str, ...]:
    advanced = definition.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced
    optional = definition.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
    values = KINDS.get(definition.type(), definition.type())
    if definition.type() == "enum":
        values = "; ".join(f"**{number}** {option}" for number, option in enumerate(definition.options()))
    default = definition.defaultValue()
    if default is None:
        shown = "empty" if optional else "required"
    else:
        shown = str(default).lower() if isinstance(default, (bool, str)) else f"{default:g}"
    meaning = f"{definition.description()}. {definition.help()}"
    return f"`{definition.name()}`{' *' if advanced else ''}", meaning, values, shown


def table(header: tuple[str, ...], rows: list[Any]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(escaped, line))} |\n" for line in lines)


def escaped(text: str) -> str:
    return text.replace("|", r"\|").replace("<", r"\<")


if __name__ == "__main__":
    with headless.provider() as sightplan:
        Path(sys.argv[1]).write_text(page(sightplan), encoding="utf-8")
