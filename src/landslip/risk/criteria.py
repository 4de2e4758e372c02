"""Lines on the F-N plane, and the verdict that they give a curve."""

import math
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from landslip._arrays import Array
from landslip._messages import InputError
from landslip.risk.fn_curve import FnCurve

# A point on a line has not crossed it, whatever the rounding of the rates that were summed.
_ON_THE_LINE = 1 + 1e-9


@dataclass(frozen=True)
class Line:
    """F = k·N^(−aversion)."""

    k: float
    aversion: float = 1.0

    def __post_init__(self) -> None:
        if not 0 <= self.aversion <= 10:
            raise InputError(
                f"an aversion of {self.aversion:g} cannot be used",
                "Give the slope without its minus sign, from 0 to 10; 1 and 2 are usual.",
            )
        if not 0 < self.k < math.inf:
            raise InputError(f"a line cannot pass through {self.k:g} a year", "Give a frequency above zero.")

    @classmethod
    def through(cls, n: float, frequency: float, aversion: float = 1.0) -> Self:
        """The line through an anchor point."""
        if not 0 < n < math.inf:
            raise InputError(f"a line cannot be anchored at N = {n:g}", "Give a number above zero.")
        return cls(frequency / float(cls(1.0, aversion).at(n)), aversion)

    def at(self, n: ArrayLike) -> Array:
        return np.asarray(self.k * np.asarray(n, dtype=float) ** -self.aversion)


@dataclass(frozen=True)
class Verdict:
    """The worst zone that a curve enters, and the point that decides it (None without any event)."""

    verdict: Literal["acceptable", "ALARP", "intolerable"]
    governing_n: float | None
    governing_frequency: float | None
    ratio_to_intolerable: float
    """The curve over the line, where that is greatest: above 1, the line is crossed."""
    ratio_to_acceptable: float | None


@dataclass(frozen=True)
class Criterion:
    """Risk above `intolerable` is so. Below it, risk is ALARP down to `acceptable`, if there is such a line.

    >>> CRITERIA["hong-kong"].judge(FnCurve.from_rates([10], [5e-5])).verdict
    'ALARP'
    """

    title: str
    intolerable: Line
    acceptable: Line | None = None

    def judge(self, curve: FnCurve) -> Verdict:
        """A line falls and a step is level, so the outer corners of the steps alone can decide."""
        n, frequency = _corners(curve)
        if not len(n):
            return Verdict("acceptable", None, None, 0.0, 0.0 if self.acceptable else None)
        upper = frequency / self.intolerable.at(n)
        lower = frequency / self.acceptable.at(n) if self.acceptable else None
        zone: Literal["acceptable", "ALARP", "intolerable"]
        if upper.max() > _ON_THE_LINE:
            zone, ratios = "intolerable", upper
        elif lower is None:
            zone, ratios = "ALARP", upper
        else:
            zone, ratios = "ALARP" if lower.max() > _ON_THE_LINE else "acceptable", lower
        worst = np.flatnonzero(ratios * _ON_THE_LINE >= ratios.max())[-1]  # of equals, the larger toll
        to_acceptable = None if lower is None else float(lower.max())
        return Verdict(zone, float(n[worst]), float(frequency[worst]), float(upper.max()), to_acceptable)


def _corners(curve: FnCurve) -> tuple[Array, Array]:
    """The points to judge. Criteria start at one death, so 0.3 deaths is a 30% chance of that one."""
    partial = curve.n < 1
    if not (curve.counts_deaths and partial.any()):
        return curve.n, curve.frequency
    one_or_more = curve.at(1) + curve.n[partial] @ curve.rates[partial]
    more = curve.n > 1
    return np.append(1.0, curve.n[more]), np.append(one_or_more, curve.frequency[more])


# As collected by Chen, Chang, Chuang & Lin (2015).
CRITERIA = {
    "hong-kong": Criterion("Hong Kong", Line(1e-3), Line(1e-5)),
    "united-kingdom": Criterion("United Kingdom (HSE 2001)", Line.through(50, 2e-4), Line.through(50, 2e-6)),
    "netherlands": Criterion("Netherlands (since 1995)", Line(1e-3, 2)),
    "netherlands-1989": Criterion("Netherlands (1989)", Line(1e-3, 2), Line(1e-5, 2)),
    "taiwan-sinotech": Criterion("Taiwan (Sinotech 2009)", Line(1e-3), Line(1e-5)),
    "taiwan-survey": Criterion("Taiwan (survey, Chen et al. 2015)", Line(1e-2), Line.through(10, 5.5e-5)),
}
