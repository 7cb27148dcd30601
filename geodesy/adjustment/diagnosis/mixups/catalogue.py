"""All the mix-ups that a survey could have."""

from __future__ import annotations

from ...survey import Survey
from .columns import of_axes, of_azimuths, of_baselines, of_columns, of_setups, of_zeniths
from .mixup import ANGLES, Mixup
from .units import of_angles, of_heights, of_lengths, of_sigmas


def mixups(survey: Survey) -> list[Mixup]:
    """Those that this survey's kinds of values allow, the simple ones first."""
    present = {name for row in survey.observations for name, value in vars(row).items() if value is not None}
    angles = list(of_angles(survey)) if present & set(ANGLES) else []
    usual = [*of_lengths(survey, present), *of_axes(present), *of_zeniths(survey)]
    kinds = (of_baselines, of_azimuths, of_columns, of_setups)
    rest = [mixup for kind in kinds for mixup in kind(survey, present)]
    both = [angle + other for angle in angles for other in usual]
    return [*angles, *usual, *rest, *of_heights(survey), *of_sigmas(survey), *both]
