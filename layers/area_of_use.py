"""Whether coordinates lie where their CRS is meant to be used."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsPointXY,
)

from . import crs as systems


def outside_its_area(crs: QgsCoordinateReferenceSystem, xy: np.ndarray) -> bool:
    """Whether these coordinates lie far from where the CRS is meant to be used: a sign of the wrong axes."""
    area = crs.bounds()
    if not systems.on_earth(crs) or area.isEmpty() or not len(xy):
        return False
    degrees = systems.on_same_ellipsoid(crs, "+proj=longlat")
    try:
        place = QgsCoordinateTransform(crs, degrees, QgsCoordinateTransformContext()).transform(
            QgsPointXY(*np.median(xy, axis=0).tolist())
        )
    except QgsCsException:
        return True
    return not area.buffered(2).contains(place)
