"""Collects the texts that users see into a file for Qt Linguist. Usage: translations.py OUTPUT.ts

Qt's own tool would file each text under the class it stands in, but `tr` has a single context.
"""

from __future__ import annotations

import ast
import json
import sys
from collections.abc import Iterator
from html import escape
from pathlib import Path

from package import ROOT, shipped_files


def texts(path: Path) -> Iterator[str]:
    if path.name == "example.json":
        facts = json.loads(path.read_text(encoding="utf-8"))
        yield from (facts[key] for key in ("title", "summary", "credit"))
    elif path.suffix == ".py":
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr":
                yield from (argument.value for argument in node.args if isinstance(argument, ast.Constant))


def template() -> str:
    found = dict.fromkeys(text for path in shipped_files() for text in texts(ROOT / path) if text)
    messages = "".join(
        f'<message><source>{escape(text)}</source><translation type="unfinished"/></message>\n' for text in found
    )
    context = f"<context><name>Sightplan</name>\n{messages}</context>"
    return f'<?xml version="1.0" encoding="utf-8"?>\n<!DOCTYPE TS>\n<TS version="2.1">{context}</TS>\n'


if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(template(), encoding="utf-8")
    print(target)
