"""Damaged files give a result or a message, never a traceback. Seeded; SIGHTPLAN_FUZZ makes it longer."""

import math
import os
import random
import re
from pathlib import Path

import pytest

from sightplan.formats.gama import read_gama, write_gama
from sightplan.formats.observation_table import read_observation_file
from sightplan.formats.point_list import Axes, read_point_list
from sightplan.geodesy.adjustment import AdjustmentOptions, Survey, adjust
from sightplan.geodesy.adjustment.candidates import measured_sights, placed_points
from sightplan.geodesy.measuring.units import AngleUnit
from sightplan.geodesy.messages import SightplanError
from sightplan.geodesy.network import Point
from sightplan.report.adjustment import adjustment_report

SAMPLES = Path(__file__).parent.parent / "data"
ROUNDS = int(os.environ.get("SIGHTPLAN_FUZZ", 250))
PIECES = [
    *(
        b"",
        b" ",
        b"\t",
        b",",
        b";",
        b"\n",
        b"\r",
        b'"',
        b"#",
        b"-",
        b"<",
        b"/>",
        b"&",
        b"{0}",
        b"\x00",
        b"\xff\xfe",
        b"\xc5",
    ),
    *(
        b"0",
        b"-1",
        b"200",
        b"1e308",
        b"1e-300",
        b"1e11",
        b"1e-8",
        b"nan",
        b"9" * 400,
        b"1-2-3",
        b"007",
        b"7",
        b"XYZ",
        b"z",
        b"\xc2\xb2",
    ),
    *(
        b"azimuth",
        b"angle",
        b"dh",
        b"cov",
        b"sigma",
        b'<cov-mat dim="1" band="0">1</cov-mat>',
        b"<vectors/>",
        b"<coordinates/>",
    ),
]


def damaged(name):
    generator = random.Random(name)
    tokens = re.findall(rb"[\w.\x80-\xff-]+|.", (SAMPLES / name).read_bytes(), re.DOTALL)
    numbers = [at for at, token in enumerate(tokens) if token[:1].isdigit()]
    for _ in range(ROUNDS):
        changed = list(tokens)
        for _ in range(generator.randint(1, 3)):
            at = generator.choice(numbers) if generator.random() < 0.6 else generator.randrange(len(tokens))
            changed[at] = generator.choice(PIECES if generator.random() < 0.6 else tokens)
        lines = b"".join(changed).split(b"\n")
        if generator.random() < 0.4:
            lines[generator.randrange(len(lines))] = generator.choice([b"", *lines])
        yield generator, b"\n".join(lines)


def as_points(generator, data):
    for point in read_point_list(data, generator.choice(list(Axes))).points:
        assert point.id
        assert all(math.isfinite(value) for value in (point.east, point.north, point.z) if value is not None)


def adjusted(generator, survey):
    result = adjust(survey, AdjustmentOptions(*(generator.random() < 0.2 for _ in range(3))))
    assert result.dof >= 0
    assert math.isfinite(result.sigma0 or 0)
    assert "</html>" in adjustment_report(result)


def as_observations(generator, data):
    points = [Point("007", 1000.25, 2000.5, 101.125, "fixed"), Point("7", 1210.75, 2015.25, 104.5, "fixed")]
    observations, _ = read_observation_file(data, AngleUnit(generator.random() < 0.1))
    adjusted(generator, Survey([*points, Point("Müller"), Point("B 12"), Point("12")], observations))


def as_gama(generator, data):
    survey = read_gama(data).survey
    assert len(placed_points(survey)) == len(survey.points)
    assert len(measured_sights(survey)) <= 2 * len(survey.observations)
    assert write_gama(survey)[0]
    adjusted(generator, survey)


@pytest.mark.long
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("name", "use"),
    [
        ("points.csv", as_points),
        ("points.txt", as_points),
        ("observations.csv", as_observations),
        ("network.gkf", as_gama),
    ],
)
def test_damaged_files(name, use):
    refused = 0
    for generator, data in damaged(name):
        try:
            use(generator, data)
        except SightplanError:
            refused += 1
        except Exception as error:
            raise AssertionError(data) from error
    assert 0 < refused < ROUNDS
