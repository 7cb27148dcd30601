"""From an instrument's file to layers, and on to the adjustment."""

import gc
import math

import pytest
from fieldbook_support import LEVELS
from qgis_support import TEMPORARY, make_layer, point_layer, refusal, rows, run

from sightplan.benchmarks.fieldbook_files import WRITERS, Shot, made_up, other_face, written

LAYERS = dict.fromkeys(("OUTPUT_POINTINGS", "OUTPUT_OBSERVATIONS", "OUTPUT_POINTS"), TEMPORARY)
PLACES = {"A": (500, 100, 10.0), "B": (580, 110, 12.0), "C": (570, 180, 9.0), "D": (490, 160, 15.0)}
FIXED = [dict(zip("xyz", PLACES[name]), id=name, role="fixed", remark=name.lower()) for name in "AB"]


def stations():
    """Exact, with an index error of 5 mgon. The last target of each setup is in face 2 only."""
    found = []
    for turn, (name, here) in enumerate(PLACES.items()):
        shots = []
        for target in sorted(PLACES.keys() - {name}):
            east, north, up = (there - start for start, there in zip(here, PLACES[target]))
            up += 1.3 - 1.6
            angles = math.atan2(east, north) + turn, math.atan2(math.hypot(east, north), up)
            shots.append(Shot(target, *(a * 200 / math.pi % 400 for a in angles), math.hypot(east, north, up), 1.3))
        both = [*shots[:2], *map(other_face, shots[::-1])]
        found.append((name, 1.6, [shot._replace(zenith=shot.zenith + 0.005) for shot in both]))
    return found


def imported(tmp_path, data, name="day.txt", **parameters):
    (tmp_path / name).write_bytes(data)
    return run("importfieldbook", INPUT=str(tmp_path / name), **LAYERS, **parameters)


@pytest.mark.parametrize(("name", "unit"), zip(WRITERS, (0, 1, 2, 0, 1, 2, 0)))
def test_from_the_file_to_the_true_coordinates(tmp_path, name, unit):
    book = imported(tmp_path, written(name, stations()), "day", POINTS=point_layer(FIXED), ANGLE_UNIT=unit)
    assert (book["SETUPS"], book["POINTINGS"], book["DOUBTS"]) == (4, 20, 0) and gc.isenabled()
    assert [row["face"] for row in rows(book["OUTPUT_OBSERVATIONS"])] == [None, None, 1] * 4
    assert [row["remark"] for row in rows(book["OUTPUT_POINTS"])] == ["a", "b", None, None]
    measured = {"POINTS": book["OUTPUT_POINTS"], "OBSERVATIONS": book["OUTPUT_OBSERVATIONS"]}
    adjusted = run("adjustnetwork", **measured, ANGLE_UNIT=unit, OUTPUT_POINTS=TEMPORARY)
    found = {row["id"]: (row["x"], row["y"], row["z"]) for row in rows(adjusted["OUTPUT_POINTS"])}
    assert found == {name: pytest.approx(place, abs=1e-4) for name, place in PLACES.items()}


def test_pointings_are_as_recorded(tmp_path):
    ((station, hi, shots),) = made_up(setups=1, targets=2, sets=2)
    book = imported(tmp_path, written("GSI", [(station, hi, shots)]), OUTPUT_REPORT=str(tmp_path / "check.html"))
    right = [
        {"from": station, "to": shot.target, "setup": 1, "set": 1 + n // 4, "face": 1 + n // 2 % 2, "line": n + 2}
        | dict(zip(("direction", "zenith", "slope_dist", "ht"), shot[1:]), hi=hi)
        for n, shot in enumerate(shots)
    ]
    assert rows(book["OUTPUT_POINTINGS"]) == [pytest.approx(row, abs=6e-5) for row in right]
    assert [feature.hasGeometry() for feature in book["OUTPUT_POINTS"].getFeatures()] == [False] * 3
    assert "ISO 17123-3" in (tmp_path / "check.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", LEVELS)
def test_from_a_level_to_heights(tmp_path, name):
    known = make_layer([{"id": "BM1", "role": "fixed", "z": 200.0}, {"id": "2", "role": "new"}])
    book = imported(tmp_path, LEVELS[name], POINTS=known)
    assert [list(row) for row in rows(book["OUTPUT_POINTINGS"])] == [["from", "to", "dh", "length", "line"]] * 4
    assert [(row["from"], row["to"]) for row in rows(book["OUTPUT_OBSERVATIONS"])] == [("BM1", "2"), ("2", "BM2")]
    measured = {"POINTS": book["OUTPUT_POINTS"], "OBSERVATIONS": book["OUTPUT_OBSERVATIONS"]}
    adjusted = rows(run("adjustnetwork", **measured, OUTPUT_POINTS=TEMPORARY)["OUTPUT_POINTS"])
    heights = {row["id"]: row["z"] for row in adjusted}
    assert (heights["2"], heights["BM2"]) == pytest.approx((199.87651, 201.11111), abs=1e-6)


def test_the_coordinates_of_the_file_are_in_the_crs(tmp_path):
    data = b"MO,AD0,UN1,AU0\nOC,OPS,N 5500000.0,E 500000.0,EL10.0\nSS,OPS,FPT,AR1.0,ZE90.0,SD9.0\n"
    points = imported(tmp_path, data, CRS="EPSG:25832")["OUTPUT_POINTS"]
    assert points.crs().authid() == "EPSG:25832"
    assert next(points.getFeatures()).geometry().asWkt(3) == "Point (500000 5500000)"
    assert "is in degrees" in refusal("importfieldbook", INPUT=str(tmp_path / "day.txt"), CRS="EPSG:4326")


def test_what_is_left_out_is_in_the_log(tmp_path):
    lines = written("GSI", made_up(setups=2, targets=2, sets=1)).splitlines()
    data = b"\n".join([*lines[1:7], b"strange", *lines[7:]])[:-9]
    warnings = " ".join(imported(tmp_path, data).log.warnings)
    for words in ("not understood are left out: 1, in line 7", "cut off in line 10", "Give their station as STATION"):
        assert words in warnings
    assert imported(tmp_path, data, STATION="P0")["POINTINGS"] == 7


def test_one_face_has_a_worse_sigma_in_the_adjustment(tmp_path):
    there = [Shot("B", 0, 100, 80), Shot("C", 100, 100, 80), Shot("D", 200, 100, 80)]
    known = point_layer(
        [{"id": name, "x": 0.0, "y": y, "z": 0.0, "role": "fixed"} for name, y in (("A", 0), ("B", 80))]
    )
    book = imported(tmp_path, written("GSI", [("A", 1.5, [*there, *map(other_face, there[1::-1])])]), POINTS=known)
    measured = {"POINTS": book["OUTPUT_POINTS"], "OBSERVATIONS": book["OUTPUT_OBSERVATIONS"]}
    adjusted = {
        row["id"]: row for row in rows(run("adjustnetwork", **measured, OUTPUT_POINTS=TEMPORARY)["OUTPUT_POINTS"])
    }
    assert adjusted["D"]["sd_z"] == pytest.approx(2**0.5 * adjusted["C"]["sd_z"])
