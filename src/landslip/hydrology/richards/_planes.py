"""The least safe plane in each cell of a map, from the flow of a column that is the cell's own or nearly so."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from landslip._arrays import Array, Integers
from landslip._constants import WATER_KN_M3
from landslip._kernels import kernel
from landslip.hydrology.richards.flow import solve_flow
from landslip.hydrology.richards.safety import pore_pressure_kpa
from landslip.hydrology.richards.soil import Columns
from landslip.stability.infinite_slope import GREATEST_FS, STRENGTH, stresses

TRIAL_DEPTHS = 40
FINDINGS = DEPTH, WATER, PRESSURE, HEAD, FRONT, FS = range(6)
"""The plane's depth, the water above it, its pore pressure and its head; the wetting front's depth; the plane's FS."""

_CELL_KEYS = (*STRENGTH, "specific_gravity", "theta_s", "depth_m")
_THINNEST_M = 1e-3
# Values at the trial depths that are held at once.
_MOST_VALUES = 2**21
# Soil counts as wetted once its head has risen by this much, plus this share of its initial suction.
_WETTED_M, _WETTED_SHARE = 0.01, 0.1


def least_safe_planes(
    means: Mapping[str, Any], cosines: Array, ends_h: Array, supply_mm_h: Array, *, fixed_head: bool, cell_m: float
) -> Array:
    """The `FINDINGS` as (steps, findings, cells), under a supply that is (steps, cells or 1).

    Each cell's flow is that of a slope with one of the `cosines`, and its stresses are those of its own slope.
    """
    columns, supply_mm_h, which = _distinct_columns(means, cosines, supply_mm_h, fixed_head)
    cells = np.column_stack([np.broadcast_to(means[key], len(cosines)) for key in _CELL_KEYS]).astype(float)
    depth_m = np.broadcast_to(means["depth_m"], len(cosines))
    found = np.empty((len(ends_h), len(FINDINGS), len(cosines)), np.float32)
    outputs, size = np.arange(len(ends_h)) + 1, max(_MOST_VALUES // (TRIAL_DEPTHS * len(ends_h)), 8)
    for start in range(0, len(columns), size):
        part = columns[start : start + size]
        depths_m = part.depth_m[:, None] * np.arange(1, TRIAL_DEPTHS + 1) / TRIAL_DEPTHS
        supply = supply_mm_h[:, start : start + size] if supply_mm_h.shape[1] > 1 else supply_mm_h
        flow = solve_flow(part, ends_h, supply, outputs, depths_m, cell_m)
        flow.require_solved(part)
        members = np.flatnonzero((which >= start) & (which < start + size))
        their_columns = which[members] - start
        solved = np.column_stack([part.depth_m, part.cosine_squared])
        pressure = pore_pressure_kpa(part, flow.head_m, depths_m)
        _search(cells, members, their_columns, solved, flow.head_m, pressure, flow.air_m, found)
        found[:, FRONT, members] = _wetted_share(part, flow.head_m, depths_m)[their_columns].T * depth_m[members]
    return found


def _distinct_columns(
    means: Mapping[str, Any], cosines: Array, supply_mm_h: Array, fixed_head: bool
) -> tuple[Columns, Array, Integers]:
    """The columns to solve, thinnest first; their supply as (steps, columns or 1); and each cell's column."""
    shape = (np.maximum(means["depth_m"], _THINNEST_M), means["water_table_m"], cosines)
    soil = (means["theta_s"] - means["theta_r"], means["vg_alpha_per_m"], means["vg_n"], means["ks_mm_h"])
    table = np.column_stack(np.broadcast_arrays(*shape, *soil))
    rain_varies = supply_mm_h.shape[1] > 1
    keys = np.column_stack([table, supply_mm_h.T]) if rain_varies else table
    _, first, which = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    depth_m, water_table_m, cosine, pores, alpha, n, ks = table[first].T
    layer = {"theta_r": 0.0, "theta_s": pores, "vg_alpha_per_m": alpha, "vg_n": n, "ks_mm_h": ks}
    columns = Columns.of(np.degrees(np.arccos(cosine)), depth_m, water_table_m, [layer], fixed_head)
    return columns, supply_mm_h[:, first] if rain_varies else supply_mm_h, which.ravel()


def _wetted_share(columns: Columns, head_m: Array, depths_m: Array) -> Array:
    """The deepest trial depth that is wetted, as a share of the soil's, by column and step."""
    initial_m = (depths_m - columns.water_table_m[:, None]) * columns.cosine_squared[:, None]
    wetted = head_m > (initial_m + _WETTED_M - _WETTED_SHARE * np.minimum(initial_m, 0))[:, None]
    return np.where(wetted.any(axis=2), 1 - wetted[..., ::-1].argmax(axis=2) / TRIAL_DEPTHS, 0.0)


@kernel
def _search(
    cells: Array, members: Integers, which: Integers, solved: Array, heads: Array, pressures: Array, air: Array,
    found: Array,
) -> None:  # fmt: skip
    """Find all but the front, for the `members`. A positive head is scaled to the cell's own slope and depth."""
    count = heads.shape[2]
    factors = np.empty(count)
    for member in range(len(members)):
        cell, column = members[member], which[member]
        cohesion, friction, roots, surcharge, slope, gravity, theta_s, depth = cells[cell]
        solved_depth, solved_squared = solved[column]
        stretch, spacing = depth / solved_depth, depth / count
        rise = stretch * np.cos(np.radians(slope)) ** 2 / solved_squared
        full = spacing * ((1 - theta_s) * gravity + theta_s)
        for step in range(heads.shape[1]):
            for trial in range(count):
                weight = WATER_KN_M3 * ((trial + 1) * full - stretch * air[column, step, trial]) + surcharge
                pressure = pressures[column, step, trial]
                pressure *= rise if pressure > 0 else 1.0
                resisting, driving = stresses(slope, weight, pressure, cohesion + roots, friction)
                factors[trial] = resisting / driving
            worst, least = count - 1, factors[count - 1]
            for trial in range(count - 2, -1, -1):
                if factors[trial] < least:
                    worst, least = trial, factors[trial]
            scale = rise if heads[column, step, worst] > 0 else 1.0
            found[step, DEPTH, cell] = (worst + 1) * spacing
            found[step, WATER, cell] = (worst + 1) * spacing * theta_s - stretch * air[column, step, worst]
            found[step, PRESSURE, cell] = scale * pressures[column, step, worst]
            found[step, HEAD, cell] = scale * heads[column, step, worst]
            found[step, FS, cell] = min(least, GREATEST_FS)
