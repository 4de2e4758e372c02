import numpy as np
import pandas as pd
import pytest

from landslip.report.numbers import area_text, beside, percent, readable, span
from landslip.report.verdicts import ratio_text


@pytest.mark.parametrize(
    ("value", "text"),
    [(1.23456, "1.235"), (1234567.8, "1,234,568"), (2004, "2004"), (2.5e-7, "2.5e-7"), (-0.0, "0"), (np.nan, "–"),
     (pd.NA, "–"), (np.True_, "yes"), (np.float32(0.1), "0.1"), (9999.7, "10,000"), ("a", "a")],
)  # fmt: skip
def test_numbers_are_readable(value, text):
    assert readable(value) == text


def test_a_little_hazard_never_reads_as_none():
    shares = {0: "0.0%", 1e-6: "< 0.1%", 0.123: "12.3%", 0.99999: "> 99.9%", 1: "100.0%"}
    assert {share: percent(share) for share in shares} == shares
    assert area_text(100, 2e6) == "0.0001 km²"


def test_rounding_never_puts_a_value_on_its_limit():
    assert [beside(fs, 1, 3) for fs in (0.99996, 1.0, 1.0004, 1.2345)] == ["0.99996", "1", "1.0004", "1.23"]
    assert [ratio_text({"ratio_to_intolerable": ratio}) for ratio in (0.998, 1.04, 326.0)] == ["0.998", "1.04", "330"]
    assert [span(2.0, 2.0), span(1.2341, 1.2349), span(0.5, 3.0)] == ["2", "1.234 to 1.235", "0.5 to 3"]
