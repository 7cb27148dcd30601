"""One cell as a number, a word, an angle or an id."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sightplan.formats import values
from sightplan.geodesy.measuring.units import AngleUnit
from sightplan.geodesy.messages import InputError
from sightplan.geodesy.network import Method


@pytest.mark.parametrize(
    "cell", ["-1234.5", " -1234,5 ", "−1 234,5", "-1,234.5", "-1.234,5", "-1'234.5", "-1.2345E3", -1234.5]
)
def test_numbers(cell):
    assert values.number(cell) == -1234.5


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_survives_a_decimal_comma(value):
    assert values.number(repr(value).replace(".", ",")) == value


@pytest.mark.parametrize("cell", ["nan", "inf", float("nan"), "1e999", "1_0", "1,2,3", "1 2", "12 mm", True])
def test_what_is_no_number_is_refused_with_its_place(cell):
    with (
        pytest.raises(InputError, match="Point 4, field “z”: .* is not a finite number"),
        values.located("Point 4", "z"),
    ):
        values.number(cell)


@pytest.mark.parametrize("read", [values.number, values.point_id, values.boolean, values.word, values.count])
def test_empty_cells(read):
    assert [read(cell) for cell in (None, "", " \u00a0")] == [None] * 3


@pytest.mark.parametrize(
    ("read", "cell"),
    [(values.positive, 0), (values.not_negative, "-1"), (values.count, "1,5"), (values.boolean, "maybe")],
)
def test_values_out_of_range(read, cell):
    with pytest.raises(InputError, match=f"“{cell}”"):
        read(cell)


def test_ids_and_words():
    assert [values.point_id(cell) for cell in (" 007 ", 12.0, 12, "12.0", "C\u030c1", 1.5)] == [
        "007",
        "12",
        "12",
        "12.0",
        "Č1",
        "1.5",
    ]
    assert {values.choice(cell, Method) for cell in ("Total Station", "TOTAL-STATION", " totalstation")} == {
        Method.TOTAL_STATION
    }
    assert [values.boolean(cell) for cell in (True, "Yes", 0.0, "FALSE")] == [True, True, False, False]


@pytest.mark.parametrize(
    "cell", ["123-45-06.7", "123°45'06.7\"", "123° 45′ 6,7″", "123:45:06.7", "123°45.111666666667'", "123.751861111111"]
)
def test_degrees(cell):
    assert values.angle(cell, angle_unit=AngleUnit.DEGREES) == pytest.approx(
        (123 + 45 / 60 + 6.7 / 3600) / 0.9, abs=1e-10
    )


def test_angles_that_need_care():
    assert values.angle("-0-30-00", angle_unit=AngleUnit.DEGREES) == pytest.approx(-0.5 / 0.9)
    with pytest.raises(InputError, match="Set the angle unit to degrees"):
        values.angle("12-30-00", angle_unit=AngleUnit.GON)
    with pytest.raises(InputError, match="more than 59"):
        values.angle("12-75-00", angle_unit=AngleUnit.DEGREES)
