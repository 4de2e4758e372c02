import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.stats import poisson
from support.printed import printed

from landslip import InputError
from landslip.risk import CRITERIA, Criterion, FnCurve, Line

HONG_KONG = CRITERIA["hong-kong"]
TAIWAN = FnCurve.from_record([1, 2, 3, 4, 5, 6, 9, 27, 28, 29, 41], counts=[13, 9, 3, 2, 4, 3, 1, 1, 1, 1, 1], years=20)
events = st.lists(st.tuples(st.floats(0, 500), st.floats(0, 1e-3)), max_size=30)


def test_taiwans_record_of_chen_2015():
    assert list(TAIWAN.at([1, 3, 9, 27])) == printed("1.95 0.85 0.25 0.20")
    assert TAIWAN.frequency * 20 == pytest.approx([39, 26, 17, 14, 12, 8, 5, 4, 3, 2, 1])
    assert TAIWAN.annual_toll * 20 == pytest.approx(220)
    assert list(TAIWAN.at([9.01, 41, 41.01])) == [0.2, 0.05, 0]


def test_the_band_leaves_the_stated_chance_in_each_poisson_tail():
    low, high = TAIWAN.band(0.9)
    seen = np.round(TAIWAN.frequency * 20)
    np.testing.assert_allclose([poisson.sf(seen - 1, low * 20), poisson.cdf(seen, high * 20)], 0.05)


@given(events)
def test_f_never_rises_and_its_area_is_the_expected_toll(rows):
    tolls, rates = np.reshape(rows, (-1, 2)).T
    curve = FnCurve.from_rates(tolls, rates)
    assert (np.diff(curve.n) > 0).all()
    assert (np.diff(curve.frequency) <= 0).all()
    assert curve.frequency == pytest.approx([rates[tolls >= n].sum() for n in curve.n], rel=1e-12, abs=0)
    assert curve.annual_toll == pytest.approx(tolls @ rates, rel=1e-12)


@pytest.mark.parametrize(
    ("name", "n", "intolerable", "acceptable", "aversion"),
    [
        ("hong-kong", 10, 1e-4, 1e-6, 1),
        ("united-kingdom", 50, 2e-4, 2e-6, 1),
        ("netherlands", 10, 1e-5, None, 2),
        ("netherlands-1989", 10, 1e-5, 1e-7, 2),
        ("taiwan-sinotech", 1, 1e-3, 1e-5, 1),
        ("taiwan-survey", 10, 1e-3, 5.5e-5, 1),
    ],
)
def test_a_point_on_a_line_has_not_crossed_it(name, n, intolerable, acceptable, aversion):
    def verdict(frequency, times):
        thirds = [frequency / times**aversion / 3] * 3
        return CRITERIA[name].judge(FnCurve.from_rates([n * times] * 3, thirds)).verdict

    for times in (1, 7):
        assert verdict(intolerable * 1.000001, times) == "intolerable"
        assert verdict(intolerable, times) == "ALARP"
        assert verdict((acceptable or 1e-15) * 1.000001, times) == "ALARP"
        assert verdict(acceptable or 1e-15, times) == ("acceptable" if acceptable else "ALARP")


def test_events_that_pass_alone_can_fail_together():
    verdict = HONG_KONG.judge(FnCurve.from_rates([10, 12], [6e-5, 6e-5]))
    assert (verdict.verdict, verdict.governing_n) == ("intolerable", 10)
    assert (verdict.ratio_to_intolerable, verdict.ratio_to_acceptable) == pytest.approx((1.2, 120))


def test_the_governing_n_depends_on_the_aversion():
    curve = FnCurve.from_rates([1, 30], [5e-4, 1e-5])
    assert HONG_KONG.judge(curve).governing_n == 1
    assert CRITERIA["netherlands"].judge(curve).governing_n == 30


def test_with_unequal_slopes_the_line_that_was_crossed_governs():
    criterion = Criterion("own", Line(1e-2, 1), Line(1e-5, 0))
    verdict = criterion.judge(FnCurve.from_rates([1, 100], [1e-4, 9e-6]))
    assert (verdict.verdict, verdict.governing_n) == ("ALARP", 1)


@given(st.lists(st.tuples(st.integers(1, 300), st.floats(1e-9, 1e-5)), min_size=1, max_size=12))
def test_corners_give_the_same_ratio_as_a_search_of_every_n(rows):
    n = np.arange(1, 302, 0.25)
    frequency = sum(rate * (toll >= n) for toll, rate in rows)
    verdict = CRITERIA["netherlands-1989"].judge(FnCurve.from_rates(*np.transpose(rows)))
    assert verdict.ratio_to_intolerable == pytest.approx((frequency * n**2).max() / 1e-3)


@pytest.mark.parametrize(("tolls", "rates"), [([], []), ([0, 0], [1, 2]), ([50], [0])])
def test_no_deaths_are_acceptable_everywhere(tolls, rates):
    curve = FnCurve.from_rates(tolls, rates)
    assert (len(curve.n), curve.annual_toll, curve.at(1)) == (0, 0, 0)
    for criterion in CRITERIA.values():
        assert (criterion.judge(curve).verdict, criterion.judge(curve).governing_n) == ("acceptable", None)


def test_part_of_a_death_is_a_chance_of_one():
    curve = FnCurve.from_rates([0.1, 0.5, 1, 2.5], [5e-3, 8e-4, 2e-4, 1e-5])
    assert list(curve.n) == [0.1, 0.5, 1, 2.5]
    for name in ("hong-kong", "netherlands"):
        verdict = CRITERIA[name].judge(curve)
        assert (verdict.verdict, verdict.governing_n) == ("intolerable", 1)
        assert verdict.governing_frequency == pytest.approx(5e-4 + 4e-4 + 2e-4 + 1e-5)


def test_money_below_one_unit_is_judged_as_it_stands():
    verdict = CRITERIA["netherlands"].judge(FnCurve.from_rates([0.5], [3e-3], counts_deaths=False))
    assert (verdict.governing_n, verdict.ratio_to_intolerable) == pytest.approx((0.5, 0.75))


@pytest.mark.parametrize(
    "make",
    [
        lambda: FnCurve.from_rates([-1], [1]),
        lambda: FnCurve.from_rates([np.nan], [1]),
        lambda: FnCurve.from_rates([1], [np.inf]),
        lambda: FnCurve.from_record([1], years=0),
        lambda: FnCurve.from_rates([1], [1]).band(),
        lambda: TAIWAN.band(95),
        lambda: Line(1e-3, -1),
        lambda: Line(np.nan),
    ],
)
def test_bad_input_is_refused(make):
    with pytest.raises(InputError):
        make()
