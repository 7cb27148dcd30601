"""The parameters for systematic errors."""

from __future__ import annotations

from typing import Any

from ..geodesy.measuring.systematics import Systematics
from ..geodesy.messages import tr
from .definitions import LINE, POLYGON, number, source

SYSTEMATIC_SIGMAS = (
    "SIGMA_ADDITIVE",
    "SIGMA_SCALE",
    "SIGMA_GYRO_CONSTANT",
    "SIGMA_REFRACTION",
    "SIGMA_WALL",
    "SIGMA_TILT",
)
SYSTEMATICS = (*SYSTEMATIC_SIGMAS, "AREA", "WALL_LAYER")


def systematic_parameters() -> list[Any]:
    texts = {
        "SIGMA_ADDITIVE": (
            tr("σ of the additive constant (mm)"),
            tr("Prism and instrument constant: the same in all distances, or in all to one prism."),
        ),
        "SIGMA_SCALE": (
            tr("σ of the distances' scale (ppm)"),
            tr("The distance meter's scale and the weather: the same in all distances. 1 K is about 1 ppm."),
        ),
        "SIGMA_GYRO_CONSTANT": (
            tr("σ of the gyro constant (mgon or ″)"),
            tr("The gyro's calibration: the same in all its bearings. A gyro line on known points reveals it."),
        ),
        "SIGMA_REFRACTION": (
            tr("σ of the refraction coefficient"),
            tr("Vertical refraction. Zenith angles from both ends of a sight reveal it."),
        ),
        "SIGMA_WALL": (
            tr("σ of the walls' temperature (K)"),
            tr("How much warmer or colder than the air the walls may be. It bends sights near a wall, and needs AREA."),
        ),
        "SIGMA_TILT": (
            tr("σ of the instrument's tilt (mgon or ″)"),
            tr("Of one set. It harms the directions of steep sights."),
        ),
    }
    return [
        *(number(name, *texts[name], advanced=True) for name in SYSTEMATIC_SIGMAS),
        source(
            "AREA",
            tr("Open space (for refraction at walls)"),
            tr(
                "Polygons, or closed lines, whose outline is the walls. It counts only with systematic errors; "
                "then a sight that passes through rock is never chosen."
            ),
            [POLYGON, LINE],
            optional=True,
            advanced=True,
        ),
        number(
            "WALL_LAYER",
            tr("Layer of air at the walls (m)"),
            tr("Over this distance from a wall, its effect on the air's temperature falls to 37 %."),
            Systematics().wall_layer,
            advanced=True,
            decimals=2,
        ),
    ]
