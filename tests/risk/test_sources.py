import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.ndimage import gaussian_filter, label

from landslip.risk.approach import approaches
from landslip.risk.sources import Hillsides, Sources

ROWS, COLUMNS = np.indices((40, 40))
PLANE = Hillsides.of(-6.0 * ROWS, (10.0, 10.0))
RIDGE = Hillsides.of(-6.0 * np.abs(COLUMNS - 19.5), (10.0, 10.0))


def patchy(seed):
    field = gaussian_filter(np.random.default_rng(seed).standard_normal(ROWS.shape), 2)
    return (field / field.std()).clip(0, 1)


@given(st.integers(0, 1000), st.lists(st.floats(1, 6000), min_size=1, max_size=3), st.sampled_from([1e-3, 0.4, 1]))
def test_however_the_ground_is_split_the_expected_failed_area_is_that_of_the_cells(seed, areas_m2, scale):
    pf = patchy(seed)
    sources = Sources.find(RIDGE, pf, pf > 0, areas_m2)
    probability = sources.probabilities(sources.area_m2(scale * pf))
    assert probability @ sources.slide_area_m2 == pytest.approx(100 * scale * pf.sum())
    assert np.bincount(sources.source_of_slide, probability).max() <= 1 + 1e-9
    assert sources.slide_area_m2.max() <= max(max(areas_m2) + 50, 100)
    assert ((sources.source_of_cell >= 0) == (pf > 0).ravel()).all()


def test_slides_are_in_one_piece_and_never_cross_a_ridge():
    pf = patchy(1)
    for cells in Sources.find(RIDGE, pf, pf > 0, [500, 2500]).slide_cells:
        assert len(set(COLUMNS.flat[cells] < 20)) == 1
        assert label(np.isin(ROWS * 40 + COLUMNS, cells), np.ones((3, 3)))[1] == 1


def test_slivers_between_sources_give_slides_of_the_stated_sizes():
    sources = Sources.find(PLANE, patchy(2), np.ones(ROWS.shape, bool), [500, 2500])
    assert sources.area_m2().min() < 1000
    assert set(sources.slide_area_m2) == {500, 2500}
    # Half of 1% of 16 ha in slides of each size.
    probability = sources.probabilities(sources.area_m2(0.01))
    assert (probability[::2].sum(), probability[1::2].sum()) == pytest.approx((800 / 500, 800 / 2500))


def test_known_sources_keep_their_numbers_when_more_ground_may_fail():
    pf = patchy(3)
    known = Sources.find(PLANE, pf, pf > 0.5, [500, 2500])
    more = Sources.find(PLANE, pf, pf > 0, [500, 2500], known)
    old = known.source_of_cell >= 0
    assert (more.source_of_cell[old] == known.source_of_cell[old]).all()
    assert more.source_of_cell[~old & (pf > 0).ravel()].min() == len(known)
    assert more.seeds[: len(known)].tolist() == known.seeds.tolist()
    everywhere = Sources.find(PLANE, pf, np.ones(ROWS.shape, bool), [500, 2500], known)
    assert known.slide_area_m2.min() < 500 and set(everywhere.slide_area_m2) == {500, 2500}


def test_a_slow_flow_approaches_only_down_ground_that_is_steeper_than_its_friction():
    house = np.array([35 * 40 + 20])
    steep, gentle = (approaches(-fall * ROWS, PLANE, house, 0.2).reshape(40, 40) for fall in (3.0, 1.0))
    assert steep[0].nonzero()[0].tolist() == list(range(15, 26))
    # 50 m from the house, and then 3 m of head at 1 m a cell.
    assert gentle[:, 20].argmax() == 35 - 5 - 3
