import pytest
from shapely import wkt
from shapely.geometry import LineString
from shapely.ops import unary_union

from sightplan.examples.catalogue import example, examples
from sightplan.geodesy.messages import InputError


def test_the_planning_examples_come_first():
    assert [entry.name for entry in examples()][:4] == ["tunnel", "mine", "bridge", "jihlava"]


@pytest.mark.parametrize("entry", examples(), ids=lambda entry: entry.name)
def test_every_line_ends_on_a_point_of_its_example(entry):
    ids = {row["id"] for row in entry.rows("POINTS")}
    ends = {row[end] for layer in entry.layers for row in entry.rows(layer) for end in ("from", "to") if end in row}
    assert ends and ends <= ids
    assert entry.title and entry.summary and entry.credit


def test_an_unknown_example_names_the_known_ones():
    with pytest.raises(InputError, match="tunnel, mine"):
        example("viaduct")


def test_no_sight_of_the_tunnel_cuts_its_outline():
    tunnel = example("tunnel")
    points = {row["id"]: row for row in tunnel.rows("POINTS")}
    for sight in tunnel.rows("SIGHTS"):
        ends = [points[sight[end]] for end in ("from", "to")]
        space = unary_union([wkt.loads(row["WKT"]) for row in tunnel.rows("AREA") if row["level"] == ends[0]["level"]])
        assert LineString([(float(end["x"]), float(end["y"])) for end in ends]).difference(space).length < 1e-9, sight
