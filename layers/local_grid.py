"""The CRS of a site's own grid: metres east and north, and nowhere on the earth."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem

# Not translated, since it is stored in files, and two grids are the same only if their names are.
NAME = "Local grid"
_WKT = f'LOCAL_CS["{NAME}",LOCAL_DATUM["Site",32767],UNIT["metre",1],AXIS["Easting",EAST],AXIS["Northing",NORTH]]'


def local_grid() -> QgsCoordinateReferenceSystem:
    """Unlike no CRS at all, it gives QGIS a unit for the map's scale, and a GeoPackage can store it."""
    return QgsCoordinateReferenceSystem.fromWkt(_WKT)
