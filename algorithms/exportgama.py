"""A measured network as GNU Gama's XML."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFileDestination

from ..formats.gama import write_gama
from ..geodesy.messages import tr
from . import survey_inputs
from .base import SightplanAlgorithm
from .definitions import described
from .job import Job
from .parameters import CENTRING, POINT_FIELDS, shared


class ExportGama(SightplanAlgorithm):
    ID = "exportgama"

    def displayName(self) -> str:
        return tr("Export to GNU Gama")

    def shortHelpString(self) -> str:
        return tr(
            "Writes points and observations as an input file of gama-local: x north and y east in metres, "
            "angles clockwise in gon, and each value with its σ.\n"
            "Gama's earth is flat, so the values are reduced to the grid as in “Adjust network”, whose coordinates "
            "are written as approximations. Warnings name what is not exported, such as centring."
        )

    def define(self) -> list[Any]:
        output = QgsProcessingParameterFileDestination("OUTPUT", tr("Gama file"), tr("Gama files (*.gkf *.xml)"))
        return [
            *survey_inputs.survey_parameters(),
            *survey_inputs.instrument_parameters(),
            *shared(*CENTRING),
            survey_inputs.sigma0_parameter(),
            *survey_inputs.earth_parameters(),
            *shared(*POINT_FIELDS),
            survey_inputs.encoding_parameter(),
            described(output, tr("The XML input of gama-local, in UTF-8.")),
        ]

    def compute(self, job: Job) -> dict[str, Any]:
        points, _, survey = survey_inputs.survey(job)
        earth, progress = survey_inputs.earth(job, points), job.progress.part(0.1, 0.9)
        text, warnings = write_gama(survey, job.flag("SCALE_BY_SIGMA0"), progress=progress, earth=earth)
        if points.grid.projection:
            warnings.append(tr("The file's coordinates are in the local projection. Import it without a CRS."))
        job.warn(warnings)
        job.output_file("OUTPUT", lambda: text)
        return {}
