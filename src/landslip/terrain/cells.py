"""A cell's eight neighbours, and its size on the ground."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from landslip._arrays import Array

# A cell's east and north sides in metres: each is one number, or a column with a number for each row.
Spacing: TypeAlias = tuple[ArrayLike, ArrayLike]

# Headings 0 to 7 are E, S, W, N, SE, SW, NW, NE. Sides come first, so they win ties with corners.
ROW_STEP = np.array([0, 1, 0, -1, 1, 1, -1, -1])
COLUMN_STEP = np.array([1, 0, -1, 0, 1, -1, -1, 1])


def sides_by_row_m(spacing: Spacing, rows: int) -> tuple[Array, Array]:
    """The east and north sides of the cells of each row."""
    east_m, north_m = (np.broadcast_to(side, (rows, 1))[:, 0].astype(np.float64) for side in spacing)
    return east_m, north_m


def neighbour_distances_m(spacing: Spacing, rows: int) -> Array:
    """From a cell's centre to each neighbour's, as (rows, headings)."""
    east_m, north_m = sides_by_row_m(spacing, rows)
    return np.asarray(np.hypot(east_m[:, None] * COLUMN_STEP, north_m[:, None] * ROW_STEP))


def framed(values: ArrayLike, frame: Any = np.nan, dtype: Any = np.float64) -> Any:
    """A copy inside a frame one cell wide, so that kernels need not look out for the edge."""
    inner = np.asarray(values)
    outer = np.full((inner.shape[0] + 2, inner.shape[1] + 2), frame, dtype)
    outer[1:-1, 1:-1] = inner
    return outer


def cell_area_m2(distances_m: Array) -> Array:
    """The area of the cells of each row, as a column, from `neighbour_distances_m`."""
    return distances_m[:, :1] * distances_m[:, 1:2]


def cells_within(spacing: Spacing, length_m: float) -> int:
    """The most whole cells that fit in a length, along either axis."""
    return int(length_m / min(float(np.min(np.asarray(side))) for side in spacing))
