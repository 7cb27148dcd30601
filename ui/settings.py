"""The settings of each network, as they are saved with a project."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any
from uuid import uuid4

from qgis.core import QgsProject

_SCOPE, _KEY = "sightplan", "panel"
# Version 1 had one network, without a name, at the top level.
_VERSION = 2


@dataclass
class Settings:
    """Of one network. Layers and parameters go by their names in the algorithms, which do not change."""

    layers: dict[str, str] = field(default_factory=dict)  # layer ids
    parameters: dict[str, Any] = field(default_factory=dict)  # those that are set
    instrument: dict[str, Any] = field(default_factory=dict)  # a copy of the user's own, so that the project travels
    example: str = ""  # where the parameters came from
    name: str = ""
    key: str = field(default_factory=lambda: uuid4().hex)  # marks its groups in the layer tree
    reports: dict[str, str] = field(default_factory=dict)  # files, by the kind of result
    plan_inputs: str = ""  # the fingerprint of what the last plan was made for; empty if it is not of this network
    plan_summary: str = ""
    plan_figures: dict[str, Any] = field(default_factory=dict)
    plan_shown: bool = True  # as the panel last left its layers
    kept_plans: list[dict[str, Any]] = field(default_factory=list)

    @classmethod
    def restored(cls, saved: dict[str, Any]) -> Settings:
        """What is missing or unknown, as in a project of another version, is left at its default."""
        return cls(
            **{name: saved[name] for name, usual in asdict(cls()).items() if type(saved.get(name)) is type(usual)}
        )


def read_networks(project: QgsProject) -> tuple[list[Settings], int]:
    """The project's networks, and the number of the one that was being worked on."""
    try:
        saved = dict(json.loads(project.readEntry(_SCOPE, _KEY)[0]))
        networks = [Settings.restored(dict(entry)) for entry in saved.get("networks", [saved])]
    except (ValueError, TypeError):
        return [], 0
    current = saved.get("current", 0)
    return networks, current if current in range(len(networks)) else 0


def write_networks(project: QgsProject, networks: Sequence[Settings], current: int) -> None:
    saved = {"version": _VERSION, "current": current, "networks": [asdict(network) for network in networks]}
    project.writeEntry(_SCOPE, _KEY, json.dumps(saved))
