"""The panel's settings, as they are saved with a project."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from qgis.core import QgsProject

_SCOPE, _KEY = "sightplan", "panel"
_VERSION = 1


@dataclass
class Settings:
    """Layers and parameters go by their names in the algorithms, which do not change."""

    layers: dict[str, str] = field(default_factory=dict)  # layer ids
    parameters: dict[str, Any] = field(default_factory=dict)  # those that the user has set
    instrument: dict[str, Any] = field(default_factory=dict)  # a copy of the user's own, so that the project travels
    example: str = ""  # where the parameters came from
    plan_inputs: str = ""  # the fingerprint of what the last plan was made for; empty if it is not of this network
    plan_summary: str = ""

    @classmethod
    def read(cls, project: QgsProject) -> Settings:
        """What is missing or unknown, as in a project of another version, is left at its default."""
        try:
            saved = dict(json.loads(project.readEntry(_SCOPE, _KEY)[0]))
        except (ValueError, TypeError):
            return cls()
        return cls(
            **{name: saved[name] for name, usual in asdict(cls()).items() if type(saved.get(name)) is type(usual)}
        )

    def write(self, project: QgsProject) -> None:
        project.writeEntry(_SCOPE, _KEY, json.dumps({"version": _VERSION, **asdict(self)}))
