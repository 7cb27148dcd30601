"""A thread that lives as long as QGIS, for making what QGIS caches.

A CRS dies with the thread that made it, but stays in QGIS's cache if a second thread has used it. Asking for it again
then crashes QGIS. Processing's threads end after 30 idle seconds, so no CRS of ours may be made on one.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from queue import SimpleQueue
from typing import Any, TypeVar

Made = TypeVar("Made")


def made_to_last(make: Callable[[], Made]) -> Made:
    """Waits for `make`, and passes on its result or its error."""
    answer: Future[Made] = Future()
    _orders().put((make, answer))
    return answer.result()


@cache
def _orders() -> SimpleQueue[Any]:
    """An executor's thread would end when the plugin is reloaded."""
    orders: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_serve, args=(orders,), name="sightplan-crs", daemon=True).start()
    return orders


def _serve(orders: SimpleQueue[Any]) -> None:
    while True:
        make, answer = orders.get()
        try:
            answer.set_result(make())
        except Exception as error:
            answer.set_exception(error)
