"""The tab Field, and docs/tutorial-field.md as it is written. These run inside QGIS; see test_field.py."""

import math

import field_books as made_up
from map_scenes import on_map
from qgis.PyQt.QtWidgets import QFileDialog, QInputDialog, QMessageBox


def page(user):
    return next(page for page in user.session.pages if page.title() == "Field")


def switched_off(user):
    return sorted((row["from"], row["to"], row["set"]) for row in user.rows("OBSERVATIONS") if not row["use"])


def misses(user):
    """How far each adjusted point is from the truth, in mm."""
    rows = user.rows("adjustment/OUTPUT_POINTS")
    return {row["id"]: 1000 * math.dist([row[axis] for axis in "xyz"], made_up.TRUE[row["id"]]) for row in rows}


def between(start, end, share=0.5):
    return [a + share * (b - a) for a, b in zip(made_up.TRUE[start][:2], made_up.TRUE[end])]


def read(user, *names):
    """From the folder in which the dialog opens."""
    yield from user.press("Choose files")
    dialog = yield from user.shown(QFileDialog)
    for number, name in enumerate(names):
        yield from user.select(name, dialog, holding="ctrl" if number else None)
    yield from user.press("Open", dialog)


def more(user, entry):
    yield from user.press("More", user.dock)
    yield from user.pick(entry)


def cost(user):
    yield from user.press("Optimise", user.dock)
    assert user.session.plan.verdict.headline.good, user.message
    return user.session.workspace.settings.plan_figures["COST"]


def tutorial(user):
    yield from user.new_project()
    field, folder = page(user), user.home / "Documents" / "Sightplan"
    # 1
    yield from user.press("Open example")
    yield from user.pick("Yard")
    before = yield from cost(user)
    yield from user.press("Field", user.dock)
    yield from user.press("Target lists")
    yield from user.pick("Leica GSI-16")
    assert (folder / "field-plan-lists" / "all-points.gsi").read_text().count("\n") == len(made_up.TRUE)
    # 2
    yield from read(user, "morning.gsi")
    assert field.check.good is False and user.sees("A → W1, set 2, line 17: the direction is")
    yield from user.select("A → W1, set 2", field.lines, tick=True)
    assert switched_off(user) == [("A", "W1", "2")] and field.check.good is None
    yield from user.press("Can I go home?")
    assert "does not meet the limits yet" in user.message and on_map(user) == {"POINTS", "progress/OUTPUT"}
    yield from more(user, "Plan the rest")
    rest = [row for row in user.rows("rest/OUTPUT_PLAN") if row["reps"]]
    assert rest and on_map(user) == {"POINTS", "rest/OUTPUT_PLAN"}
    yield from user.press("More", user.dock)
    yield from user.pick("Target lists of the rest", "CSV")
    assert len(list((folder / "field-rest-lists").glob("setup-*"))) == len({row["from"] for row in rest})
    # 3
    yield from read(user, "afternoon.gsi")
    yield from user.press("Can I go home?")
    assert "meets all limits" in user.message
    yield from user.press("Adjust", user.dock)
    assert field.verdict.good is False and user.sees("C → W2, all sets: slope distance off by 1")
    assert misses(user)["W2"] > 3 and not user.sees("off its mark") and user.layer("rest/OUTPUT_PLAN") is None
    assert on_map(user) == {f"adjustment/OUTPUT_{name}" for name in ("POINTS", "OFF", "RESIDUALS")}
    assert not user.session.map_work.overlay.caption.isVisible()
    yield from user.picture("field-blunder")
    # 4
    yield from user.press("Switch off", user.dock)
    yield from user.click(between("C", "W2", 0.8))
    assert switched_off(user) == [("A", "W1", "2"), *(("C", "W2", number) for number in "1234")]
    assert "better than their stated σ" in field.verdict.text() and max(misses(user).values()) < 1.5
    yield from user.press("Report", user.dock)
    yield from user.until(lambda: user.opened and user.opened[-1].endswith("field-adjustment.html"), 10)
    # 5
    yield from user.press("Save accuracy")
    dialog = yield from user.shown("Save instrument")
    yield from user.fill("Name", "Ours", dialog)
    yield from user.press("Save", dialog)
    saved = user.session.workspace.settings.instrument
    assert all(abs(saved[name] / made_up.SIGMA_ANGLE - 1) < 0.2 for name in ("direction", "zenith")), saved
    yield from user.press("Adjust", user.dock)
    assert field.verdict.good is True
    yield from user.picture("field-adjusted")
    yield from more(user, "Take the coordinates")
    assert abs(next(row["z"] for row in user.rows("POINTS") if row["id"] == "W2") - made_up.TRUE["W2"][2]) < 0.001
    assert all("adjustment" in name for name in on_map(user))
    yield from user.press("Plan", user.dock)
    assert on_map(user) == {"POINTS", "SIGHTS", "PAIRS"}
    after = yield from cost(user)
    assert after < 0.5 * before
    return {"before": before, "after": after, "instrument": saved}


def second_thoughts(user):
    """Goes on from the tutorial. No verdict outlives what it was made for."""
    field = page(user)
    yield from user.press("Field", user.dock)
    assert field.verdict.good is True
    yield from user.press("Switch off", user.dock)
    yield from user.click(between("A", "B", 0.3))
    yield from user.pick("Switch off B → A")
    assert len(switched_off(user)) == 9
    yield from user.undo()
    assert len(switched_off(user)) == 5 and "has changed" in field.verdict.text() and not user.sees("Coordinates")
    yield from user.select("C → W2, sets", field.lines, tick=True)
    assert switched_off(user) == [("A", "W1", "2")] and field.verdict.good is False
    yield from user.press("Save accuracy")
    yield from user.press("Cancel", (yield from user.shown(QMessageBox)))
    yield from user.select("C → W2, all sets", field.lines, tick=True)
    assert field.verdict.good is True
    yield from user.key("ctrl+s")
    yield from user.choose_files("yard.qgz")
    assert field.verdict.good is True

    yield from user.new_project()
    yield from user.press("Plan", user.dock)
    user.iface.addProject(str(user.home / "yard.qgz"))
    yield from user.until(lambda: field.isVisible() and field.verdict.good is True, 10)
    assert len(switched_off(user)) == 5 and user.sees("line 17") and "POINTS" not in on_map(user)
    yield from user.press("Plan", user.dock)
    assert {"POINTS", "OUTPUT_PLAN"} <= on_map(user) and not any("adjustment" in name for name in on_map(user))
    yield from user.fill("Centring", 0.9)
    yield from user.press("Field", user.dock)
    assert "has changed" in field.verdict.text()
    yield from user.press("Target lists")
    yield from user.pick("CSV")
    assert "Optimise again" in user.message


def files_as_they_come(user):
    yield from user.new_project()
    field, texts = page(user), made_up.files()
    morning, afternoon = texts["morning.gsi"], texts["afternoon.gsi"]
    files = {"one.gsi": morning, "two.gsi": afternoon, "job.gsi": morning + afternoon, "notes.txt": "Buy milk.\n"}
    for name, text in {**files, "headless.gsi": morning.partition("\n")[2]}.items():
        (user.home / name).write_text(text)

    def rows():
        found = [row["book"] for row in user.rows("OBSERVATIONS")]
        return {book: found.count(book) for book in found}

    yield from user.press("Field", user.dock)
    yield from read(user, "one.gsi", "notes.txt")
    assert "notes.txt" in user.message and not user.project.count()
    yield from read(user, "one.gsi", "two.gsi")
    assert rows() == {"one.gsi": 28, "two.gsi": 84}
    assert len({row["setup"] for row in user.rows("OBSERVATIONS")}) == 4
    yield from user.select("A → W1, set 2", field.lines, tick=True)
    # The instrument exports the whole job again; nothing counts twice, and what was off stays off.
    yield from read(user, "job.gsi")
    assert rows() == {"job.gsi": 112} and switched_off(user) == [("A", "W1", "2")]
    yield from read(user, "one.gsi")
    assert rows() == {"job.gsi": 112} and "already" in user.message

    # Control points that come later give the datum.
    yield from more(user, "Type control points")
    dialog = yield from user.shown("Add points")
    yield from user.choose("Role", "fixed", dialog)
    for name in made_up.FIXED:
        yield from user.fill("Name", name, dialog)
        yield from user.type("\t".join(map(str, made_up.TRUE[name])))
        yield from user.key("Return")
    yield from user.press("Close", dialog)
    yield from user.press("Adjust", user.dock)
    yield from user.select("C → W2, all sets", field.lines, tick=True)
    assert len(misses(user)) == 8 and max(misses(user).values()) < 1.5

    yield from more(user, "Remove job.gsi")
    yield from user.press("Remove", (yield from user.shown(QMessageBox)))
    assert rows() == {} and field.verdict.good is None
    yield from read(user, "headless.gsi")
    yield from user.shown(QInputDialog)
    yield from user.type("A")
    yield from user.key("Return")
    assert {row["from"] for row in user.rows("OBSERVATIONS")} == {"A"} and rows() == {"headless.gsi": 28}


def five_clicks(user):
    """With a real instrument's file, which the test has put into the home folder."""
    yield from user.new_project()
    yield from user.press("Plan", user.dock)
    click, clicks = user.hands.click, []
    user.hands.click = lambda *how: clicks.append(how) or click(*how)
    try:
        yield from user.press("Field", user.dock)
        yield from read(user, "geoeasy_network.GSI")
        yield from user.press("Adjust", user.dock)
    finally:
        del user.hands.click
    assert len(clicks) == 5 and "no blunder is suspected" in page(user).verdict.text()
    points = {row["id"]: [row[axis] for axis in "xyz"] for row in user.rows("adjustment/OUTPUT_POINTS")}
    # The file's first pointing: 29.462 m at 99.55914 gon.
    assert len(points) == 22 and abs(math.dist(points["BP04"][:2], points["BP03"][:2]) - 29.4613) < 0.002
    assert all(user.canvas.extent().contains(x, y) for x, y, _ in points.values())
