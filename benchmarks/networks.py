"""Made-up networks of any size, and the networks of Michal and Štroner (2024) with their points shifted."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..geodesy.network import Network, Point, Role, Sight


def site(points: int, neighbours: int = 6, seed: int = 0) -> Network:
    """A free 3D network, about 60 m between points, each of which sees its nearest."""
    rng = np.random.default_rng(seed)
    side = 60 * points**0.5
    places = rng.uniform(0, 1, (points, 3)) * [side, side, 20]
    nearest = cKDTree(places).query(places, neighbours + 1)[1][:, 1:]
    return Network(
        [Point(f"P{number}", *place) for number, place in enumerate(places.tolist())],
        [Sight(f"P{start}", f"P{end}") for start, ends in enumerate(nearest) for end in ends],
        dimension=3,
    )


def corridor(points: int) -> Network:
    """A winding 3D line: a free station every 100 m sees twelve wall points, and every fortieth of those is fixed."""
    made, sights = [], []
    sections = points // 5
    for section in range(sections):
        east, north = 100.0 * section, 300 * np.sin(section / 20)
        made.append(Point(f"S{section}", east + 10, north, 1.5, Role.STATION))
        for wall in range(4):
            role = Role.FIXED if wall == 0 and (section % 10 == 0 or section == sections - 1) else Role.NEW
            made.append(Point(f"W{section}.{wall}", east + 25 * wall, north + 6 * (-1) ** wall, 1.0 + wall, role))
        seen = range(max(section - 1, 0), min(section + 2, sections))
        sights += [Sight(f"S{section}", f"W{other}.{wall}") for other in seen for wall in range(4)]
    return Network(made, sights, dimension=3)


def shifted(network: Network, rng: np.random.Generator, metres: float) -> Network:
    """Each point moved at random by up to `metres` along x and y, and a fifth of that in height."""
    points = []
    for point in network.points:
        x, y, z = np.array([point.x, point.y, point.z]) + rng.uniform(-metres, metres, 3) * [1, 1, 0.2]
        points.append(replace(point, x=float(x), y=float(y), z=float(z)))
    return replace(network, points=points)
