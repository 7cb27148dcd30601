"""Small matrices run slower on many BLAS threads than on one, by several times on a busy machine."""

from __future__ import annotations

import ctypes
import importlib
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

_lock = threading.Lock()
_users = 0
_undo = ExitStack()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The setting is the whole process's, so the last of several tasks to finish puts it back."""
    global _users
    with _lock:
        if not _users:
            _limit()
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _undo.close()


def _limit() -> None:
    controls = openblas_controls()
    for get_threads, set_threads in controls:
        _undo.callback(set_threads, get_threads())
        set_threads(1)
    if not controls:
        try:
            from threadpoolctl import threadpool_limits
        except ImportError:
            return
        _undo.enter_context(threadpool_limits(limits=1, user_api="blas"))


@cache
def openblas_controls() -> list[tuple[Callable[[], int], Callable[[int], object]]]:
    """OpenBLAS's own switches, where numpy and scipy link to it. QGIS seldom comes with threadpoolctl."""
    controls: list[tuple[Callable[[], int], Callable[[int], object]]] = []
    for module in ("numpy.linalg._umath_linalg", "scipy.linalg._fblas"):
        try:
            library = ctypes.CDLL(importlib.import_module(module).__file__)
        except (ImportError, OSError, AttributeError):
            continue
        for name in (f"{prefix}openblas_{{}}_num_threads{end}" for prefix in ("", "scipy_") for end in ("", "64_")):
            if hasattr(library, name.format("get")) and hasattr(library, name.format("set")):
                controls.append((getattr(library, name.format("get")), getattr(library, name.format("set"))))
    return controls
