"""Instruments' own files against a separate reader, GeodePy's reduction, and what the instruments computed."""

import json
import math
from collections import defaultdict
from dataclasses import replace
from functools import cache

import pytest

from sightplan.benchmarks.cases import reference_folder
from sightplan.formats.fieldbook import read_field_book
from sightplan.geodesy.reduction import reduce_field_book

FOLDER = reference_folder() and reference_folder() / "field"
pytestmark = pytest.mark.skipif(not (FOLDER and FOLDER.is_dir()), reason="needs SIGHTPLAN_REFERENCE")
EXPECTED = json.loads((FOLDER / "expected.json").read_text()) if FOLDER and FOLDER.is_dir() else {}
TOTAL_STATIONS = [name for name, facts in EXPECTED.items() if "pointings" in facts]
LEVEL = "gsi_level/osgeolab_dna03.gsi"
KINDS = {"D": "direction", "V": "zenith", "S": "slope_dist"}
FIRST = "first station"


@cache
def reduced(name):
    return reduce_field_book(read_field_book((FOLDER / name).read_bytes()), FIRST)


@pytest.mark.parametrize("name", TOTAL_STATIONS)
def test_counts_and_the_first_and_last_pointing(name):
    facts, result = EXPECTED[name], reduced(name)
    listed = result.total_station.listed
    assert not result.book.not_understood
    assert len(listed) == facts["pointings"]
    assert sum(one.station == FIRST for one in listed) == facts["pointings_before_any_station"]
    assert sum(one.pointing.face == 2 for one in listed) == facts["pointings_face2"]
    assert len({one.setup for one in listed if one.station != FIRST}) == facts["setups"]
    for one, right in ((listed[0], facts["first"]), (listed[-1], facts["last"])):
        pointing = one.pointing
        assert (one.station, pointing.target) == (right.get("station", FIRST), right.get("target", ""))
        values = right["hz_gon"], right["zenith_gon"], right.get("slope_corrected_m", right.get("slope_m"))
        assert (pointing.direction, pointing.zenith, pointing.slope_dist) == pytest.approx(values, abs=1e-6)
        for height in {"hi", "ht"} & right.keys():
            assert getattr(pointing, height) == pytest.approx(right[height], abs=1e-6)


def test_the_level():
    facts, result = EXPECTED[LEVEL], reduced(LEVEL)
    setups = result.levelling.setups
    assert not result.book.not_understood
    assert (len(setups), len({setup.run for setup in setups})) == (facts["setups"], facts["lines_with_readings"])
    parts = {
        "first_setup": setups[:1],
        "first_line": [setup for setup in setups if setup.run == setups[0].run],
        "last_line": [setup for setup in setups if setup.run == setups[-1].run],
    }
    for name, part in parts.items():
        right = facts[name]
        assert (part[0].start, part[-1].end, len(part)) == (right["from"], right["to"], right["setups"])
        sums = sum(setup.dh for setup in part), sum(setup.length for setup in part)
        assert sums == pytest.approx((right["dh_m"], right["length_m"]), abs=1e-5)
    named = [(one.start, one.end) for one in result.findings if one.fault == "level_setup"]
    assert named == [(one["from"], one["to"]) for one in facts["check_exceptions"]]
    assert sum(one.dh for one in result.observations) == pytest.approx(sum(setup.dh for setup in setups))


def test_face_means_are_those_of_geodepy():
    """It lists them by sight, not by set. Its angles are exact, and its distances rounded to 0.1 mm."""
    theirs, ours, station = defaultdict(list), defaultdict(list), None
    for line in (FOLDER / "gsi/geodepy_ST0618HZ_noconfig.msr").read_text().splitlines()[1:]:
        kind, words = line[0], line[62:].split()
        station, target = line[2:22].strip() or station, line[22:42].strip() or line[42:62].strip()
        value = float(words[0]) if kind == "S" else sum(float(w) / 60**n for n, w in enumerate(words[:3])) / 0.9
        theirs[kind, station, target].append(value)
    result = reduced("gsi/geodepy_ST0618HZ.gsi")
    # It does not read the file's last line, and so takes face 1 of that pair alone.
    (last,) = [aim for aim in result.total_station.means.aims if 178 in aim.lines]
    for row, line in result.rows:
        if line in last.lines:
            row = replace(row, **dict(zip(KINDS.values(), last.first[0][1:])))
        for kind, name in KINDS.items():
            ours[kind, row.start, row.end].append(getattr(row, name))
    # It loses the sign of face 2 where the faces lie on either side of zero: 0.3″ and −0.8″, 0.2″ and −1.2″.
    assert theirs["D", "11", "9"][:2] == pytest.approx([0.55 / 3240, 0.7 / 3240])
    theirs["D", "11", "9"][:2] = 400 - 0.25 / 3240, 400 - 0.5 / 3240
    assert ours.keys() == theirs.keys() and sum(map(len, ours.values())) == 3 * 86
    for key, values in theirs.items():
        assert sorted(ours[key]) == pytest.approx(sorted(values), abs=5.1e-5 if key[0] == "S" else 1e-7), key


def test_the_one_bad_pointing_of_good_sets_is_named():
    """Its zenith angle is 1′ 25″ from the six others in that face."""
    assert [finding.lines for finding in reduced("gsi/geodepy_ST0618HZ.gsi").findings] == [(153,)]
    assert not reduced("gsi/geoeasy_network.GSI").findings


def test_seven_sets_in_both_faces_are_found():
    sets = defaultdict(list)
    for row in reduced("gsi/geoeasy_network.GSI").observations:
        sets[row.start, row.end].append((row.set, row.one_face))
    assert len(sets) == 100
    assert all(found == [(str(number), False) for number in range(1, 8)] for found in sets.values())


@pytest.mark.parametrize(
    ("name", "least"),
    [("m5/osgeolab_sample.m5", 260), ("m5/geoeasy_180416-1.m5", 19), ("sdr33/tops_polar.sdr", 33)],
)
def test_observations_lead_to_the_coordinates_that_the_instrument_stored(name, least):
    """The first file has 36 eccentric shots."""
    result = reduced(name)
    orientations = {setup.name: setup.raw.orientation for setup in result.total_station.setups}
    targets = [row.end for row in result.observations]
    rows = [row for row in result.observations if row.slope_dist and targets.count(row.end) == 1]
    assert len(rows) >= least
    for row in rows:
        bearing, zenith = (math.radians(0.9 * gon) for gon in (row.direction + orientations[row.setup], row.zenith))
        flat, rise = row.slope_dist * math.sin(zenith), row.slope_dist * math.cos(zenith) + row.hi - row.ht
        stored = [end - start for start, end in zip(result.book.places[row.start], result.book.places[row.end])]
        assert stored == pytest.approx([flat * math.sin(bearing), flat * math.cos(bearing), rise], abs=0.004), row


@pytest.mark.parametrize("path", sorted(FOLDER.glob("pointlists/*")) if EXPECTED else [], ids=lambda path: path.name)
def test_a_list_of_coordinates_gives_points_and_no_observations(path):
    result = reduced(f"pointlists/{path.name}")
    lines = path.read_text(encoding="latin-1").splitlines()
    assert not result.rows and not result.warnings
    names = {line[4:20] for line in lines if line[:2] in ("02", "08")} | {
        x.split()[0][8:] for x in lines if " 81." in x
    }
    assert sum(point.x is not None for point in result.points) == len(names) > 10
