"""A coordinate list as a layer."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameterCrs

from ..formats.encoding import read_bytes
from ..formats.point_list import Axes, read_point_list
from ..geodesy.messages import tr
from ..layers import crs as systems
from ..layers.area_of_use import outside_its_area
from ..layers.imported import listed_coordinates, listed_points_layer
from .base import SightplanAlgorithm
from .definitions import POINT, choice, described, number_output, sink
from .job import Job
from .survey_inputs import encoding_parameter, file_parameter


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
        listing = read_point_list(read_bytes(job.file("INPUT")), axes, job.text("ENCODING"), job.progress.part(0, 0.8))
        for note in listing.notes:
            job.progress.log(note)
        job.warn(listing.warnings)
        places = listed_coordinates(listing, crs)
        if outside_its_area(crs, places[np.isfinite(places[:, 0])]):
            message = tr(
                "The points lie outside the area of {crs}. Check the CRS, and the order of the coordinates (AXES)."
            )
            job.warn([message.format(crs=systems.label(crs))])
        job.progress.log(tr("Points read: {count}.").format(count=len(listing.points)))
        job.output_layer("OUTPUT", lambda: listed_points_layer(listing, crs))
        return {"COUNT": len(listing.points)}
