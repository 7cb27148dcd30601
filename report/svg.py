"""SVG shapes in pixels, y down, and room for labels."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Union

import numpy as np

from .markup import Content, Markup, short, tag
from .style import INK

WIDTH = 700  # of every figure: on A4, text of 10 px is then 7.4 pt
LINE_HEIGHT = 11

Pixel = Union[Sequence[float], np.ndarray]


@dataclass(frozen=True)
class Pen:
    """How a line is drawn. `meaning` is its entry in a legend."""

    colour: str = INK
    width: float = 1.0
    dashes: str | None = None
    meaning: str = ""


def picture(height: float, title: str, *content: Content, style: str | None = None) -> Markup:
    """`title` is what a screen reader says."""
    return tag("svg", *content, viewBox=f"0 0 {WIDTH} {short(height)}", role="img", aria_label=title, class_=style)


def path(runs: Iterable[Iterable[Pixel]], pen: Pen, fill: str = "none", closed: bool = False) -> Markup:
    """Any number of polylines as one element."""
    data = "".join("M" + "L".join(f"{short(x)} {short(y)}" for x, y in run) + "Z" * closed for run in runs)
    return tag("path", d=data, fill=fill, stroke=pen.colour, stroke_width=pen.width, stroke_dasharray=pen.dashes)


def line(start: Pixel, end: Pixel, pen: Pen) -> Markup:
    return path([[start, end]], pen)


def box(x: float, y: float, width: float, height: float, fill: str, *content: Content) -> Markup:
    return tag("rect", *content, x=x, y=y, width=width, height=height, fill=fill)


def text(x: float, y: float, words: Content, anchor: str | None = None, colour: str | None = None) -> Markup:
    """`y` is the middle of the line; `anchor` is "middle" or "end"."""
    return tag("text", words, x=x, y=y + 3.5, text_anchor=anchor, fill=colour)


def arrow_head(tip: Pixel, heading: Pixel, size: float) -> list[Pixel]:
    """A triangle that points along `heading`."""
    length = math.hypot(*heading)
    dx, dy = heading[0] * size / length, heading[1] * size / length
    x, y = tip[0] - dx, tip[1] - dy
    return [tip, (x - 0.38 * dy, y + 0.38 * dx), (x + 0.38 * dy, y - 0.38 * dx)]


def text_width(words: str) -> float:
    """An estimate on the wide side: the font is the reader's."""
    return sum(
        10 if ord(c) > 0x2000 or c in "MWmw%" else 7.2 if c.isupper() else 3.6 if c in " .,il" else 6.4 for c in words
    )


def shortened(words: str, most: int = 24) -> str:
    """Long names tend to differ at their ends, so the middle goes."""
    return words if len(words) <= most else f"{words[: most // 2 - 1]}…{words[-(most // 2) :]}"


def legend(entries: Iterable[tuple[Content, str]]) -> Markup:
    """Each entry is a drawing within 24 × 14 pixels, and its meaning."""
    spans = [[tag("span", tag("svg", sample, width=24, height=14), meaning), " "] for sample, meaning in entries]
    return tag("div", spans, class_="legend")


class Room:
    """Which parts of a figure are taken, so that no label covers another."""

    def __init__(self, height: float) -> None:
        self._taken = np.zeros((WIDTH, math.ceil(height)), bool)

    def take(self, x: float, y: float, width: float, height: float) -> None:
        """A box around x, y."""
        self._cells(x, y, width, height)[...] = True

    def claim(self, x: float, y: float, width: float, height: float = LINE_HEIGHT) -> bool:
        """Take a box around x, y if it is free and within the figure."""
        inside = width / 2 <= x <= WIDTH - width / 2 and height / 2 <= y <= self._taken.shape[1] - height / 2
        if not inside or self._cells(x, y, width, height).any():
            return False
        self.take(x, y, width, height)
        return True

    def _cells(self, x: float, y: float, width: float, height: float) -> np.ndarray:
        edges = (x - width / 2, x + width / 2, y - height / 2, y + height / 2)
        left, right, top, bottom = (max(round(edge), 0) for edge in edges)
        return self._taken[left:right, top:bottom]
