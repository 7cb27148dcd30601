"""Real mouse and keyboard events, sent through the X server by xdotool. Runs inside the QGIS desktop."""

import gc
import os
import subprocess
import time

from qgis.PyQt.QtCore import QAbstractNativeEventFilter
from qgis.PyQt.QtGui import QCursor
from qgis.PyQt.QtWidgets import QApplication

LEFT, RIGHT, WHEEL_UP, WHEEL_DOWN = 1, 3, 4, 5
# A button and a key (Pause) that nobody uses. Sent after an action, they arrive after it, however busy the machine.
MARK_BUTTON, MARK_KEY = 10, 127
KEY_PRESS, KEY_RELEASE, BUTTON_PRESS, BUTTON_RELEASE = 2, 3, 4, 5  # the X protocol's numbers
MARKS = {KEY_PRESS: MARK_KEY, KEY_RELEASE: MARK_KEY, BUTTON_PRESS: MARK_BUTTON, BUTTON_RELEASE: MARK_BUTTON}


def stretched(seconds):
    """A time to wait, made longer by as much as the machine is overloaded."""
    return seconds * max(1, os.getloadavg()[0] / os.cpu_count())


def xdotool(*words):
    subprocess.run(["xdotool", *map(str, words)], check=True)


class Hands(QAbstractNativeEventFilter):
    """Each action is a generator that ends when QGIS has received its events."""

    def __init__(self, window):
        super().__init__()
        self._window, self._arrived = window, 0
        self._last_click = (QCursor.pos(), 0)
        QApplication.instance().installNativeEventFilter(self)

    def nativeEventFilter(self, _kind, message):
        kind, detail = message.asstring(2)
        marked = MARKS.get(kind & 0x7F) == detail
        self._arrived += marked and kind & 0x7F in (KEY_RELEASE, BUTTON_RELEASE)
        return marked, 0

    def _send(self, *words, keys=False):
        gc.collect()  # whatever only a cycle keeps alive is gone by the time that a user acts
        mark = ("key", "--delay", 0, MARK_KEY) if keys else ("click", "--delay", 0, MARK_BUTTON)
        before, deadline = self._arrived, time.monotonic() + stretched(60)
        xdotool(*words, *mark)
        again = time.monotonic() + stretched(0.5)
        yield
        while self._arrived == before:
            assert time.monotonic() < deadline, f"QGIS did not receive {words}."
            if time.monotonic() > again:  # the mark went to a window that was closing
                if not keys and QApplication.topLevelAt(QCursor.pos()) is None:
                    corner = self._window.geometry().bottomLeft()
                    xdotool("mousemove", corner.x() + 1, corner.y() - 1)
                xdotool(*mark)
                again = time.monotonic() + stretched(0.5)
            yield
        yield

    def move(self, place):
        yield from self._send("mousemove", place.x(), place.y())

    def _rest(self):
        """So that two clicks on one place are not taken for a double click."""
        place, when = self._last_click
        if (place - QCursor.pos()).manhattanLength() < 20:
            while time.monotonic() < when + QApplication.doubleClickInterval() / 1000 + 0.05:
                yield

    def click(self, button=LEFT, times=1, holding=None):
        yield from self._rest()
        words = ("click", "--repeat", times, "--delay", 0, button)
        yield from self._send(*(("keydown", holding, *words, "keyup", holding) if holding else words))
        self._last_click = (QCursor.pos(), time.monotonic())

    def drag(self, start, end, holding=None):
        yield from self.move(start)
        yield from self._rest()
        yield from self._send(*(("keydown", holding) if holding else ()), "mousedown", LEFT)
        try:
            for place in ((start + end) / 2, end):
                yield from self.move(place)
        finally:
            xdotool("mouseup", LEFT, *(("keyup", holding) if holding else ()))
        yield from self._send()
        self._last_click = (start, time.monotonic())

    def wheel(self, notches):
        """Down if positive."""
        button = WHEEL_DOWN if notches > 0 else WHEEL_UP
        if notches:
            yield from self._send("click", "--repeat", abs(notches), "--delay", 1, button)

    def key(self, chord):
        yield from self._send("key", "--delay", 1, chord, keys=True)

    def type(self, text):
        # Other letters are put on a spare key for a moment, and QGIS must look at the keyboard within it.
        typing = subprocess.Popen(["xdotool", "type", "--delay", "1" if text.isascii() else "200", "--", text])
        while typing.poll() is None:
            yield
        yield from self._send(keys=True)
