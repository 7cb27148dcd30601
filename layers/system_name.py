"""A grid in words."""

from __future__ import annotations

from ..geodesy.messages import tr
from . import crs as systems
from .grid import Grid


def system_name(grid: Grid) -> str:
    """For a list of coordinates: countries differ on what x and y are. Empty for a local grid."""
    if not grid.on_earth:
        return ""
    if grid.crs.isGeographic():
        return tr("{crs}, with x as longitude and y as latitude").format(crs=systems.label(grid.crs))
    ways = {(1, 0): tr("east"), (-1, 0): tr("west"), (0, 1): tr("north"), (0, -1): tr("south")}
    x, y = (ways[round(east), round(north)] for east, north in systems.compass(grid.crs).T)
    metres = systems.metres_per_unit(grid.crs)[0]
    unit = tr("metres") if metres == 1 else tr("units of {metres:.9g} m").format(metres=metres)
    text = tr("{crs} ({unit}), with x to the {x} and y to the {y}")
    return text.format(crs=systems.label(grid.crs), unit=unit, x=x, y=y)
