"""Makes this checkout importable as `sightplan`, whatever its folder is called."""

import importlib.util
import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run side by side

from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent

if "sightplan" not in sys.modules:
    spec = importlib.util.spec_from_file_location(
        "sightplan", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
    )
    sys.modules["sightplan"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["sightplan"])

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
