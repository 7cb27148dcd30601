"""What makes a report fit to hand over: its title block, a true verdict, and a field list that stands alone."""

import datetime
import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from test_report_content import Page, polar, traverse

from sightplan.geodesy.measuring.systematics import Systematics
from sightplan.geodesy.measuring.units import AngleUnit
from sightplan.geodesy.network import CostModel, LimitKind, Network, Pair, Point, Requirements, Sight
from sightplan.geodesy.planning.analysis import analyze
from sightplan.optimizer.plan import Options, Plan, TradeoffStep, Vary
from sightplan.report.plan import plan_report
from sightplan.report.title_block import TitleBlock
from sightplan.report.tradeoff import tradeoff_report
from sightplan.report.tunnel import straightened


def box_of(html):
    box = next(div for div in Page(html).root.iter("div") if div.get("class", "").startswith("verdict"))
    return box.get("class").removeprefix("verdict").strip(), " ".join(box.itertext())


def tunnel(radius, heading=0.0, count=24):
    """Brackets 3 m to the left and right of a circular axis, every 80 m, and two points on the hills."""
    along = np.repeat(np.arange(count // 2) * 80.0, 2)
    left = np.tile([3.0, -3.0], count // 2)
    places = (1j * radius + (radius - left) * -1j * np.exp(1j * along / radius)) * np.exp(1j * heading)
    places = np.append(places, np.array([-300 + 250j, -200 - 300j]) * np.exp(1j * heading))
    return np.column_stack([places.real, places.imag]) + 5e5, along, left


def tunnel_network():
    places = tunnel(900)[0]
    points = [Point(f"B{n}", x, y, role="fixed" if n in (0, 24, 25) else "new") for n, (x, y) in enumerate(places)]
    sights = [Sight(f"B{n}", f"B{n + step}") for n in range(24) for step in (-3, -2, 2, 3) if 0 <= n + step < 24]
    return Network(points, [*sights, Sight("B0", "B24"), Sight("B20", "B17", "gyro")], [Pair("B0", "B23", 50)])


def test_the_title_block_heads_the_report_and_the_field_list():
    block = TitleBlock("Lot <7> & 8", "Žofie", datetime.date(2031, 3, 9))
    page = Page(plan_report(analyze(polar()), title_block=block))
    for text in (page.text, " ".join(page.section("Field list").itertext())):
        assert re.search(r"Lot <7> & 8.*Žofie.*2031-03-09.*Sightplan \d+\.\d+", text)


@pytest.mark.parametrize(("pair", "colour"), [((50, None, None), "good"), ((50, None, 1), ""), ((0.1, None, 1), "bad")])
def test_green_only_if_every_limit_was_checked(pair, colour):
    html = plan_report(analyze(replace(polar(), pairs=[Pair("A", "B", *pair)]), Requirements(50)))
    found, words = box_of(html)
    assert found == colour and ("meets all" in words) == (colour == "good")
    assert ("Not checked in plan (2D): the vertical limit of pair A → B" in words) == bool(pair[2])
    assert any(row[-1] == "not checked" for row in Page(html).rows("Breakthrough and relative accuracy")) == bool(
        pair[2]
    )


def test_a_weak_bound_and_the_comparison_stay_among_the_details():
    html = plan_report(Plan(analyze(polar(), Requirements(5), [2, 2, 2, 0]), 2.5, False, 8, Options()))
    assert not re.search("above|everything", box_of(html)[1])
    details = " ".join(Page(html).section("Assumptions").itertext())
    assert "No plan can cost less than 2.5" in details and "It changes in steps" in details


def test_minutes_are_shown_as_field_time():
    timed = Requirements(5, cost_model=CostModel.TIME, setup_cost=119)
    text = Page(plan_report(analyze(polar(), timed, [2, 2, 2, 0]))).text
    assert re.search(r"Field time\s+2 h 05 min", text) and "total station 1, distance 1; for a setup: 119" in text
    assert "3 mm costs 45 min" in Page(tradeoff_report([TradeoffStep(3, True, 45, 1, 2, 0)], Vary.TARGET, timed)).text


@pytest.mark.parametrize(("unit", "foreign"), [(AngleUnit.GON, "[°″]"), (AngleUnit.DEGREES, r"\bm?gon\b")])
def test_one_angle_unit(unit, foreign):
    network = replace(tunnel_network(), systematics=Systematics(gyro_constant=0.5, tilt=0.1))
    deep = replace(network, points=[replace(point, z=-30.0 * n) for n, point in enumerate(network.points)])
    text = Page(plan_report(analyze(deep, Requirements(50)), unit)).text
    assert "Side view" in text and "Gyro at B20" in text and not re.search(foreign, text)


def test_each_systematic_error_has_its_share_and_ignoring_them_is_warned_of():
    network = replace(traverse(5), systematics=Systematics(gyro_constant=20, scale=0.01), pairs=[Pair("T1", "T6", 15)])
    network = replace(network, sights=[*network.sights, Sight("T4", "T5", "gyro")])
    analysis = analyze(network)
    assert analysis.pairs[0].sd_lateral < 15 < analysis.pairs[0].if_ignored
    html = plan_report(analysis)
    assert "An adjustment that ignores them misses the limit of pair T1 → T6" in box_of(html)[1]
    section = Page(html).section("Breakthrough and relative accuracy")
    assert "gyro constant" in [text.text for text in section.iter("text")]
    assert f"become {analysis.pairs[0].if_ignored:.2f} mm" in " ".join(section.itertext())
    left_out = Page(html).text.partition("Left out of the model")[2]
    assert "additive constant" in left_out and "gyro constant" not in left_out


def test_limits_on_movement_are_not_called_accuracies():
    monitoring = Requirements(20, limit_kind=LimitKind.DISPLACEMENT)
    curve = tradeoff_report([TradeoffStep(3, True, 45, 1, 2, 0)], Vary.TARGET, monitoring, network=polar())
    for html in (plan_report(analyze(polar(), monitoring)), curve):
        text = Page(html).text
        assert "smallest detectable movement in mm, 95 % confidence and 80 % power" in text
        assert "× 4.39 in plan" in text and "independent between epochs" in text and "68 %" not in text


@pytest.mark.parametrize(("radius", "heading"), [(1e7, 0), (900, 2), (600, 4.5)])
def test_a_tunnel_is_straightened_without_its_surface_points(radius, heading):
    places, along, left = tunnel(radius, heading)
    way = straightened(places)
    assert way.inside.tolist() == [True] * 24 + [False] * 2
    sense = np.sign(way.places[23, 0] - way.places[0, 0])
    assert sense * way.places[:24, 1] == pytest.approx(left, abs=2)
    assert sense * (way.places[:24, 0] - way.places[0, 0]) == pytest.approx(along, abs=3)
    assert straightened(np.random.default_rng(1).uniform(0, 500, (30, 2))) is None


def test_the_sketch_of_a_tunnel_parts_its_walls_and_names_every_bracket():
    section = Page(plan_report(analyze(tunnel_network(), Requirements(50)))).section("Network")
    sketches = [svg for svg in section.iter("svg") if "Sketch of the tunnel" in svg.get("aria-label", "")]
    assert {text.text for svg in sketches for text in svg.iter("text")} >= {f"B{n}" for n in range(24)}
    assert all(np.ptp([float(circle.get("cy")) for circle in svg.iter("circle")]) > 50 for svg in sketches)


@pytest.mark.skipif(not (shutil.which("chromium") and shutil.which("pdftotext")), reason="needs chromium and pdftotext")
@pytest.mark.parametrize("part", ["", "#alone"])
def test_printed_no_page_is_blank_and_the_field_list_can_stand_alone(tmp_path, part):
    html, pdf = tmp_path / "plan.html", tmp_path / "plan.pdf"
    html.write_text(plan_report(analyze(tunnel_network(), Requirements(50)), title_block=TitleBlock("Lot 7")), "utf-8")
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking", "--disable-sync"]
    flags += ["--disable-component-update", "--no-pdf-header-footer", f"--user-data-dir={tmp_path}/profile"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    subprocess.run(["chromium", *flags, f"--print-to-pdf={pdf}", html.as_uri() + part], check=True, timeout=120)
    text = subprocess.run(["pdftotext", "-layout", str(pdf), "-"], check=True, capture_output=True, text=True).stdout
    pages = text.split("\f")[:-1]
    assert all(len(page.split()) > 10 for page in pages)
    first = next(page for page in pages if page.lstrip().startswith("Field list"))
    assert "Lot 7" in first and "Pressure" in first and (first is pages[0]) == bool(part) != ("Assumptions" in text)
