"""Connections to objects that outlive the panel, kept so that they can all be undone."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any


class Connections:
    def __init__(self) -> None:
        self._made: list[tuple[Any, str, Callable[..., object]]] = []

    def add(self, sender: Any, signals: str, slot: Callable[..., object]) -> None:
        """`signals` are names, separated by spaces."""
        for signal in signals.split():
            getattr(sender, signal).connect(slot)
            self._made.append((sender, signal, slot))

    def clear(self) -> None:
        for sender, signal, slot in self._made:
            with suppress(RuntimeError, TypeError):  # the sender is gone already
                getattr(sender, signal).disconnect(slot)
        self._made.clear()
