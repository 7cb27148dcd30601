"""Counting observations against a plan, and the target lists."""

from dataclasses import replace

import numpy as np
import pytest
from balance_networks import KINDS, network
from hypothesis import given
from hypothesis import strategies as st

from sightplan.formats.targets.entries import Entry, ListUnit, TargetList
from sightplan.formats.targets.writers import write_csv, write_gsi, write_sdr33, write_trimble
from sightplan.geodesy.adjustment import Observation, simulate
from sightplan.geodesy.fieldwork.completion import compare_with_plan
from sightplan.geodesy.measuring.instrument import Instrument
from sightplan.geodesy.messages import InputError
from sightplan.geodesy.network import Network, Pair, Point, Requirements, Sight
from sightplan.geodesy.planning.analysis import analyze

POINTS = [Point("S", 0, 0, role="fixed"), Point("R", 0, 200, role="fixed"), Point("A", 100, 0)]
POLAR = Network(POINTS, [Sight("S", "R"), Sight("S", "A", min_reps=2)])


def shot(start, end, **more):
    return Observation(start, end, **{"direction": 1.0, "horiz_dist": 100.0, **more})


def states(plan, reps, observations):
    done = compare_with_plan(plan, Requirements(5), reps, observations)
    return [(s.sight.name, s.sight.method.value, s.sight.measured, s.sight.setup, s.missing) for s in done.sights], done


@given(st.sampled_from(list(KINDS)), st.integers(0, 1000))
def test_any_part_of_any_plan_is_counted_and_judged_as_that_part(kind, seed):
    whole, random = network(kind, "fixed"), np.random.default_rng(seed)
    planned = random.integers(1, 4, len(whole.sights)) * [sight.method != "held_bearing" for sight in whole.sights]
    made = np.where(random.random(len(planned)) < 0.7, planned, planned // 2)
    observations = list(simulate(whole, made.tolist()).survey.observations)
    random.shuffle(observations)
    done = compare_with_plan(whole, Requirements(2), planned.tolist(), observations)
    assert done.missing == (planned - made).sum() and not done.warnings
    assert sum(state.sight.measured for state in done.sights) == made.sum()
    assert done.analysis.worst == pytest.approx(analyze(whole, Requirements(2), made.tolist()).worst)


def test_a_second_setup_and_unplanned_sights_get_rows_of_their_own():
    rows = [shot("S", end, setup=setup) for setup in "ab" for end in "RA"] + [shot("A", "R"), shot("S", "X")]
    found, done = states(POLAR, [3, 3], rows)
    assert found == [
        *[("S → R", "total_station", 1, "a", 1), ("S → A", "total_station", 1, "a", 1)],
        *[("S → R", "total_station", 1, "b", 0), ("S → A", "total_station", 1, "b", 0)],
        ("A → R", "total_station", 1, "1", 0),
    ]
    assert done.sights[1].sight.min_reps == 0 and done.sights[3].sight.max_reps == 0 and done.meets_target
    assert "Observations of X do not count" in done.warnings[0]


def test_a_set_needs_both_faces_and_all_its_values():
    rows = [shot("S", "R", one_face=True)] * 3 + [shot("S", "A"), shot("S", "A", horiz_dist=None)]
    found, done = states(POLAR, [2, 2], rows)
    assert [entry[1:3] for entry in found] == [("total_station", 1), ("total_station", 1), ("direction", 1)]
    assert done.missing == 2 and "S → R" in done.warnings[0]
    centred = replace(POLAR, instrument=Instrument(centring=1))
    assert len(states(centred, [2, 2], rows)[0]) == 2


def test_the_other_direction_counts_for_levelling_but_not_for_a_setup():
    assert states(POLAR, [1, 1], [shot("R", "S"), shot("A", "S")])[1].missing == 2
    line = Network([Point("A", z=1, role="fixed"), Point("B")], [Sight("A", "B", "levelling", length=500)])
    rows = [Observation("A", "B", dh=1, setup="out"), Observation("B", "A", dh=-1, setup="back")]
    assert states(line, [2], rows)[0] == [("A → B", "levelling", 2, "out", 0)]
    trigonometric = [Observation("A", "B", dh=1, method="trig_height", length=500)]
    assert [entry[1:3] for entry in states(line, [1], trigonometric)[0]] == [("levelling", 0), ("trig_height", 1)]


def test_comparing_again_counts_nothing_twice_and_earlier_work_stays():
    monday = [shot("S", "R", setup="1"), shot("S", "A", setup="1")]
    tuesday = [shot("S", "R", setup="2"), shot("S", "A", setup="2")]
    first = compare_with_plan(POLAR, Requirements(), [3, 3], monday)
    rest = replace(POLAR, sights=[state.sight for state in first.sights])
    assert states(rest, [2, 2], monday + tuesday)[0] == states(rest, [2, 2], tuesday)[0]
    assert states(rest, [2, 2], monday)[1].missing == 4
    typed = replace(POLAR, sights=[replace(sight, measured=1) for sight in POLAR.sights])
    assert sum(entry[2] for entry in states(typed, [1, 1], monday)[0]) == 4


def test_a_new_setup_with_an_old_name_needs_its_own_backsight():
    monday = compare_with_plan(POLAR, Requirements(), [1, 1], [shot("S", "R", setup="1")])
    tuesday = [shot("S", "A", setup="1")]
    found, done = states(replace(POLAR, sights=[state.sight for state in monday.sights]), [0, 1], tuesday)
    assert [entry[2:] for entry in found] == [(1, "1", 0), (1, "1+", 0)] and not done.meets_target
    assert states(replace(POLAR, sights=[state.sight for state in done.sights]), [0, 0], tuesday)[0] == found


def test_nothing_measured_or_an_unchecked_limit_is_not_met():
    assert not states(POLAR, [1, 1], [])[1].meets_target
    paired = replace(POLAR, pairs=[Pair("S", "A", vertical=1)])
    assert not states(paired, [1, 1], [shot("S", "R"), shot("S", "A")])[1].meets_target


def one(name="P1", east=-1234.5678, north=5_432_100.0, height=0.5, unit=ListUnit.METRE, **more):
    return TargetList("all-points", [Entry(name, east, north, height, **more)], unit)


def test_the_lists_to_the_letter():
    assert write_gsi(one()) == (
        b"*110001+00000000000000P1 81..16-0000000012345678 82..16+0000054321000000 83..16+0000000000005000 \r\n"
    )
    assert write_gsi(one(height=None, unit=ListUnit.FOOT)).split()[1:] == [
        b"81..17-0000000012345678",
        b"82..17+0000054321000000",
    ]
    header, _, point = write_sdr33(one("007", unit=ListUnit.FOOT)).decode().splitlines()
    assert len(header) == 46 and header.endswith("121111")
    assert point == "08KI             0075432100.0000    -1234.5678      0.5000          " + " " * 16
    assert write_trimble(one("Žd 1", prism_constant=-0.017, aiming="finelock")).decode() == (
        "Žd 1,5432100.0000,-1234.5678,0.5000,,,,,-0.0170,FineLock\r\n"
    )
    assert write_csv(one('=A,"1"', height=None)).decode().splitlines()[1] == '"\'=A,""1""",-1234.5678,5432100.0000,'


@pytest.mark.parametrize(
    ("write", "targets"),
    [
        *((write_gsi, one(name)) for name in ("007", "A" * 17, "A 1", "Žd", "---", "A\n")),
        *((write_sdr33, one(name)) for name in ("A" * 17, "Žd", "A\tB")),
        *((write_trimble, one(name)) for name in ("A,1", "=1+1", "A\nB")),
        *((write, one(east=1e13)) for write in (write_gsi, write_sdr33)),
        *((write, one(east=None)) for write in (write_gsi, write_sdr33, write_trimble)),
        (write_trimble, one(height=None)),
        (write_trimble, one(aiming="by eye")),
    ],
)
def test_what_a_format_cannot_hold_is_refused_by_name(write, targets):
    with pytest.raises(InputError) as refusal:
        write(targets)
    assert refusal.value.ids == (targets.entries[0].name,) and write_csv(targets)


def test_plane_observations_against_a_plan_in_space_point_to_the_dimension():
    points = [Point("A", 0, 0, 5, role="fixed"), Point("B", 0, 80, 6, role="fixed"), Point("C", 60, 0, 9)]
    network = Network(points, [Sight("A", "B"), Sight("A", "C")])
    rows = [Observation("A", end, direction=value, horiz_dist=70.0) for end, value in (("B", 0.0), ("C", 100.0))]
    done = compare_with_plan(network, Requirements(5), [1, 1], rows)
    assert done.missing == 2 and "DIMENSION" in done.warnings[0]
    assert not compare_with_plan(replace(network, dimension=2), Requirements(5), [1, 1], rows).missing
