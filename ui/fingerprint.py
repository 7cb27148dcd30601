"""Tells whether a plan is still the one for a network and its settings. Projects store it, so it must stay stable."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import MISSING, Field, fields, replace
from typing import Any

import numpy as np

from ..geodesy.measuring.systematics import Systematics
from ..geodesy.network import CostModel, Network, Requirements

# These fields always count. Any other counts only if it is set, so that a new one outdates no saved plan.
_ALWAYS = {
    "Point": "id x y z role target prior_xy prior_z centring centring_z setup_cost",
    "Sight": "start end method sigma sigma_dir sigma_zen sigma_dist length cost min_reps max_reps measured setup "
    "drawn_length",
    "Pair": "start end lateral along vertical bearing",
    "Instrument": "direction zenith distance distance_ppm levelling gnss_h gnss_v gnss_ppm gyro plumb centring "
    "centring_z",
    "Requirements": "target criterion confidence min_redundancy max_reps cost_model setup_cost",
}


def fingerprint(network: Network, requirements: Requirements) -> str:
    """Saving edits reorders features, which is no change."""
    sights = [replace(sight, drawn_length=round(sight.drawn_length or 0, 3)) for sight in network.sights]
    if requirements.cost_model is not CostModel.TIME:
        requirements = replace(requirements, minutes={})
    parts = [*network.points, *sights, *network.pairs, network.instrument, requirements]
    return digest([*map(_spelt, parts), repr(network.dimension), *_systematics(network.systematics)])


def digest(texts: Iterable[str]) -> str:
    return hashlib.sha256("".join(sorted(texts)).encode()).hexdigest()[:20]


def _spelt(part: Any) -> str:
    kind = type(part).__name__
    always = _ALWAYS.get(kind, "").split()
    others = [f.name for f in fields(part) if f.name not in always and getattr(part, f.name) != _default(f)]
    return f"{kind}({', '.join(f'{name}={getattr(part, name)!r}' for name in always + others)})"


def _default(field: Field[Any]) -> Any:
    return field.default if field.default_factory is MISSING else field.default_factory()


def _systematics(errors: Systematics) -> list[str]:
    if not errors.present:
        return []
    texts = [_spelt(replace(errors, walls=None))]
    if errors.walls is not None:
        texts += map(repr, errors.walls.levels.items())
        for level, space in errors.walls.spaces.items():
            measures = [space.area, space.length, *np.ravel(space.centroid.coords)]
            texts.append(repr((level, np.round(measures, 3).tolist())))
    return texts
