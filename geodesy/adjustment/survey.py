"""What was measured, and how it is to be adjusted.

Angles are in gon, clockwise, and lengths in metres. Standard deviations are in mgon and mm.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..measuring.earth import USUAL_REFRACTION, Earth, Projection
from ..measuring.instrument import Instrument
from ..measuring.kinds import HEIGHTS, SLOPING, VECTOR, Kind
from ..measuring.systematics import Systematics
from ..network import Correlation, Method, Point
from .diagnosis.notation import Notation

# An observation's `method` may also be this: a distance that keeps its weight.
REFERENCE = "reference"
_FIELDS = [(kind, kind.value) for kind in Kind]


@dataclass(frozen=True)
class Observation:
    """One target in one set, as the mean of both faces. It holds any of the values from `direction` to `dz`."""

    start: str
    end: str
    direction: float | None = None
    zenith: float | None = None
    azimuth: float | None = None
    angle: float | None = None  # from `back` to `end`
    slope_dist: float | None = None
    horiz_dist: float | None = None
    dh: float | None = None
    dx: float | None = None
    dy: float | None = None
    dz: float | None = None
    back: str | None = None
    hi: float | None = None  # of instrument and target, for zenith angles and slope distances
    ht: float | None = None
    sigma: float | None = None
    sigma_dir: float | None = None
    sigma_zen: float | None = None
    sigma_dist: float | None = None
    length: float | None = None
    cov: tuple[float, ...] | None = None  # xx xy xz yy yz zz, in mm²
    setup: str | None = None
    instrument: str | None = None
    prism: str | None = None
    method: str | None = None
    true_azimuth: float | None = None  # from true north, as a gyro gives it
    gx: float | None = None  # a geocentric baseline; `cov` is then geocentric too
    gy: float | None = None
    gz: float | None = None
    set: str | None = None
    one_face: bool = False  # its values were read in one face only, and have √2 times the σ
    label: str | None = None  # the name by which `correlations` refer to it
    correlations: tuple[Correlation, ...] = ()

    @property
    def name(self) -> str:
        return f"{self.start} → {self.end}"

    @property
    def held(self) -> bool:
        return self.method == Method.HELD_BEARING

    @property
    def face_factor(self) -> float:
        """Its σ over that of a whole set."""
        return math.sqrt(2) if self.one_face else 1.0

    @property
    def drawn_length(self) -> None:
        """Unlike a planned sight, it has no line on the map."""

    @property
    def ids(self) -> tuple[str, ...]:
        """The points that it needs."""
        return (self.start, self.end) if self.angle is None or not self.back else (self.start, self.end, self.back)

    def values(self) -> dict[Kind, float]:
        given = vars(self)
        return {kind: given[name] for kind, name in _FIELDS if given[name] is not None}

    def all_values(self) -> dict[Kind, float]:
        """`values`, with a true azimuth as the azimuth and a geocentric baseline as dx, dy and dz, though unturned."""
        values = self.values()
        if self.true_azimuth is not None:
            values[Kind.AZIMUTH] = self.true_azimuth
        if self.gx is not None:
            values.update(zip(VECTOR, (self.gx, self.gy or 0.0, self.gz or 0.0)))
        return values

    def field_of(self, kind: Kind) -> str:
        return "true_azimuth" if kind is Kind.AZIMUTH and self.true_azimuth is not None else kind.value

    def single_sigma(self) -> float | None:
        """`sigma`, if it is clear what it belongs to: a single value, or the parts of a vector."""
        if self.sigma is None:
            return None
        kinds = self.all_values()
        return self.sigma if len(kinds) <= 1 or all(kind in VECTOR for kind in kinds) else None


@dataclass(frozen=True)
class Survey:
    """Coordinates of points that are not fixed are approximate, and may be missing."""

    points: Sequence[Point]
    observations: Sequence[Observation]
    instrument: Instrument = field(default_factory=Instrument)
    dimension: int = 0  # 0 automatic, 1 heights, 2 plan, 3 space
    systematics: Systematics = field(default_factory=Systematics)
    notation: Notation = field(default_factory=Notation)
    projection: Projection | None = None  # None for a local grid

    def working_dimension(self) -> int:
        if self.dimension:
            return self.dimension
        known = {point.id for point in self.points}
        rows = [row for row in self.observations if not row.held and known >= set(row.ids)]
        kinds = {kind for row in rows for kind in row.all_values()}
        if kinds <= set(HEIGHTS):
            return 1
        return 3 if kinds & {*HEIGHTS, *SLOPING} else 2


@dataclass(frozen=True)
class AdjustmentOptions:
    variance_components: bool = False
    additive_constants: bool = False
    scale_by_sigma0: bool = False
    scale_factor: float = 1.0  # grid over ground distance. With a projection, 1 reduces each distance by itself
    curvature: bool = False
    refraction: float = USUAL_REFRACTION
    confidence: float | None = None  # per cent; None for standard (1σ) values
    estimate_centring: bool = False
    undulation: float = 0.0  # metres; added to heights, it gives those above the ellipsoid
    one_scale: bool = False  # `scale_factor` holds for all distances, even if it is 1

    def earth(self, projection: Projection | None) -> Earth:
        by_line = projection is not None and self.scale_factor == 1 and not self.one_scale
        factor = None if by_line else self.scale_factor
        return Earth(factor, self.curvature, self.refraction, self.undulation, projection)

    @property
    def test_confidence(self) -> float:
        """Of the global test and of the estimates' intervals."""
        return self.confidence or 95.0
