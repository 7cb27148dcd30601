"""QGIS survives when the thread of an earlier run has ended."""

import subprocess
import sys
from pathlib import Path

import pytest

from sightplan.layers.lasting_thread import made_to_last

# In a process of its own, since the fault is a crash.
RUNS = """
import time
from concurrent.futures import ThreadPoolExecutor
import conftest
from qgis_support import point_layer, run

def sights(points):
    return run("candidatesights", POINTS=points, OUTPUT="memory:")["COUNT"]

for crs, x, y, step in (("EPSG:32633", 5e5, 55e5, 50), ("EPSG:4326", 14, 50, 0.001)):
    points = point_layer([{"id": n, "x": x + n * step, "y": y} for n in range(2)], crs)
    first, second = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
    counts = [thread.submit(sights, points).result() for thread in (first, second)]
    first.shutdown()
    time.sleep(0.3)  # the system's thread outlives Python's for a moment
    counts += [second.submit(sights, points).result(), sights(points)]
    second.shutdown()
    print(counts)
"""


def test_a_run_after_the_thread_of_an_earlier_one_has_ended():
    tests = Path(__file__).resolve().parent.parent
    script = f"import sys; sys.path[:0] = {[str(tests), str(tests / 'support')]!r}\n{RUNS}"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=300)
    assert done.stdout.splitlines() == ["[2, 2, 2, 2]"] * 2, done.stderr[-2000:]


def test_an_error_reaches_the_caller_and_the_thread_goes_on():
    with pytest.raises(ZeroDivisionError):
        made_to_last(lambda: 1 / 0)
    assert made_to_last(lambda: 7) == 7
