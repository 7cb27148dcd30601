"""What a drawing of a network shows, and the symbols for it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from shapely.geometry.base import BaseGeometry

from ..geodesy.measuring.systematics import Systematics
from ..geodesy.messages import tr
from ..geodesy.network import Point, Role
from ..geodesy.planning.criteria import PointAccuracy
from .markup import Markup, tag
from .style import BLUE, FAINT, GREEN, GREY, INK, RED
from .svg import Pen, path


@dataclass(frozen=True)
class DrawnPoint:
    """A point. `before` is where it stood, and its accuracy there, if it was moved."""

    point: Point
    accuracy: PointAccuracy
    before: DrawnPoint | None = None
    remark: str = ""  # stands after its name

    @property
    def idle(self) -> bool:
        """A helper that the plan does without."""
        return left_out(self.accuracy)


@dataclass(frozen=True)
class Link:
    """A line between two point ids. A label stands near its start; later links are drawn over earlier ones."""

    start: str
    end: str
    pen: Pen
    label: str = ""
    arrow: bool = False
    faint: bool = False  # left out where the drawing is crowded
    ring: bool = False  # circled where its ends coincide


@dataclass(frozen=True)
class Scene:
    marks: Sequence[DrawnPoint]
    links: Sequence[Link] = field(default_factory=list)
    dimension: int = 2
    spaces: Sequence[BaseGeometry] = ()  # the open space of each level


def spaces_of(systematics: Systematics) -> list[BaseGeometry]:
    return [space for space in systematics.walls.spaces.values() if not space.is_empty] if systematics.walls else []


@dataclass(frozen=True)
class Symbol:
    shape: str
    colour: str
    filled: bool
    meaning: str
    weight: float = 1.0

    def at(self, x: float, y: float, size: float = 3.2) -> Markup:
        size *= self.weight
        fill = self.colour if self.filled else "#fff"
        if self.shape == "circle":
            return tag("circle", cx=x, cy=y, r=size, fill=fill, stroke=self.colour)
        corners = [(x + dx * size, y + dy * size) for dx, dy in _CORNERS[self.shape]]
        return path([corners], Pen(self.colour), fill, closed=True)


_CORNERS: dict[str, list[tuple[float, float]]] = {
    "triangle": [(0, -1.5), (1.3, 0.9), (-1.3, 0.9)],
    "square": [(-1, -1), (1, -1), (1, 1), (-1, 1)],
    "diamond": [(0, -1.4), (1.4, 0), (0, 1.4), (-1.4, 0)],
}


def left_out(accuracy: PointAccuracy) -> bool:
    known = (accuracy.sd_x, accuracy.sd_y, accuracy.sd_z)
    return accuracy.role is Role.STATION and not accuracy.sets and all(sigma is None for sigma in known)


def symbol_of(accuracy: PointAccuracy) -> Symbol:
    if left_out(accuracy):
        return Symbol("circle", FAINT, True, tr("helper, not determined"), 0.55)
    if accuracy.judged and not accuracy.determined:
        return Symbol("diamond", RED, False, tr("not determined"))
    if accuracy.meets is False:
        return Symbol("square", RED, True, tr("misses its limit"))
    if accuracy.role is Role.STATION:
        return Symbol("circle", GREY, False, tr("helper station"))
    if not accuracy.judged:
        return Symbol("triangle", INK, True, tr("fixed point"))
    if accuracy.meets:
        return Symbol("circle", GREEN, True, tr("meets its limit"))
    return Symbol("circle", BLUE, True, tr("point"))
