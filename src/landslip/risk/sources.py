"""Sources, the patches of ground that may fail, and the slides that each can give."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from landslip._arrays import Array, Integers, Mask
from landslip._kernels import kernel
from landslip.terrain.cells import Spacing
from landslip.terrain.drainage import Drainage

# Two cells are on one side of a divide if, after draining this far, they have parted by no more than as much again.
_DRAINED_M = 100.0
# A patch may stretch to this many times the radius of a circle of its area, as in a narrow hollow.
_STRETCH = 2.5


@dataclass(frozen=True, eq=False)
class Hillsides:
    """The ground that is split into sources. Cells are numbered row by row."""

    shape: tuple[int, int]
    sides_m: Array
    """A cell's mean north and east sides."""
    cell_area_m2: Array
    drainage: Drainage
    drains_to: Integers
    """The cell that each one's water reaches after `drained_m`."""
    drained_m: float

    @classmethod
    def of(cls, elevation_m: Array, spacing: Spacing) -> Self:
        east_m, north_m = (np.asarray(side, dtype=float) for side in spacing)
        sides_m = np.array([np.mean(north_m), np.mean(east_m)])
        drainage, cells = Drainage.of(elevation_m, spacing), np.arange(elevation_m.size)
        steps = max(round(_DRAINED_M / sides_m.mean()), 3)
        below, reached = np.where(drainage.receivers < 0, cells, drainage.receivers), cells
        for _ in range(steps):
            reached = below[reached]
        area_m2 = np.broadcast_to(np.multiply(east_m, north_m), elevation_m.shape).ravel()
        shape = len(elevation_m), elevation_m.shape[1]
        return cls(shape, sides_m, area_m2, drainage, reached, steps * float(sides_m.mean()))


@dataclass(frozen=True, eq=False)
class Sources:
    """Each cell that may fail belongs to one source. A source gives a slide of each size, one at a time.

    A slide grows from its source's least safe cell over whatever may fail around it, in other sources too. So a
    source that is only a sliver between others fails seldom, but its slides are as large as theirs.
    """

    hillsides: Hillsides
    source_of_cell: Integers
    """-1 where there is none."""
    source_of_slide: Integers
    """Rising; a source's slides follow in order of size."""
    slide_cells: list[Integers]
    area_share: Array
    """The share of its source's failed area that each slide accounts for."""

    @classmethod
    def find(
        cls, hillsides: Hillsides, pf: Array, may_fail: Mask, areas_m2: Sequence[float], known: Self | None = None
    ) -> Self:
        """Split the cells that may fail, the least safe first.

        `known` sources keep their cells and their numbers, and their slides grow over the new ground too.
        """
        sizes = np.maximum(np.rint(np.sort(areas_m2) / hillsides.sides_m.prod()), 1).astype(np.int64)
        source_of_cell = np.full(pf.size, -1) if known is None else known.source_of_cell.copy()
        seeds: list[int] = [] if known is None else known.seeds.tolist()
        free, marks = may_fail.ravel() & (source_of_cell < 0), np.zeros(pf.size, bool)
        ground = (hillsides.shape[1], hillsides.sides_m, hillsides.drains_to, hillsides.drained_m)
        shape = (int(sizes[-1]), _nearest_first(hillsides.sides_m, int(sizes[-1])), ground, marks)
        cells = np.flatnonzero(free)
        for seed in cells[np.argsort(-pf.ravel()[cells], kind="stable")].tolist():
            if free[seed]:
                patch = _grow(seed, free, *shape)
                source_of_cell[patch], free[patch] = len(seeds), False
                seeds.append(seed)
        unstable, owners, slides, shares = source_of_cell >= 0, [], [], []
        for source, seed in enumerate(seeds):
            largest = _grow(seed, unstable, *shape)
            for size, count in zip(*np.unique(np.minimum(sizes, len(largest)), return_counts=True), strict=True):
                owners.append(source)
                slides.append(largest[:size])
                shares.append(count / len(sizes))
        return cls(hillsides, source_of_cell, np.array(owners, np.int64), slides, np.array(shares))

    def __len__(self) -> int:
        return int(self.source_of_slide.max(initial=-1)) + 1

    @cached_property
    def first_slide(self) -> Integers:
        """Where each source's slides start, and where the last one's end."""
        return np.searchsorted(self.source_of_slide, np.arange(len(self) + 1))

    @cached_property
    def slide_area_m2(self) -> Array:
        return np.array([self.hillsides.cell_area_m2[cells].sum() for cells in self.slide_cells])

    @property
    def mean_slide_area_m2(self) -> Array:
        """The failed area for each slide of a source."""
        return 1 / self._per_source(self.area_share / self.slide_area_m2)

    @property
    def seeds(self) -> Integers:
        """The cell from which each source's slides grow."""
        return np.array([self.slide_cells[slide][0] for slide in self.first_slide[:-1]], np.int64)

    @property
    def largest_slides(self) -> list[Integers]:
        """The cells of each source's largest slide, with which its smaller ones begin."""
        return [self.slide_cells[slide] for slide in self.first_slide[1:] - 1]

    @cached_property
    def position_m(self) -> Array:
        """(sources, 2): how far south and east of the grid's corner each source's slides start."""
        return np.asarray(np.column_stack(np.divmod(self.seeds, self.hillsides.shape[1])) * self.hillsides.sides_m)

    def area_m2(self, share: Array | float = 1.0) -> Array:
        """Each source's area, or its part of a map of the share of each cell."""
        cells = np.flatnonzero(self.source_of_cell >= 0)
        areas = self.hillsides.cell_area_m2[cells] * (np.ravel(share)[cells] if np.ndim(share) else share)
        return np.bincount(self.source_of_cell[cells], areas, len(self)).astype(float)

    def probabilities(self, failed_area_m2: Array) -> Array:
        """The chance of each slide, such that each source loses this area on average, or all that it has."""
        owner, largest = self.source_of_slide, self.first_slide[1:] - 1
        failed_m2 = np.minimum(failed_area_m2, np.minimum(self.area_m2(), self.slide_area_m2[largest]))
        mixed = failed_m2[owner] * self.area_share / self.slide_area_m2
        whole = np.zeros(len(owner))
        whole[largest] = failed_m2 / self.slide_area_m2[largest]
        # A source fails only once in a storm. Where its slides would add up to more, the largest takes over.
        total = self._per_source(mixed)
        shift = np.divide(total - 1, total - whole[largest], out=np.zeros(len(self)), where=total > 1 + 1e-12)
        return np.asarray(mixed + shift[owner] * (whole - mixed)).clip(0, 1)

    def _per_source(self, of_slides: Array) -> Array:
        return np.bincount(self.source_of_slide, of_slides, len(self)).astype(float)


def _nearest_first(sides_m: Array, cells: int) -> Integers:
    """Steps in rows and columns to the cells that a patch of this many may take."""
    radius_m = max(_STRETCH * math.sqrt(cells * sides_m.prod() / math.pi), 1.5 * sides_m.max())
    down, across = (int(radius_m / side) for side in sides_m)
    steps = np.mgrid[-down : down + 1, -across : across + 1].reshape(2, -1).T
    distance_m = np.hypot(*(steps * sides_m).T)
    return np.ascontiguousarray(steps[np.argsort(distance_m, kind="stable")[: np.sum(distance_m <= radius_m)]])


_Ground = tuple[int, Array, Integers, float]


@kernel
def _grow(seed: int, allowed: Mask, size: int, around: Integers, ground: _Ground, marks: Mask) -> Integers:
    """The allowed cells nearest to a seed that join it on its side of any divide. `marks` is left all false."""
    width, sides_m, drains_to, drained_m = ground
    height, end = len(allowed) // width, drains_to[seed]
    cells, count = np.full(size, seed), 1
    marks[seed] = True
    for step in range(1, len(around)):
        if count == size:
            break
        row, column = seed // width + around[step, 0], seed % width + around[step, 1]
        cell = row * width + column
        if not (0 <= row < height and 0 <= column < width and allowed[cell]):
            continue
        apart_m = math.hypot(around[step, 0] * sides_m[0], around[step, 1] * sides_m[1])
        down, across = drains_to[cell] // width - end // width, drains_to[cell] % width - end % width
        joins = False
        for beside_row in range(max(row - 1, 0), min(row + 2, height)):
            for beside_column in range(max(column - 1, 0), min(column + 2, width)):
                joins |= marks[beside_row * width + beside_column]
        if joins and math.hypot(down * sides_m[0], across * sides_m[1]) <= apart_m + drained_m:
            marks[cell], cells[count] = True, cell
            count += 1
    for index in range(count):
        marks[cells[index]] = False
    return cells[:count]
