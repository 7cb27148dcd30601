"""A network from GNU Gama's XML."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameterCrs

from ..formats.correlations import correlations_cell
from ..formats.encoding import read_bytes
from ..formats.gama import GamaNetwork, read_gama
from ..formats.gama.flat import on_the_ground
from ..geodesy.adjustment import Survey
from ..geodesy.adjustment.candidates import measured_sights, placed_points
from ..geodesy.measuring.earth import Earth
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import InputError, listed, tr
from ..layers import crs as systems
from ..layers.area_of_use import outside_its_area
from ..layers.epochs import marked_layer
from ..layers.grid import Grid
from ..layers.imported import metric_grid, network_points_layer, network_sights_layer
from .base import SightplanAlgorithm
from .definitions import LINE, POINT, boolean_output, described, sink
from .destinations import SHAPEFILE_PARTS, output_place
from .job import Job
from .survey_inputs import encoding_parameter, file_parameter


class ImportGama(SightplanAlgorithm):
    ID = "importgama"

    def displayName(self) -> str:
        return tr("Import from GNU Gama")

    def shortHelpString(self) -> str:
        return tr(
            "Reads the input file of gama-local as points, observations to adjust, and sights to plan with.\n"
            "Whatever the file's axes and units, the results are east and north, clockwise and in gon, and every "
            "value has its σ. Points without coordinates get approximate ones from the observations.\n"
            "What Sightplan cannot represent, such as a reduction to the ellipsoid, is refused by name."
        )

    def define(self) -> list[Any]:
        crs_help = tr("The projected CRS of the file's coordinates. If empty, they are a local grid in metres.")
        return [
            file_parameter(tr("Gama file"), tr("The XML input of gama-local."), tr("Gama files (*.gkf *.xml)")),
            described(QgsProcessingParameterCrs("CRS", tr("Coordinate system"), optional=True), crs_help),
            encoding_parameter(),
            sink(
                "OUTPUT_POINTS",
                tr("Points"),
                tr("With id, role, z, priors, and computed: true where the file lacked coordinates."),
                POINT,
            ),
            sink("OUTPUT_SIGHTS", tr("Sights"), tr("What was measured, as candidates for “Optimise plan”."), LINE),
            sink("OUTPUT_OBSERVATIONS", tr("Observations"), tr("A table for “Adjust network”, in gon.")),
            boolean_output("SCALE_BY_SIGMA0", tr("The file asks for a posteriori accuracies")),
        ]

    def compute(self, job: Job) -> dict[str, Any]:
        crs = systems.stated(job.crs("CRS"))
        if crs.isGeographic():
            message = tr("{crs} is in degrees, but Gama's coordinates are in metres. Choose a projected CRS, or none.")
            raise InputError(message.format(crs=systems.label(crs)))
        network = read_gama(read_bytes(job.file("INPUT")), job.text("ENCODING"), job.progress.part(0, 0.6))
        job.warn(network.warnings)
        grid = metric_grid(crs)
        survey = _on_ground(job, network, grid) if systems.on_earth(crs) else network.survey
        points = placed_points(survey, job.progress)
        computed = {point.id for point, given in zip(points, survey.points) if point != given}
        unplaced = [point.id for point in points if point.x is None]
        if unplaced and survey.working_dimension() > 1:
            job.warn([tr("Point {ids} cannot be placed. Draw it roughly where it is.").format(ids=listed(unplaced))])
        if outside_its_area(crs, grid.to_layer(np.array([(p.x, p.y) for p in points if p.x is not None], float))):
            message = tr("The points lie outside the area of {crs}. Check the CRS, and axes-xy in the file.")
            job.warn([message.format(crs=systems.label(crs))])
        message = tr("Points: {points}, of which {computed} got approximate coordinates. Rows of observations: {rows}.")
        job.progress.log(message.format(points=len(points), computed=len(computed), rows=len(survey.observations)))
        if network.scale_by_sigma0:
            job.progress.log(tr("The file asks for a posteriori accuracies: adjust it with SCALE_BY_SIGMA0."))
        _refuse_shapefiles(job, survey)
        marks = _marks(network)
        job.output_layer("OUTPUT_OBSERVATIONS", lambda: marked_layer(survey.observations, AngleUnit.GON, marks))
        job.output_layer("OUTPUT_SIGHTS", lambda: network_sights_layer(grid, points, measured_sights(survey)))
        job.output_layer("OUTPUT_POINTS", lambda: network_points_layer(grid, points, computed))
        return {"SCALE_BY_SIGMA0": network.scale_by_sigma0}


def _refuse_shapefiles(job: Job, survey: Survey) -> None:
    """They cut a text off after 254 bytes."""
    for name, entries in (("OUTPUT_POINTS", survey.points), ("OUTPUT_OBSERVATIONS", survey.observations)):
        place, cells = output_place(job, name), (correlations_cell(entry.correlations) or "" for entry in entries)
        if place and place.path.suffix.lower() in SHAPEFILE_PARTS and any(len(cell.encode()) > 254 for cell in cells):
            message = tr("A Shapefile cannot hold the correlations of this file. Make {name} a GeoPackage.")
            raise InputError(message.format(name=name))


def _marks(network: GamaNetwork) -> dict[str, list[Any]]:
    """What Gama leaves out stays out, also with the points of another epoch's file."""
    rows, declared = network.survey.observations, {point.id for point in network.survey.points}
    used = [declared.issuperset(row.ids) for row in rows]
    marks: dict[str, list[Any]] = {} if all(used) else {"use": used}
    return {**marks, "epoch": [network.epoch] * len(rows)} if network.epoch else marks


def _on_ground(job: Job, network: GamaNetwork, grid: Grid) -> Survey:
    """With a CRS, the adjustment expects ground distances."""
    if network.reduced:
        job.progress.log(tr("The export had reduced the distances to the grid. That is undone."))
        projection = replace(grid, on_earth=True).on_ellipsoid()
        return on_the_ground(network.survey, Earth(network.scale_factor, projection=projection), job.progress)
    if any(row.slope_dist or row.horiz_dist for row in network.survey.observations):
        job.warn([tr("Gama takes distances as reduced to the grid. For its results, adjust with SCALE_FACTOR 1.")])
    return network.survey
