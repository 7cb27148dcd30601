"""How fast a large measured network adjusts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ..formats.gama import read_gama
from ..geodesy.adjustment import AdjustmentOptions, adjust
from ..geodesy.network import Role
from .cases import reference_folder
from .harness import Result, duration, time_result, timed


def run() -> Iterator[Result]:
    folder = reference_folder()
    if folder is None:
        return
    data = (folder / "gama" / "networks" / "railway.gkf").read_bytes()
    options = AdjustmentOptions(scale_by_sigma0=True)
    result, seconds = timed(lambda: adjust(read_gama(data).survey, options), runs=3)
    size = f"{len(result.points)} points, {len(result.residuals):,} values"
    yield time_result(f"Read and adjust `railway.gkf` ({size}) with all statistics", seconds, 2)

    survey = result.survey
    bare = [replace(point, x=None, y=None) if point.role is Role.NEW else point for point in survey.points]
    seconds = timed(lambda: adjust(replace(survey, points=bare), options))[1]
    yield Result("Adjust it without approximate coordinates for its new points", duration(seconds))
    seconds = timed(lambda: adjust(survey, AdjustmentOptions(variance_components=True)))[1]
    yield Result("Adjust it with variance components", duration(seconds))
