"""How far a flow can go, how far it went, and by which path."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from landslip._arrays import Array, Integers, Mask
from landslip.runout._fields import TIP_HEAD
from landslip.runout.flow import Flow, Spacing, local_spacing
from landslip.runout.sources import Release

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


@dataclass(frozen=True, eq=False)
class Path:
    """The line along the deepest flow, from the top of the source to the farthest point of the outline."""

    rows: Integers
    columns: Integers
    distance_m: Array
    """Along the path, on the map."""
    reach_m: float
    """Straight from end to end, on the map."""
    drop_m: float


def main_path(
    elevation_m: Array, spacing: Spacing, flow: Flow, rows: Integers, columns: Integers, outline_depth_m: float
) -> Path:
    """The path of a flow that started in the given cells. Of flows that never met, it follows the longest."""
    east_m, north_m = local_spacing(spacing, rows)
    ground, top, left = elevation_m[flow.window], flow.window[0].start, flow.window[1].start
    started = flow.at(flow.peak_depth_m, rows, columns) > 0
    sources = np.ravel_multi_index((rows[started] - top, columns[started] - left), ground.shape)
    if not sources.size:
        return Path(rows[:1], columns[:1], np.zeros(1), 0.0, 0.0)
    parts = ndimage.label(flow.peak_depth_m > 0, np.ones((3, 3)))[0].ravel()
    summit = np.zeros(parts.max() + 1, np.int64)
    rising = sources[np.argsort(ground.flat[sources], kind="stable")]
    summit[parts[rising]] = rising
    ends = np.union1d(np.flatnonzero(flow.peak_depth_m > outline_depth_m), summit[parts[sources]])
    down, across = np.subtract(np.divmod(ends, ground.shape[1]), np.divmod(summit[parts[ends]], ground.shape[1]))
    reaches_m = np.hypot(across * east_m, down * north_m)
    end = ends[reaches_m.argmax()]
    start = summit[parts[end]]
    path_rows, path_columns = _deepest_way(flow.peak_depth_m, start, end, east_m, north_m)
    steps_m = np.hypot(np.diff(path_columns) * east_m, np.diff(path_rows) * north_m)
    distance_m = np.concatenate([[0], np.cumsum(steps_m)])
    drop_m = float(ground.flat[start] - ground.flat[end])
    return Path(path_rows + top, path_columns + left, distance_m, float(reaches_m.max()), drop_m)


def _deepest_way(depth_m: Array, start: int, end: int, east_m: float, north_m: float) -> tuple[Integers, Integers]:
    """The chain of wet cells with the least sum of length over depth."""
    rows, columns = np.nonzero(depth_m > 0)
    number = np.full(np.add(depth_m.shape, 2), -1, np.int32)
    number[rows + 1, columns + 1] = np.arange(len(rows))
    shallowness = 1 / (depth_m[rows, columns].astype(float) + 1e-3)
    graph = sparse.csr_array((len(rows), len(rows)))
    for down, across in ((0, 1), (1, -1), (1, 0), (1, 1)):
        other = number[rows + 1 + down, columns + 1 + across]
        own = np.flatnonzero(other >= 0)
        cost = np.hypot(across * east_m, down * north_m) * (shallowness[own] + shallowness[other[own]])
        graph = graph + sparse.csr_array((cost, (own, other[own])), shape=graph.shape)
    first, last = number[1:-1, 1:-1].flat[[start, end]]
    previous = dijkstra(graph, directed=False, indices=last, return_predecessors=True)[1]
    chain = [first]
    while chain[-1] != last:
        chain.append(previous[chain[-1]])
    return rows[chain], columns[chain]
