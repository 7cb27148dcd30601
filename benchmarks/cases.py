"""Reads the reference planning cases and the jobs, for the tests and the benchmarks."""

from __future__ import annotations

import csv
import json
import os
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from shapely import wkt

from ..geodesy.measuring.instrument import Instrument
from ..geodesy.measuring.systematics import Systematics
from ..geodesy.measuring.walls import Walls
from ..geodesy.network import Method, Network, Pair, Point, Requirements, Sight
from .harness import Result

JOBS = Path(__file__).parent / "jobs"


def reference_folder() -> Path | None:
    """The folder that SIGHTPLAN_REFERENCE names, if it is there."""
    name = os.environ.get("SIGHTPLAN_REFERENCE")
    return Path(name).resolve() if name and Path(name).is_dir() else None


def case_names() -> list[str]:
    folder = reference_folder()
    return sorted(path.parent.name for path in folder.glob("cases/*/case.json")) if folder else []


@dataclass(frozen=True)
class Case:
    network: Network
    requirements: Requirements
    facts: dict[str, Any]
    best_reps: list[int]
    semi_max: dict[str, float]


def load_case(name: str) -> Case:
    root = reference_folder()
    if root is None:
        raise FileNotFoundError("Set SIGHTPLAN_REFERENCE to the folder with the reference cases.")
    return _load(root / "cases" / name)


def job_names() -> list[str]:
    return sorted(path.parent.name for path in JOBS.glob("*/case.json"))


def load_job(name: str) -> Case:
    """One of the made-up jobs of real size."""
    return _load(JOBS / name)


def _load(folder: Path) -> Case:
    facts = json.loads((folder / "case.json").read_text())
    given = {key.lower(): value for key, value in facts["parameters"].items()}
    method = list(Method)[given.pop("method", 0)]
    causes = {field.name: given.pop(key) for field in fields(Systematics) if (key := f"sigma_{field.name}") in given}
    outlines = [wkt.loads(row["WKT"]) for row in _rows(folder / "area.csv")] if "wall" in causes else []
    accuracies = {
        key.removeprefix("sigma_"): given.pop(key) for key in list(given) if key.startswith(("sigma", "centr"))
    }
    sights = _rows(folder / "sights.csv")
    best = [int(row.pop("best")) for row in sights if "best" in row]
    network = Network(
        [Point(**row) for row in _rows(folder / "points.csv")],
        [Sight(**{"method": method, **row}) for row in sights],
        [Pair(**row) for row in _rows(folder / "pairs.csv")],
        replace(Instrument(), **accuracies),
        given.pop("dimension"),
        systematics=Systematics(**causes, walls=Walls({None: outlines[0]}) if outlines else None),
    )
    reps = best or [int(row.get("reps", 0)) for row in _rows(folder / "plan.csv")]
    semi_max = {row["id"]: row["semi_max"] for row in _rows(folder / "accuracy.csv")}
    return Case(network, Requirements(**given), facts, reps, semi_max)


def _rows(path: Path) -> list[dict[str, Any]]:
    if not path.exists():
        return []
    names, texts = {"from": "start", "to": "end"}, ("id", "from", "to", "role", "method", "WKT")
    with path.open(newline="", encoding="utf-8") as file:
        return [
            {names.get(key, key): cell if key in texts else float(cell) for key, cell in row.items() if cell}
            for row in csv.DictReader(file)
        ]


def missing_cases() -> list[Result]:
    """A line that says why the cases are skipped, if they are."""
    return (
        [] if case_names() else [Result("Reference cases", "skipped: SIGHTPLAN_REFERENCE does not name their folder")]
    )
