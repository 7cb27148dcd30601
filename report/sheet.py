"""One figure of a network: lines, ellipses, points, labels and scale bars."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from shapely.geometry import Polygon
from shapely.geometry.polygon import orient

from ..geodesy.messages import tr
from ..visibility.shapes import parts, vertex_chains
from . import svg
from .ellipses import magnification
from .markup import Content, Markup, short, tag
from .numbers import plain, round_down
from .scene import DrawnPoint, Scene, symbol_of
from .style import BLUE, GREY, INK, ORANGE, PURPLE
from .svg import LINE_HEIGHT, WIDTH, Pen
from .tunnel import TunnelAxis, stretches
from .views import MARGIN_X, View

FOOT = 26  # the strip for the scale bars
NOW, BEFORE, SHIFT = Pen(ORANGE, 1.2), Pen(GREY, 1.0, "3 2"), Pen(PURPLE, 1.8)
WALL, FLOOR = Pen("#9a917f", 1.6), "#f3f0e9"
# Where a name may stand, in steps away from its point; the best first.
_AROUND = [(1, -1), (1, 1), (-1, -1), (-1, 1), (0, -1), (0, 1), (1, 0), (-1, 0)]
_ALONG = (0.36, 0.28, 0.44, 0.2, 0.56, 0.66, 0.12, 0.76, 0.86)


class Sheet:
    """`places` are in metres, by mark. With `heights`, bars for the σ of height take the place of ellipses.

    With an `axis`, the places are unrolled along it, and so are the lines and the walls.
    """

    def __init__(
        self, scene: Scene, places: np.ndarray, view: View, heights: bool = False, axis: TunnelAxis | None = None
    ) -> None:
        self.scene, self.view, self.heights, self.axis = scene, view, heights, axis
        self._in_plan = places
        self._turns = dict(zip((mark.point.id for mark in scene.marks), axis.turns(places))) if axis else {}
        places = axis.unrolled(places) if axis else places
        self.places, self.pixels = places, view.pixels(places)
        self.shown = np.flatnonzero(((self.pixels >= 0) & (self.pixels <= [WIDTH, view.height])).all(axis=1))
        self.room = svg.Room(view.height)
        self._ground: list[Content] = []
        self._shapes: list[Content] = []
        self._labels: list[Content] = []
        self._bars: list[tuple[float, str, Pen]] = []
        self._origins = self.pixels
        self._elsewhere: Collection[str] = ()
        self._active = [number for number in self.shown if not scene.marks[number].idle]
        for x, y in self.pixels[self._active]:
            self.room.take(x, y, 8, 8)

    def draw(self, lettered: bool = True, elsewhere: Collection[str] = ()) -> int:
        """Everything, or only lines and small points, as always for the ids that are drawn `elsewhere`.

        Returns how many names and labels found no room.
        """
        self._elsewhere = elsewhere
        self._active = [number for number in self._active if self.scene.marks[number].point.id not in elsewhere]
        self._walls()
        missing = self._names() if lettered else 0
        missing += self._links(lettered)
        if lettered:
            self._shifts()
            self._accuracies()
        symbols = [(symbol_of(self.scene.marks[number].accuracy), number) for number in self.shown]
        for symbol, number in sorted(symbols, key=lambda entry: (entry[0].weight, entry[0].shape != "circle")):
            large = lettered and self.scene.marks[number].point.id not in elsewhere
            size = 3.2 if large else 1.2 if symbol.shape in ("circle", "triangle") else 2.4
            self._shapes.append(symbol.at(self.pixels[number, 0], self.pixels[number, 1], size))
        return missing

    def frame(self, corners: np.ndarray, name: str) -> None:
        """Show where a detail lies, with its number beside one of its long sides."""
        pixels = self.view.pixels(corners)
        self._shapes.insert(0, svg.path([pixels], Pen(PURPLE, 0.5), closed=True))
        sides = sorted([(pixels[0] + pixels[1]) / 2, (pixels[2] + pixels[3]) / 2], key=lambda side: side[1])
        outwards = (sides[0] - sides[1]) / math.dist(*sides)
        spots = [side + sign * gap * outwards for gap in (9, 20) for side, sign in zip(sides, (1, -1))]
        self._label([*spots, sides[0] - 9 * outwards], name, PURPLE)

    def finish(self, title: str, to_scale: bool = True, north: bool = True) -> Markup:
        height, foot = self.view.height, []
        bars = [(*self._bar(self.view.scale, "m", 130), Pen(INK, 1.2))] if to_scale else []
        if self.view.stretch != 1:
            length, size = self._bar(self.view.scale * self.view.stretch, "m", 60)
            bars.append((length, tr("{size} across").format(size=size), Pen(INK, 1.2)))
        x, y = 12.0, height + FOOT / 2
        for length, words, pen in bars + self._bars:
            foot += [svg.path([[(x, y - 3), (x, y + 3), (x + length, y + 3), (x + length, y - 3)]], pen)]
            foot += [svg.text(x + length + 5, y, words)]
            x += length + svg.text_width(words) + 24
        if north:
            up = np.array([-math.sin(self.view.turn), -math.cos(self.view.turn)])
            centre = np.array([WIDTH - 16, y])
            foot += [svg.line(centre - 10 * up, centre, Pen()), svg.text(WIDTH - 30, y, tr("N"), "end")]
            foot += [svg.path([svg.arrow_head(centre + 10 * up, up, 11)], Pen(), INK, closed=True)]
        labels = tag("g", self._labels, class_="halo")
        strip = svg.box(0, height, WIDTH, 2 * FOOT, "#f4f6f8")
        return svg.picture(height + FOOT, title, self._ground, self._shapes, labels, strip, foot, style="map")

    @staticmethod
    def _bar(pixels_per_unit: float, unit: str, longest: float) -> tuple[float, str]:
        length = round_down(longest / pixels_per_unit)
        return length * pixels_per_unit, f"{plain(length)} {unit}"

    def _label(self, spots: Sequence[svg.Pixel], words: str, colour: str | None = None, remark: str = "") -> bool:
        for x, y in spots:
            if self.room.claim(x, y, svg.text_width(words + remark) + 1):
                if colour:  # it stands on a line, which would show through a halo and hide a decimal point
                    width = svg.text_width(words)
                    self._labels.append(svg.box(x - width / 2, y - 4.5, width, 9, "#fff"))
                self._labels.append(
                    svg.text(x, y, [words, tag("tspan", remark, fill=BLUE) if remark else None], "middle", colour)
                )
                return True
        return False

    def _walls(self) -> None:
        if self.axis:
            runs = [self.view.pixels(run) for run in self.axis.walls(self.scene.spaces)]
            runs = [part for run in runs for part in stretches(run, np.abs(run[:, 0] - WIDTH / 2) < 0.6 * WIDTH)]
            self._ground += [svg.path(runs, WALL)] if runs else []
            return
        window = Polygon(self.view.corners()).buffer(MARGIN_X / self.view.scale, 1)
        for space in self.scene.spaces:
            seen = space.simplify(0.2 / self.view.scale).intersection(window)
            # Pillars run the other way round, and so stay unfilled.
            rings = [ring for part in parts(seen) if isinstance(part, Polygon) for ring in vertex_chains(orient(part))]
            self._ground.append(svg.path(map(self.view.pixels, rings), replace(WALL, width=0.6), FLOOR, closed=True))

    def _names(self) -> int:
        marks, missing = self.scene.marks, 0
        active = self.pixels[self._active]
        for number in sorted(self._active, key=lambda number: marks[number].accuracy.meets is not False):
            name, remark, (x, y) = svg.shortened(marks[number].point.id), marks[number].remark, self.pixels[number]
            half = svg.text_width(name + remark) / 2 + 1
            spots = [
                (x + dx * (half + (3 if dy else 6)), y + dy * (LINE_HEIGHT / 2 + 5 + step * LINE_HEIGHT))
                for step in range(4)
                for dx, dy in _AROUND
            ]
            # A name that is nearer to another point would be taken for that one's, unless a line leads to it.
            clear = self._unmistakable(spots[: len(_AROUND)], half, number, active)
            if self._label(clear, name, remark=remark):
                continue
            spot = next((spot for spot in spots[len(_AROUND) :] if self._label([spot], name, remark=remark)), None)
            if spot:
                edge = (min(max(x, spot[0] - half), spot[0] + half), spot[1] + math.copysign(4, y - spot[1]))
                self._labels.insert(0, svg.line((x, y), edge, Pen(INK, 0.4)))
            missing += spot is None
        return missing

    def _unmistakable(
        self, spots: Sequence[svg.Pixel], half_width: float, number: int, others: np.ndarray
    ) -> list[svg.Pixel]:
        """The spots where none of the pixels `others` is clearly nearer to a label than point `number`."""
        own, size = self.pixels[number], np.array([half_width, LINE_HEIGHT / 2])
        reach = 2 * np.abs(spots - own).sum(axis=1).max() + size.max()
        rivals = np.vstack([own, others[np.maximum(*np.abs(others - own).T) <= reach]])
        gaps = np.linalg.norm(np.maximum(np.abs(rivals[:, None] - spots) - size, 0), axis=2)
        return [spot for spot, clear in zip(spots, gaps[0] <= gaps.min(axis=0) + 0.5) if clear]

    def _links(self, lettered: bool) -> int:
        index = {mark.point.id: number for number, mark in enumerate(self.scene.marks)}
        shown, missing = set(self.shown.tolist()), 0
        links = [link for link in self.scene.links if index[link.start] in shown or index[link.end] in shown]
        with_faint = lettered and sum(link.faint for link in links) <= 400
        lines: dict[Pen, list[np.ndarray]] = defaultdict(list)
        heads: dict[str, list[list[svg.Pixel]]] = defaultdict(list)
        for link in links:
            if link.faint and not with_faint:
                continue
            course = self._course(index[link.start], index[link.end])
            start, end = course[0], course[-1]
            full = lettered and not (link.start in self._elsewhere and link.end in self._elsewhere)
            lines[link.pen if full else Pen(link.pen.colour, 0.5)].append(course)
            if not full:
                continue
            long_enough = math.dist(start, end) > 26
            if link.arrow and long_enough:
                behind, tip = _along(course, [0.75, 0.8])
                heads[link.pen.colour].append(svg.arrow_head(tip, tip - behind, 4.5 + link.pen.width))
            if link.label:
                missing += not self._label(self._spots(course), link.label, link.pen.colour)
            elif math.dist(start, end) < 4 and link.ring:
                self._shapes.append(tag("circle", cx=end[0], cy=end[1], r=7, fill="none", stroke=link.pen.colour))
        self._shapes += [svg.path(runs, pen) for pen, runs in lines.items()]
        self._shapes += [svg.path(runs, Pen(colour, 0.3), colour, closed=True) for colour, runs in heads.items()]
        return missing

    def _course(self, start: int, end: int) -> np.ndarray:
        """A line in pixels. Where a bend is straightened, a sight bows towards the inner wall."""
        if self.axis is None:
            return self.pixels[[start, end]]
        return self.view.pixels(self.axis.unrolled(np.linspace(self._in_plan[start], self._in_plan[end], 11)))

    def _spots(self, course: np.ndarray) -> list[np.ndarray]:
        """Where a line's label may stand: on the part that is in the figure, or beside a line too short for it."""
        along = _along(course, np.linspace(0, 1, 41))
        visible = along[((along >= 0) & (along <= [WIDTH, self.view.height])).all(axis=1)]
        course = visible if len(visible) else course
        middle, *on_line = _along(course, [0.5, *_ALONG])
        beside = [middle + step for step in ((0, 10), (0, -10), (-13, 0), (13, 0), (-13, 11), (13, 11))]
        return on_line if math.dist(course[0], course[-1]) > 45 else on_line[:3] + beside

    def _shifts(self) -> None:
        """Arrows from where the points stood. Shifts too small to see are magnified."""
        moves = np.zeros((len(self.places), 2))
        for number in self.shown:
            point, before = self.scene.marks[number].point, self.scene.marks[number].before
            if before and not self.heights:
                moves[number] = np.array([point.x, point.y], float) - [before.point.x, before.point.y]
        moves = self.view.pixels(self.places) - self.view.pixels(self.places - moves)
        lengths = np.hypot(*moves.T)
        if lengths.max() < 1e-4 * self.view.scale:
            return
        factor = max(round_down(52 / lengths.max()), 1)
        self._origins = self.pixels - moves
        for number in np.flatnonzero(lengths * factor > 5):
            tip = self._origins[number] + factor * moves[number]
            self._shapes.append(svg.line(self._origins[number], tip, SHIFT))
            self._shapes.append(svg.path([svg.arrow_head(tip, moves[number], 7)], SHIFT, SHIFT.colour, closed=True))
        length, size = self._bar(self.view.scale * factor, "m", 50)
        self._bars.append((length, tr("{size} of shift").format(size=size), SHIFT))

    def _accuracies(self) -> None:
        drawn: list[tuple[DrawnPoint, np.ndarray, Pen]] = []
        for number in self.shown:
            mark = self.scene.marks[number]
            if mark.point.id in self._elsewhere:
                continue
            drawn += [(mark.before, self._origins[number], BEFORE)] if mark.before else []
            drawn += [(mark, self.pixels[number], NOW)]
        sizes = [mark.accuracy.sd_z if self.heights else mark.accuracy.semi_major for mark, _, _ in drawn]
        known = [size for size in sizes if size and size > 1e-6]
        if not known:
            return
        per_mm = magnification(self.places[self.shown].tolist(), sizes) / 1000 * self.view.scale
        largest = min(max(known), 4 * float(np.median(known)))
        per_mm = min(max(per_mm * largest, 18), 36) / largest
        for (mark, (x, y), pen), size in zip(drawn, sizes):
            if size and self.heights:
                x += 4 * (pen is BEFORE)
                top, bottom = y - size * per_mm, y + size * per_mm
                runs = [[(x, top), (x, bottom)], [(x - 3, top), (x + 3, top)], [(x - 3, bottom), (x + 3, bottom)]]
                self._shapes.append(svg.path(runs, pen))
            elif size:
                self._shapes.append(self._ellipse(mark, x, y, per_mm, pen))
        length, size_text = self._bar(per_mm, "mm", 50)
        words = tr("{size} of height σ") if self.heights else tr("{size} of standard ellipse")
        self._bars.append((length, words.format(size=size_text), NOW))

    def _ellipse(self, mark: DrawnPoint, x: float, y: float, per_mm: float, pen: Pen) -> Markup:
        accuracy = mark.accuracy
        clockwise = (accuracy.bearing or 0) - math.degrees(self.view.turn + self._turns.get(mark.point.id, 0))
        return tag(
            "ellipse",
            rx=max((accuracy.semi_minor or 0) * per_mm, 0.3),
            ry=(accuracy.semi_major or 0) * per_mm,
            transform=f"translate({short(x)} {short(y)}) rotate({short(clockwise)})",
            fill="none" if pen is BEFORE else pen.colour,
            fill_opacity=0.1,
            stroke=pen.colour,
            stroke_width=pen.width,
            stroke_dasharray=pen.dashes,
        )


def _along(course: np.ndarray, shares: Sequence[float] | np.ndarray) -> np.ndarray:
    """The places at these shares of a line's way."""
    return np.column_stack([np.interp(shares, np.linspace(0, 1, len(course)), values) for values in course.T])
