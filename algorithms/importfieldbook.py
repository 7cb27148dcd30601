"""An instrument's file as observations, with a check of each setup."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameterCrs, QgsProcessingParameterString

from ..formats.encoding import read_bytes
from ..formats.fieldbook import FORMAT_TITLES, BookFormat, read_field_book
from ..geodesy.messages import InputError, tr
from ..geodesy.reduction import FieldBook, Reduction, reduce_field_book
from ..layers import crs as systems
from ..layers.area_of_use import outside_its_area
from ..layers.fieldbook import book_points_layer, findings_layer, on_grid, pointings_layer, reduced_layer
from ..layers.grid import Grid
from ..layers.imported import metric_grid
from ..layers.points import PointLayer
from ..report.fieldbook import content_lines, field_book_report
from . import inputs
from .base import SightplanAlgorithm
from .definitions import POINT, TABLE, choice, described, number_output, report, sink, source
from .job import Job
from .parameters import HEADING, shared
from .survey_inputs import encoding_parameter, file_parameter, unit_parameters

# The report and OUTPUT_FINDINGS have them all.
MOST_LOGGED_FINDINGS = 50


@contextmanager
def _without_cycle_search() -> Iterator[None]:
    """Pointings form no cycles, and searching them for some takes a fifth of the time of a large file."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class ImportFieldBook(SightplanAlgorithm):
    ID = "importfieldbook"

    def displayName(self) -> str:
        return tr("Import field book")

    def shortHelpString(self) -> str:
        return tr(
            "Reads the raw file of a total station or a digital level: Leica GSI, Trimble JobXML, Trimble and Zeiss "
            "M5, Carlson RW5, Sokkia SDR33, Nikon RAW or Topcon GTS-7.\n"
            "It finds the setups, sets and faces, and gives the observations and points that “Adjust network” takes.\n"
            "The report checks each setup and each levelling line, and names what is out of line by its line in the "
            "file. Nothing is dropped for being out of line."
        )

    def define(self) -> list[Any]:
        patterns = "*.gsi *.GSI *.jxl *.xml *.m5 *.dat *.DAT *.rw5 *.RW5 *.sdr *.SDR *.raw *.RAW *.gt7 *.gts7 *.txt"
        crs_help = tr(
            "The projected CRS of the file's coordinates. If empty, that of the known points, or a local grid."
        )
        station_help = tr("The name of the station for pointings that come before any station record.")
        return [
            file_parameter(
                tr("Instrument's file"),
                tr("The raw data, as the instrument or its controller exports them."),
                f"{tr('Field books')} ({patterns})",
            ),
            choice(
                "FORMAT",
                tr("Format"),
                tr("The file's content tells its format, whatever its extension."),
                [tr("By content"), *FORMAT_TITLES.values()],
                advanced=True,
            ),
            described(QgsProcessingParameterCrs("CRS", tr("Coordinate system"), optional=True), crs_help),
            described(QgsProcessingParameterString("STATION", tr("First station"), optional=True), station_help),
            source(
                "POINTS",
                tr("Known points"),
                tr("Their coordinates and roles take precedence over the file's, and levelling lines are cut at them."),
                [POINT, TABLE],
                optional=True,
            ),
            described(
                unit_parameters()[0],
                tr("Of the outputs; the file states its own. Give the same to “Adjust network”."),
            ),
            *shared("ID_FIELD", "Z_FIELD", *HEADING),
            encoding_parameter(),
            *_outputs(),
        ]

    @_without_cycle_search()
    def compute(self, job: Job) -> dict[str, Any]:
        path, angle_unit = job.file("INPUT"), inputs.angle_unit(job)
        known = inputs.points(job) if job.wants("POINTS") else None
        chosen = BookFormat(job.choice("FORMAT"))
        book = read_field_book(read_bytes(path), chosen, job.text("ENCODING"), job.progress.part(0, 0.4))
        grid, book = _placed(job, book, known)
        station = (job.text("STATION") or "").strip() or None
        result = reduce_field_book(
            book, station, known.points if known else (), angle_unit, job.progress.part(0.4, 0.8)
        )
        job.outcome = result
        _log(job, result)
        job.output_layer("OUTPUT_FINDINGS", lambda: findings_layer(result.findings))
        job.output_layer("OUTPUT_POINTINGS", lambda: pointings_layer(result, angle_unit))
        job.output_layer("OUTPUT_OBSERVATIONS", lambda: reduced_layer(result, angle_unit))
        job.output_layer("OUTPUT_POINTS", lambda: book_points_layer(grid, result.points, known))
        job.output_file(
            "OUTPUT_REPORT",
            lambda: field_book_report(result, path.name, angle_unit, job.notes.texts, inputs.heading(job)),
        )
        direction, zenith, _ = result.total_station.precision
        listed, levelled = result.total_station.listed, result.levelling.setups
        return {
            "SETUPS": (listed[-1].setup if listed else 0) + len(levelled),
            "POINTINGS": len(listed),
            "DOUBTS": len(result.findings) + len(book.not_understood),
            "SIGMA_DIRECTION": direction.sigma / angle_unit.sigma_in_mgon if direction else None,
            "SIGMA_ZENITH": zenith.sigma / angle_unit.sigma_in_mgon if zenith else None,
        }


def _placed(job: Job, book: FieldBook, known: PointLayer | None) -> tuple[Grid, FieldBook]:
    """The grid of the outputs, and the book with its coordinates on it."""
    crs = systems.stated(job.crs("CRS"))
    if crs.isGeographic():
        message = tr("{crs} is in degrees, but an instrument's coordinates are not. Choose a projected CRS, or none.")
        raise InputError(message.format(crs=systems.label(crs)))
    xy = np.array([place[:2] for place in book.places.values() if place.east is not None], float)
    if outside_its_area(crs, metric_grid(crs).to_layer(xy)):
        message = tr("The file's coordinates lie outside the area of {crs}. Check the CRS, and the order of the axes.")
        job.notes.warn(message.format(crs=systems.label(crs)))
    if known is None:
        return metric_grid(crs), book
    grid = known.grid if known.grid.crs.isValid() else replace(known.grid, crs=crs)
    if not crs.isValid() and grid.crs.isGeographic():
        if len(xy):
            job.notes.warn(
                tr("The known points are in degrees, so the file's coordinates are not used. Give their CRS.")
            )
        return grid, replace(book, places={n: p._replace(east=None, north=None) for n, p in book.places.items()})
    return grid, replace(book, places=on_grid(book.places, crs if crs.isValid() else grid.crs, grid))


def _log(job: Job, result: Reduction) -> None:
    for line in [*content_lines(result), *result.notes]:
        job.progress.log(line)
    job.warn([*result.warnings, *(finding.text for finding in result.findings[:MOST_LOGGED_FINDINGS])])
    if len(result.findings) > MOST_LOGGED_FINDINGS:
        message = tr("The check has {count} more findings. See the report.")
        job.warn([message.format(count=len(result.findings) - MOST_LOGGED_FINDINGS)])


def _outputs() -> list[Any]:
    return [
        sink(
            "OUTPUT_POINTINGS",
            tr("Pointings"),
            tr(
                "As recorded, in the order of the file: from, to, setup, set, face, direction, zenith, slope_dist, "
                "hi, ht and line. For a level, one row for each setup: from, to, dh, length and line."
            ),
        ),
        sink(
            "OUTPUT_OBSERVATIONS",
            tr("Observations"),
            tr(
                "For “Adjust network”: one row for each set and target, the mean of its faces. "
                "For a level, one row for each section between benchmarks."
            ),
        ),
        sink(
            "OUTPUT_POINTS",
            tr("Points"),
            tr("Every name that occurs, with id, role and z. Those without coordinates have no geometry."),
            POINT,
        ),
        sink(
            "OUTPUT_FINDINGS",
            tr("Findings"),
            tr("What the check names, with from, to, setup, set, line, kind and finding."),
            by_default=False,
        ),
        report(tr("The check of each setup and of the levelling lines.")),
        number_output("SETUPS", tr("Setups")),
        number_output("POINTINGS", tr("Pointings")),
        number_output("DOUBTS", tr("Findings, and records not understood")),
        number_output("SIGMA_DIRECTION", tr("σ of a direction, from the sets")),
        number_output("SIGMA_ZENITH", tr("σ of a zenith angle, from the sets")),
    ]
