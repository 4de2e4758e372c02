"""The physical quantities of a study: each one's meaning, limits and default, declared once."""

from dataclasses import dataclass
from math import inf
from typing import Literal


@dataclass(frozen=True)
class Parameter:
    """A key that takes a number, a raster, a table column or a distribution.

    A value outside `limits` is impossible, and `above_zero` excludes 0 too. When every value but 0 lies outside
    `usual`, the unit is wrong, and `unit_hint` says how. When all are under `doubtful_below`, it may be. `default` is
    a number or another parameter's key.
    """

    key: str
    meaning: str
    limits: tuple[float, float] = (0.0, inf)
    above_zero: bool = False
    usual: tuple[float, float] = (-inf, inf)
    doubtful_below: float = 0.0
    unit_hint: str = ""
    default: float | str | None = None
    section: Literal["soil", "land_cover", "terrain", "rain", "hydrology"] = "soil"


_PASCALS = "Divide pascals by 1000, or multiply MPa by 1000."
_FRACTION = "Give a fraction, not a percentage."
_WEIGHT = "Multiply g/cm³ by 9.81, divide kg/m³ by 102, or divide N/m³ by 1000."

COHESION = Parameter("cohesion_kpa", "Effective cohesion.", usual=(0, 300), doubtful_below=0.1, unit_hint=_PASCALS)
FRICTION = Parameter(
    "friction_deg",
    "Effective friction angle.",
    (0, 89),
    usual=(1.6, 89),
    unit_hint="Give degrees, not radians or a tangent.",
)
UNIT_WEIGHT = Parameter("unit_weight_kn_m3", "Saturated unit weight.", (5, 35), unit_hint=_WEIGHT)
MOIST_UNIT_WEIGHT = Parameter(
    "moist_unit_weight_kn_m3", "Unit weight above the water table.", (3, 35), unit_hint=_WEIGHT, default=UNIT_WEIGHT.key
)
DEPTH = Parameter("depth_m", "Vertical depth of the soil.", usual=(0, 50), unit_hint="Divide centimetres by 100.")
WATER_TABLE = Parameter("water_table_m", "Initial depth of the water table below the ground.", default=DEPTH.key)
CONDUCTIVITY = Parameter(
    "ks_mm_h",
    "Saturated hydraulic conductivity.",
    usual=(2e-3, inf),
    doubtful_below=0.1,  # The tightest texture class, silty clay, has 0.2.
    unit_hint="Multiply m/s by 3,600,000, cm/s by 36,000, or m/h by 1000.",
)
POROSITY = Parameter("porosity", "Pore volume over total volume.", (0, 1), above_zero=True, unit_hint=_FRACTION)
INITIAL_SATURATION = Parameter(
    "initial_saturation", "Degree of saturation before the rain.", (0, 1), unit_hint=_FRACTION
)
FINAL_SATURATION = Parameter(
    "final_saturation", "Degree of saturation behind the wetting front.", (0, 1), unit_hint=_FRACTION, default=1.0
)
RESIDUAL_WATER = Parameter("theta_r", "Residual water content by volume.", (0, 1), unit_hint=_FRACTION)
SATURATED_WATER = Parameter(
    "theta_s", "Saturated water content by volume.", (0, 1), above_zero=True, unit_hint=_FRACTION
)
ROOT_COHESION = Parameter(
    "root_cohesion_kpa",
    "Cohesion from roots.",
    usual=(0, 200),
    doubtful_below=0.1,
    unit_hint=_PASCALS,
    default=0.0,
    section="land_cover",
)
SURCHARGE = Parameter(
    "surcharge_kpa",
    "Load on the ground, per horizontal area.",
    usual=(0, 500),
    doubtful_below=0.1,
    unit_hint=_PASCALS,
    default=0.0,
    section="land_cover",
)
SLOPE = Parameter(
    "slope_deg", "Slope of the ground.", (0, 90), unit_hint="Give degrees, not percent.", section="terrain"
)
RAIN_FACTOR = Parameter("rain_factor", "A factor on all the rain.", default=1.0, section="rain")

STRENGTH_PARAMETERS = (COHESION, FRICTION, ROOT_COHESION, SURCHARGE, SLOPE)
