"""A coordinate list as a layer."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameterCrs

from ..formats.encoding import read_bytes
from ..formats.point_list import Axes, PointList, read_point_list
from ..geodesy.messages import InputError, listed, tr
from ..layers import crs as systems
from ..layers.area_of_use import outside_its_area
from ..layers.imported import listed_coordinates, listed_points_layer
from .base import SightplanAlgorithm
from .definitions import POINT, choice, described, number_output, sink
from .job import Job
from .survey_inputs import encoding_parameter, file_parameter

INSTRUMENT_FILES = (".gsi", ".sdr", ".raw", ".rw5", ".jxl", ".m5")


class ImportPoints(SightplanAlgorithm):
    ID = "importpoints"

    def displayName(self) -> str:
        return tr("Import point list")

    def shortHelpString(self) -> str:
        return tr(
            "Reads a text file with a name, two coordinates and perhaps a height on each line.\n"
            "Spaces, tabs, commas and semicolons may separate them, with decimal points or commas, with or without "
            "a title and a header. Names stay text, so 007 is not 7. Further columns that a header names, "
            "such as role, become fields."
        )

    def define(self) -> list[Any]:
        crs_help = tr("Of the coordinates, which are in its unit. If empty, they are a local grid in metres.")
        return [
            file_parameter(
                tr("Point list"),
                tr("A text file with one point on each line."),
                tr("Text files (*.txt *.csv *.dat *.xyz *.asc *.stx)"),
            ),
            described(QgsProcessingParameterCrs("CRS", tr("Coordinate system"), optional=True), crs_help),
            choice(
                "AXES",
                tr("Order of the coordinates"),
                tr(
                    "The Czech and Slovak Y X are positive to the west and south; their CRS is EPSG:5514. "
                    "A header that says east and north is followed instead."
                ),
                [tr("East, north"), tr("North, east"), tr("Y, X, positive (S-JTSK)")],
            ),
            encoding_parameter(),
            sink("OUTPUT", tr("Points"), tr("With id as text, z, and the further columns of the header."), POINT),
            number_output("COUNT", tr("Number of points")),
        ]

    def compute(self, job: Job) -> dict[str, Any]:
        crs, axes = systems.stated(job.crs("CRS")), Axes(job.choice("AXES"))
        listing = _read(job, axes)
        for note in listing.notes:
            job.progress.log(note)
        job.warn(listing.warnings)
        unit = systems.metres_per_unit(crs)[1]
        if others := [name for name, size in listing.units.items() if not math.isclose(size, unit, rel_tol=1e-5)]:
            message = tr(
                "The unit in {names} is not that of the CRS, or metres without one, and the values are not converted. "
                "Choose a CRS in that unit, or convert the list."
            )
            job.warn([message.format(names=listed(others))])
        places = listed_coordinates(listing, crs)
        if outside_its_area(crs, places[np.isfinite(places[:, 0])]):
            message = tr(
                "The points lie outside the area of {crs}. Check the CRS, and the order of the coordinates (AXES)."
            )
            job.warn([message.format(crs=systems.label(crs))])
        job.progress.log(tr("Points read: {count}.").format(count=len(listing.points)))
        job.output_layer("OUTPUT", lambda: listed_points_layer(listing, crs))
        return {"COUNT": len(listing.points)}


def _read(job: Job, axes: Axes) -> PointList:
    path = job.file("INPUT")
    data = read_bytes(path)
    try:
        return read_point_list(data, axes, job.text("ENCODING"), job.progress.part(0, 0.8))
    except InputError as error:
        if path.suffix.lower() not in INSTRUMENT_FILES:
            raise
        message = tr("{file} seems to be an instrument's own file. Use “Import field book”, which reads its points.")
        raise InputError(f"{message.format(file=path.name)} {error}") from None
