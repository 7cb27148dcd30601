"""HTML and SVG in which text is always escaped: only what `tag` has built passes as markup."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable
from typing import Union

# XML has no way to write these, and a lone surrogate cannot be saved as UTF-8.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_VOID = frozenset({"meta", "br", "input"})


class Markup(str):
    """Finished markup. String operations on it give plain text again, which is escaped."""


Content = Union[str, None, Iterable["Content"]]


def join(*content: Content) -> Markup:
    """Text, markup and nested lists of them as one piece. None is left out."""
    return Markup("".join(map(_written, content)))


def tag(name: str, *content: Content, **attributes: str | float | None) -> Markup:
    """An element. `class_` and `text_anchor` become `class` and `text-anchor`; None leaves an attribute out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_escaped(value) if isinstance(value, str) else short(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}/>" if name in _VOID else f"<{name}{written}>{join(*content)}</{name}>")


def short(value: float) -> str:
    """A number in a figure, where a tenth of a pixel is exact enough."""
    return f"{value:.1f}".removesuffix(".0")


def _written(content: Content) -> str:
    if content is None:
        return ""
    if isinstance(content, str):
        return content if isinstance(content, Markup) else _escaped(content)
    return "".join(map(_written, content))


def _escaped(text: str) -> str:
    return html.escape(_UNWRITABLE.sub("\ufffd", text))
