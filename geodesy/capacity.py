"""The largest inputs that Sightplan takes. Readers test them before they load anything."""

from __future__ import annotations

from .messages import InputError, tr

MAX_POINTS = 50_000
MAX_SIGHTS = 250_000
MAX_PAIRS = 2_000
MAX_OBSERVATIONS = 500_000
MAX_FILE_BYTES = 100_000_000
MAX_CELLS = 25_000_000  # of a text table, whose short rows are filled up to the width of the header
MAX_COVARIANCE_ENTRIES = 5_000_000  # in a Gama file
MAX_REPETITIONS = 1_000
MAX_OUTLINE_VERTICES = 2_000_000
MAX_TERRAIN_CELLS = 100_000_000  # of the part of a DEM under the points; 4 bytes each
MAX_PAIRS_IN_RANGE = 20_000_000  # pairs of points that are tested for a line of sight
MAX_LIVE_POINTS = 2_000  # above this the panel does not follow edits
# The planner holds a full covariance matrix: 8 bytes times the square of this.
MAX_PLANNED_UNKNOWNS = 12_000
# Numbers in a sparse factor and its inverse; only a large network that is also densely tied comes near it.
MAX_FACTOR_SIZE = 200_000_000
# Balancing holds the derivative of the whole covariance matrix for every sight and shift.
MAX_BALANCED_COORDINATES = 300
MAX_BALANCED_SIGHTS = 1_000
# The effect of a blunder takes every sight against every point.
MAX_BLUNDER_POINTS = 1_500


def refuse_above(count: int, limit: int, what: str) -> None:
    """`what` is a translated plural, such as "points"."""
    if count > limit:
        raise InputError(
            tr("There are {count:,} {what}, and the limit is {limit:,}. Split the work into smaller parts.").format(
                count=count, what=what, limit=limit
            )
        )
