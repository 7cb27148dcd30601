"""Whose job a report is about, who made it, when, and with which version."""

from __future__ import annotations

import configparser
import datetime
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path

from ..geodesy.messages import tr


@dataclass(frozen=True)
class TitleBlock:
    job: str | None = None
    author: str | None = None
    date: datetime.date | None = None  # None: the day on which the report is written

    def entries(self) -> list[tuple[str, str]]:
        """Labels with their values. A missing job or author is empty, to be filled in by hand."""
        return [
            (tr("Job"), (self.job or "").strip()),
            (tr("Author"), (self.author or "").strip()),
            (tr("Date"), (self.date or datetime.date.today()).isoformat()),
            (tr("Program"), f"Sightplan {version()}".strip()),
        ]


UNNAMED = TitleBlock()


@cache
def version() -> str:
    """The plugin's, or else that of the package as pip installed it."""
    plugin = configparser.ConfigParser(interpolation=None)
    if plugin.read(Path(__file__).resolve().parent.parent / "metadata.txt", encoding="utf-8"):
        return plugin.get("general", "version", fallback="")
    try:
        return metadata.version("sightplan")
    except metadata.PackageNotFoundError:
        return ""
