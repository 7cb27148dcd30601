"""The algorithms by their group in the toolbox, and their icons. Each is in the module that its id names."""

from __future__ import annotations

from pathlib import Path

from ..geodesy.messages import tr

ICONS = Path(__file__).resolve().parent.parent / "icons"

GROUPS = {
    "planning": ("candidatestations", "candidatesights", "optimizeplan", "analyzeplan", "tradeoff", "balancenetwork"),
    "field": ("exportfieldplan", "importfieldbook", "fieldprogress"),
    "adjustment": ("adjustnetwork", "simulateobservations", "compareepochs"),
    "files": ("importpoints", "importgama", "exportgama"),
}
ALGORITHM_IDS = tuple(name for names in GROUPS.values() for name in names)


def group_of(algorithm: str) -> tuple[str, str]:
    """The group's id and its title."""
    titles = {
        "planning": tr("Planning"),
        "field": tr("Field work"),
        "adjustment": tr("Adjustment"),
        "files": tr("Import and export"),
    }
    group = next(group for group, names in GROUPS.items() if algorithm in names)
    return group, titles[group]


def icon_path(name: str = "sightplan") -> str:
    return str(ICONS / f"{name}.svg")
