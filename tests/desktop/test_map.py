"""Drawing and editing on the map of the real QGIS desktop, under a real mouse and keyboard."""

import pytest
from desktop import Desktop, available

pytestmark = pytest.mark.skipif(not available(), reason="needs the QGIS desktop, Xvfb, openbox and xdotool")

SCENES = ("one_action_one_undo", "deleting_with_qgis", "saving", "careful_hands", "typing_and_overlaps", "local_grid")


def test_drawing(tmp_path):
    assert tuple(Desktop(tmp_path).play("map_scenes", *SCENES)) == SCENES
