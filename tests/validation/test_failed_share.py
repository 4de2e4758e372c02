import numpy as np
import pytest
from scipy import special

from landslip.validation.failed_share import FailedShare, reliability_table


def test_a_known_share_is_found_from_a_weighted_sample():
    random = np.random.default_rng(0)
    beta = random.uniform(-3, 5, 400_000)
    failed = random.random(beta.size) < 0.2 * special.expit(-1.5 * beta)
    kept = failed | (random.random(beta.size) < 0.1)
    curve = FailedShare.fit(beta[kept], failed[kept], np.where(failed, 1.0, 10.0)[kept])
    at = np.array([-2.0, 0.0, 1.0, 2.0])
    np.testing.assert_allclose(curve.of_beta(at), 0.2 * special.expit(-1.5 * at), rtol=0.1)
    assert curve.of_beta(10) < 1e-3
    assert curve.of_beta(beta).sum() == pytest.approx(failed.sum(), rel=0.02)


@pytest.mark.parametrize("beta", [np.arange(100.0), np.full(100, 10.0)])
def test_an_index_that_misleads_or_says_nothing_gives_one_share(beta):
    curve = FailedShare.fit(beta, np.arange(100) >= 90, np.ones(100))
    np.testing.assert_allclose(curve.of_beta([np.inf, 0.5, -np.inf, np.nan]), [0.1, 0.1, 0.1, np.nan])


def test_the_diagram_has_poissons_interval_for_the_number_of_slides():
    """Ten events have the limits 4.795 and 18.39."""
    table = reliability_table(np.full(1000, 0.03), np.arange(1000) < 40, np.ones(1000), per_slide=4)
    expected = {"cells": 1000, "predicted_share": 0.03, "failed_share": 0.04}
    expected |= {"failed_share_low": 0.004 * 4.795, "failed_share_high": 0.004 * 18.39}
    assert {name: values.item() for name, values in table.items()} == pytest.approx(expected, rel=1e-3)
