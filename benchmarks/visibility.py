"""How long finding the sights of a large mine takes."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
import shapely
from shapely.geometry import Polygon, box

from ..visibility.candidates import find_sights
from ..visibility.shapes import vertex_chains
from ..visibility.site import Area, Mark, SightRules, Site
from .harness import Result, time_result, timed


def pillar_mine(pitch: float, pillars: int = 25, points: int = 2_000) -> Site:
    """Rooms 6 m wide between square pillars with rough walls of 32 vertices. Half the points are brackets."""
    generator = np.random.default_rng(0)
    side = np.linspace(0, 1, 8, endpoint=False)
    square = np.concatenate([side, 1 + 1j * side, 1j + 1 - side, 1j - 1j * side]) * (pitch - 6)
    corners = (np.arange(pillars)[:, None] + 1j * np.arange(pillars)).ravel() * pitch + 3 + 3j
    walls = corners[:, None] + square + generator.uniform(-0.2, 0.2, (len(corners), 32, 2)) @ [1, 1j]
    brackets = generator.choice(walls.ravel(), points // 2, replace=False)
    along, room = generator.uniform(0, pillars * pitch, points // 2), generator.integers(0, pillars + 1, points // 2)
    across = room * pitch + generator.uniform(-2, 2, points // 2)
    stations = np.where(np.arange(points // 2) % 2, along + 1j * across, across + 1j * along)
    shell = box(-3, -3, pillars * pitch + 3, pillars * pitch + 3).exterior
    outline = Polygon(shell, [np.column_stack([ring.real, ring.imag]) for ring in walls])
    marks = [Mark(str(n), place.real, place.imag) for n, place in enumerate([*brackets, *stations])]
    return Site(marks, [Area(outline)])


def run() -> Iterator[Result]:
    for pitch, clearance in ((60, 0.0), (60, 0.5), (20, 0.5)):
        site = pillar_mine(pitch)
        vertices = sum(len(chain) for area in site.areas or () for chain in vertex_chains(area.shape))
        found, seconds = timed(partial(find_sights, site, SightRules(clearance=clearance)))
        what = (
            f"Candidate sights: {len(site.marks):,} points in a mine {25 * pitch:,} m wide with {vertices:,} vertices, "
            f"clearance {clearance:g} m, {len(found.sights):,} found, shapely {shapely.__version__}"
        )
        yield time_result(what, seconds, 10)
