"""The units that users choose. Inside, angles are in gon and their σ in mgon."""

from __future__ import annotations

import math
from enum import IntEnum

MGON_PER_RADIAN = 200_000 / math.pi
MGON_PER_ARCSECOND = 1 / 3.24
RADIANS_PER_GON = math.pi / 200
# In metres: the radius that coefficients of refraction refer to, and the earth's wherever no ellipsoid is known.
EARTH_RADIUS = 6_380_000.0


class AngleUnit(IntEnum):
    """In the order of the parameter ANGLE_UNIT."""

    GON = 0
    DEGREES = 1
    PACKED_DEGREES = 2  # 123.45067 is 123° 45′ 06.7″

    @property
    def in_degrees(self) -> bool:
        return self is not AngleUnit.GON

    @property
    def circle(self) -> int:
        return 360 if self.in_degrees else 400

    @property
    def symbol(self) -> str:
        return "°" if self.in_degrees else "gon"

    @property
    def sigma_symbol(self) -> str:
        return "″" if self.in_degrees else "mgon"

    @property
    def sigma_in_mgon(self) -> float:
        """One unit of a standard deviation or a residual."""
        return MGON_PER_ARCSECOND if self.in_degrees else 1.0
