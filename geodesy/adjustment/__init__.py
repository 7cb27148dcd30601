"""Least-squares adjustment of measured networks, and the simulation of their measurements."""

from .procedure import adjust
from .result import Adjustment
from .simulation import Simulation, simulate
from .survey import AdjustmentOptions, Observation, Survey

__all__ = ["Adjustment", "AdjustmentOptions", "Observation", "Simulation", "Survey", "adjust", "simulate"]
