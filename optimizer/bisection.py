"""Find where a rising condition begins to hold."""

from __future__ import annotations

from collections.abc import Callable


def fewest(most: int, enough: Callable[[int], bool]) -> int | None:
    """The least count from 1 to `most` that is `enough`, given that more never hurts."""
    low, high = 0, 1
    while not enough(high):
        if high >= most:
            return None
        low, high = high, min(2 * high, most)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
