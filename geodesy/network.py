"""What a surveyor draws and asks for: points, candidate sights, pairs and limits.

Coordinates and lengths are in metres, x east and y north. Standard deviations and limits are in mm,
angular ones in mgon. None means "the default".
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum

from .measuring.instrument import Instrument
from .measuring.methods import Method
from .measuring.systematics import Systematics

# The coordinates (0 x, 1 y, 2 z) that each dimension works in.
AXES = {1: (2,), 2: (0, 1), 3: (0, 1, 2)}


class Role(str, Enum):
    NEW = "new"
    STATION = "station"
    DATUM = "datum"
    FIXED = "fixed"
    FIXED_XY = "fixed_xy"
    FIXED_Z = "fixed_z"

    @property
    def fixed_axes(self) -> tuple[int, ...]:
        return _FIXED_AXES.get(self, ())


_FIXED_AXES = {Role.FIXED: (0, 1, 2), Role.FIXED_XY: (0, 1), Role.FIXED_Z: (2,)}


class Criterion(IntEnum):
    SEMI_AXIS = 0
    COORDINATE = 1
    POSITION = 2
    MEAN_COORDINATE = 3
    HORIZONTAL_SEMI_AXIS = 4
    HEIGHT = 5


class CostModel(IntEnum):
    COUNT = 0
    LENGTH = 1
    TIME = 2  # minutes in the field


class LimitKind(IntEnum):
    ACCURACY = 0
    DISPLACEMENT = 1  # the smallest that two epochs of the plan must reveal


@dataclass(frozen=True)
class Correlation:
    """Between the value in the field `own`, and that in the field `other` of `partner`.

    For an observation, `partner` is another row's `label`; for the prior of a point, an id, and the fields are x, y
    and z. It may name the row or the point itself. Stating a pair on one of its two sides is enough.
    """

    own: str
    partner: str
    other: str
    coefficient: float


@dataclass(frozen=True)
class Point:
    """Only an adjustment, or a network of heights, can do without x and y."""

    id: str
    x: float | None = None
    y: float | None = None
    z: float | None = None
    role: Role = Role.NEW
    target: float | None = None
    prior_xy: float | None = None
    prior_z: float | None = None
    centring: float | None = None
    centring_z: float | None = None
    setup_cost: float | None = None
    move_dir: float | None = None  # degrees; in monitoring, only movement along this bearing counts
    prior_y: float | None = None  # where it differs from that of x, which `prior_xy` then is
    correlations: tuple[Correlation, ...] = ()  # of its prior

    def __post_init__(self) -> None:
        object.__setattr__(self, "role", Role(self.role))

    def centring_errors(self, instrument: Instrument) -> tuple[float, float, float]:
        """The σ of centring over this point, along x, y and z."""
        horizontal = instrument.centring if self.centring is None else self.centring
        return horizontal, horizontal, instrument.centring_z if self.centring_z is None else self.centring_z


@dataclass(frozen=True)
class Sight:
    """One candidate measurement, made from `start` to `end`."""

    start: str
    end: str
    method: Method = Method.TOTAL_STATION
    sigma: float | None = None
    sigma_dir: float | None = None
    sigma_zen: float | None = None
    sigma_dist: float | None = None
    length: float | None = None
    cost: float | None = None
    min_reps: int = 0
    max_reps: int | None = None
    measured: int = 0
    setup: str | None = None
    drawn_length: float | None = None  # of the line on the map; stands in for `length`

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", Method(self.method))

    @property
    def name(self) -> str:
        return f"{self.start} → {self.end}"


@dataclass(frozen=True)
class Pair:
    """Limits on the position of `end` relative to `start`; the axis has `bearing` in degrees."""

    start: str
    end: str
    lateral: float | None = None
    along: float | None = None
    vertical: float | None = None
    bearing: float | None = None

    @property
    def name(self) -> str:
        return f"{self.start} → {self.end}"

    @property
    def limits(self) -> tuple[float | None, float | None, float | None]:
        return self.lateral, self.along, self.vertical


@dataclass(frozen=True)
class Requirements:
    """How good a plan must be, and what it costs."""

    target: float | None = None
    criterion: Criterion = Criterion.SEMI_AXIS
    confidence: float | None = None  # per cent; None for standard (1σ) values
    min_redundancy: float = 0.0
    max_reps: int = 10
    cost_model: CostModel = CostModel.COUNT
    setup_cost: float = 0.0
    minutes: Mapping[Method, float] = field(default_factory=dict, hash=False)  # in place of a method's usual time
    limit_kind: LimitKind = LimitKind.ACCURACY
    power: float = 80.0  # per cent: how often a displacement of the limit's size is found

    def __post_init__(self) -> None:
        object.__setattr__(self, "criterion", Criterion(self.criterion))
        object.__setattr__(self, "cost_model", CostModel(self.cost_model))
        object.__setattr__(self, "limit_kind", LimitKind(self.limit_kind))


@dataclass(frozen=True)
class Network:
    points: Sequence[Point]
    sights: Sequence[Sight]
    pairs: Sequence[Pair] = ()
    instrument: Instrument = field(default_factory=Instrument)
    dimension: int = 0  # 0 automatic, 1 heights, 2 plan, 3 space
    systematics: Systematics = field(default_factory=Systematics)

    def working_dimension(self) -> int:
        if self.dimension:
            return self.dimension
        measuring = [sight for sight in self.sights if sight.method is not Method.HELD_BEARING]
        if measuring and all(sight.method.heights_only for sight in measuring):
            return 1
        heights = [point.z for point in self.points]
        return 3 if None not in heights and any(heights) else 2


def with_reverse_sights(network: Network) -> tuple[Network, list[int]]:
    """Append the reverse of each setup's sight, unless it is a candidate already.

    Also returns, for each added sight, the index of the one it reverses.
    """
    present = {(sight.start, sight.end, sight.method) for sight in network.sights}
    added, origins = [], []
    for index, sight in enumerate(network.sights):
        reverse = (sight.end, sight.start, sight.method)
        if sight.method.in_setup and reverse not in present:
            present.add(reverse)
            added.append(replace(sight, start=sight.end, end=sight.start, min_reps=0, measured=0, setup=None))
            origins.append(index)
    return replace(network, sights=[*network.sights, *added]), origins
