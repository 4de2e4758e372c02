"""Cells that differ only in slope take their flow from a fixed ladder of slopes, wherever that is safe.

Nothing but slope is rounded, because head leaps as a column fills and a little more soil moves that moment. Each choice
rests on the cell's own values, so no result depends on which other cells there are.
"""

from collections.abc import Callable

import numpy as np

from landslip._arrays import Array, Integers, Mask
from landslip.hydrology.model import Site
from landslip.hydrology.richards._planes import DEPTH, FINDINGS, FRONT, FS

_RUNGS = 1024  # even steps in the slope's cosine
# The share by which FS at a cell's nearest rung may ever miss the mean of the two beside it.
_GREATEST_BEND = 0.002
# Values that are given for a whole map or zone are mostly multiples of these, and those of a raster seldom are.
_ROUND_VALUES = {"depth_m": 0.05, "water_table_m": 0.05, "ks_mm_h": 0.001}


def likely_repeated(site: Site) -> Mask:
    """The cells whose column many others are likely to have too. For the rest, the rungs would only add work."""
    repeated = np.broadcast_to(~site.run_on_mm_h.any(axis=0), site.size)
    for key, unit in _ROUND_VALUES.items():
        count = site.means[key] / unit
        repeated = repeated & np.isclose(count, np.round(count), rtol=1e-7, atol=0)
    return repeated


def share_or_solve(solve: Callable[[Integers, Array], Array], cosines: Array, may_share: Mask) -> Array:
    """What `solve(cells, cosines)` finds for every cell: from three rungs if FS is straight over them, or alone."""
    shared = np.flatnonzero(may_share)
    if not shared.size:
        return solve(np.arange(len(cosines)), cosines)
    middle = np.clip(np.round(cosines[shared] * _RUNGS), 1, _RUNGS - 1)
    offset = cosines[shared] * _RUNGS - middle
    rungs = solve(np.tile(shared, 3), np.concatenate([middle - 1, middle, middle + 1]) / _RUNGS)
    found = np.empty((len(rungs), len(FINDINGS), len(cosines)), np.float32)
    alone = ~may_share
    for step, (steeper, nearest, gentler) in enumerate(zip(*np.split(rungs, 3, axis=2), strict=True)):
        found[step][:, shared] = _towards(nearest, np.where(offset < 0, steeper, gentler), np.abs(offset))
        alone[shared] |= ~np.isclose((steeper[FS] + gentler[FS]) / 2, nearest[FS], rtol=_GREATEST_BEND, atol=0)
    if alone.any():
        found[..., alone] = solve(np.flatnonzero(alone), cosines[alone])
    return found


def _towards(nearest: Array, other: Array, share: Array) -> Array:
    """Findings on one plane are interpolated. Planes and fronts are not, and stay those of the nearest rung."""
    found = np.where(nearest[DEPTH] == other[DEPTH], nearest + share * (other - nearest), nearest)
    found[FRONT] = nearest[FRONT]
    return found
