"""The parts that a report is put together from. All take plain text, which they escape, or `Markup`."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from ..geodesy.messages import tr
from .markup import Content, Markup, join, tag
from .style import STYLE
from .title_block import UNNAMED, TitleBlock
from .wording import in_plain_words


@dataclass(frozen=True)
class Section:
    title: str
    content: Content
    new_page: bool = False  # in print
    alone: bool = False  # it has pages of its own with the title block, and a link shows it without the rest


@dataclass(frozen=True)
class StyledRow:
    """A table row that stands out: `style` is "bad" or "muted"."""

    cells: Sequence[Content]
    style: str | None = None


def document(
    title: str, summary: Content, sections: Iterable[Section | None], title_block: TitleBlock = UNNAMED
) -> str:
    """A whole HTML file that loads nothing and runs nothing. Empty sections are left out."""
    parts = [(section, body) for section in sections if section and (body := join(section.content))]
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content="default-src 'none'; style-src 'unsafe-inline'"),
        Markup('<meta name="viewport" content="width=device-width, initial-scale=1"/>'),
        tag("title", f"{title} – {title_block.job or 'Sightplan'}"),
        tag("style", Markup(STYLE)),
    )
    links = [[tag("a", section.title, href=f"#part{number}"), " "] for number, (section, _) in enumerate(parts)]
    written = [["\n", _section(part, body, n, title_block)] for n, (part, body) in enumerate(parts)]
    switch = None
    if alone := next((part for part, _ in parts if part.alone), None):
        links.append([tag("a", tr("{section} alone, to print").format(section=alone.title), href="#alone"), " "])
        switch = tag("nav", tag("a", tr("Back to the whole report"), href="#"), id="alone")
    page = tag("body", switch, tag("h1", title), _title_row(title_block), tag("nav", links), summary, written)
    return f"<!DOCTYPE html>\n{tag('html', head, page)}\n"


def _section(section: Section, body: Markup, number: int, title_block: TitleBlock) -> Markup:
    style = "alone" if section.alone else "new-page" if section.new_page else None
    again = _title_row(title_block) if section.alone else None
    return tag("section", tag("h2", section.title), again, body, id=f"part{number}", class_=style)


def _title_row(title_block: TitleBlock) -> Markup:
    cells = [tag("div", label, " ", tag("b", value)) for label, value in title_block.entries()]
    return tag("div", cells, class_="title-block")


def verdict(good: bool | None, headline: str, details: Iterable[Content] = ()) -> Markup:
    """The box at the top: green, red, or neutral for None."""
    style = {True: "verdict good", False: "verdict bad", None: "verdict"}[good]
    return tag("div", tag("strong", headline), [tag("p", detail) for detail in details if detail], class_=style)


def tiles(figures: Iterable[tuple[str, str]]) -> Markup:
    """Key figures, each a label and a value."""
    return tag("div", [tag("div", label, " ", tag("b", value)) for label, value in figures], class_="tiles")


def paragraph(*content: Content) -> Markup:
    return tag("p", *content)


def note(*content: Content) -> Markup:
    """Small print that explains what follows."""
    return tag("p", *content, class_="note")


def heading(text: str) -> Markup:
    return tag("h3", text)


def warnings_section(warnings: Sequence[str]) -> Section | None:
    items = [tag("li", in_plain_words(warning)) for warning in dict.fromkeys(warnings)]
    return Section(tr("Warnings"), tag("ul", items, class_="warnings")) if items else None


def facts(entries: Iterable[tuple[str, Content]]) -> Markup:
    """Labelled statements, one under another. Those without content are left out."""
    return tag("table", [tag("tr", tag("th", name), tag("td", text)) for name, text in entries if text], class_="facts")


def table(
    headers: Sequence[str],
    rows: Iterable[StyledRow | Sequence[Content]],
    text_columns: Collection[int] = (0,),
    caption: Content = None,
    groups: Sequence[tuple[str, int]] = (),
) -> Markup:
    """Columns are numbers, set to the right, but for `text_columns`. `groups` are titles over so many columns each."""
    styles = ["text" if column in text_columns else None for column in range(len(headers))]

    def line(cell_tag: str, row: StyledRow | Sequence[Content]) -> Content:
        row = row if isinstance(row, StyledRow) else StyledRow(row)
        cells = [tag(cell_tag, cell, class_=style) for cell, style in zip(row.cells, styles)]
        return tag("tr", cells, class_=row.style), "\n"

    titles = [tag("th", title, colspan=span, class_="group" if title else "gap") for title, span in groups]
    return tag(
        "table",
        tag("caption", caption) if caption else None,
        tag("thead", tag("tr", titles) if titles else None, line("th", headers)),
        tag("tbody", [line("td", row) for row in rows]),
    )


def cards(tables: Iterable[Content], abreast: bool = True) -> Markup:
    """Narrow tables, two abreast or one under another."""
    return tag("div", [tag("div", content) for content in tables], class_="cards" if abreast else "cards single")


def figure(picture: Content, caption: Content = None) -> Markup:
    return tag("figure", picture, tag("figcaption", caption) if caption else None)


def blanks(labels: Iterable[str]) -> Markup:
    """A row of lines to write on."""
    return tag("div", [tag("span", label) for label in labels], class_="blanks")


def ticked_off(*content: Content) -> Markup:
    """With a box in front."""
    return tag("label", tag("input", type="checkbox"), tag("span", *content))


def yes_no(answer: bool | None) -> str:
    return {True: tr("yes"), False: tr("no"), None: "–"}[answer]
