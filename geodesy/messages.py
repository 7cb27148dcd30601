"""Errors that users read, and the one place where the core's texts are translated."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

_translator: Callable[[str], str] = str


def set_translator(translator: Callable[[str], str] | None) -> None:
    """Send every text through `translator`; None goes back to English."""
    global _translator
    _translator = translator or str


def tr(text: str) -> str:
    """Translate a literal text. Fill in its values afterwards, with `format`."""
    return _translator(text)


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names for a sentence: "A, B and C", or the first few and how many more."""
    unique = list(dict.fromkeys(names))
    if len(unique) > most:
        return tr("{names} and {count} more").format(names=", ".join(unique[:most]), count=len(unique) - most)
    if len(unique) > 1:
        return tr("{names} and {last}").format(names=", ".join(unique[:-1]), last=unique[-1])
    return "".join(unique)


def naming(names: Sequence[str], one: str, several: str, **values: object) -> str:
    """The sentence for one name or for several, with the names in place of {ids}; empty for none."""
    return (one if len(set(names)) == 1 else several).format(ids=listed(names), **values) if names else ""


class SightplanError(Exception):
    """Says what is wrong, where, and what to do. `ids` are the points concerned."""

    def __init__(self, message: str, ids: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.ids = tuple(ids)


class InputError(SightplanError):
    """A value, an id or a file cannot be used as it is."""


class DatumError(SightplanError):
    """The measurements leave the network, or some of its points, free to move."""


class UnreachableError(SightplanError):
    """No plan meets the limits."""


class Cancelled(Exception):
    """The user stopped the work."""
