"""Sightplan for scripts, with or without QGIS. The names in `__all__` keep working in later releases."""

from .formats.gama import read_gama, write_gama
from .geodesy.adjustment import Adjustment, AdjustmentOptions, Observation, Simulation, Survey, adjust, simulate
from .geodesy.measuring.instrument import PRESETS, Instrument
from .geodesy.measuring.systematics import Systematics
from .geodesy.measuring.units import AngleUnit
from .geodesy.measuring.walls import Walls
from .geodesy.messages import Cancelled, DatumError, InputError, SightplanError, UnreachableError
from .geodesy.network import CostModel, Criterion, LimitKind, Method, Network, Pair, Point, Requirements, Role, Sight
from .geodesy.planning.analysis import Analysis, analyze
from .geodesy.progress import Progress
from .optimizer.balance.balancer import balance
from .optimizer.balance.result import Balance, BalanceOptions, Constraints
from .optimizer.plan import Effort, Options, Plan, Strategy, TradeoffStep, Vary
from .optimizer.planner import optimize
from .optimizer.tradeoff import tradeoff
from .report.plan import plan_report
from .report.title_block import TitleBlock

__all__ = [
    "PRESETS",
    "Adjustment",
    "AdjustmentOptions",
    "Analysis",
    "AngleUnit",
    "Balance",
    "BalanceOptions",
    "Cancelled",
    "Constraints",
    "CostModel",
    "Criterion",
    "DatumError",
    "Effort",
    "InputError",
    "Instrument",
    "LimitKind",
    "Method",
    "Network",
    "Observation",
    "Options",
    "Pair",
    "Plan",
    "Point",
    "Progress",
    "Requirements",
    "Role",
    "Sight",
    "SightplanError",
    "Simulation",
    "Strategy",
    "Survey",
    "Systematics",
    "TitleBlock",
    "TradeoffStep",
    "UnreachableError",
    "Vary",
    "Walls",
    "adjust",
    "analyze",
    "balance",
    "optimize",
    "plan_report",
    "read_gama",
    "simulate",
    "tradeoff",
    "write_gama",
]
