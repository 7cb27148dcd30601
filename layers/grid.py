"""From the coordinates of the layers to metres east and north, and back."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeatureSource,
    QgsGeometry,
    QgsLineString,
    QgsPoint,
    QgsPointXY,
    QgsPolygon,
    QgsRectangle,
)
from qgis.PyQt.QtGui import QTransform

from ..geodesy.measuring.earth import Projection
from ..geodesy.messages import InputError, tr
from . import crs as systems
from .notes import Notes

SCALE_TOLERANCE = 1e-3
# A plane model means nothing over more than this, in metres.
WIDEST_NETWORK = 500_000
# Coordinates below this, far from where their CRS is meant to be used, are those of a site.
SITE_COORDINATES = 100_000


@dataclass(frozen=True)
class Grid:
    """The working coordinates: metres, x east and y grid north, whatever the axes and the unit of `crs`."""

    crs: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)  # of the outputs
    context: QgsCoordinateTransformContext = field(default_factory=QgsCoordinateTransformContext)
    matrix: np.ndarray = field(default_factory=lambda: np.eye(2))  # applied after `projection`
    projection: QgsCoordinateTransform | None = None  # only where the CRS itself cannot be worked in
    unprojection: QgsCoordinateTransform | None = None
    height_unit: float = 1.0  # metres
    on_earth: bool = False

    @cached_property
    def _inverse(self) -> np.ndarray:
        return np.linalg.inv(self.matrix)

    def to_work(self, xy: Any) -> np.ndarray:
        """Rows of x and y in `crs`, as working coordinates."""
        return _projected(self.projection, xy) @ self.matrix.T

    def to_layer(self, xy: Any) -> np.ndarray:
        """Rows of working coordinates, as x and y in `crs`."""
        return _projected(self.unprojection, np.asarray(xy, float).reshape(-1, 2) @ self._inverse.T)

    def on_ellipsoid(self) -> Projection | None:
        """Where the working coordinates lie on the ellipsoid of `crs`; None for a local grid."""
        if not self.on_earth:
            return None
        transform = _to_degrees(self.crs)
        return Projection(lambda xy: _projected(transform, self.to_layer(xy)), *systems.semi_axes(self.crs))

    def map_units(self, x: float, y: float) -> np.ndarray:
        """The 2 × 2 matrix that turns a step in metres east and north, at this place, into a step in `crs`."""
        return _derivative(self.to_layer, np.array([x, y]), 10.0)

    def point(self, x: float, y: float, z: float | None = None) -> QgsGeometry:
        """A geometry in `crs`, from working coordinates. `line` and `polygon` take rows of x and y."""
        east, north = self.to_layer([x, y])[0].tolist()
        return QgsGeometry(QgsPoint(east, north) if z is None else QgsPoint(east, north, z / self.height_unit))

    def line(self, xy: Any) -> QgsGeometry:
        return QgsGeometry(QgsLineString(*self.to_layer(xy).T.tolist()))

    def polygon(self, xy: Any) -> QgsGeometry:
        polygon = QgsPolygon()
        polygon.setExteriorRing(QgsLineString(*self.to_layer(xy).T.tolist()))
        return QgsGeometry(polygon)

    def transform_from(
        self, crs: QgsCoordinateReferenceSystem, extent: QgsRectangle, name: str, notes: Notes
    ) -> QgsCoordinateTransform | None:
        """From another layer's CRS to `crs`; None where its coordinates are taken as they are."""
        crs = systems.stated(crs)
        if crs == self.crs:
            return None
        local = not systems.on_earth(crs) and not systems.on_earth(self.crs)
        if local and systems.metres_per_unit(crs) == systems.metres_per_unit(self.crs):
            return None
        mislabelled = crs.isGeographic() and systems.beyond_degrees(extent)
        if self.on_earth and systems.on_earth(crs) and not mislabelled:
            message = tr("{layer} is transformed from {source} to {target}.")
            notes.info(message.format(layer=name, source=systems.label(crs), target=systems.label(self.crs)))
            return QgsCoordinateTransform(crs, self.crs, self.context)
        message = tr(
            "{layer} cannot be transformed to the CRS of the points, because one of them has no CRS that places it "
            "on the earth. Its coordinates are taken as they are. If that is wrong, set the CRS of both layers."
        )
        notes.warn(message.format(layer=name))
        return None

    def converter(self, source: QgsFeatureSource, name: str, notes: Notes) -> Callable[[QgsGeometry], QgsGeometry]:
        """A function that gives a geometry of `source` in working coordinates, with curves made straight."""
        crs = systems.stated(source.sourceCrs())
        extent = source.sourceExtent() if crs.isGeographic() and crs != self.crs else QgsRectangle()
        first = self.transform_from(crs, extent, name, notes)
        height_unit = systems.metres_per_unit(crs)[1] if first else self.height_unit
        last = QTransform(*self.matrix.T.ravel().tolist(), 0, 0)

        def convert(geometry: QgsGeometry) -> QgsGeometry:
            converted = QgsGeometry(geometry)
            if converted.isNull():
                return converted
            converted.convertToStraightSegment()
            try:
                for transform in (first, self.projection):
                    if transform is not None:
                        converted.transform(transform)
            except QgsCsException:
                raise _misplaced(name, crs) from None
            converted.transform(last, 0, height_unit)
            return converted

        return convert


def make_grid(
    crs: QgsCoordinateReferenceSystem,
    xy: Sequence[Sequence[float]],
    notes: Notes,
    context: QgsCoordinateTransformContext | None = None,
) -> Grid:
    """The grid for points with these coordinates in `crs`."""
    crs = systems.stated(crs)
    unit, height_unit = systems.metres_per_unit(crs)
    site = Grid(crs, context or QgsCoordinateTransformContext(), np.eye(2) * unit, height_unit=height_unit)
    if unit != 1 or height_unit != 1:
        message = tr("Coordinates and heights are converted to metres: a unit of height is {unit:.7g} m.")
        notes.info(message.format(unit=height_unit))
    if not systems.on_earth(crs) or not len(xy):
        if not crs.isValid():
            notes.info(tr("The points have no CRS: they are taken as a local grid in metres."))
        return site
    if "+proj=geocent" in crs.toProj():
        message = tr("The CRS of the points, {crs}, is geocentric. Reproject the layer to a map projection.")
        raise InputError(message.format(crs=systems.label(crs)))
    places = np.array(xy, float)
    grid = _in_degrees(site, places, notes) if crs.isGeographic() else _in_projection(site, places, notes)
    if grid is None:
        message = tr(
            "The CRS of the points is {crs}, but their coordinates cannot be in it. They are taken as a local grid "
            "{unit}. If they are not, set the layer's CRS."
        )
        unit_name = tr("in metres, not degrees") if crs.isGeographic() else tr("in its unit")
        notes.warn(message.format(crs=systems.label(crs), unit=unit_name))
    return grid or site


def _in_degrees(site: Grid, places: np.ndarray, notes: Notes) -> Grid | None:
    if systems.beyond_degrees(QgsRectangle(*places.min(axis=0), *places.max(axis=0))):
        return None
    # A real point, since the mean of longitudes is wrong across the date line.
    centre = places[np.argmin(np.abs(places - np.median(places, axis=0)).sum(axis=1))]
    local = _locally_projected(site, centre, _longitude_latitude(site.crs, centre), 1e-4)
    width = math.hypot(*np.ptp(local.to_work(places), axis=0))
    if not width <= WIDEST_NETWORK:
        if np.abs(places[:, 0]).max() > 180:
            return None
        message = tr(
            "The CRS of the points, {crs}, is in degrees, which makes the network {width:,.0f} km wide. "
            "If the coordinates are a local grid in metres, set the layer's CRS to none, or to the right projected CRS."
        )
        raise InputError(message.format(crs=systems.label(site.crs), width=width / 1000))
    message = tr("{crs} is in degrees, so the work is done in a local projection. Bearings are from north.")
    notes.info(message.format(crs=systems.label(site.crs)))
    return local


def _in_projection(site: Grid, places: np.ndarray, notes: Notes) -> Grid | None:
    crs, centre = site.crs, (places.min(axis=0) + places.max(axis=0)) / 2
    try:
        where = _longitude_latitude(crs, centre)
        local = _locally_projected(site, centre, where, 10.0)
    except InputError:
        return None
    own = replace(site, matrix=systems.compass(crs) @ site.matrix, on_earth=True)
    scales = np.linalg.svd(own.matrix @ local.map_units(*local.to_work(centre)[0]), compute_uv=False)
    if not np.array_equal(own.matrix, site.matrix):
        message = tr(
            "The axes of {crs} do not point east and north. In the results x is east and y north all the same."
        )
        notes.info(message.format(crs=systems.label(crs)))
    if np.abs(scales - 1).max() <= SCALE_TOLERANCE:
        return own
    area = crs.bounds()
    if not area.isEmpty() and not area.buffered(1).contains(QgsPointXY(*where)):
        if np.abs(places).max() < SITE_COORDINATES:
            return None
        message = tr(
            "The points lie outside the area that {crs} is made for. Check the layer's CRS and its axis order."
        )
        notes.warn(message.format(crs=systems.label(crs)))
    message = tr("The scale of {crs} at the network is {scale:.4f}, so the work is done in a local projection.")
    notes.info(message.format(crs=systems.label(crs), scale=scales[np.argmax(np.abs(scales - 1))]))
    return local


def _to_degrees(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateTransform:
    degrees = systems.on_same_ellipsoid(crs, "+proj=longlat")
    return QgsCoordinateTransform(crs, degrees, QgsCoordinateTransformContext())


def _longitude_latitude(crs: QgsCoordinateReferenceSystem, place: np.ndarray) -> np.ndarray:
    return _projected(_to_degrees(crs), place)[0]


def _locally_projected(site: Grid, centre: np.ndarray, where: np.ndarray, step: float) -> Grid:
    """A stereographic projection about the centre, turned so that y is the grid north of the CRS."""
    # Rounded, so that QGIS can reuse the transform while points are being moved.
    local = systems.on_same_ellipsoid(site.crs, f"+proj=sterea +lon_0={where[0]:.2f} +lat_0={where[1]:.2f} +units=m")
    there = QgsCoordinateTransform(site.crs, local, QgsCoordinateTransformContext())
    back = QgsCoordinateTransform(local, site.crs, QgsCoordinateTransformContext())
    east, north = _derivative(lambda xy: _projected(there, xy), centre, step) @ systems.compass(site.crs)[1]
    if not math.hypot(east, north) > 0:
        raise _misplaced(tr("The point layer"), site.crs)
    turn = np.array([[north, -east], [east, north]]) / math.hypot(east, north)
    return replace(site, matrix=turn, projection=there, unprojection=back, on_earth=True)


def _derivative(function: Callable[[np.ndarray], np.ndarray], place: np.ndarray, step: float) -> np.ndarray:
    steps = np.eye(2) * step
    return (function(place + steps) - function(place - steps)).T / (2 * step)


def _projected(transform: QgsCoordinateTransform | None, xy: Any) -> np.ndarray:
    places = np.asarray(xy, float).reshape(-1, 2)
    if transform is None or not len(places):
        return places
    line = QgsLineString(*places.T.tolist())
    try:
        line.transform(transform)
    except QgsCsException:
        raise _misplaced(tr("The point layer"), transform.sourceCrs()) from None
    moved = np.array([(line.xAt(number), line.yAt(number)) for number in range(len(places))])
    if not np.isfinite(moved).all():
        raise _misplaced(tr("The point layer"), transform.sourceCrs())
    return moved


def _misplaced(name: str, crs: QgsCoordinateReferenceSystem) -> InputError:
    message = tr("{layer} has coordinates that cannot be in {crs}. Set the layer's CRS to the one they are in.")
    return InputError(message.format(layer=name, crs=systems.label(crs)))
