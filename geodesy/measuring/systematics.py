"""Errors that a whole network shares, and that repetition does not reduce."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING

from ..messages import tr

if TYPE_CHECKING:
    from .walls import Walls


class Cause(str, Enum):
    """Each is one unknown with a mean of 0. The values are the fields of `Systematics` that hold their σ."""

    ADDITIVE = "additive"
    SCALE = "scale"
    GYRO_CONSTANT = "gyro_constant"
    REFRACTION = "refraction"
    WALL = "wall"

    @property
    def label(self) -> str:
        return {
            Cause.ADDITIVE: tr("additive constant"),
            Cause.SCALE: tr("scale of distances"),
            Cause.GYRO_CONSTANT: tr("gyro constant"),
            Cause.REFRACTION: tr("vertical refraction"),
            Cause.WALL: tr("refraction at walls"),
        }[self]

    @property
    def unit(self) -> str:
        return {Cause.ADDITIVE: "mm", Cause.SCALE: "ppm", Cause.GYRO_CONSTANT: "mgon", Cause.WALL: "K"}.get(self, "")

    @property
    def parameter(self) -> str:
        return f"SIGMA_{self.name}"


@dataclass(frozen=True)
class Systematics:
    """The σ of each cause; 0 leaves it out."""

    additive: float = 0.0  # mm
    scale: float = 0.0  # ppm
    gyro_constant: float = 0.0  # mgon
    refraction: float = 0.0  # of the coefficient
    wall: float = 0.0  # K
    tilt: float = 0.0  # mgon; random from set to set, so it is no unknown
    wall_layer: float = 1.0  # metres
    walls: Walls | None = None

    def sigma(self, cause: Cause) -> float:
        return float(getattr(self, cause.value))

    @property
    def causes(self) -> list[Cause]:
        return [cause for cause in Cause if self.sigma(cause)]

    @property
    def present(self) -> bool:
        return bool(self.causes or self.tilt)
