"""A small site, as plain records that the tests dress up in every form of data."""

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsCoordinateTransformContext
from qgis_support import TEMPORARY, make_layer, rows, run

from sightplan.geodesy.network import Network, Pair, Point, Requirements, Sight
from sightplan.geodesy.planning.analysis import analyze

# Metres east, north and up. Nothing is symmetric, so that a mirrored or turned network shows.
PLACES = {
    "A": (0.0, 0.0, 300.0),
    "B": (260.0, 30.0, 304.0),
    "C": (190.0, 170.0, 322.0),
    "D": (40.0, 210.0, 309.5),
    "E": (420.0, 290.0, 341.0),
}
FIXED = ("A", "B")
ENDS = [("A", "B"), ("B", "C"), ("C", "D"), ("D", "A"), ("A", "C"), ("C", "E"), ("C", "B")]
PAIR = ("D", "E")
ACCURACY = ("sd_x", "sd_y", "sd_z", "semi_major", "semi_minor", "semi_max", "achieved")
OUTPUTS = dict.fromkeys(("OUTPUT_PLAN", "OUTPUT_POINTS", "OUTPUT_ELLIPSES", "OUTPUT_PAIRS"), TEMPORARY)


def as_is(x, y):
    return x, y


def reprojected(source, target, origin):
    """From the site's metres, counted from `origin` in the CRS `source`, to the CRS `target`."""
    systems = [QgsCoordinateReferenceSystem(name) for name in (source, target)]
    transform = QgsCoordinateTransform(*systems, QgsCoordinateTransformContext())

    def place(x, y):
        point = transform.transform(origin[0] + x, origin[1] + y)
        return point.x(), point.y()

    return place


def vertex(name, place=as_is):
    return "{!r} {!r}".format(*map(float, place(*PLACES[name][:2])))


def path(names, place=as_is):
    return f"LineString ({', '.join(vertex(name, place) for name in names)})"


def point_records(place=as_is, unit=1.0):
    return [
        {"wkt": f"Point ({vertex(name, place)})", "id": name, "role": "fixed" if name in FIXED else None, "z": z / unit}
        for name, (_, _, z) in PLACES.items()
    ]


def sight_records():
    return [{"from": start, "to": end} for start, end in ENDS]


def drawn_sights(place=as_is):
    return [{"wkt": path(ends, place)} for ends in ENDS]


def layers(points=None, sights=None, crs=None):
    return {
        "POINTS": make_layer(points or point_records(), crs, "points", None),
        "SIGHTS": make_layer(sights or sight_records(), crs, "sights"),
    }


def expected(dimension=0, sights=None, reps=None):
    """From the core, with no layer in between."""
    points = [Point(name, *place, role="fixed" if name in FIXED else "new") for name, place in PLACES.items()]
    network = Network(points, sights or [Sight(*ends) for ends in ENDS], [Pair(*PAIR)], dimension=dimension)
    return analyze(network, Requirements(), reps)


def analysed(**parameters):
    return run("analyzeplan", **{**OUTPUTS, **parameters})


def assert_same(results, reference=None, tolerance=1e-6, names=None):
    """Every point's accuracy and its ellipse's bearing are those of the reference."""
    reference, found = reference or expected(), rows(results["OUTPUT_POINTS"])
    assert [row["id"] for row in found] == list(names or PLACES)
    for row, point in zip(found, reference.points):
        wanted = {name: getattr(point, name) for name in ACCURACY}
        assert {name: row[name] for name in ACCURACY} == pytest.approx(wanted, rel=tolerance)
        assert row["bearing"] == pytest.approx(point.bearing, abs=np.degrees(tolerance))
