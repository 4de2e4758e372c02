"""Fits a model's unknowns to an inventory: the most probable values under a Gaussian prior, within bounds.

A cell of reliability index β is mapped as a landslide with the chance k·(ε + (1 − ε)·Φ(−β/s)). Only a share k of
the cells that the model fails really do, a few slides have causes that it lacks (ε), and its own error widens the
stated uncertainty s times. These three, the link, are fitted too.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, special

from landslip._arrays import Array, Mask

# The prior of logit k (from the logit of the inventory's density), logit ε and ln s.
_LINK_MEAN, _LINK_SD = np.array([1.5, -4.0, 0.5]), np.array([2.0, 1.5, 1.0])
_LINK_REACH = 4.0
# In prior standard deviations: where the search may start, and the step of its differences.
_STARTS, _NUDGE = (-2.0, -1.0, 1.0, 2.0), 0.02
_MOST_STEPS, _LEAST_GAIN = 30, 0.01


@dataclass(frozen=True, eq=False)
class Prior:
    """The unknowns of each of `groups` are moved together in the search for a start."""

    mean: Array
    covariance: Array
    low: Array
    high: Array
    groups: Sequence[slice]


@dataclass(frozen=True, eq=False)
class Evidence:
    """Each cell stands for `weight` cells. `per_slide` cells fail together, and so count as one observation."""

    failed: Mask
    weight: Array
    per_slide: float = 1.0


@dataclass(frozen=True, eq=False)
class Fit:
    """`link` is k, ε and s.

    `covariance` is that of the Gaussian that touches the posterior at its peak, plus that which comes from fitting a
    sample of the cells.
    """

    values: Array
    covariance: Array
    link: Array
    converged: bool


def fit(index_of: Callable[[Array], Array], prior: Prior, evidence: Evidence) -> Fit:
    """`index_of` gives each cell's reliability index at some values of the unknowns."""
    posterior, count = _Posterior(prior, evidence), len(prior.mean)
    nudges = _NUDGE * np.sqrt(np.diag(prior.covariance))
    point, index = _start(index_of, prior, posterior)
    for _ in range(_MOST_STEPS):
        steps = np.where(point[:count] + nudges > prior.high, -nudges, nudges)
        slopes = np.array([(index_of(point[:count] + step) - index) / step.sum() for step in np.diag(steps)])
        step, information = posterior.step(point, index, slopes)
        cost, gain = posterior.cost(point, index), 0.0
        for length in 0.5 ** np.arange(6):
            trial_index = index_of(point[:count] + length * step[:count])
            trial = posterior.with_best_link(point + length * step, trial_index)
            if (gain := cost - posterior.cost(trial, trial_index)) > 0:
                point, index = trial, trial_index
                break
        if gain < _LEAST_GAIN:
            break
    link = np.array([*special.expit(point[count:-1]), np.exp(point[-1])])
    covariance = np.linalg.inv(information)
    covariance += covariance @ posterior.sampling_variance(point, index, slopes) @ covariance
    return Fit(point[:count], covariance[:count, :count], link, gain < _LEAST_GAIN)


def _start(index_of: Callable[[Array], Array], prior: Prior, posterior: "_Posterior") -> tuple[Array, Array]:
    """The best of a few long strides along each group, since a soil that is all wet or all safe has no gradient."""

    def tried(values: Array) -> tuple[float, Array, Array]:
        index = index_of(values := values.clip(prior.low, prior.high))
        point = posterior.with_best_link(np.append(values, posterior.mean[len(values) :]), index)
        return posterior.cost(point, index), point, index

    best = tried(prior.mean)
    for group in prior.groups:
        stride = np.zeros(len(prior.mean))
        stride[group] = np.sqrt(prior.covariance[group, group].mean())
        trials = [tried(best[1][: len(stride)] + length * stride) for length in _STARTS]
        best = min([best, *trials], key=lambda trial: trial[0])
    return best[1:]


class _Posterior:
    """A point holds the unknowns and then the link."""

    def __init__(self, prior: Prior, evidence: Evidence) -> None:
        self.failed, self.weight = evidence.failed, evidence.weight / evidence.per_slide
        self.unsampled_share = 1 - 1 / evidence.weight
        link = _LINK_MEAN + np.array([special.logit(np.average(self.failed, weights=self.weight)), 0, 0])
        self.mean = np.append(prior.mean, link)
        self.precision = linalg.block_diag(np.linalg.inv(prior.covariance), np.diag(_LINK_SD**-2))
        self.low = np.append(prior.low, link - _LINK_REACH * _LINK_SD)
        self.high = np.append(prior.high, link + _LINK_REACH * _LINK_SD)

    def cost(self, point: Array, index: Array) -> float:
        """Minus the logarithm of the posterior."""
        share, floor = special.expit(point[-3:-1])
        chance = share * (floor + (1 - floor) * special.ndtr(-index / np.exp(point[-1])))
        offset = point - self.mean
        return float(offset @ self.precision @ offset / 2 - self.weight @ np.log(np.abs(~self.failed - chance)))

    def _chances(self, point: Array, index: Array, slopes: Array) -> tuple[Array, Array]:
        """Each cell's chance, and its rise with each unknown, given the index's `slopes`, and with the link."""
        (share, floor), spread = special.expit(point[-3:-1]), np.exp(point[-1])
        score = -index / spread
        pf, by_score = special.ndtr(score), share * (1 - floor) * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
        chance = share * (floor + (1 - floor) * pf)
        by_link = [chance * (1 - share), share * floor * (1 - floor) * (1 - pf), -by_score * score]
        return chance, np.vstack([slopes * (-by_score / spread), by_link])

    def sampling_variance(self, point: Array, index: Array, slopes: Array) -> Array:
        """How the gradient would vary from one sample of the cells to another: Horvitz and Thompson's estimate."""
        chance, rises = self._chances(point, index, slopes)
        terms = rises * (self.weight * (self.failed - chance) / (chance * (1 - chance)))
        return np.asarray((terms * self.unsampled_share) @ terms.T)

    def step(self, point: Array, index: Array, slopes: Array) -> tuple[Array, Array]:
        """A step of Fisher scoring within the bounds, and the information. Without `slopes` only the link moves."""
        chance, rises = self._chances(point, index, slopes)
        free, weighted = slice(-len(rises), None), rises * (self.weight / (chance * (1 - chance)))
        information = weighted @ rises.T + self.precision[free, free]
        gradient = weighted @ (self.failed - chance) - (self.precision @ (point - self.mean))[free]
        root, bounds = np.linalg.cholesky(information), ((self.low - point)[free], (self.high - point)[free])
        step = np.zeros(len(point))
        step[free] = optimize.lsq_linear(root.T, np.linalg.solve(root, gradient), bounds, method="bvls").x
        return step, information

    def with_best_link(self, point: Array, index: Array) -> Array:
        cost = self.cost(point, index)
        for _ in range(_MOST_STEPS):
            step, before = self.step(point, index, np.empty((0, len(index))))[0], cost
            for length in 0.5 ** np.arange(4):
                if (trial := self.cost(point + length * step, index)) < cost:
                    point, cost = point + length * step, trial
                    break
            if before - cost < _LEAST_GAIN:
                break
        return point
