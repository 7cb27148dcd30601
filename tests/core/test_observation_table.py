"""Observation tables as text."""

import itertools
from pathlib import Path

import pytest

from sightplan.formats import delimited
from sightplan.formats.observation_table import FIELDS, cells_of, read_observation_file, read_rows
from sightplan.geodesy import capacity
from sightplan.geodesy.adjustment import Observation
from sightplan.geodesy.adjustment.diagnosis.notation import Notation
from sightplan.geodesy.measuring.units import AngleUnit
from sightplan.geodesy.messages import InputError

SAMPLE = (Path(__file__).parent.parent / "data" / "observations.csv").read_text(encoding="utf-8")


def read(text, angle_unit=AngleUnit.GON):
    return read_observation_file(text.encode(), angle_unit)[0]


def test_the_sample():
    rows = read(SAMPLE)
    assert len(rows) == 6
    assert rows[5] == Observation(
        "12", "B 12", 82.3049, 97.6553, slope_dist=135.7550, hi=1.6, ht=1.3, setup="2", prism="round"
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_every_form_gives_the_same_rows(encoding):
    header, *lines = SAMPLE.splitlines()
    headers = [header, header.upper(), header.replace("slope_dist", "Slope-Dist(m)")]
    for separator, mark, end, title, names in itertools.product(
        ";\t ", ".,", ["\r\n", "\r", "\n\n"], ["", "Job 12; day 2"], headers
    ):
        body = [line.replace("B 12", '"B 12"').replace(",", separator).replace(".", mark) for line in [names, *lines]]
        text = end.join([title, *body[:3], separator * 4, *body[3:]])
        assert read_observation_file(text.encode(encoding))[0] == read(SAMPLE), text


def test_faces_side_by_side_are_as_one_below_the_other():
    head = "Instrument Station,i,Station Observed,Hz FL,Hz FR,V FL,V FR,SD,t\n"
    beside = head + "A,1.5,B,0.002,200.004,99,301.002,50,1.3\n,,C,70,,98,,60,1.3\n,,D,,320,,303,70,1.3\n"
    below = "from,hi,to,face,Hz,V,SD,ht\nA,1.5,B,1,0.002,99,50,1.3\n,,B,2,200.004,301.002,50,1.3\n"
    assert read(beside) == read(below + ",,C,1,70,98,60,1.3\n,,D,2,320,303,70,1.3\n")
    assert [(row.direction, row.one_face) for row in read(beside)] == [
        (pytest.approx(0.003), False),
        (70, True),
        (120, True),
    ]
    with pytest.raises(InputError, match="Line 2: the two faces of A → B disagree"):
        read(beside.replace("200.004", "210.004"))
    assert read("from,to,Hz I,Hz II,Hz\nA,B,10,210.002,10.0015")[0].direction == 10.0015


def test_degrees_and_arc_seconds():
    text = "from,to,direction,horiz_dist,sigma,sigma_dir\nA,B,90-00-00,,3.24,\nA,C,,5,3.24,\nA,D,45°00'00\",5,,6.48"
    rows = read(text, angle_unit=AngleUnit.DEGREES)
    assert [(row.direction, row.sigma, row.sigma_dir) for row in rows] == [
        (100, pytest.approx(1), None),
        (None, 3.24, None),
        (50, None, pytest.approx(2)),
    ]
    written = [list(cells_of(row, AngleUnit.DEGREES).values()) for row in rows]
    assert written[0][FIELDS.index("sigma")] == pytest.approx(3.24)
    assert read_rows(FIELDS, [("", written[2])], Notation(AngleUnit.DEGREES)).observations[
        0
    ].direction == pytest.approx(50)


@pytest.mark.parametrize("cell", ["4 0.5 0 9 0 1", "4 0,5 0 9 0 1", "4, 0.5, 0, 9, 0, 1", "4,0.5,0,9,0,1"])
def test_covariances(cell):
    assert read(f"from;to;dx;dy;dz;cov\nA;B;1;2;3;{cell}")[0].cov == (4, 0.5, 0, 9, 0, 1)


def test_what_is_not_used_is_named():
    warnings = read_observation_file(b"from,to,stadia,dh\nA,B,5,1\n#A,C,5,1")[1]
    assert "Line 3 is a comment" in warnings[0]
    assert "field stadia of the observations is not used" in warnings[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b,dh\nA,B,1", "need the fields from and to"),
        ("from,to,dh\nA,,1", "Line 2 lacks from or to"),
        ("from,to,dh\nA,B,1,5", "Line 2 has 4 values"),
        ("from to dh sigma\nA B 1", "Line 2 has fewer values"),
        ("from,to,dh,DH\nA,B,1,2", "dh twice"),
        ("from,to,dh,sigma\n\nA,B,1,0", "Line 3, field “sigma”: “0” is not positive"),
        ("from,to,slope_dist\nA,B,-4", "“-4” is not positive"),
        ("from,to,zenith\nA,B,NaN", "field “zenith”: “NaN”"),
        ("from,to,dx,cov\nA,B,1,1 2", "six numbers"),
    ],
)
def test_bad_tables_name_line_and_field(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_a_unit_in_the_header_is_not_dropped_silently():
    warnings = read_observation_file(b"from,to,zenith [gon],slope_dist [yd],sigma_dist (mm)\nA,B,100,5,1")[1]
    assert ["field name slope_dist [yd] is not known" in warning for warning in warnings] == [True]


def test_a_wide_header_cannot_multiply_short_rows(monkeypatch):
    monkeypatch.setattr(delimited, "MAX_CELLS", 100_000)
    with pytest.raises(InputError, match="cells or more"):
        read("from,to,dh" + ",x" * 9000 + "\n" + "A,B,1\n" * 100)


def test_too_many_rows():
    with pytest.raises(InputError, match="500,001 observations, and the limit is 500,000"):
        read("from,to,dh\n" + "A,B,1\n" * (capacity.MAX_OBSERVATIONS + 1))
