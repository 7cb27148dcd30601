"""What the algorithms that look at the works share: reading the area, the obstacles and the terrain."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameterRasterLayer

from ..geodesy.messages import InputError, tr
from ..layers.dem import Dem
from ..layers.points import PointLayer
from ..layers.site import read_areas, read_marks, read_obstacles
from ..visibility.site import Site
from .base import SightplanAlgorithm
from .definitions import described
from .job import Job


def dem_parameter(help_text: str) -> Any:
    return described(QgsProcessingParameterRasterLayer("DEM", tr("Terrain (DEM)"), optional=True), help_text)


class SiteAlgorithm(SightplanAlgorithm):
    """Has the parameters AREA, OBSTACLES and DEM."""

    _dem: Dem | None = None

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        """A raster layer may be touched only here, in the main thread."""
        layer = self.parameterAsRasterLayer(parameters, "DEM", context)
        self._dem = Dem(layer) if layer is not None and layer.isValid() else None
        return super().prepareAlgorithm(parameters, context, feedback)

    def site(self, job: Job, points: PointLayer, whole_area: bool = False) -> Site:
        """The terrain is read under the points, and with `whole_area` under the area too."""
        site = Site(read_marks(points, job.notes))
        reading = points.grid, job.notes, job.progress
        if (area := job.optional_source("AREA")) is not None:
            site = replace(site, areas=read_areas(area, *reading))
        if (obstacles := job.optional_source("OBSTACLES")) is not None:
            site = replace(site, obstacles=read_obstacles(obstacles, *reading))
        if not job.wants("DEM"):
            return site
        if self._dem is None:
            raise InputError(self.invalidRasterError(job.parameters, "DEM"))
        places = [(mark.x, mark.y) for mark in site.marks]
        for west, south, east, north in (area.shape.bounds for area in site.areas or () if whole_area):
            places += [(west, south), (west, north), (east, south), (east, north)]
        return replace(site, terrain=self._dem.terrain(np.array(places), *reading))
