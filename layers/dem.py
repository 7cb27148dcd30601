"""Reads the part of a digital elevation model that lies under the points."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateTransform,
    QgsCsException,
    QgsPointXY,
    QgsRasterDataProvider,
    QgsRasterLayer,
    QgsRectangle,
)

from ..geodesy import capacity
from ..geodesy.messages import InputError, tr
from ..geodesy.progress import SILENT, Progress
from ..visibility.terrain import Terrain
from . import crs as systems
from .grid import Grid
from .notes import Notes

_CELLS_AT_ONCE = 2_000_000


class Dem:
    """Holds its own copy of a raster's provider, so that a worker thread can read it."""

    def __init__(self, layer: QgsRasterLayer) -> None:
        self._provider: QgsRasterDataProvider = layer.dataProvider().clone()
        self._crs = systems.stated(layer.crs())
        self._name = tr("Layer “{name}”").format(name=layer.name())

    def terrain(self, xy: np.ndarray, grid: Grid, notes: Notes, progress: Progress = SILENT) -> Terrain:
        """Under these rows of working coordinates."""
        provider, extent = self._provider, self._provider.extent()
        size = np.array([provider.ySize(), provider.xSize()])
        if not size.all() or provider.bandCount() < 1:
            message = tr("{layer} is not a grid of heights. Choose a DEM file, such as a GeoTIFF.")
            raise InputError(message.format(layer=self._name))
        if provider.bandCount() > 1:
            notes.warn(tr("{layer} has several bands. The first is taken as heights.").format(layer=self._name))
        transform = grid.transform_from(self._crs, extent, self._name, notes)
        cell = np.array([extent.height(), extent.width()]) / size

        def from_corner(places: np.ndarray) -> np.ndarray:
            x, y = self._in_own_crs(grid.to_layer(places), transform).T
            return np.column_stack([extent.yMaximum() - y, x - extent.xMinimum()]) / cell

        cells = from_corner(xy)
        first = np.clip(np.floor(cells.min(axis=0)) - 1, 0, size).astype(int)
        last = np.clip(np.ceil(cells.max(axis=0)) + 1, 0, size).astype(int)
        capacity.refuse_above(
            int(np.prod(last - first)), capacity.MAX_TERRAIN_CELLS, tr("cells of the DEM under the points")
        )
        if not (last > first).all():
            notes.warn(tr("{layer} lies under none of the points. Check its CRS.").format(layer=self._name))
        heights = np.empty(last - first, np.float32)
        step = max(1, _CELLS_AT_ONCE // max(1, heights.shape[1]))
        west, east = extent.xMinimum() + cell[1] * np.array([first[1], last[1]])
        for row in range(0, len(heights) if heights.size else 0, step):
            progress.check()
            strip = heights[row : row + step]
            north = extent.yMaximum() - cell[0] * (first[0] + row)
            strip[:] = self._read(QgsRectangle(west, north - cell[0] * len(strip), east, north), *strip.shape)
        unit = systems.metres_per_unit(self._crs)[1] if transform else grid.height_unit
        if unit != 1:
            notes.info(tr("The DEM's heights are taken in the unit of its CRS, {unit:.7g} m.").format(unit=unit))
            heights *= unit
        return Terrain(heights, lambda places: from_corner(places) - first - 0.5)

    def _in_own_crs(self, xy: np.ndarray, transform: QgsCoordinateTransform | None) -> np.ndarray:
        if transform is None:
            return xy
        back = QgsCoordinateTransform(transform.destinationCrs(), self._crs, transform.context())
        try:
            moved = [back.transform(QgsPointXY(x, y)) for x, y in xy.tolist()]
        except QgsCsException:
            message = tr("The points cannot be transformed to the CRS of {layer}. Check the CRS of both layers.")
            raise InputError(message.format(layer=self._name)) from None
        return np.array([(point.x(), point.y()) for point in moved])

    def _read(self, extent: QgsRectangle, rows: int, columns: int) -> np.ndarray:
        block = self._provider.block(1, extent, columns, rows)
        if not block.isValid() or not block.convert(Qgis.DataType.Float64):
            raise InputError(tr("{layer} cannot be read as heights. Check its file.").format(layer=self._name))
        heights = np.frombuffer(bytes(block.data()), np.float64).reshape(rows, columns)
        # No ground is this far from the sea; such values stand for "no data" in files that do not say so.
        missing = ~(np.abs(heights) < 32_000) | (heights == -9999)
        if block.hasNoDataValue():
            missing |= np.isclose(heights, block.noDataValue(), 1e-7, 0)
        for marked in self._provider.userNoDataValues(1):
            missing |= ~(heights < marked.min()) & ~(heights > marked.max())
        return np.where(missing, np.nan, heights)
