"""What the panel assumes until the user says otherwise: starting values, and typical systematic errors."""

from __future__ import annotations

import math
from collections.abc import Mapping
from enum import Enum
from typing import Any

from ..algorithms.inputs import ANGULAR
from ..algorithms.systematic_parameters import SYSTEMATIC_SIGMAS
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import tr
from ..geodesy.network import CostModel

# The panel's own setting: true if SIGMA_LEVELLING is that of a double run, as on data sheets.
DOUBLE_RUN = "LEVELLING_DOUBLE_RUN"


class Conditions(Enum):
    """Typical σ in the order of `SYSTEMATIC_SIGMAS`, angles in mgon. docs/panel.md gives the reasons."""

    NONE = (None, None, None, None, None, None)
    OPEN_AIR = (0.3, 2.0, 0.5, 0.5, None, 0.15)
    TUNNEL = (0.3, 2.0, 0.5, 1.0, 0.5, 0.15)

    @property
    def title(self) -> str:
        return {"NONE": tr("None"), "OPEN_AIR": tr("Open air"), "TUNNEL": tr("Tunnel")}[self.name]

    def parameters(self, unit: AngleUnit) -> dict[str, Any]:
        return in_unit(dict(zip(SYSTEMATIC_SIGMAS, self.value)), AngleUnit.GON, unit)

    @classmethod
    def of(cls, parameters: Mapping[str, Any]) -> Conditions | None:
        """None for values of the user's own."""
        for conditions in cls:
            typical = conditions.parameters(angle_unit(parameters)).items()
            if all(math.isclose(parameters.get(name) or 0, sigma or 0, abs_tol=1e-3) for name, sigma in typical):
                return conditions
        return None


def angle_unit(parameters: Mapping[str, Any]) -> AngleUnit:
    return AngleUnit(parameters.get("ANGLE_UNIT") or 0)


def in_unit(parameters: Mapping[str, Any], old: AngleUnit, new: AngleUnit) -> dict[str, Any]:
    """The same parameters, with the angular σ in another unit."""
    factor = old.sigma_in_mgon / new.sigma_in_mgon
    return {
        name: round(value * factor, 9) if name in ANGULAR and value else value for name, value in parameters.items()
    }


def starting_values() -> dict[str, Any]:
    """Of a new network: tripods with optical plummets, a quarter of an hour a setup, and every measurement checked."""
    return {
        **{"TARGET": 2.0, "CENTRING": 0.5, "CENTRING_Z": 1.0, "MIN_REDUNDANCY": 0.1, "MAX_REPS": 5},
        **{"COST_MODEL": int(CostModel.TIME), "SETUP_COST": 15.0, DOUBLE_RUN: True},
        **Conditions.OPEN_AIR.parameters(AngleUnit.GON),
    }
