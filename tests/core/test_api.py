"""The page on the Python interface is true."""

import dataclasses
import re
from pathlib import Path

import pytest

from sightplan import api

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_examples_run():
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, names)
    (shift,) = names["comparison"].changes[-1].moved
    assert shift.id == "C" and shift.dx == pytest.approx(3, abs=1.5)
    assert names["plan"].proven and names["plan"].analysis.least_redundancy >= 0.2
    assert names["adjustment"].points[2].x == pytest.approx(160, abs=0.002)


def test_the_page_names_everything_and_only_fields_that_exist():
    assert [name for name in api.__all__ if not re.search(rf"\b{name}\b", PAGE)] == []
    rows = re.findall(r"^\| `([A-Z]\w+)` \|(.*)$", PAGE, re.MULTILINE) + re.findall(
        r"`([A-Z]\w+)`: (.*)\|$", PAGE, re.MULTILINE
    )
    assert len(rows) > 12
    for name, text in rows:
        kind = getattr(api, name)
        if dataclasses.is_dataclass(kind):
            assert set(re.findall(r"`([a-z_0-9]+)`", text)) <= {*dir(kind), *kind.__dataclass_fields__}, name


def test_links_in_the_docs_lead_somewhere():
    links = [
        page.parent / target
        for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert len(links) > 30 and [link for link in links if not link.exists()] == []
