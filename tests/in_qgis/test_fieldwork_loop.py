"""From the plan to the instrument and back: lists, progress, and the cheapest finish."""

import csv
import itertools
import math
from pathlib import Path

import pytest
import sample_network as site
from qgis.core import QgsCoordinateReferenceSystem
from qgis_support import TEMPORARY, make_layer, refusal, rows, run, save

from sightplan.layers.grid import make_grid
from sightplan.layers.notes import Notes
from sightplan.layers.system_name import system_name

SURVEY_FOOT = 1200 / 3937
PLAN = [{"from": "C", "to": end, "reps": 2} for end in "DABE"] + [{"from": "A", "to": "D", "reps": 0}]
PLAN += [{"from": "A", "to": "B", "reps": 1}, {"from": "D", "to": "E", "reps": 1, "method": "gyro"}]


def read_csv(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return [(row["id"], *(float(row[key]) for key in ("east", "north", "z"))) for row in csv.DictReader(file)]


def read_gsi(path):
    found = []
    for line in path.read_text("ascii").splitlines():
        words = {line[n : n + 2]: line[n : n + 23] for n in range(1, len(line), 24)}
        lengths = (int(words[wi][6:]) * {"6": 1e-4, "7": 1e-4}[words[wi][5]] for wi in ("81", "82", "83"))
        found.append((words["11"][7:].lstrip("0"), *lengths))
    return found


def read_sdr(path):
    records = [line for line in path.read_text("ascii").splitlines() if line.startswith("08")]
    return [(line[4:20].strip(), float(line[36:52]), float(line[20:36]), float(line[52:68])) for line in records]


def read_trimble(path):
    cells = [line.split(",") for line in path.read_text("utf-8").splitlines()]
    return [(name, float(east), float(north), float(z)) for name, north, east, z, *_ in cells]


@pytest.mark.parametrize(("form", "read"), list(enumerate([read_csv, read_gsi, read_sdr, read_trimble])))
def test_the_lists_read_back_in_measuring_order(form, read, tmp_path):
    results = run("exportfieldplan", **site.layers(sights=PLAN), FORMAT=form, OUTPUT=str(tmp_path / "new" / "lists"))
    lists = {path.stem: read(path) for path in Path(results["OUTPUT"]).iterdir()}
    assert {stem: "".join(entry[0] for entry in entries) for stem, entries in lists.items()} == {
        "all-points": "ABCDE",
        "setup-01-C": "EBAD",
        "setup-02-A": "B",
    }
    for name, *place in itertools.chain(*lists.values()):
        assert place == pytest.approx(site.PLACES[name], abs=1e-4)
    assert results["SETUPS"] == 2 and "D → E is not measured in sets" in results.log.warnings[0]


def test_feet_stay_feet_and_axes_become_east_and_north():
    feet = site.point_records(lambda x, y: (1e6 + x / SURVEY_FOOT, 2e5 + y / SURVEY_FOOT), SURVEY_FOOT)
    folder = run("exportfieldplan", **site.layers(feet, PLAN, "EPSG:2263"), FORMAT=1, OUTPUT=TEMPORARY)["OUTPUT"]
    path = Path(folder) / "all-points.gsi"
    assert "81..17" in path.read_text()
    assert read_gsi(path)[1][1:] == pytest.approx(
        (1e6 + 260 / SURVEY_FOOT, 2e5 + 30 / SURVEY_FOOT, 304 / SURVEY_FOOT), abs=1e-4
    )
    krovak = site.point_records(lambda x, y: (1_050_000 - y, 740_000 - x))
    folder = run("exportfieldplan", **site.layers(krovak, PLAN, "EPSG:5513"), OUTPUT=TEMPORARY)["OUTPUT"]
    assert read_csv(Path(folder) / "all-points.csv")[1] == ("B", -739_740, -1_049_970, 304)
    degrees = site.layers(site.point_records(lambda x, y: (15 + x / 7e4, 50 + y / 11e4)), PLAN, "EPSG:4326")
    assert "Reproject" in refusal("exportfieldplan", **degrees, FORMAT=2, OUTPUT=TEMPORARY)


def test_a_refusal_writes_nothing_and_other_files_are_safe(tmp_path):
    layers = site.layers([*site.point_records(), {"wkt": "Point (1 1)", "id": "007"}], PLAN)
    assert "“007”" in refusal("exportfieldplan", **layers, FORMAT=1, OUTPUT=str(tmp_path))
    assert not list(tmp_path.iterdir())
    (tmp_path / "setup-03-X.csv").write_text("old")
    assert "setup-03-X.csv" in run("exportfieldplan", **layers, OUTPUT=str(tmp_path)).log.warnings[-1]
    again = {**layers, "POINTS": str(tmp_path / "all-points.csv"), "OUTPUT": str(tmp_path)}
    assert "would overwrite the input POINTS" in refusal("exportfieldplan", **again)


def test_plan_measure_a_part_meet_a_blocked_sight_and_finish(tmp_path):
    candidates = [{"from": start, "to": end, "note": "seen"} for start, end in itertools.permutations(site.PLACES, 2)]
    job = {"POINTS": site.layers()["POINTS"], "TARGET": 1.3, "DIMENSION": 2, "SETUP_COST": 2, "CENTRING": 0.2}
    first = run("optimizeplan", **job, SIGHTS=make_layer(candidates), EFFORT=0, OUTPUT_PLAN=TEMPORARY)
    plan = first["OUTPUT_PLAN"]
    everything = rows(run("simulateobservations", **job, SIGHTS=plan, OUTPUT=TEMPORARY)["OUTPUT"])
    blocked = next(row for row in everything if "E" in (row["from"], row["to"]))
    ends = blocked["from"], blocked["to"]
    monday = [row for row in everything if (row["from"], row["to"]) != ends]

    def progress(sights, observed):
        table = save(make_layer(observed), tmp_path / f"day-{len(list(tmp_path.iterdir()))}.csv")
        return run("fieldprogress", **job, SIGHTS=sights, OBSERVATIONS=table, OUTPUT=TEMPORARY)

    whole, part = progress(plan, everything), progress(plan, monday)
    assert (
        whole["MEETS_TARGET"] and whole["MISSING"] == 0 and whole["WORST_RATIO"] == pytest.approx(first["WORST_RATIO"])
    )
    assert not part["MEETS_TARGET"] and part["MISSING"] == len(everything) - len(monday)
    assert any("{} → {}".format(*ends) in line for line in part.log.infos)
    state = rows(part["OUTPUT"])
    assert [(r["from"], r["to"]) for r in state if r["reps"]] == [ends] and {r["note"] for r in state} == {"seen"}
    assert sum(r["measured"] for r in state) == len(monday)

    open_sights = make_layer([{**r, "max_reps": 0 if {r["from"], r["to"]} == set(ends) else None} for r in state])
    finish = run("optimizeplan", **job, SIGHTS=open_sights, EFFORT=0, OUTPUT_PLAN=TEMPORARY)
    rest = [r for r in rows(finish["OUTPUT_PLAN"]) if r["reps"]]
    afresh = make_layer([{**r, "measured": 0} for r in rows(open_sights)])
    assert 0 < finish["COST"] < run("optimizeplan", **job, SIGHTS=afresh, EFFORT=0)["COST"]
    assert all({r["from"], r["to"]} != set(ends) for r in rest)
    tuesday = [
        {"from": r["from"], "to": r["to"], "setup": "tuesday", "direction": 0.0}
        | {"horiz_dist": math.dist(site.PLACES[r["from"]][:2], site.PLACES[r["to"]][:2])}
        for r in rest
        for _ in range(r["reps"])
    ]
    for sights, observed in (
        (finish["OUTPUT_PLAN"], tuesday),
        (finish["OUTPUT_PLAN"], monday + tuesday),
        (plan, monday + tuesday),
    ):
        home = progress(sights, observed)
        assert home["MEETS_TARGET"] and home["WORST_RATIO"] == pytest.approx(finish["WORST_RATIO"])


@pytest.mark.parametrize(
    ("crs", "place", "words"),
    [
        ("EPSG:5513", (1_050_000, 740_000), "EPSG:5513 (metres), with x to the south and y to the west"),
        ("EPSG:2263", (985_000, 200_000), "(units of 0.30480061 m), with x to the east and y to the north"),
        ("EPSG:4326", (14, 50), "x as longitude"),
    ],
)
def test_a_list_of_coordinates_says_which_way_its_axes_point(crs, place, words):
    assert words in system_name(make_grid(QgsCoordinateReferenceSystem(crs), [place], Notes(print, print)))
