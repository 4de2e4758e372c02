import json

import numpy as np
import pytest
import rasterio
from hypothesis import given, strategies as st
from rasterio.features import geometry_mask
from scipy.stats import mannwhitneyu

from landslip import InputError
from landslip.terrain.slope import has_all_neighbours, horn_slope_deg
from landslip.validation.buffers import around_points
from landslip.validation.roc import Confusion, RocCounter, roc_curve

SCORES = st.lists(
    st.sampled_from([-np.inf, -1.0, -0.0, 0.0, 0.5, 1.0, np.nextafter(1, 2), 10.0, np.inf]),
    min_size=1,
    max_size=30,
).map(np.array)


def curve_of(positives, negatives, **options):
    scores = np.concatenate([positives, negatives])
    return roc_curve(scores, np.arange(len(scores)) < len(positives), **options)


@given(SCORES, SCORES)
def test_auc_is_the_share_of_pairs_in_order_with_ties_as_half(positives, negatives):
    pairs = (positives[:, None] > negatives) + 0.5 * (positives[:, None] == negatives)
    assert curve_of(positives, negatives).auc == pytest.approx(pairs.mean(), abs=1e-12)


@given(SCORES, SCORES)
def test_each_point_is_what_its_threshold_flags(positives, negatives):
    roc = curve_of(positives, negatives)
    assert (roc.pod[0], roc.fpr[0], roc.pod[-1], roc.fpr[-1]) == (0, 0, 1, 1)
    assert roc.pod[1:] == pytest.approx((positives >= roc.thresholds[1:, None]).mean(axis=1))
    assert roc.fpr[1:] == pytest.approx((negatives >= roc.thresholds[1:, None]).mean(axis=1))


@given(SCORES, SCORES)
def test_no_threshold_beats_the_best(positives, negatives):
    roc = curve_of(positives, negatives)
    best = max(((positives >= at).mean() + (negatives < at).mean()) / 2 for at in [*positives, *negatives])
    assert roc.confusion(roc.best_threshold).balanced_accuracy == pytest.approx(best)


def test_tiles_give_the_mann_whitney_statistic():
    random = np.random.default_rng(1)
    positives, negatives = random.normal(1, 1, 300).round(1), random.normal(0, 1, 9000).round(2)
    counter = RocCounter(positives)
    for tile in np.split(negatives, [0, 17, 5000]):
        counter.add(counter.count(tile))
    expected = mannwhitneyu(positives, negatives).statistic / (300 * 9000)
    assert counter.curve().auc == pytest.approx(expected, abs=1e-12)


def test_confusion_at_a_threshold_named_beforehand():
    roc = curve_of([0.9, 0.6, 0.2], [0.7, 0.5, 0.4, 0.1, np.nan], thresholds=[0.5])
    assert roc.confusion(0.5) == Confusion(2, 2, 2, 1)
    with pytest.raises(ValueError, match="not among"):
        roc.confusion(0.45)


@pytest.mark.parametrize(
    ("positives", "negatives", "words"), [([np.nan], [1.0], "no landslide"), ([1.0], [], "every cell")]
)
def test_one_class_alone_is_refused(positives, negatives, words):
    with pytest.raises(InputError, match=words):
        curve_of(positives, negatives)


# Ji et al. (2024), table 3. Its first balanced accuracy is printed as 0.62, but its own counts give 0.72.
@pytest.mark.parametrize(
    ("counts", "printed"),
    [
        ((284, 1577, 826, 81), (0.78, 0.34, 0.72, 0.67)),
        ((580, 1552, 742, 137), (0.81, 0.32, 0.74, 0.71)),
        ((2507, 1580, 739, 442), (0.85, 0.32, 0.77, 0.78)),
    ],
)
def test_published_confusion_figures(counts, printed):
    table = Confusion(*counts)
    figures = table.pod, table.fpr, table.balanced_accuracy, table.accuracy
    assert figures == pytest.approx(printed, abs=0.005)


def read(path):
    with rasterio.open(path) as source:
        return source.read(1, masked=True).astype(float).filled(np.nan), source.transform


def test_slope_alone_in_ecuador(shared):
    folder = shared / "data/ecuador"
    elevation, transform = read(folder / "dem.tif")
    shapes = [part["geometry"] for part in json.loads((folder / "mapped_area.geojson").read_text())["features"]]
    mapped = geometry_mask(shapes, elevation.shape, transform, invert=True)
    x, y = np.loadtxt(folder / "landslides.csv", delimiter=",", skiprows=1).T
    rows, columns = (y - transform.f) / transform.e, (x - transform.c) / transform.a
    failed = around_points(rows, columns, elevation.shape, (10, 10), 0)
    assert round(roc_curve(horn_slope_deg(elevation, (10, 10))[mapped], failed[mapped]).auc, 3) == 0.741


def test_slope_alone_at_kvam(shared):
    elevation, source = (read(shared / "data/kvam" / name)[0] for name in ("dem.asc", "source.asc"))
    # The reference figure leaves out the cells that touch nodata or the edge.
    inner = has_all_neighbours(elevation)
    assert round(roc_curve(horn_slope_deg(elevation, (10, 10))[inner], source[inner] == 1).auc, 3) == 0.721
