"""Plays the tutorial in the QGIS desktop, and writes its pictures and figures into docs/. Usage: tutorial.py"""

import re
import tempfile
from pathlib import Path

from desktop import Desktop
from installed import ROOT

PICTURES = ("tutorial-sights", "tutorial-gyro", "tutorial-plans", "tutorial-plan", "panel")
PLANS = {
    "trusting": "20 mm, planned without systematic errors",
    "plain": "20 mm",
    "gyro": "16 mm, with a gyro",
    "checked": "16 mm, with a gyro, all checked",
}


def table(*rows):
    lines = [rows[0], ["---"] + ["--:"] * (len(rows[0]) - 1), *rows[1:]]
    return "\n\n" + "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines) + "\n"


def duration(minutes):
    return "{} h {} min".format(*divmod(round(minutes), 60))


def texts(figures):
    """What stands between each pair of marks in the tutorial."""
    plans = [
        [title, duration(plan["cost"]), plan["setups"], plan["gyro"], f"{lateral:.1f}", plan["unchecked"]]
        for name, title in PLANS.items()
        for plan, lateral in [(figures[name], figures["missed"] if name == "trusting" else figures[name]["lateral"])]
    ]
    limits, costs = zip(*figures["curve"])
    return {
        "sights": str(figures["sights"]),
        "missed": f"{figures['missed']:.0f}",
        **{name: duration(figures[name]["cost"]) for name in PLANS},
        "curve": table(["Limit", *(f"{limit:g} mm" for limit in limits)], ["Field time", *map(duration, costs)]),
        "plans": table(["Plan", "Field time", "Setups", "Gyro bearings", "Across (mm)", "Unchecked sights"], *plans),
    }


def check_claims(figures):
    """What the tutorial says in words. None of it hangs on which of the good plans the search finds."""
    trusting, plain, gyro, checked = plans = [figures[name] for name in PLANS]
    assert all(plan["lateral"] <= limit for plan, limit in zip(plans, (20, 20, 16, 16))) and figures["missed"] > 20
    assert trusting["cost"] < plain["cost"] < gyro["cost"] and gyro["gyro"] and not plain["gyro"]
    assert all(bool(plan["unchecked"]) == ("Nothing checks" in plan["warned"]) for plan in plans)
    assert not checked["unchecked"]
    (_, tight), (_, middle), (_, loose) = figures["curve"]
    assert tight - middle > middle - loose >= 0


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
