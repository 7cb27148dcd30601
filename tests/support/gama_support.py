"""The networks from GNU Gama's tests, and Gama's stored results."""

import math
import re
from dataclasses import dataclass
from xml.etree import ElementTree

import pytest

from sightplan.benchmarks.cases import reference_folder

FOLDER = reference_folder() and reference_folder() / "gama" / "networks"
NAMES = sorted(path.stem for path in FOLDER.glob("*.xml")) if FOLDER else []
each_network = pytest.mark.parametrize("name", NAMES or [pytest.param("", marks=pytest.mark.skip("no reference"))])
# Gama's derivatives ignore target heights, which moves these standard deviations by up to 3.6 %.
SIGMA_TOLERANCE = {"2019-prager": 0.04}


@dataclass
class Stored:
    """Coordinates and σ by (id, axis), where axis 0 is east and 1 north."""

    coordinates: dict
    sigmas: dict
    dof: int
    sigma0: float
    a_posteriori: bool


def stored_result(name):
    axes = re.search(r"axes-xy=.(\w\w)", (FOLDER / f"{name}.gkf").read_text(errors="replace"))
    compass = {"e": (0, 1), "w": (0, -1), "n": (1, 1), "s": (1, -1)}
    meaning = {"z": (2, 1), **{axis: compass[letter] for axis, letter in zip("xy", axes[1] if axes else "ne")}}
    root = ElementTree.parse(FOLDER / f"{name}.xml").getroot()
    matrix = root.find(".//{*}cov-mat")
    size, band = int(matrix.findtext("{*}dim")), int(matrix.findtext("{*}band"))
    entries = [float(entry.text) for entry in matrix.findall("{*}flt")]
    coordinates, sigmas, row, at = {}, {}, 0, 0
    for point in root.find(".//{*}adjusted"):
        for part in point[1:]:
            axis, sign = meaning[part.tag[-1].lower()]
            key = point[0].text.strip(), axis
            coordinates[key], sigmas[key] = sign * float(part.text), math.sqrt(abs(entries[at]))
            at, row = at + min(band + 1, size - row), row + 1
    deviation = root.find(".//{*}standard-deviation")
    sigma0 = float(deviation.findtext("{*}aposteriori")) / float(deviation.findtext("{*}apriori"))
    dof = int(root.findtext(".//{*}degrees-of-freedom"))
    return Stored(coordinates, sigmas, dof, sigma0, deviation.findtext("{*}used") == "aposteriori")


def assert_as_gama(name, coordinates, sigmas, dof, sigma0):
    """`coordinates` and `sigmas` hold (east, north, up) by id."""
    stored = stored_result(name)
    assert dof == stored.dof
    assert sigma0 == pytest.approx(stored.sigma0, rel=1e-3, abs=1e-6)
    for (point, axis), expected in stored.coordinates.items():
        assert coordinates[point][axis] == pytest.approx(expected, abs=1e-4), (point, axis)
        expected = pytest.approx(stored.sigmas[point, axis], rel=SIGMA_TOLERANCE.get(name, 1e-3), abs=1e-5)
        assert sigmas[point][axis] == expected, (point, axis)
