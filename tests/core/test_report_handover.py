"""What makes a report fit to hand over: its title block, a true verdict, and a field list that stands alone."""

import datetime
import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString
from test_report_content import Page, polar, traverse

from sightplan.geodesy.measuring.systematics import Systematics
from sightplan.geodesy.measuring.units import AngleUnit
from sightplan.geodesy.measuring.walls import Walls
from sightplan.geodesy.network import CostModel, LimitKind, Network, Pair, Point, Requirements, Sight
from sightplan.geodesy.planning.analysis import analyze
from sightplan.optimizer.plan import Options, Plan, TradeoffStep, Vary
from sightplan.report.page import warnings_section
from sightplan.report.plan import plan_report
from sightplan.report.sheet import WALL
from sightplan.report.style import BLUE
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


def test_unused_stations_at_a_portal_do_not_cost_a_tunnel_its_sketch():
    network = tunnel_network()
    first = network.points[0]
    yard = [Point(f"Y{n}", first.x - 20 * (n // 5), first.y + 20 + 20 * (n % 5), role="station") for n in range(25)]
    assert "Sketch of the tunnel" in plan_report(analyze(replace(network, points=[*network.points, *yard])))


def test_warnings_name_settings_in_words():
    listed = warnings_section(["Plan with a least redundancy (MIN_REDUNDANCY).", "Check AREA-1 against AREA."]).content
    assert "least redundancy.<" in listed and "Check AREA-1 against “Open space”." in listed


def test_the_drawing_gives_way_to_many_warnings_on_the_first_page():
    def height(count):
        warned = replace(analyze(polar()), warnings=[f"Doubt {n}." for n in range(count)])
        return float(re.search(r'viewBox="0 0 \S+ (\S+)"', plan_report(warned))[1])

    assert height(0) > height(1) == height(3) > height(12) > height(40) > 200


def sketch_paths(html, colour):
    sketch = next(svg for svg in Page(html).root.iter("svg") if "Sketch of the tunnel" in svg.get("aria-label", ""))
    data = "".join(p.get("d") for p in sketch.iter("path") if p.get("stroke") == colour and p.get("fill") == "none")
    stretch = float(re.search(r"width × (\d+)", sketch.get("aria-label"))[1])
    return [np.array([pair.split() for pair in run.split("L")], float) for run in data.split("M")[1:]], stretch


def test_the_sketch_shows_how_near_a_sight_in_a_bend_comes_to_the_wall():
    radius, chord, half_width = 1500.0, 150.0, 3.0
    arc = 1j * radius - 1j * radius * np.exp(1j * np.linspace(0, 9 * chord / radius, 91))
    space = LineString(np.column_stack([arc.real, arc.imag])).buffer(half_width, cap_style=3)
    points = [Point(f"S{n}", p.real, p.imag, role="fixed" if n < 2 else "new") for n, p in enumerate(arc[::10])]
    points += [Point(f"B{n}", p.real, p.imag + 2, role="station") for n, p in enumerate(arc[5::20])]
    sights = [Sight(f"S{n}", f"S{n + step}") for n in range(1, 9) for step in (-1, 1)]
    network = Network(points, sights, systematics=Systematics(wall=0.1, walls=Walls({None: space})))
    html = plan_report(analyze(network))
    (lines, stretch), walls = sketch_paths(html, BLUE), np.vstack(sketch_paths(html, WALL.colour)[0])
    sight = lines[len(lines) // 2]
    per_metre = abs(sight[-1, 0] - sight[0, 0]) / chord * stretch
    x, y = sight[len(sight) // 2]
    beside = walls[np.abs(walls[:, 0] - x) < 3, 1]
    assert np.ptp(beside) / per_metre == pytest.approx(2 * half_width, abs=0.2)
    assert (y - beside.min()) / per_metre == pytest.approx(half_width - chord**2 / 8 / radius, abs=0.1)


def test_a_setup_has_one_count_in_the_drawing_and_a_gyro_line_its_own_pen():
    network = tunnel_network()
    section = Page(plan_report(analyze(network, reps=[2] * (len(network.sights) - 1) + [3]))).section("Network")
    labels = {"".join(text.itertext()) for text in section.iter("text")}
    assert {"B5 (2×)", "3×"} <= labels and "2×" not in labels and "gyro bearing" in " ".join(section.itertext())


def test_the_field_list_says_which_tripods_stay():
    points = [Point("A", 0, 0, role="fixed"), Point("B", 0, 90, role="fixed"), Point("P", 150, 30)]
    points += [Point(name, x, 50, role="station", centring=0) for name, x in (("S1", 40), ("S2", 100))]
    sights = [Sight(*ends.split()) for ends in ("S1 A", "S1 B", "S1 S2", "S2 A", "S2 P")]
    text = " ".join(Page(plan_report(analyze(Network(points, sights)))).section("Field list").itertext())
    assert "Free stations that are targets too: S2." in text
    assert "tripod" not in Page(plan_report(analyze(Network(points, sights[:2])))).text


@pytest.mark.parametrize(("name", "abreast"), [("P1017", True), ("CREST_PRISM_0017", False)])
def test_setups_with_long_names_get_the_whole_width_of_the_page(name, abreast):
    points = [Point("A", 0, 0, 1, role="fixed"), Point("B", 0, 90, 2, role="fixed"), Point(name, 50, 30, 9)]
    html = plan_report(analyze(Network(points, [Sight("A", "B"), Sight("A", name)])))
    assert ('class="cards single"' not in html) == abreast


def test_the_advice_on_ignored_errors_is_for_a_plan_that_holds():
    network = replace(traverse(5), systematics=Systematics(gyro_constant=20))
    network = replace(network, sights=[*network.sights, Sight("T4", "T5", "gyro")])
    worst = analyze(network).worst
    holds, fails = (plan_report(analyze(network, Requirements(factor * worst))) for factor in (1.01, 0.5))
    assert "ignores them" in box_of(holds)[1] and "ignores them" not in box_of(fails)[1]
    rows = [row for row in Page(holds).rows("Accuracy of the points") if row[1] == "new"]
    marked = [row[-1].startswith("!") for row in rows]
    assert any(marked) and marked == [float(row[-1].lstrip("! ")) > 1.01 * worst for row in rows]


@pytest.mark.long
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
