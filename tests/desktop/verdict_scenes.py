"""Where the panel could mislead: changed networks, unchecked limits, several networks, and the wheel."""

from desktop_scenes import C, D, draw_site, example, green, on_map, page, place, setting, tab
from dialog_scenes import from_more
from qgis.PyQt.QtWidgets import QAbstractSpinBox, QComboBox, QScrollArea

PLAN = ["Plan (bridge)", "Points with accuracy (bridge)"]


def figures(user):
    worst = page(user).verdict.worst
    return [worst.topLevelItem(row).text(1) for row in range(worst.topLevelItemCount())]


def drag_away(user, name):
    x, y = place(user, name)
    yield from user.drag((x, y), (x - 0.15 * user.canvas.extent().width(), y))


def renamed_and_dragged(user):
    yield from example(user, "Bridge")
    yield from user.press("Optimise")
    planned = figures(user)
    assert set(PLAN) <= set(on_map(user)) and "Sights (bridge)" not in on_map(user)
    yield from user.press("Point")
    yield from drag_away(user, "7")
    dragged = figures(user)
    assert not green(user) and not set(PLAN) & set(on_map(user))
    yield from user.picture("outdated")
    yield from user.undo()
    assert figures(user) == planned and set(PLAN) <= set(on_map(user))

    yield from user.click(place(user, "2"))
    yield from user.pick("Name and coordinates")
    yield from user.fill("Name", "Pier", then="Return")
    assert place(user, "Pier") and figures(user) == planned
    dialog = yield from from_more(user, "Analyse plan")
    assert user.sees("The plan is out of date", dialog)
    yield from user.close(dialog)
    yield from drag_away(user, "7")
    assert figures(user) == dragged and not green(user)

    opened, report = len(user.opened), user.home / "Documents" / "Sightplan" / "bridge-plan.html"
    yield from user.press("Field plan")
    question = yield from user.shown("Field plan")
    yield from user.picture("old-report")
    yield from user.press("Cancel", question)
    assert len(user.opened) == opened and "Pier" not in report.read_text()
    yield from user.press("Field plan")
    yield from user.press("Update the report")
    assert figures(user) == dragged and "Pier" in report.read_text() and "meets all" not in report.read_text()
    yield from drag_away(user, "5")
    yield from user.press("Field plan")
    yield from user.press("Optimise again")
    yield from user.until(lambda: len(user.opened) == opened + 2, 10)
    assert green(user)


def unchecked_limit(user):
    yield from user.new_project()
    yield from draw_site(user, "quay")
    assert green(user)
    yield from user.press("Pair")
    yield from user.click(C, D)
    yield from user.fill("Limit in height", 3)
    yield from user.press("OK")
    assert user.verdict.startswith("Not checked: the vertical limit") and not green(user)
    assert user.sees("“Dimension” on the tab Settings")
    yield from user.picture("unchecked")
    yield from user.undo()
    assert green(user)

    yield from setting(user, "LIMIT_KIND", "Smallest displacement")
    assert "detects" in user.verdict and not green(user) and user.field("Confidence").text() == "95"
    yield from user.fill("Movement", 4)
    assert green(user)
    yield from setting(user, "LIMIT_KIND", "Accuracy")


def several_networks(user):
    """Goes on with the network of the scene before."""
    yield from user.fill("Target", 1.7)
    yield from user.press("Optimise")
    own = user.verdict, on_map(user)
    for _ in range(2):
        yield from example(user, "Bridge", afresh=False)
    box = user.session.networks.networks
    assert [box.itemText(row) for row in range(box.count())] == ["quay", "bridge", "bridge 2"]
    assert user.field("Target").value() == 1 and all(name.endswith("(bridge 2)") for name in on_map(user))
    yield from user.press("Networks")
    yield from user.pick("Rename")
    yield from user.fill("Name", "Viaduct", then="Return")
    yield from user.press("Optimise")
    assert "Plan (Viaduct)" in on_map(user) and "Points (Viaduct)" in on_map(user)
    yield from user.choose(box, "quay")
    assert (user.verdict, on_map(user)) == own and user.field("Target").value() == 1.7
    yield from user.picture("networks")

    yield from user.select("Points (bridge)")  # in a hidden group
    yield from user.press("Analyse plan", user.window)
    dialog = yield from user.shown("Analyse plan")
    yield from user.press("Run", dialog)
    yield from user.close(dialog)
    assert {"Plan", "Points with accuracy"} <= set(on_map(user))


def the_wheel_scrolls(user):
    yield from tab(user, "Settings")
    settings = user.dock.tabs.currentWidget()
    bar, before = settings.findChild(QScrollArea).verticalScrollBar(), dict(user.session.workspace.settings.parameters)
    for kind, name in ((QAbstractSpinBox, "SIGMA_SCALE"), (QComboBox, "CRITERION")):
        yield from user.scroll(settings.findChild(kind, name), -1)
        start = bar.value()
        yield from user.scroll(settings.findChild(kind, name), 2)
        assert bar.value() > start
    assert user.session.workspace.settings.parameters == before
    yield from user.picture("settings")
    yield from tab(user, "Plan")
