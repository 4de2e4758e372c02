import numpy as np
import pytest
from hypothesis import given
from support import drainage as plain
from support.drainage import DEMS, NEIGHBOURS, awkward_dem, uneven_spacing

from landslip.terrain._directions import spread
from landslip.terrain.cells import neighbour_distances_m
from landslip.terrain.drainage import Drainage, _drain, contributing_area_m, fill_depressions


@given(DEMS)
def test_filling_equals_letting_a_flood_down(elevation):
    np.testing.assert_array_equal(fill_depressions(elevation), plain.filled(elevation))


def test_filling_thousands_of_nested_pits():
    elevation = awkward_dem(160, 160, 0, smoothness=0, terrace_m=0, holes=0)
    np.testing.assert_array_equal(fill_depressions(elevation), plain.filled(elevation))


@given(DEMS)
def test_every_cell_drains_to_the_edge_or_to_nodata(elevation):
    drainage = Drainage.of(elevation, (10, 10))
    receivers, valid = drainage.receivers, ~np.isnan(elevation).ravel()
    drains = receivers >= 0
    assert sorted(drainage.order) == list(range(elevation.size))
    place = np.argsort(drainage.order)
    assert (place[drains] < place[receivers[drains]]).all()
    assert plain.outlets(elevation).ravel()[valid & ~drains].all()
    assert valid[drains].all() and valid[receivers[drains]].all()
    assert drainage.accumulate(1.0).ravel()[valid & ~drains].sum() == valid.sum()


@given(DEMS)
def test_water_takes_the_steepest_way_and_never_climbs(elevation):
    spacing = uneven_spacing(len(elevation))
    gradients = plain.gradients(plain.filled(elevation), spacing)
    steepest = np.nan_to_num(gradients).max(axis=0)
    for cell, receiver in enumerate(Drainage.of(elevation, spacing).receivers):
        here, there = divmod(cell, elevation.shape[1]), divmod(receiver, elevation.shape[1])
        taken = 0 if receiver < 0 else gradients[NEIGHBOURS.index(tuple(np.subtract(there, here))), *here]
        assert taken == pytest.approx(max(steepest[here], 0), rel=1e-12)


def test_a_lake_drains_by_the_shortest_way_to_its_spill_point():
    elevation = np.pad(awkward_dem(5, 7, 1, holes=0), 1, constant_values=500)
    elevation[3, 8] = 200
    receivers = Drainage.of(elevation, (10, 10)).receivers
    for row, column in np.ndindex(5, 7):
        cell, steps = (row + 1) * 9 + column + 1, 0
        while receivers[cell] >= 0:
            cell, steps = receivers[cell], steps + 1
        assert (cell, steps) == (3 * 9 + 8, max(abs(row - 2), 7 - column))


@pytest.mark.parametrize("turns", range(4))
def test_contributing_area_on_a_plane_is_the_distance_from_its_top(turns):
    cells_down = np.rot90(np.tile(np.arange(1.0, 13)[:, None], 9), turns)
    side_m = 5 if turns % 2 else 8
    area_m = contributing_area_m(-3 * cells_down, (5, 8))
    # The last line of cells has no direction, and so no contour, of its own.
    np.testing.assert_allclose(area_m[cells_down < 12], side_m * cells_down[cells_down < 12], rtol=1e-12)


@pytest.mark.parametrize("east_m", [10, 6])
def test_contributing_area_on_a_cone_is_half_the_radius_in_every_direction(east_m):
    rows, columns = np.indices((201, 301))
    radius_m = np.hypot(10 * (rows - 100), east_m * (columns - 150))
    ring = np.abs(radius_m - 800) < 50
    np.testing.assert_allclose(contributing_area_m(-radius_m, (east_m, 10))[ring], radius_m[ring] / 2, rtol=0.03)


def area_m2_of(elevation):
    """Contributing area on cells of 10 m, before it is divided by the contour's width."""
    distances_m = neighbour_distances_m((10, 10), len(elevation))
    width_m = spread(*_drain(elevation, distances_m), distances_m)[2]
    return contributing_area_m(elevation, (10, 10)) * width_m


def test_contributing_area_follows_quinns_shares():
    rows, columns = np.indices((14, 15))
    elevation = 5 * np.hypot(rows - 13, columns - 7) + np.random.default_rng(1).uniform(0, 2, rows.shape)
    # A ridge around the bowl keeps the grid's edge out of it.
    elevation = np.pad(np.pad(elevation, 1, constant_values=200), 1, constant_values=0)
    elevation[-2:, 9] = -10, -20
    lengths = np.array([0.5] * 4 + [2**0.5 / 4] * 4)[:, None, None]
    weights = np.nan_to_num(plain.gradients(elevation, (10, 10))).clip(0) * lengths
    area_m2 = np.full(elevation.shape, 100.0)
    for cell in np.argsort(-elevation, axis=None):
        row, column = divmod(cell, elevation.shape[1])
        for (down, across), weight in zip(NEIGHBOURS, weights[:, row, column], strict=True):
            if weight > 0:
                area_m2[row + down, column + across] += area_m2[row, column] * weight / weights[:, row, column].sum()
    inner = slice(2, -2), slice(2, -2)
    np.testing.assert_allclose(area_m2_of(elevation)[inner], area_m2[inner], rtol=1e-12)


@given(DEMS)
def test_all_contributing_area_reaches_the_outlets(elevation):
    area_m2 = area_m2_of(elevation)
    leaves = (Drainage.of(elevation, (10, 10)).receivers < 0).reshape(elevation.shape)
    assert np.array_equal(np.isnan(area_m2), np.isnan(elevation))
    assert np.nansum(area_m2[leaves]) == pytest.approx(100 * np.isfinite(elevation).sum(), rel=1e-12)
