"""Sightplan for scripts, with or without QGIS. The names in `__all__` keep working in later releases."""

from .formats.fieldbook import read_field_book
from .formats.gama import read_gama, write_gama
from .geodesy.adjustment import Adjustment, AdjustmentOptions, Observation, Simulation, Survey, adjust, simulate
from .geodesy.measuring.earth import Earth, Projection
from .geodesy.measuring.instrument import PRESETS, Instrument
from .geodesy.measuring.systematics import Cause, Systematics
from .geodesy.measuring.units import AngleUnit
from .geodesy.measuring.walls import Walls
from .geodesy.messages import Cancelled, DatumError, InputError, SightplanError, UnreachableError
from .geodesy.monitoring import Comparison, ComparisonOptions, Epoch, Stability, compare_epochs
from .geodesy.network import CostModel, Criterion, LimitKind, Method, Network, Pair, Point, Requirements, Role, Sight
from .geodesy.planning.analysis import Analysis, analyze
from .geodesy.progress import Progress
from .geodesy.reduction import Reduction, reduce_field_book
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
    "Cause",
    "Comparison",
    "ComparisonOptions",
    "Constraints",
    "CostModel",
    "Criterion",
    "DatumError",
    "Earth",
    "Effort",
    "Epoch",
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
    "Projection",
    "Reduction",
    "Requirements",
    "Role",
    "Sight",
    "SightplanError",
    "Simulation",
    "Stability",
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
    "compare_epochs",
    "optimize",
    "plan_report",
    "read_field_book",
    "read_gama",
    "reduce_field_book",
    "simulate",
    "tradeoff",
    "write_gama",
]
