"""Plays the tutorial in the QGIS desktop, and writes its pictures and figures into docs/. Usage: tutorial.py"""

import re
import tempfile
from pathlib import Path

from desktop import Desktop
from installed import ROOT

PICTURES = ("tutorial-sights", "tutorial-gyro", "tutorial-plan", "panel")
PLANS = {"plain": "Total station only", "gyro": "With gyro bearings", "checked": "With gyro bearings, all checked"}


def table(*rows):
    lines = [rows[0], ["---"] + ["--:"] * (len(rows[0]) - 1), *rows[1:]]
    return "\n\n" + "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines) + "\n"


def texts(figures):
    """What stands between each pair of marks in the tutorial."""
    plans = [
        [title, f"{plan['cost']:g}", plan["setups"], plan["gyro"], f"{plan['lateral']:.1f}", plan["unchecked"]]
        for title, plan in ((title, figures[name]) for name, title in PLANS.items())
    ]
    curves = [
        [PLANS[name], *("out of reach" if cost is None else f"{cost:g}" for _, cost in figures[f"{name} curve"])]
        for name in ("plain", "gyro")
    ]
    return {
        "sights": str(figures["sights"]),
        **{name: f"{figures[name]['cost']:g}" for name in PLANS},
        "curves": table(["Cost at a limit of", *(f"{limit:g} mm" for limit, _ in figures["gyro curve"])], *curves),
        "plans": table(["Plan", "Cost", "Setups", "Gyro bearings", "Lateral σ (mm)", "Unchecked sights"], *plans),
    }


def check_claims(figures):
    """What the tutorial says in words."""
    plain, gyro, checked = (figures[name] for name in PLANS)
    assert all(plan["lateral"] <= 12 and plan["along"] <= 5 for plan in (plain, gyro, checked))
    assert gyro["gyro"] and gyro["cost"] < plain["cost"] and gyro["cost"] < checked["cost"]
    assert gyro["unchecked"] and not checked["unchecked"]
    savings = [
        without - with_gyro for (_, without), (_, with_gyro) in zip(figures["plain curve"], figures["gyro curve"])
    ]
    assert savings[0] > savings[1] > 0 and savings[-1] < savings[0] / 10


def main():
    from PIL import Image  # comes with QGIS, but the test does without

    with tempfile.TemporaryDirectory() as folder:
        figures = Desktop(Path(folder)).play("tutorial_scenes", "tutorial", "panel", timeout=1200)["tutorial"]
        (ROOT / "docs" / "images").mkdir(exist_ok=True)
        for name in PICTURES:
            picture = Image.open(Path(folder) / f"{name}.png").convert("RGB").quantize(256, kmeans=2)
            picture.save(ROOT / "docs" / "images" / f"{name}.png", optimize=True)
    page, fresh = ROOT / "docs" / "tutorial.md", texts(figures)
    marked = re.compile(r"(<!--(\w+)-->).*?(<!--/-->)", re.DOTALL)
    page.write_text(marked.sub(lambda old: old[1] + fresh[old[2]] + old[3], page.read_text("utf-8")), "utf-8")
    check_claims(figures)


if __name__ == "__main__":
    main()
