"""From coordinates on a grid to what an instrument sees: scale, heights, curvature and refraction."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .units import EARTH_RADIUS

USUAL_REFRACTION = 0.13
GRS80 = (6_378_137.0, 6_356_752.314140356)  # its semi-axes in metres
# Grid north is found from places this far, in metres, to either side: far enough for rounding not to matter.
NORTH_STEP = 50.0


@dataclass(frozen=True)
class Projection:
    """Where the grid lies on its ellipsoid. `to_degrees` takes rows of x and y to rows of longitude and latitude."""

    to_degrees: Callable[[np.ndarray], np.ndarray]
    semi_major: float = GRS80[0]
    semi_minor: float = GRS80[1]

    def places(self, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Geocentric: the feet of these places on the ellipsoid (n × 3), and their east, north and up (n × 3 × 3)."""
        placed, degrees = np.isfinite(xy).all(axis=1), np.full(xy.shape, np.nan)
        degrees[placed] = self.to_degrees(xy[placed])
        longitude, latitude = np.radians(degrees).T
        east = np.column_stack([-np.sin(longitude), np.cos(longitude), 0 * longitude])
        up = np.column_stack([np.cos(latitude) * east[:, 1], -np.cos(latitude) * east[:, 0], np.sin(latitude)])
        stretched = up * np.array([self.semi_major, self.semi_major, self.semi_minor]) ** 2
        feet = stretched / np.sqrt((stretched * up).sum(axis=1, keepdims=True))
        return feet, np.stack([east, np.cross(up, east), up], axis=1)

    def grid_axes(self, xy: np.ndarray) -> np.ndarray:
        """n × 3 × 3: the geocentric directions of grid east, grid north and up."""
        step = np.array([0, NORTH_STEP])
        north = self.places(xy + step)[0] - self.places(xy - step)[0]
        north /= np.linalg.norm(north, axis=1, keepdims=True)
        up = self.places(xy)[1][:, 2]
        return np.stack([np.cross(north, up), north, up], axis=1)


@dataclass(frozen=True)
class Lines:
    """By line, in metres and radians."""

    seen: np.ndarray  # n × 3, from instrument to target in the instrument's horizon, which any turn may orient
    level: np.ndarray  # the horizontal distance on the ground, at the mean height of the ends
    bending: np.ndarray  # what is to be added to the zenith angle of `seen`
    radius: np.ndarray  # of the earth along the line, at that height
    true_azimuth: np.ndarray  # NaN without a projection
    geocentric: np.ndarray  # n × 3; NaN without a projection


@dataclass(frozen=True)
class Earth:
    """With one `scale_factor` (grid over ground distance) the earth is flat, but for what `curvature` adds to zenith
    angles. With None, each distance is reduced by itself, and with `curvature` too the geometry is exact.
    """

    scale_factor: float | None = 1.0
    curvature: bool = False
    refraction: float = USUAL_REFRACTION
    undulation: float = 0.0  # metres; added to heights, it gives those above the ellipsoid
    projection: Projection | None = None

    @property
    def by_line(self) -> bool:
        return self.scale_factor is None and self.projection is not None

    @property
    def exact(self) -> bool:
        return self.by_line and self.curvature

    def lines(self, xy: np.ndarray, starts: np.ndarray, ends: np.ndarray, heights: np.ndarray) -> Lines:
        """Between points at `xy`. `heights` (n × 2) are those of instrument and target. Unplaced points coincide."""
        across, rise = np.nan_to_num(xy[ends] - xy[starts]), heights[:, 1] - heights[:, 0]
        on_grid = np.hypot(across[:, 0], across[:, 1])
        level, radius = on_grid / (self.scale_factor or 1), np.full(len(starts), EARTH_RADIUS)
        chords = local = np.full((len(starts), 3), np.nan)
        if self.projection is not None:
            used, place = np.unique(np.append(starts, ends), return_inverse=True)
            (feet, axes), (first, second) = self.projection.places(xy[used]), place.reshape(2, -1)
            between, near, far = feet[second] - feet[first], axes[first, 2], axes[second, 2]
            above = heights + self.undulation
            chords = between + above[:, 1:] * far - above[:, :1] * near
            local = np.einsum("nag,ng->na", axes[first], chords)
            if self.by_line:
                level = np.nan_to_num(np.linalg.norm(between + above.mean(axis=1)[:, None] * (far - near), axis=1))
                np.divide(level, np.linalg.norm(far - near, axis=1), out=radius, where=level > 1)
        refracted = self.refraction * level / (2 * EARTH_RADIUS)
        if self.exact:
            seen, bending = np.nan_to_num(local), -refracted
        else:
            seen = np.column_stack([across * (level / np.where(on_grid > 0, on_grid, 1))[:, None], rise])
            bending = (level / (2 * EARTH_RADIUS) - refracted) * self.curvature
        return Lines(seen, level, bending, radius, np.arctan2(local[:, 0], local[:, 1]), chords)

    def reduce(
        self, zenith: np.ndarray, slope: np.ndarray, level: np.ndarray, radius: np.ndarray | float = EARTH_RADIUS
    ) -> tuple[np.ndarray, np.ndarray]:
        """Horizontal distance and rise, from a zenith angle with a slope distance or, where that is NaN, `level`."""
        midway, half_arc = zenith, 0.0 * zenith
        for _ in range(3 if self.curvature else 0):  # the correction depends a little on its own result
            across = np.where(np.isnan(slope), level, slope * np.sin(midway))
            half_arc = across / (2 * radius)
            midway = zenith + self.refraction * across / (2 * EARTH_RADIUS) - half_arc
        slope = np.where(np.isnan(slope), level / np.maximum(np.sin(midway), 1e-9), slope)
        return slope * np.sin(midway), slope * np.cos(midway) / np.cos(half_arc)
