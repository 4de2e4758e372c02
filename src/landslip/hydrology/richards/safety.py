"""The factor of safety down a column, with suction stress and a weight that follows the water."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from landslip._arrays import Array
from landslip._constants import WATER_KN_M3
from landslip._kernels import kernel
from landslip.hydrology.richards.soil import Columns
from landslip.stability.infinite_slope import stresses


def pore_pressure_kpa(columns: Columns, head_m: Array, depths_m: Array) -> Array:
    """The pressure that counts in the effective stress: suction acts only in proportion to saturation."""
    return np.asarray(WATER_KN_M3 * columns.saturation(head_m, depths_m) * head_m)


def factors_of_safety(
    columns: Columns, depths_m: Array, pressure_kpa: Array, air_m: Array, layers: Sequence[Mapping[str, Any]]
) -> Array:
    """FS as (columns, times, depths), without a cap; it is infinite where nothing drives the soil.

    Each of `layers` has its strength, `specific_gravity` and `surcharge_kpa`, as numbers or by column.
    """

    def layered(key: str) -> Array:
        return np.column_stack([np.broadcast_to(layer[key], len(columns)) for layer in layers]).astype(float)

    at = columns.layer_at(depths_m)
    density = (1 - columns.theta_s) * layered("specific_gravity") + columns.theta_s
    saturated_kpa = WATER_KN_M3 * (columns.thickness_above(depths_m) * density[:, None]).sum(axis=2)
    inputs = (
        columns.slope_deg,
        saturated_kpa + layered("surcharge_kpa")[:, :1],
        (layered("cohesion_kpa") + layered("root_cohesion_kpa"))[at],
        layered("friction_deg")[at],
        air_m,
        pressure_kpa,
    )
    return _factors(*(np.require(values, float, ("C", "W")) for values in inputs))


@kernel
def _factors(slope: Array, saturated: Array, cohesion: Array, friction: Array, air: Array, pressure: Array) -> Array:
    factors = np.empty(air.shape)
    for column in range(air.shape[0]):
        for depth in range(air.shape[2]):
            angle, full = slope[column], saturated[column, depth]
            strength, friction_deg = cohesion[column, depth], friction[column, depth]
            for time in range(air.shape[1]):
                weight = full - WATER_KN_M3 * air[column, time, depth]
                resisting, driving = stresses(angle, weight, pressure[column, time, depth], strength, friction_deg)
                factors[column, time, depth] = resisting / driving if weight == weight else np.nan
    return factors
