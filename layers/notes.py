"""What reading the layers assumed or found odd, for the log and the report."""

from __future__ import annotations

from collections.abc import Callable


class Notes:
    """Keeps each text once, and passes it on as it comes."""

    def __init__(
        self, on_info: Callable[[str], object] | None = None, on_warning: Callable[[str], object] | None = None
    ) -> None:
        self.texts: list[str] = []
        self.warnings: list[str] = []
        self._on_info, self._on_warning = on_info, on_warning

    def info(self, text: str) -> None:
        if text not in self.texts:
            self.texts.append(text)
            if self._on_info:
                self._on_info(text)

    def warn(self, text: str) -> None:
        if text not in self.texts:
            self.texts.append(text)
            self.warnings.append(text)
            if self._on_warning:
                self._on_warning(text)
