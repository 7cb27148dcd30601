"""XML as a small tree that knows its line numbers. Nothing is fetched, and no entity is expanded."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from xml.parsers import expat

from ..geodesy import capacity
from ..geodesy.messages import InputError, tr
from ..geodesy.progress import Progress
from .encoding import decode

DEEPEST = 8


@dataclass
class Element:
    """Names are in lower case and without a namespace prefix; values are without padding."""

    name: str
    line: int
    attributes: dict[str, str]
    children: list[Element] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)

    @property
    def place(self) -> str:
        return tr("Line {number}, <{name}>").format(number=self.line, name=self.name[:40])

    @property
    def text(self) -> str:
        return "".join(self.texts).strip()

    def refusal(self, problem: str) -> InputError:
        return InputError(f"{self.place}: {problem}")

    def allow(self, attributes: Collection[str], children: Collection[str] = (), text: bool = False) -> None:
        """Refuse everything else by name, so that nothing is skipped."""
        for name in self.attributes:
            if name not in attributes:
                raise self.refusal(tr("the attribute {name} is not supported. Remove it.").format(name=name[:40]))
        for child in self.children:
            if child.name not in children:
                raise child.refusal(
                    tr("this element is not supported inside <{name}>. Remove it.").format(name=self.name)
                )
        if self.text and not text:
            raise self.refusal(
                tr("the text “{text}” is out of place. Mend the tag near it.").format(text=self.text[:40])
            )


def xml_text(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text for `guarded_parser`, and warnings. `encoding` overrules the one that the file declares."""
    declared = re.match(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""", data[:300], re.IGNORECASE)
    text, warnings = decode(data, encoding or (declared[1].decode() if declared else None))
    # The declaration has served, and with a DTD that is not read expat would skip unknown entities.
    text = re.sub(r"<\?xml\s[^>]{0,200}>|<!DOCTYPE[^\[>]{0,500}>", lambda m: "\n" * m[0].count("\n"), text, count=2)
    return text, warnings


def guarded_parser() -> expat.XMLParserType:
    """A parser that raises `InputError` at any declaration, so that it expands and fetches nothing."""

    def refuse_declarations(*_: object) -> None:
        raise InputError(tr("Entity declarations and other DOCTYPE declarations are refused, for safety. Remove them."))

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = parser.EntityDeclHandler = refuse_declarations
    return parser


def parse_xml(data: bytes, encoding: str | None, progress: Progress) -> tuple[Element, list[str]]:
    """The root, and warnings."""
    text, warnings = xml_text(data, encoding)
    # Each value is an element, and has at most one more around it or beside it.
    most = capacity.MAX_POINTS + 2 * capacity.MAX_OBSERVATIONS
    capacity.refuse_above(text.count("<") - text.count("</"), most, tr("XML elements"))
    parser = guarded_parser()
    stack = [Element("", 0, {})]

    def start(name: str, attributes: dict[str, str]) -> None:
        progress.check()
        own = {key.lower(): value.strip() for key, value in attributes.items() if not re.match("xmlns|xsi:", key)}
        element = Element(name.rpartition(":")[2].lower(), parser.CurrentLineNumber, own)
        if len(stack) > DEEPEST:
            raise element.refusal(tr("elements are nested too deeply for a network file."))
        stack[-1].children.append(element)
        stack.append(element)

    def characters(content: str) -> None:
        if stack[-1].texts or not content.isspace():
            stack[-1].texts.append(content)

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: stack.pop()
    parser.CharacterDataHandler = characters
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        message = tr("The file is not well-formed XML: {cause} in line {number}. Mend it there.")
        raise InputError(message.format(cause=expat.ErrorString(error.code), number=error.lineno)) from None
    return stack[0].children[0], warnings
