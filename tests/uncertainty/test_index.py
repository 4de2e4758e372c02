import numpy as np
from scipy import stats

from landslip.uncertainty.index import index_of, probability_of


def test_the_probabilities_of_a_map_are_scipys_to_the_last_digit():
    indices = np.linspace(-9.999, 9.999, 200_000, dtype=np.float32).reshape(2, -1)
    found = probability_of(indices)
    assert found.dtype == np.float32
    np.testing.assert_array_max_ulp(found, stats.norm.sf(indices.astype(float)).astype(np.float32), 1)
    assert (np.diff(found) <= 0).all()


def test_limits_and_nodata_are_exact_in_either_precision():
    for precision in (np.float32, np.float64):
        indices = np.array([-np.inf, -10, 0, 10, np.inf, np.nan], precision)
        np.testing.assert_array_equal(probability_of(indices), [1, 1, 0.5, 0, 0, np.nan])
    np.testing.assert_allclose(index_of([0, 0.025, 0.5, 1]), [10, 1.959964, 0, -10], atol=1e-6)
