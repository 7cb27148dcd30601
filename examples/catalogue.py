"""Finds the bundled examples. Any folder here with an example.json is one."""

from __future__ import annotations

import csv
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..geodesy.messages import InputError, listed, tr

FOLDER = Path(__file__).resolve().parent


@dataclass(frozen=True)
class Example:
    """Inputs for one algorithm, in a local grid in metres."""

    name: str
    title: str
    summary: str
    credit: str
    order: int
    algorithm: str
    layers: dict[str, Path]  # a CSV file by the name of the parameter that takes it
    parameters: dict[str, Any]
    step: str = "plan"  # the tab of the panel that it opens on

    def rows(self, layer: str) -> list[dict[str, str]]:
        with self.layers[layer].open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))


def examples() -> list[Example]:
    found = [_read(path) for path in FOLDER.glob("*/example.json")]
    return sorted(found, key=lambda entry: (entry.order, entry.name))


def example(name: str) -> Example:
    known = {entry.name: entry for entry in examples()}
    if name not in known:
        raise InputError(tr("There is no example {name}. Choose among {names}.").format(name=name, names=listed(known)))
    return known[name]


def _read(path: Path) -> Example:
    facts = json.loads(path.read_text(encoding="utf-8"))
    return Example(
        name=path.parent.name,
        title=tr(facts["title"]),
        summary=tr(facts["summary"]),
        credit=tr(facts["credit"]),
        order=facts.get("order", 100),
        algorithm=facts["algorithm"],
        layers={parameter: path.parent / file for parameter, file in facts["layers"].items()},
        parameters=facts["parameters"],
        step=facts.get("step", "plan"),
    )
