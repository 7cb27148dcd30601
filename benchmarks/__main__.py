"""Run the benchmarks named on the command line, or all, and print their results as Markdown tables."""

from __future__ import annotations

import importlib
import platform
import sys

import numpy as np
import scipy

from .harness import yardstick

BENCHMARKS = (
    *("planning", "large", "proofs", "papers", "printed", "scale", "in_qgis", "visibility", "adjustment", "balance"),
    *("fieldbooks", "monitoring"),
)
ON_REQUEST = ("thorough", "unseen", "work")  # these take long, or serve only to tune the search


def main(names: list[str]) -> int:
    unknown = set(names) - {*BENCHMARKS, *ON_REQUEST}
    if unknown:
        sys.exit(
            f"There is no benchmark {', '.join(sorted(unknown))}. Choose from {', '.join(BENCHMARKS + ON_REQUEST)}."
        )
    print(
        f"Python {platform.python_version()}, numpy {np.__version__}, scipy {scipy.__version__}, {platform.machine()}"
    )
    print(f"Yardstick: {yardstick():.3f} s. Each time is followed by its ratio to this.")
    missed = 0
    for name in names or BENCHMARKS:
        print(f"\n### {name}\n\n| What | Measured | Target | |\n|---|---|---|---|")
        for result in importlib.import_module(f"{__package__}.{name}").run():
            verdict = "" if result.met is None else "met" if result.met else "MISSED"
            print(f"| {result.what} | {result.measured} | {result.target} | {verdict} |", flush=True)
            missed += verdict == "MISSED"
    print(f"\nTargets missed: {missed}")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
