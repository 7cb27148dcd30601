"""The panel in the real QGIS desktop, with the plugin installed from its zip, under a real mouse and keyboard."""

import zipfile
from pathlib import Path

import pytest
from desktop import Desktop, available
from tutorial import check_claims

pytestmark = pytest.mark.skipif(not available(), reason="needs the QGIS desktop, Xvfb, openbox and xdotool")


def test_from_an_empty_project_to_a_field_plan_that_is_there_the_next_day(tmp_path):
    zipfile.ZipFile(Path(__file__).parent.parent / "data" / "panel-1.0.zip").extractall(tmp_path / "released")
    desktop = Desktop(tmp_path)
    saved = desktop.play("desktop_scenes", "newcomer")["newcomer"]
    later = desktop.play("desktop_scenes", "next_day", "first_release", project=tmp_path / "site.qgz")
    assert later["next_day"] == saved


SCENES = {
    "desktop_scenes": (
        *("own_layers", "free_stations", "on_a_drawing_without_crs"),
        *("own_instruments", "every_example", "interruptions"),
    ),
    "verdict_scenes": ("renamed_and_dragged", "unchecked_limit", "several_networks", "the_wheel_scrolls"),
    "dialog_scenes": ("the_instrument_shown_is_the_one_used", "closed_during_a_run", "instrument_from_an_adjustment"),
}


@pytest.mark.parametrize("module", SCENES)
def test_scenes(module, tmp_path):
    assert tuple(Desktop(tmp_path).play(module, *SCENES[module])) == SCENES[module]


def test_the_tutorial(tmp_path):
    check_claims(Desktop(tmp_path).play("tutorial_scenes", "tutorial")["tutorial"])
