"""How far a flow can go, and the cliffs below which it falls short."""

import numpy as np

from landslip._arrays import Array, Integers, Mask
from landslip.runout._fields import TIP_HEAD
from landslip.runout.flow import Flow, local_spacing
from landslip.runout.sources import Release
from landslip.terrain.cells import Spacing

CLIFF_DEG = 75
"""Over steeper ground a real flow falls free, which a depth-averaged one cannot."""


def can_reach(
    elevation_m: Array, spacing: Spacing, release: Release, mu: float, rows: Integers, columns: Integers
) -> Mask:
    """Which of some cells lie below a release's energy line, which falls by `mu` for each metre on the map.

    Give the least dry friction on the terrain: 0 for the quadratic rheology. The test errs towards yes. The line starts
    at the head of a dam break's tip, twice the depth, and is given three cells of slack for the grid's smearing.
    """
    east_m, north_m = local_spacing(spacing, release.rows)
    head_m = np.max(elevation_m[release.rows, release.columns] + TIP_HEAD * release.depth_m)
    across = columns - np.clip(columns, release.columns.min(), release.columns.max())
    down = rows - np.clip(rows, release.rows.min(), release.rows.max())
    distance_m = np.hypot(across * east_m, down * north_m) - 3 * max(east_m, north_m)
    reached: Mask = (elevation_m[rows, columns] <= head_m - mu * distance_m) | (distance_m <= 0)
    return reached


def highest_cliff_m(elevation_m: Array, spacing: Spacing, flow: Flow) -> float:
    """The greatest step steeper than `CLIFF_DEG` between neighbouring cells that the flow reached, or 0."""
    ground = np.where(np.isnan(flow.arrival_s), np.nan, elevation_m[flow.window])
    highest_m = 0.0
    for axis, side_m in zip((1, 0), local_spacing(spacing, np.array([flow.window[0].start])), strict=True):
        steps_m = np.abs(np.diff(ground, axis=axis))
        highest_m = steps_m[steps_m > side_m * np.tan(np.radians(CLIFF_DEG))].max(initial=highest_m)
    return float(highest_m)
