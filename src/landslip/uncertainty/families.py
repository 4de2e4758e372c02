"""Each family of distributions as a location, a scale and a standard shape."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy  # loads `special` on first use, which commands without distributions never make

from landslip._arrays import Array
from landslip._messages import InputError


class Standard(NamedTuple):
    """A variable as `location + scale * value(score, *shapes)`."""

    location: Array
    scale: Array
    shapes: tuple[Array, ...] = ()


@dataclass(frozen=True)
class Family:
    """`value` maps a normal score to the standard variable, and `score` maps it back."""

    needs: tuple[str, ...]
    standardise: Callable[..., Standard]
    value: Callable[..., Any]
    score: Callable[..., Any]
    moments: Callable[..., tuple[Any, Any]]


def require(holds: Any, cause: str, remedy: str = "Correct the distribution's parameters.") -> None:
    if not np.all(holds):
        raise InputError(cause, remedy)


def _ratio(top: Array, bottom: Array, otherwise: float) -> Array:
    """A shape parameter; a variable without spread has no shape, so any will do."""
    usable = (top != 0) & (bottom != 0)
    return np.where(usable, top / np.where(usable, bottom, 1.0), otherwise)


def _score(below: Array, above: Array) -> Array:
    """The normal score from whichever tail probability is the smaller, and so the more precise."""
    return np.asarray(np.where(below < above, scipy.special.ndtri(below), -scipy.special.ndtri(above)))


def _by_tail(lower: Callable[..., Any], upper: Callable[..., Any]) -> Callable[..., Array]:
    def value(score: Array, *shapes: Array) -> Array:
        score, *spread = np.broadcast_arrays(score, *shapes)
        result = np.empty(score.shape)
        for side, inverse in ((score <= 0, lower), (~(score <= 0), upper)):
            result[side] = inverse(*(shape[side] for shape in spread), scipy.special.ndtr(-np.abs(score[side])))
        return result

    return value


def _positive(name: str, mean: Array, sd: Array) -> Array:
    """The coefficient of variation of a variable that cannot be negative."""
    require((mean > 0) | (sd == 0), f"a {name} distribution needs a mean above 0")
    return _ratio(sd, mean, 1.0)


def _lognormal(mean: Array, sd: Array) -> Standard:
    variance = np.log1p(_positive("lognormal", mean, sd) ** 2)
    return Standard(mean * (sd == 0), mean * np.exp(-variance / 2) * (sd > 0), (np.sqrt(variance),))


def _gamma(mean: Array, sd: Array) -> Standard:
    cov = _positive("gamma", mean, sd)
    return Standard(mean * (sd == 0), sd * cov, (cov**-2,))


def _weibull_moments(power: Array) -> tuple[Array, Array]:
    mean = scipy.special.gamma(1 + power)
    return mean, np.sqrt(scipy.special.gamma(1 + 2 * power) - mean**2)


def _weibull(mean: Array, sd: Array) -> Standard:
    cov = np.maximum(_positive("weibull", mean, sd), 1e-6)  # any less is lost in the rounding of `gap`
    power = cov  # 1/k, which Newton's method finds on a log scale, where the relation is nearly straight
    for _ in range(8):
        gap = scipy.special.gammaln(1 + 2 * power) - 2 * scipy.special.gammaln(1 + power)
        gradient = 2 * power * (scipy.special.digamma(1 + 2 * power) - scipy.special.digamma(1 + power)) / gap
        power = power * np.exp(-np.log(gap / np.log1p(cov**2)) / gradient)
    return Standard(mean * (sd == 0), mean / scipy.special.gamma(1 + power) * (sd > 0), (power,))


def _gumbel(mean: Array, sd: Array) -> Standard:
    scale = sd * np.sqrt(6) / np.pi
    return Standard(mean - np.euler_gamma * scale, scale)


def _truncated(mean: Array, sd: Array, min: Array, max: Array) -> Standard:
    require((mean >= min - 5 * sd) & (mean <= max + 5 * sd), "min and max leave none of the normal distribution")
    scale = np.where(sd > 0, sd, 1.0)
    low, high = np.where(sd > 0, (min - mean) / scale, -1.0), np.where(sd > 0, (max - mean) / scale, 1.0)
    return Standard(mean, sd, (np.maximum(low, -40.0), np.minimum(high, 40.0)))


def _truncated_value(score: Array, low: Array, high: Array) -> Array:
    below, above = scipy.special.ndtr(score), scipy.special.ndtr(-score)
    parent_below = above * scipy.special.ndtr(low) + below * scipy.special.ndtr(high)
    parent_above = above * scipy.special.ndtr(-low) + below * scipy.special.ndtr(-high)
    return np.clip(_score(parent_below, parent_above), low, high)


def _normal_mass(low: Array, high: Array) -> Array:
    upper = scipy.special.ndtr(-low) - scipy.special.ndtr(-high)
    return np.asarray(np.where(low > 0, upper, scipy.special.ndtr(high) - scipy.special.ndtr(low)))


def _truncated_score(value: Array, low: Array, high: Array) -> Array:
    value, mass = np.clip(value, low, high), _normal_mass(low, high)
    return _score(_normal_mass(low, value) / mass, _normal_mass(value, high) / mass)


def _truncated_moments(low: Array, high: Array) -> tuple[Array, Array]:
    at_low, at_high = (np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi) / _normal_mass(low, high) for x in (low, high))
    mean = at_low - at_high
    return mean, np.sqrt(np.maximum(1 + low * at_low - high * at_high - mean**2, 0))


def _peak(min: Array, mode: Array, max: Array) -> Array:
    require((min <= mode) & (mode <= max), "mode must lie between min and max")
    return _ratio(mode - min, max - min, 0.0)


def _triangular_value(score: Array, peak: Array) -> Array:
    below, above = scipy.special.ndtr(score), scipy.special.ndtr(-score)
    return np.asarray(np.where(below < peak, np.sqrt(below * peak), 1 - np.sqrt(above * (1 - peak))))


def _triangular_score(value: Array, peak: Array) -> Array:
    value = np.clip(value, 0, 1)
    rising, falling = _ratio(value**2, peak, 0.0), _ratio((1 - value) ** 2, 1 - peak, 0.0)
    return np.asarray(
        np.where((value < peak) | (value == 0), scipy.special.ndtri(rising), -scipy.special.ndtri(falling))
    )


def _pert(min: Array, mode: Array, max: Array) -> Standard:
    peak = _peak(min, mode, max)
    return Standard(min, max - min, (1 + 4 * peak, 5 - 4 * peak))


def _beta(mean: Array, sd: Array, min: Array, max: Array) -> Standard:
    require((min <= mean) & (mean <= max), "mean must lie between min and max")
    room = (mean - min) * (max - mean)
    require((sd**2 < room) | (sd == 0), "sd is too large for a beta distribution between min and max")
    share = np.where(sd > 0, _ratio(mean - min, max - min, 0.5), 0.5)
    size = _ratio(room, sd**2, 3.0) - 1
    return Standard(np.where(sd > 0, min, mean), (max - min) * (sd > 0), (share * size, (1 - share) * size))


def _beta_below(a: Array, b: Array, probability: Array) -> Array:
    value = scipy.special.betaincinv(a, b, probability)
    # Far out the inverse can fail, and there the series' first term is exact.
    return np.asarray(
        np.where(np.isnan(value), np.exp((np.log(probability * a) + scipy.special.betaln(a, b)) / a), value)
    )


def _beta_family(needs: tuple[str, ...], standardise: Callable[..., Standard]) -> Family:
    return Family(
        needs,
        standardise,
        _by_tail(_beta_below, lambda a, b, probability: 1 - _beta_below(b, a, probability)),
        lambda x, a, b: _score(
            scipy.special.betainc(a, b, np.clip(x, 0, 1)), scipy.special.betainc(b, a, np.clip(1 - x, 0, 1))
        ),
        lambda a, b: (a / (a + b), np.sqrt(a * b / (a + b + 1)) / (a + b)),
    )


def _johnson_moments(mu: Array, sigma: Array) -> tuple[Array, Array]:
    nodes, weights = scipy.special.roots_hermitenorm(96)
    first = second = np.zeros(())
    for node, weight in zip(nodes, weights / weights.sum(), strict=True):
        value = scipy.special.expit(mu + sigma * node)
        first, second = first + weight * value, second + weight * value**2
    return first, np.sqrt(np.maximum(second - first**2, 0))


def _johnson(mu: Array, sigma: Array, min: Array, max: Array) -> Standard:
    require(sigma > 0, "sigma must be above 0")
    return Standard(min, max - min, (mu, sigma))


_MOMENTS, _RANGE, _PEAKED = ("mean", "sd"), ("min", "max"), ("min", "mode", "max")

TRUNCATED_NORMAL = Family(_MOMENTS + _RANGE, _truncated, _truncated_value, _truncated_score, _truncated_moments)

FAMILIES = {
    "normal": Family(_MOMENTS, lambda mean, sd: Standard(mean, sd), lambda z: z, lambda x: x, lambda: (0.0, 1.0)),
    "lognormal": Family(
        _MOMENTS,
        _lognormal,
        lambda z, sigma: np.exp(sigma * z),
        lambda x, sigma: np.log(np.maximum(x, 0)) / sigma,
        lambda sigma: (np.exp(sigma**2 / 2), np.exp(sigma**2 / 2) * np.sqrt(np.expm1(sigma**2))),
    ),
    "gumbel": Family(
        _MOMENTS,
        _gumbel,
        lambda z: -np.log(-scipy.special.log_ndtr(z)),
        lambda x: scipy.special.ndtri_exp(-np.exp(-x)),
        lambda: (np.euler_gamma, np.pi / np.sqrt(6)),
    ),
    "gamma": Family(
        _MOMENTS,
        _gamma,
        _by_tail(
            lambda k, below: scipy.special.gammaincinv(k, below), lambda k, above: scipy.special.gammainccinv(k, above)
        ),
        lambda x, k: _score(scipy.special.gammainc(k, np.maximum(x, 0)), scipy.special.gammaincc(k, np.maximum(x, 0))),
        lambda k: (k, np.sqrt(k)),
    ),
    "weibull": Family(
        _MOMENTS,
        _weibull,
        lambda z, power: (-scipy.special.log_ndtr(-z)) ** power,
        lambda x, power: -scipy.special.ndtri_exp(-(np.maximum(x, 0) ** (1 / power))),
        _weibull_moments,
    ),
    "exponential": Family(
        _MOMENTS,
        lambda mean, sd: Standard(mean - sd, sd),
        lambda z: -scipy.special.log_ndtr(-z),
        lambda x: -scipy.special.ndtri_exp(-np.maximum(x, 0)),
        lambda: (1.0, 1.0),
    ),
    "uniform": Family(
        _RANGE,
        lambda min, max: Standard(min, max - min),
        lambda z: scipy.special.ndtr(z),
        lambda x: scipy.special.ndtri(np.clip(x, 0, 1)),
        lambda: (0.5, 12**-0.5),
    ),
    "triangular": Family(
        _PEAKED,
        lambda min, mode, max: Standard(min, max - min, (_peak(min, mode, max),)),
        _triangular_value,
        _triangular_score,
        lambda peak: ((1 + peak) / 3, np.sqrt((1 - peak + peak**2) / 18)),
    ),
    "pert": _beta_family(_PEAKED, _pert),
    "beta": _beta_family(_MOMENTS + _RANGE, _beta),
    "johnson-sb": Family(
        ("mu", "sigma", *_RANGE),
        _johnson,
        lambda z, mu, sigma: scipy.special.expit(mu + sigma * z),
        lambda x, mu, sigma: (scipy.special.logit(np.clip(x, 0, 1)) - mu) / sigma,
        _johnson_moments,
    ),
}
