"""Turns drawn shapes into valid ones, and many areas into one space."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from shapely.geometry import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import polygonize, unary_union
from shapely.prepared import prep

from ..geodesy import capacity
from ..geodesy.messages import InputError, listed, tr
from ..geodesy.validation import LARGEST, check_finite
from .site import Area, Obstacle

# Polygons that are meant to touch miss each other by rounding. Gaps up to this, in metres, are no rock.
SEAM = 0.01
_MITRE = 2


def parts(shape: BaseGeometry) -> Iterator[BaseGeometry]:
    if hasattr(shape, "geoms"):
        for member in shape.geoms:
            yield from parts(member)
    elif not shape.is_empty:
        yield shape


def vertex_chains(shape: BaseGeometry) -> Iterator[np.ndarray]:
    """The x and y of each line and ring."""
    for part in parts(shape):
        for line in [part.exterior, *part.interiors] if isinstance(part, Polygon) else [part]:
            yield np.asarray(line.coords)[:, :2]


def densified(chain: np.ndarray, step: float) -> np.ndarray:
    """Its vertices but the last, and enough places between them to be at most `step` apart."""
    runs = np.diff(chain, axis=0)
    counts = np.ceil(np.hypot(*runs.T) / step).astype(int)
    side = np.repeat(np.arange(len(runs)), counts)
    rank = np.arange(len(side)) - (np.cumsum(counts) - counts)[side]
    return chain[side] + runs[side] * (rank / counts[side])[:, None]


def grown(shape: BaseGeometry, metres: float) -> BaseGeometry:
    return shape.buffer(metres, join_style=_MITRE, mitre_limit=2)


def without_seams(space: BaseGeometry, margin: float) -> BaseGeometry:
    """The space with its hairline gaps closed, and `margin` wider all round."""
    return grown(grown(space, SEAM / 2), margin - SEAM / 2)


def check_shapes(features: Sequence[Area | Obstacle]) -> None:
    vertices = 0
    for feature in features:
        owner = (tr("Area {name}") if isinstance(feature, Area) else tr("Obstacle {name}")).format(name=feature.name)
        if isinstance(feature, Obstacle):
            check_finite(owner, "top", feature.top)
        for chain in vertex_chains(feature.shape):
            vertices += len(chain)
            if not (np.abs(chain) <= LARGEST).all():
                raise InputError(tr("{owner} has a vertex that is not a finite number. Redraw it.").format(owner=owner))
    capacity.refuse_above(vertices, capacity.MAX_OUTLINE_VERTICES, tr("vertices in the area and the obstacles"))


def open_spaces(areas: Sequence[Area], warnings: list[str]) -> dict[str | None, BaseGeometry]:
    """The union of the areas of each level."""
    polygons: dict[str | None, list[BaseGeometry]] = {area.level: [] for area in areas}
    outlines: dict[str | None, list[BaseGeometry]] = {level: [] for level in polygons}
    repaired = []
    for area in areas:
        for part in parts(area.shape):
            polygon = part if isinstance(part, Polygon) else _enclosed(part, area.name)
            if not polygon.is_valid:
                repaired.append(area.name)
                polygon = _repaired(polygon)
            (polygons if isinstance(part, Polygon) else outlines)[area.level].append(polygon)
    if repaired:
        message = tr("Area {names} is not a valid polygon, and was repaired for this run. Check its outline.")
        warnings.append(message.format(names=listed(repaired)))
    if any(outlines.values()):
        warnings.append(tr("The area is drawn as closed lines. One that lies inside another is taken as a pillar."))
    return {level: unary_union(polygons[level] + _between_outlines(outlines[level])) for level in polygons}


def simple_obstacles(obstacles: Sequence[Obstacle], warnings: list[str]) -> list[Obstacle]:
    """One obstacle for each line and valid polygon."""
    simple, repaired, specks = [], [], []
    for obstacle in obstacles:
        for part in parts(obstacle.shape):
            if not part.length:
                specks.append(obstacle.name)
                continue
            if isinstance(part, Polygon) and not part.is_valid:
                repaired.append(obstacle.name)
                # A polygon without width is still a wall.
                part = _repaired(part) or part.exterior
            simple += [replace(obstacle, shape=piece) for piece in parts(part)]
    if repaired:
        message = tr("Obstacle {names} is not a valid polygon, and was repaired for this run. Check its outline.")
        warnings.append(message.format(names=listed(repaired)))
    if specks:
        message = tr("Obstacle {names} has no extent and hides nothing. Draw it as a line or a polygon.")
        warnings.append(message.format(names=listed(specks)))
    return simple


def _repaired(polygon: Polygon) -> BaseGeometry:
    holes = unary_union([_filled(Polygon(ring)) for ring in polygon.interiors])
    shell = _filled(Polygon(polygon.exterior))
    return shell.difference(holes) if holes and shell else shell


def _filled(ring: Polygon) -> BaseGeometry:
    """All that the ring winds round: both halves of a bow tie, and where it overlaps itself, but no loop cut out."""
    corners = next(vertex_chains(ring)) @ [1, 1j]
    faces = polygonize(list(parts(unary_union(LineString(ring.exterior.coords)))))
    return unary_union([face for face in faces if _windings(corners, face.representative_point())])


def _windings(corners: np.ndarray, inside: Point) -> int:
    rays = corners - complex(inside.x, inside.y)
    return round(float(np.angle(rays[1:] * rays[:-1].conj()).sum()) / (2 * np.pi))


def _enclosed(line: BaseGeometry, name: str) -> Polygon:
    chain = next(vertex_chains(line))
    if len(chain) < 4 or np.hypot(*(chain[0] - chain[-1])) > SEAM:
        message = tr("Area {name} is neither a polygon nor a closed line. Close it, or use it as an obstacle.")
        raise InputError(message.format(name=name))
    return Polygon(chain)


def _between_outlines(outlines: list[BaseGeometry]) -> list[BaseGeometry]:
    """Each outline less those inside it, unless it is a pillar itself."""
    outlines = [outline for outline in outlines if outline]
    boxes = np.array([outline.bounds for outline in outlines]).reshape(-1, 4)
    inner = []
    for outline, box in zip(outlines, boxes):
        within = np.flatnonzero((boxes[:, :2] > box[:2]).all(axis=1) & (boxes[:, 2:] < box[2:]).all(axis=1))
        prepared = prep(outline)
        inner.append([number for number in within if prepared.contains_properly(outlines[number])])
    depth = np.bincount([number for numbers in inner for number in numbers], minlength=len(outlines))
    return [
        outline.difference(unary_union([outlines[number] for number in numbers])) if numbers else outline
        for outline, numbers, nested in zip(outlines, inner, depth)
        if nested % 2 == 0
    ]
