"""The parameters that several algorithms share, each defined once."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from ..geodesy.capacity import MAX_REPETITIONS
from ..geodesy.measuring.instrument import PRESETS, Instrument
from ..geodesy.measuring.methods import METHODS, Method, Traits
from ..geodesy.messages import tr
from ..geodesy.network import Requirements
from ..layers.compat import plain
from .definitions import LINE, POINT, TABLE, choice, field, flag, number, source, text
from .systematic_parameters import SYSTEMATICS, systematic_parameters

SNAP = 0.5


def measuring_methods() -> list[Method]:
    """In the order of the parameter METHOD."""
    return [method for method in Method if method is not Method.HELD_BEARING]


MINUTES = {f"MINUTES_{method.name}": method for method in measuring_methods()}

POINT_FIELDS = ("ID_FIELD", "Z_FIELD")
SIGHT_FIELDS = ("SNAP", *POINT_FIELDS, "FROM_FIELD", "TO_FIELD")
TOTAL_STATION = ("SIGMA_DIRECTION", "SIGMA_ZENITH", "SIGMA_DISTANCE", "SIGMA_DISTANCE_PPM")
SIGMAS = (
    *TOTAL_STATION,
    "SIGMA_LEVELLING",
    "SIGMA_GNSS_H",
    "SIGMA_GNSS_V",
    "SIGMA_GNSS_PPM",
    "SIGMA_GYRO",
    "SIGMA_PLUMB",
)
INSTRUMENT = ("INSTRUMENT", "ANGLE_UNIT", *SIGMAS)
CENTRING = ("CENTRING", "CENTRING_Z")
NETWORK = (
    "POINTS",
    "SIGHTS",
    "PAIRS",
    "TARGET",
    "DIMENSION",
    "METHOD",
    "CRITERION",
    "CONFIDENCE",
    *INSTRUMENT,
    *CENTRING,
)
COSTS = ("COST_MODEL", "SETUP_COST")
MONITORING = ("LIMIT_KIND", "POWER")
HEADING = ("JOB", "AUTHOR")

# The inputs of optimizeplan and of analyzeplan.
PLANNING = (
    *(*NETWORK, "MAX_REPS", *COSTS, "MIN_REDUNDANCY", "BOTH_WAYS"),
    *("STRATEGY", "EFFORT", "TIME_LIMIT", "SEED", *SIGHT_FIELDS),
    *(*MINUTES, *SYSTEMATICS, *MONITORING, *HEADING),
)
ANALYSIS = (*NETWORK, *COSTS, *SIGHT_FIELDS, "REPS_FIELD", *MINUTES, *SYSTEMATICS, *MONITORING, *HEADING)


def shared(*names: str) -> list[Any]:
    """New definitions of the parameters with these names."""
    by_name = _by_name()
    return [by_name[name] for name in names]


@lru_cache(maxsize=1)
def shared_defaults() -> dict[str, Any]:
    return {name: plain(definition.defaultValue()) for name, definition in _by_name().items()}


def _by_name() -> dict[str, Any]:
    groups = (_layers, _fields, _limits, _total_station, _other_instruments, _costs, _search, _heading)
    return {definition.name(): definition for group in (*groups, systematic_parameters) for definition in group()}


def method_titles() -> list[str]:
    return [METHODS[method].title for method in measuring_methods()]


def instrument_titles() -> list[str]:
    title = tr("{name}: {angle:g} mgon, {mm:g} mm + {ppm:g} ppm")
    return [title.format(name=n, angle=i.direction, mm=i.distance, ppm=i.distance_ppm) for n, i in PRESETS.items()]


def _layers() -> list[Any]:
    return [
        source(
            "POINTS",
            tr("Points"),
            tr(
                "The network's points, placed roughly. The field id names them, and role says which are fixed: "
                "new (the default), station, datum, fixed, fixed_xy or fixed_z."
            ),
            [POINT],
        ),
        source(
            "SIGHTS",
            tr("Sights"),
            tr(
                "One measurement per feature, made from its start to its end: lines drawn between the points, "
                "or a table with the fields from and to."
            ),
            [LINE, TABLE],
        ),
        source(
            "PAIRS",
            tr("Pairs (breakthrough, relative accuracy)"),
            tr(
                "Limits on the position of one point relative to another: lines or a table with from, to, "
                "the limits lateral, along and vertical in mm, and the bearing of the axis in degrees."
            ),
            [LINE, TABLE],
            optional=True,
        ),
        choice(
            "DIMENSION",
            tr("Dimension"),
            tr(
                "Automatic takes heights if only heights are measured, space if all points have heights "
                "that are not all zero, and otherwise plan."
            ),
            [tr("Automatic"), tr("Heights (1D)"), tr("Plan (2D)"), tr("Space (3D)")],
            advanced=True,
        ),
        choice("METHOD", tr("Measuring method"), tr("For sights whose field method is empty."), method_titles()),
    ]


def _fields() -> list[Any]:
    return [
        number(
            "SNAP",
            tr("Snapping distance (m)"),
            tr("A line without from and to joins the points that lie this close to its vertices."),
            SNAP,
            advanced=True,
        ),
        field(
            "ID_FIELD",
            tr("Field with point names"),
            tr("If empty: id, name, point, point_id or number, or else the feature id."),
            "POINTS",
        ),
        field(
            "Z_FIELD",
            tr("Field with heights"),
            tr("If empty: z, h, height or elevation, or else the geometry's Z. Heights are in the unit of the CRS."),
            "POINTS",
        ),
        field(
            "FROM_FIELD",
            tr("Field with the sight's start"),
            tr("If empty: from, or else the point at the start of the line."),
            "SIGHTS",
        ),
        field(
            "TO_FIELD",
            tr("Field with the sight's end"),
            tr("If empty: to, or else the point at the end of the line."),
            "SIGHTS",
        ),
        field(
            "REPS_FIELD",
            tr("Field with repetitions"),
            tr("If empty: reps. A sight without a count is measured once, unless its max_reps is 0."),
            "SIGHTS",
        ),
    ]


def _limits() -> list[Any]:
    return [
        number(
            "TARGET",
            tr("Target accuracy (mm)"),
            tr(
                "The limit for every point that is neither fixed nor a station. A point's field target overrides it. "
                "It may be empty if points or pairs have limits of their own."
            ),
        ),
        choice(
            "CRITERION",
            tr("Accuracy criterion"),
            tr("The figure that is compared with the target. The longest semi-axis covers every direction."),
            [
                tr("Longest semi-axis"),
                tr("Largest coordinate σ"),
                tr("Position σ (√trace)"),
                tr("Mean coordinate σ"),
                tr("Longest horizontal semi-axis"),
                tr("Height σ"),
            ],
            advanced=True,
        ),
        number(
            "CONFIDENCE",
            tr("Confidence (%)"),
            tr("The probability at which accuracies are judged, such as 95. If empty, they are standard (1σ) values."),
            high=100,
            advanced=True,
            decimals=2,
        ),
        choice(
            "LIMIT_KIND",
            tr("Kind of limit"),
            tr(
                "For monitoring, a limit is the smallest displacement that two epochs of this plan must reveal, in a "
                "test at the confidence (95 % if empty). With a point's field move_dir, a bearing in degrees, only "
                "movement along it counts. Systematic errors count as independent between epochs."
            ),
            [tr("Accuracy"), tr("Smallest displacement to detect")],
            advanced=True,
        ),
        number(
            "POWER",
            tr("Power of the test (%)"),
            tr("How often a displacement as large as the limit must be found."),
            Requirements().power,
            high=100,
            advanced=True,
            decimals=1,
        ),
        number(
            "MIN_REDUNDANCY",
            tr("Least redundancy number"),
            tr(
                "How well every measurement must be checked by the others, from 0 to below 1. The cheapest plans "
                "check nothing; 0.1 to 0.3 lets an adjustment find a blunder."
            ),
            0,
            high=1,
            decimals=2,
        ),
        number(
            "ELLIPSE_SCALE",
            tr("Magnification of ellipses"),
            tr("1000 draws a millimetre as a metre. 0 chooses a round factor that suits the network."),
            0,
            advanced=True,
            decimals=1,
        ),
    ]


def _sigma(name: str, title: str, help_text: str, default: float | None = None) -> Any:
    return number(name, title, help_text, default, advanced=True)


def _total_station() -> list[Any]:
    angle = tr("Of one set in both faces: mgon, or arc seconds if the angle unit is degrees. Overrides the instrument.")
    return [
        choice(
            "INSTRUMENT",
            tr("Total station"),
            tr("The accuracy from the data sheet. The standard deviations among the advanced parameters override it."),
            instrument_titles(),
        ),
        choice(
            "ANGLE_UNIT",
            tr("Angle unit"),
            tr("The unit of angles and of their standard deviations, in parameters and in fields."),
            [tr("Gon (σ in mgon)"), tr("Degrees (σ in arc seconds)")],
            advanced=True,
        ),
        _sigma("SIGMA_DIRECTION", tr("σ of a direction (mgon or ″)"), angle),
        _sigma("SIGMA_ZENITH", tr("σ of a zenith angle (mgon or ″)"), angle),
        _sigma("SIGMA_DISTANCE", tr("σ of a distance (mm)"), tr("The constant part. Overrides the instrument.")),
        _sigma(
            "SIGMA_DISTANCE_PPM",
            tr("σ of a distance (ppm)"),
            tr("Added to the constant part, as on data sheets. Any value, 0 too, overrides the instrument."),
        ),
        _sigma(
            "CENTRING",
            tr("Centring error (mm)"),
            tr(
                "σ of instrument and target over a point, per horizontal axis. Repetition does not reduce it. "
                "A point's field centring overrides it: 0 on a pillar."
            ),
            0,
        ),
        _sigma(
            "CENTRING_Z",
            tr("Error of instrument and target heights (mm)"),
            tr("σ of a measured height over a point. A point's field centring_z overrides it."),
            0,
        ),
    ]


def _other_instruments() -> list[Any]:
    usual = Instrument()
    return [
        _sigma(
            "SIGMA_LEVELLING",
            tr("σ of levelling (mm per √km)"),
            tr("Of a single run over 1 km. Data sheets give that of a double run: multiply it by √2."),
            usual.levelling,
        ),
        _sigma(
            "SIGMA_GNSS_H",
            tr("σ of GNSS, horizontal (mm)"),
            tr("Of one baseline's east and north components, the constant part."),
            usual.gnss_h,
        ),
        _sigma(
            "SIGMA_GNSS_V",
            tr("σ of GNSS, vertical (mm)"),
            tr("Of one baseline's height difference, the constant part."),
            usual.gnss_v,
        ),
        _sigma("SIGMA_GNSS_PPM", tr("σ of GNSS (ppm)"), tr("Added to both constant parts."), usual.gnss_ppm),
        _sigma(
            "SIGMA_GYRO",
            tr("σ of a gyro bearing (mgon or ″)"),
            tr("Of one determination: mgon, or arc seconds if the angle unit is degrees. If empty, 1.0 mgon."),
        ),
        _sigma("SIGMA_PLUMB", tr("σ of a plumb line (mm)"), tr("Of one plumbing, per horizontal axis."), usual.plumb),
    ]


def _minutes(name: str, traits: Traits) -> Any:
    title = tr("{method}: minutes per km") if traits.per_km else tr("{method}: minutes per repetition")
    about = tr("Of one repetition of one sight, without setting up. It counts only if costs are in minutes.")
    return number(name, title.format(method=traits.title), about, traits.minutes, advanced=True, decimals=1)


def _costs() -> list[Any]:
    return [
        number(
            "MAX_REPS",
            tr("Most repetitions"),
            tr("Of any one sight; its field max_reps overrides this. A plan with more than 5 gets a warning."),
            Requirements().max_reps,
            high=MAX_REPETITIONS,
            advanced=True,
            decimals=0,
        ),
        choice(
            "COST_MODEL",
            tr("Cost of a repetition"),
            tr("For sights whose field cost is empty. With minutes, all other costs are in minutes too."),
            [tr("1 each"), tr("Its length in km"), tr("Its minutes in the field")],
            advanced=True,
        ),
        *(_minutes(name, METHODS[method]) for name, method in MINUTES.items()),
        number(
            "SETUP_COST",
            tr("Cost of a setup"),
            tr("Paid at each point where the total station stands. A point's field setup_cost overrides it."),
            0,
            advanced=True,
        ),
        flag(
            "BOTH_WAYS",
            tr("Sights can be measured from both ends"),
            tr("Each total-station or direction sight is also a candidate in reverse."),
        ),
    ]


def _search() -> list[Any]:
    return [
        choice(
            "STRATEGY",
            tr("Strategy"),
            tr("Best is never dearer than the others, which are the published methods and are there for comparison."),
            [tr("Best"), tr("Precision increment"), "A1", "A2", "A3", "A4", "A_OPT"],
            advanced=True,
        ),
        choice(
            "EFFORT",
            tr("Effort"),
            tr("How long to search for a cheaper plan and a proof. It is counted in work, so a run repeats exactly."),
            [tr("Quick"), tr("Normal"), tr("Thorough")],
            1,
            advanced=True,
        ),
        number(
            "TIME_LIMIT",
            tr("Time limit (s)"),
            tr("After this time the best plan so far is returned. 0 for no limit."),
            0,
            advanced=True,
            decimals=1,
        ),
        number(
            "SEED",
            tr("Random seed"),
            tr("The same input and seed give the same result."),
            0,
            advanced=True,
            decimals=0,
        ),
    ]


def _heading() -> list[Any]:
    return [
        text("JOB", tr("Job"), tr("The name of the job, for the head of the report.")),
        text("AUTHOR", tr("Author"), tr("Who made it, for the head of the report.")),
    ]
