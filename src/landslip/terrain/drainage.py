"""Depression filling, D8 drainage and contributing area, for a grid that fits in memory.

Water leaves at the grid's edge and into nodata. `tiled` gives the same results a tile at a time.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from landslip._arrays import Array, Integers
from landslip.terrain._directions import UNREACHED, directions, spread
from landslip.terrain._fill import fill
from landslip.terrain.cells import Spacing, cell_area_m2, framed, neighbour_distances_m
from landslip.terrain.network import Links


def fill_depressions(elevation: Array) -> Array:
    """The lowest surface, nowhere below the ground, from which water can leave without climbing."""
    return fill(framed(elevation))[1:-1, 1:-1].copy()


@dataclass(frozen=True, eq=False)
class Drainage:
    """The D8 network of a depression-filled DEM. Cells are numbered row by row."""

    shape: tuple[int, ...]
    links: Links

    @classmethod
    def of(cls, elevation: Array, spacing: Spacing) -> Self:
        _, headings = _drain(elevation, neighbour_distances_m(spacing, len(elevation)))
        return cls(elevation.shape, Links.of(headings))

    @cached_property
    def receivers(self) -> Integers:
        """The cell that each drains to; -1 for nodata, and where water leaves the grid."""
        receivers = np.full(self.shape, -1).ravel()
        receivers[self.links.source] = self.links.target
        return receivers

    @cached_property
    def order(self) -> Integers:
        """Every cell, each before its receiver."""
        return np.concatenate([self.links.source, np.flatnonzero(self.receivers < 0)])

    def accumulate(self, amount: Array | float) -> Array:
        """The sum, over each cell and all that drain through it, of an amount that is nowhere negative."""
        supply = np.broadcast_to(amount, self.shape).astype(np.float64, order="C").ravel()
        return (supply + self.links.pass_down(supply, np.zeros(supply.size))).reshape(self.shape)


def contributing_area_m(elevation: Array, spacing: Spacing) -> Array:
    """The area that drains through each cell, itself included, for each metre of contour.

    Flow is shared among all lower neighbours on the depression-filled DEM.
    """
    distances_m = neighbour_distances_m(spacing, len(elevation))
    bits, shares, width_m = spread(*_drain(elevation, distances_m), distances_m)
    area_m2 = Drainage(elevation.shape, Links.of(bits, shares)).accumulate(cell_area_m2(distances_m))
    return area_m2 / width_m


def _drain(elevation: Array, distances_m: Array) -> tuple[Array, Integers]:
    level = fill(framed(elevation))
    return level, directions(level, np.full(level.shape, UNREACHED, np.int32), distances_m)
