"""The tab Field in the real QGIS desktop. Run this file to renew the pictures of docs/tutorial-field.md."""

import os
import shutil
import tempfile
from pathlib import Path

import field_books
import pytest
from desktop import Desktop, available
from installed import ROOT

REAL_FILE = Path(os.environ.get("SIGHTPLAN_REFERENCE", "absent")) / "field" / "gsi" / "geoeasy_network.GSI"


def test_the_example_is_what_was_made_up():
    assert all((field_books.FOLDER / name).read_text() == text for name, text in field_books.files().items())


@pytest.mark.skipif(not available(), reason="needs the QGIS desktop, Xvfb, openbox and xdotool")
def test_from_the_plan_to_coordinates_and_the_next_plan(tmp_path):
    scenes = ["tutorial", "second_thoughts", "files_as_they_come"]
    if REAL_FILE.exists():
        shutil.copy(REAL_FILE, tmp_path)
        scenes.append("five_clicks")
    assert list(Desktop(tmp_path).play("field_scenes", *scenes)) == scenes


if __name__ == "__main__":
    from PIL import Image

    with tempfile.TemporaryDirectory() as folder:
        print(Desktop(Path(folder)).play("field_scenes", "tutorial"))
        for name in ("field-blunder", "field-adjusted"):
            picture = Image.open(Path(folder) / f"{name}.png").convert("RGB").quantize(256, kmeans=2)
            picture.save(ROOT / "docs" / "images" / f"{name}.png", optimize=True)
