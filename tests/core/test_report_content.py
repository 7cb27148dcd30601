"""What the plan and trade-off reports say and draw."""

import math
import os
import re
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from balance_networks import DATUMS, KINDS, network
from hypothesis import given
from hypothesis import strategies as st

from sightplan.benchmarks.cases import case_names, load_case
from sightplan.geodesy.measuring.instrument import Instrument
from sightplan.geodesy.measuring.units import AngleUnit
from sightplan.geodesy.network import Network, Pair, Point, Requirements, Sight
from sightplan.geodesy.planning.analysis import analyze
from sightplan.optimizer.plan import Options, Plan, TradeoffStep, Vary
from sightplan.report.plan import plan_report
from sightplan.report.tradeoff import tradeoff_report


class Page:
    """Reports are well-formed XML too, so a name that broke out of its place would not parse."""

    def __init__(self, html):
        self.root = ElementTree.fromstring(html)
        self.text = " ".join(self.root.find("body").itertext())
        assert not re.search(r"\b(nan|inf|None)\b", html)

    def section(self, title):
        return next(section for section in self.root.iter("section") if section.findtext("h2") == title)

    def rows(self, title):
        return [["".join(cell.itertext()) for cell in row] for row in self.section(title).findall(".//tbody/tr")]


def polar(**sight):
    points = [
        Point("S", 0, 0, role="fixed"),
        Point("R", 0, 200, role="fixed"),
        Point("A", 100, 0),
        Point("B", -30, -30),
    ]
    return Network(points, [Sight("S", "A"), Sight("S", "B", **sight), Sight("S", "R"), Sight("A", "B", "distance")])


def traverse(legs, east=100.0, north=0.0):
    points = [Point(f"T{n}", east * n, north * n, role="fixed" if n < 2 else "new") for n in range(legs + 2)]
    sights = [Sight(f"T{n}", f"T{n + step}") for n in range(1, legs + 1) for step in (-1, 1)]
    return Network(points, sights)


@pytest.mark.parametrize(
    ("target", "reps", "words"),
    [
        (5, [2, 2, 2, 0], "The plan meets all limits."),
        (0.5, [2, 2, 2, 0], "The plan does not meet its limits."),
        (None, [2, 2, 2, 0], "No limits were set"),
        (5, [2, 0, 2, 0], "Not determined: B."),
        (None, [0, 0, 0, 0], "does not determine every point"),
    ],
)
def test_verdict(target, reps, words):
    assert words in Page(plan_report(analyze(polar(), Requirements(target), reps))).text


def test_too_little_redundancy_fails_the_verdict():
    text = Page(plan_report(analyze(polar(), Requirements(5, min_redundancy=0.3)))).text
    assert "does not meet its limits" in text and "0.3 is asked for" in text


@pytest.mark.parametrize(
    ("bound", "proven", "words"),
    [(6, True, "cheapest possible"), (5.3, False, "at most 14 % above the cheapest"), (0, False, "may exist")],
)
def test_what_is_known_of_the_cheapest_plan(bound, proven, words):
    plan = Plan(analyze(polar(), Requirements(5), [2, 2, 2, 0]), bound, proven, 8, Options(), timed_out=not proven)
    text = Page(plan_report(plan)).text
    assert words in text and ("cheapest possible" in text) == proven == ("time limit" not in text)
    assert "saves 25 % against measuring everything" in text


def test_field_list_has_boxes_directions_and_distances_and_tells_old_from_new():
    analysis = analyze(polar(measured=3), Requirements(5), [2, 0, 2, 6])
    page = Page(plan_report(analysis))
    assert [[cell.rstrip(" !") for cell in row] for row in page.rows("Field list")] == [
        ["R", "2", "0.0", "0.0", "200.0", ""],
        ["A", "2", "100.0", "100.0", "100.0", ""],
        ["A", "B", "distance", "6", "285.6", "133.4", ""],
        ["S", "fixed", "0.000", "0.000"],
        ["R", "fixed", "0.000", "200.000"],
        ["A", "new", "100.000", "0.000"],
        ["B", "new", "-30.000", "-30.000"],
        ["S", "B", "total station", "3", "250.0", "42.4"],
    ]
    assert len(page.section("Field list").findall(".//input")) == 3
    assert "Already measured" in page.text and "more than 5 repetitions" in page.text
    in_degrees = Page(plan_report(analysis, angle_unit=AngleUnit.DEGREES, notes=["Read <as> it is."]))
    assert in_degrees.rows("Field list")[1][2:4] == ["90.0", "90.0"]
    assert "direction 0.972″" in in_degrees.text and "Read <as> it is." in in_degrees.text


def test_every_unchecked_sight_is_marked_in_the_field_list():
    rows = Page(plan_report(analyze(traverse(20)))).rows("Field list")
    assert len(rows) == 40 + 22 and sum(row[0].endswith("!") for row in rows) == 40


def test_breakthrough_is_at_the_confidence_and_its_shares_add_up():
    whole = replace(traverse(5), pairs=[Pair("T1", "T6", 9, 20)], instrument=Instrument(direction=0.5))
    page = Page(plan_report(analyze(whole, Requirements(confidence=95))))
    sigma = 100_000 * math.sqrt(2) * 0.5 * math.pi / 200_000 * math.sqrt(5 * 6 * 11 / 6)
    lateral, along = page.rows("Breakthrough and relative accuracy")
    assert lateral == ["T1 → T6", "lateral", "100.0", f"{sigma:.2f}", f"{1.959964 * sigma:.2f}", "9", "no"]
    assert along[-1] == "yes" and "does not meet its limits" in page.text
    assert [float(share) for share in re.findall(r"([\d.]+) % \(", page.text)] == pytest.approx(
        [100 * n**2 / 55 for n in (5, 4, 3, 2, 1)], abs=0.06
    )
    for words in ("setup at T1", "95 % confidence", "a priori", "Fixed points: T0 and T1", "Refraction", "deflection"):
        assert words in page.text


@pytest.mark.parametrize(("east", "north"), [(100, 0), (0, 100), (60, -80)])
def test_drawn_ellipses_agree_with_their_scale_bar_and_lie_across_a_traverse(east, north):
    analysis = analyze(traverse(6, east, north))
    picture = Page(plan_report(analysis)).section("Network").find(".//svg")
    parts = list(picture)
    bars = {}
    for bar, label in zip(parts, parts[1:]):
        if found := re.match(r"([\d.]+) (mm?)\b", label.text or ""):
            xs = [float(x) for x in re.findall(r"[ML]([\d.]+)", bar.get("d"))]
            bars[found[2]] = (max(xs) - min(xs)) / float(found[1])
    *_, before, last = picture.findall("ellipse")
    assert float(last.get("ry")) / bars["mm"] == pytest.approx(analysis.points[-1].semi_major, rel=0.01)
    (*start, _), (*end, turn) = (map(float, re.findall(r"-?[\d.]+", e.get("transform"))) for e in (before, last))
    leg = np.subtract(end, start)
    assert np.hypot(*leg) / bars["m"] == pytest.approx(100, rel=0.01)
    assert leg @ [math.sin(math.radians(turn)), -math.cos(math.radians(turn))] == pytest.approx(0, abs=0.5)
    assert [count.text for count in picture.iter("tspan")] == [" (1×)"] * 6


@given(st.sampled_from(list(KINDS)), st.sampled_from(DATUMS), st.integers(0, 1000))
def test_any_plan_of_any_network_gives_a_whole_report_with_names_as_text(kind, datum, seed):
    whole, generator = network(kind, datum), np.random.default_rng(seed)
    names = dict(zip((p.id for p in whole.points), ["<b>", "=1+1", "a'b", '"><script>', "{0}&amp;", "Ž" * 90]))
    whole = replace(
        whole,
        points=[replace(point, id=names[point.id]) for point in whole.points],
        sights=[
            replace(s, start=names[s.start], end=names[s.end], measured=int(generator.random() < 0.1))
            for s in whole.sights
        ],
        pairs=[Pair("<b>", "{0}&amp;", 1, None, 1)],
    )
    reps = generator.integers(0, 4, len(whole.sights)) * (generator.random(len(whole.sights)) < generator.random())
    page = Page(plan_report(analyze(whole, Requirements(1.0), reps.tolist())))
    assert '"><script>' in page.text and "{0}&amp;" in page.text
    assert not [
        element for element in page.root.iter() if element.tag in ("script", "link", "img") or element.get("src")
    ]


@pytest.mark.parametrize("placed", [(), ("A",), ("A", "B", "C")])
def test_heights_without_positions_are_sketched(placed):
    points = [
        Point(name, *((5.0, 5.0) if name in placed else ()), role="fixed" if name == "A" else "new") for name in "ABC"
    ]
    page = Page(
        plan_report(analyze(Network(points, [Sight(a, b, "levelling", length=250) for a, b in ("AB", "BC", "CA")])))
    )
    assert "not to scale" in page.text and page.rows("Field list")[0] == ["A", "B", "levelling", "1", "250.0", ""]
    assert {"A", "B", "C"} <= {text.text for text in page.section("Network").iter("text")}


@pytest.mark.parametrize("roles", [["fixed"], ["new"], ["fixed", "fixed"], ["fixed", "station"]])
def test_networks_with_next_to_nothing_in_them(roles):
    page = Page(plan_report(analyze(Network([Point(str(n), n, 0, role=role) for n, role in enumerate(roles)], []))))
    assert "nothing to measure" in page.text


def test_a_long_network_names_every_point_in_its_details():
    page = Page(plan_report(analyze(traverse(300, 30, 40), Requirements(50))))
    named = {text.text for text in page.section("Details of the drawing").iter("text")}
    assert named >= {f"T{n}" for n in range(302)}
    assert len(page.rows("Table of accuracies")) == 300 and "The 15 worst points" in page.text


@pytest.mark.parametrize("name", case_names())
def test_reference_cases(name):
    case = load_case(name)
    page = Page(plan_report(analyze(case.network, case.requirements, case.best_reps, blunders=False)))
    assert len(page.section("Field list").findall(".//input")) == sum(
        reps > 0 and sight.method != "held_bearing" for sight, reps in zip(case.network.sights, case.best_reps)
    )
    assert "Side view" in page.text or name != "mine"


def test_tradeoff_marks_what_is_out_of_reach():
    steps = [TradeoffStep(1, False), TradeoffStep(2, True, 40, 5, 1.9, 37), TradeoffStep(3, True, 20, 3, 2.5, 20)]
    steps.append(TradeoffStep(4, True, 0, 0, 3.5, 0))
    page = Page(tradeoff_report(steps, Vary.LATERAL, Requirements(confidence=95), network=polar()))
    remarks = ["out of reach", "at most 8.2 % above the cheapest", "cheapest possible", "cheapest possible"]
    assert [row[-1] for row in page.rows("Steps")] == remarks
    heights = [float(circle.get("cy")) for circle in page.section("Cost curve").iter("circle")]
    assert heights[1] - heights[0] == pytest.approx(heights[2] - heights[1], abs=0.2) and heights[1] > heights[0]
    assert "Lateral limit of the pairs in mm, 95 % confidence" in page.text and "0.3 mgon" in page.text


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ([TradeoffStep(1, False)] * 2, "Every step is out of reach"),
        ([TradeoffStep(1, True, 7, 1, 1, 0)], "1 mm costs 7."),
    ],
)
def test_tradeoff_without_a_curve(steps, words):
    assert words in Page(tradeoff_report(steps, Vary.TARGET, Requirements())).text


@pytest.mark.long
@pytest.mark.skipif(not (shutil.which("chromium") and shutil.which("pdftotext")), reason="needs chromium and pdftotext")
def test_long_names_stay_within_the_margins_of_a4(tmp_path):
    whole = network("space", "fixed")
    long = "Shaft_2_level_450_bracket_{}".format
    points = [replace(point, id=long(point.id)) for point in whole.points]
    sights = [replace(sight, start=long(sight.start), end=long(sight.end)) for sight in whole.sights]
    html, pdf = tmp_path / "plan.html", tmp_path / "plan.pdf"
    html.write_text(plan_report(analyze(replace(whole, points=points, sights=sights), Requirements(1))), "utf-8")
    flags = [
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        "--disable-background-networking",
        "--no-pdf-header-footer",
    ]
    flags += ["--disable-component-update", "--disable-sync", "--disable-quic", f"--user-data-dir={tmp_path}/profile"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    subprocess.run(
        ["chromium", *flags, f"--print-to-pdf={pdf}", html.as_uri()], check=True, capture_output=True, timeout=90
    )
    boxes = subprocess.run(["pdftotext", "-bbox", str(pdf), "-"], check=True, capture_output=True, text=True).stdout
    assert float(re.search(r'<page width="([\d.]+)', boxes)[1]) == pytest.approx(595, abs=1)
    assert 500 < max(map(float, re.findall(r'xMax="([\d.]+)', boxes))) < 595 - 38
    # Chromium shrinks a page that is too wide, which would show in the size of the title.
    top, bottom = map(float, re.search(r'yMin="([\d.]+)" xMax="[\d.]+" yMax="([\d.]+)">Analysis', boxes).groups())
    assert bottom - top > 16 and "Distance" in boxes
