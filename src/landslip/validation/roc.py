"""ROC curves and confusion figures. A higher score means more likely to fail; NaN is left out."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from landslip._arrays import Array, Integers
from landslip._messages import InputError


@dataclass(frozen=True)
class Confusion:
    """Cells counted by what was predicted and what was mapped. A share of no cells is NaN."""

    true_positives: int
    true_negatives: int
    false_positives: int
    false_negatives: int

    @property
    def pod(self) -> float:
        """The probability of detection: the share of landslide cells that were flagged."""
        return _share(self.true_positives, self.false_negatives)

    @property
    def fpr(self) -> float:
        """The false-positive rate: the share of other cells that were flagged."""
        return _share(self.false_positives, self.true_negatives)

    @property
    def balanced_accuracy(self) -> float:
        return (self.pod + 1 - self.fpr) / 2

    @property
    def accuracy(self) -> float:
        return _share(self.true_positives + self.true_negatives, self.false_positives + self.false_negatives)


def _share(part: int, rest: int) -> float:
    return part / (part + rest) if part + rest else math.nan


@dataclass(frozen=True, eq=False)
class Roc:
    """How many positives and negatives score at least each threshold, from the highest down.

    The first point flags nothing and the last everything. Every corner of the curve is a point.
    """

    thresholds: Array
    true_positives: Integers
    false_positives: Integers

    @property
    def pod(self) -> Array:
        return np.asarray(self.true_positives / self.true_positives[-1])

    @property
    def fpr(self) -> Array:
        return np.asarray(self.false_positives / self.false_positives[-1])

    @property
    def auc(self) -> float:
        """The chance that a positive outscores a negative, with a tie counting half."""
        return float(np.trapezoid(self.pod, self.fpr))

    @property
    def best_threshold(self) -> float:
        """The highest threshold that gives the greatest balanced accuracy."""
        gain = self.true_positives * self.false_positives[-1] - self.false_positives * self.true_positives[-1]
        return float(self.thresholds[1 + np.argmax(np.where(self.true_positives > 0, gain, -1)[1:])])

    def confusion(self, threshold: float) -> Confusion:
        """The counts when scores of at least `threshold`, one of the curve's own, are flagged."""
        points = np.flatnonzero(self.thresholds == threshold)
        if not len(points):
            raise ValueError(f"{threshold} is not among the thresholds that the curve was counted at")
        hits, alarms = int(self.true_positives[points[-1]]), int(self.false_positives[points[-1]])
        positives, negatives = int(self.true_positives[-1]), int(self.false_positives[-1])
        return Confusion(hits, negatives - alarms, alarms, positives - hits)


class RocCounter:
    """An exact ROC curve from negatives that come a tile at a time, in memory set by the positives alone.

    Call `add(count(scores))` for each tile. `count` changes nothing, so workers can run it side by side.
    `thresholds` are those at which `Roc.confusion` will be wanted.
    """

    def __init__(self, positive_scores: ArrayLike, *, thresholds: Iterable[float] = ()) -> None:
        positives = _ascending(positive_scores)
        # The curve turns only at a positive's score and just above it.
        with np.errstate(over="ignore"):
            just_above = np.nextafter(positives, np.inf)
        self._thresholds = np.unique(np.concatenate([positives, just_above, [-np.inf, *thresholds]]))
        self._positives = self.count(positives)
        self._negatives = np.zeros_like(self._positives)

    def count(self, scores: ArrayLike) -> Integers:
        """How many of these scores reach each threshold."""
        ascending = _ascending(scores)
        return np.asarray(len(ascending) - np.searchsorted(ascending, self._thresholds), np.int64)

    def add(self, counts: Integers) -> None:
        """Take in the `count` of some negatives."""
        self._negatives = self._negatives + counts

    def curve(self) -> Roc:
        require_both_kinds(self._positives[0], self._negatives[0])
        return Roc(
            np.append(self._thresholds, np.inf)[::-1],
            np.append(self._positives, 0)[::-1],
            np.append(self._negatives, 0)[::-1],
        )


def require_both_kinds(positives: int, negatives: int) -> None:
    """Nothing can be scored or fitted without cells that failed and cells that stood."""
    if not positives:
        remedy = "Check the inventory's coordinates and the mapped area."
        raise InputError("no landslide lies on a cell that has a result", remedy)
    if not negatives:
        remedy = "Use a smaller buffer or a larger mapped area."
        raise InputError("every cell that has a result counts as a landslide", remedy)


def roc_curve(scores: ArrayLike, positive: ArrayLike, *, thresholds: Iterable[float] = ()) -> Roc:
    """The ROC curve of scores that are all in memory."""
    values, failed = np.asarray(scores), np.asarray(positive, bool)
    counter = RocCounter(values[failed], thresholds=thresholds)
    counter.add(counter.count(values[~failed]))
    return counter.curve()


def _ascending(scores: ArrayLike) -> Array:
    values = np.asarray(scores, np.float64)
    return np.sort(values[~np.isnan(values)])
