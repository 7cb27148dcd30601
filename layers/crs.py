"""What a coordinate reference system says about its units, its axes and its ellipsoid."""

from __future__ import annotations

import re

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsEllipsoidUtils, QgsRectangle

from ..geodesy.measuring.earth import GRS80
from .lasting_thread import made_to_last

_COMPASS = {"e": (1, 0), "w": (-1, 0), "n": (0, 1), "s": (0, -1)}
_LENGTH_UNIT = re.compile(r'\bCS\[.*?LENGTHUNIT\["[^"]*",([0-9.eE+-]+)', re.DOTALL)


def stated(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """The CRS itself, or an invalid one for the placeholders that a GeoPackage stores for "none"."""
    placeholder = crs.isValid() and re.match(r'\w+\["Undefined (geographic |Cartesian )?SRS', _wkt(crs), re.IGNORECASE)
    return QgsCoordinateReferenceSystem() if placeholder else crs


def label(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.authid() or crs.description() or crs.toProj()


def on_earth(crs: QgsCoordinateReferenceSystem) -> bool:
    """False for no CRS and for the engineering CRS of a site."""
    return crs.isValid() and bool(crs.toProj())


def beyond_degrees(extent: QgsRectangle) -> bool:
    """Whether coordinates are too large to be longitudes and latitudes."""
    corners = np.abs([extent.xMinimum(), extent.xMaximum(), extent.yMinimum(), extent.yMaximum()])
    return not extent.isNull() and bool((corners > [360, 360, 90, 90]).any())


def metres_per_unit(crs: QgsCoordinateReferenceSystem) -> tuple[float, float]:
    """Of plane coordinates and of heights. The WKT tells the survey foot from the foot, which QGIS 3.22 does not."""
    if not crs.isValid():
        return 1.0, 1.0
    horizontal, _, vertical = _wkt(crs).partition("VERTCRS[")
    plane = None if crs.isGeographic() else _LENGTH_UNIT.search(horizontal)
    height = _LENGTH_UNIT.search(vertical) or plane
    return float(plane[1]) if plane else 1.0, float(height[1]) if height else 1.0


def compass(crs: QgsCoordinateReferenceSystem) -> np.ndarray:
    """The matrix that turns the CRS's x and y into east and north. In EPSG:5513, x is south and y west."""
    definition = crs.toProj() if crs.isValid() else ""
    axes = re.search(r"\+axis=([ew][ns]|[ns][ew])", definition)
    matrix = np.array([_COMPASS[letter] for letter in (axes[1] if axes else "en")], float).T
    return -matrix if "+czech" in definition else matrix


def on_same_ellipsoid(crs: QgsCoordinateReferenceSystem, projection: str) -> QgsCoordinateReferenceSystem:
    """A CRS without a datum, so that no datum shift, and none of its errors, comes between the two."""
    major, minor = semi_axes(crs)
    definition = f"{projection} +a={major!r} +b={minor!r} +no_defs"
    return made_to_last(lambda: QgsCoordinateReferenceSystem.fromProj(definition))


def semi_axes(crs: QgsCoordinateReferenceSystem) -> tuple[float, float]:
    """Of its ellipsoid, in metres; GRS80's if it names none."""
    ellipsoid = QgsEllipsoidUtils.ellipsoidParameters(crs.ellipsoidAcronym())
    return (ellipsoid.semiMajor, ellipsoid.semiMinor) if ellipsoid.valid else GRS80


def _wkt(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
