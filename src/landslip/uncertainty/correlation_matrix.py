"""Correlations between variables: checking them, and the Nataf adjustment."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from scipy import special

from landslip._arrays import Array
from landslip._messages import InputError, suggest
from landslip.uncertainty.distribution import Distribution

Pair: TypeAlias = tuple[str, str, float]
Space: TypeAlias = Literal["normal", "physical"]

_NODES, _TERMS = 96, 24
# Cells whose adjusted correlations agree to so many decimals are solved together.
_DECIMALS = 4


def correlation_matrix(names: Sequence[str], pairs: Iterable[Pair]) -> Array:
    """The matrix over `names`; a pair that names another variable is left out. An impossible one is refused."""
    matrix, seen = np.eye(len(names)), dict[frozenset[str], float]()
    for first, second, value in pairs:
        if first == second:
            raise InputError(f"{first} is correlated with itself", "Name two different variables.")
        if not -1 <= value <= 1:
            raise InputError(f"the correlation of {first} and {second} is {value}", "Give one from -1 to 1.")
        if seen.setdefault(frozenset((first, second)), value) != value:
            raise InputError(f"{first} and {second} have two different correlations", "Keep one.")
        if first in names and second in names:
            matrix[names.index(first), names.index(second)] = matrix[names.index(second), names.index(first)] = value
    if not _possible(matrix):
        _refuse(names, matrix)
    return matrix


def check_correlations(names: Collection[str], pairs: Sequence[Pair], space: str) -> None:
    """Refuse what a caller cannot mean, among all of its variables."""
    if space not in get_args(Space):
        raise InputError(f"'{space}' is not known", suggest(space, get_args(Space)))
    for name in (name for pair in pairs for name in pair[:2] if name not in names):
        raise InputError(f"a correlation names '{name}', which is no variable", suggest(name, names))
    correlation_matrix(list(names), pairs)


def _possible(matrix: Array) -> bool:
    return bool(np.all(np.linalg.eigvalsh(matrix) > -1e-10))


def _refuse(names: Sequence[str], matrix: Array) -> None:
    """Name the pairs of a set of variables that is impossible, but from which none can be spared."""
    culprits = list(range(len(names)))
    for index in range(len(names)):
        rest = [other for other in culprits if other != index]
        culprits = culprits if _possible(matrix[np.ix_(rest, rest)]) else rest
    pairs = "; ".join(f"{names[i]} and {names[j]}: {matrix[i, j]:.3g}" for i, j in combinations(culprits, 2))
    raise InputError(f"these correlations cannot all hold ({pairs})", "Weaken one; a pair not given counts as 0.")


def mixing_matrix(matrix: Array) -> Array:
    """The lower triangular L with L·Lᵀ = matrix. Unlike NumPy's Cholesky, it allows correlations of ±1."""
    lower = np.zeros_like(matrix)
    for column in range(len(matrix)):
        rest = matrix[column:, column] - lower[column:, :column] @ lower[column, :column]
        if rest[0] > 1e-12:
            lower[column:, column] = rest / np.sqrt(rest[0])
    return lower


def _hermite_series(variable: Distribution) -> Array:
    """The standardised variable in orthonormal Hermite polynomials of its score, as (cells, terms)."""
    nodes, weights = special.roots_hermitenorm(_NODES)
    nodes, weights = nodes[np.abs(nodes) < 11], weights[np.abs(nodes) < 11] / weights.sum()
    degrees = np.arange(1, _TERMS + 1)
    basis = special.eval_hermitenorm(degrees, nodes[:, None]) / np.sqrt(special.factorial(degrees))
    shapes = variable._standard.shapes
    distinct, which = np.unique(np.column_stack(np.broadcast_arrays(0.0, *shapes)), axis=0, return_inverse=True)
    values = np.atleast_2d(variable._family.value(nodes, *distinct.T[1:, :, None]))
    series = (values * weights) @ basis
    return np.asarray(series / np.linalg.norm(series, axis=1, keepdims=True))[which.ravel()]


def nataf(variables: Mapping[str, Distribution], pair: Pair) -> Array:
    """The correlation of normal scores that gives the variables themselves the correlation in `pair`.

    By Mehler's formula theirs is a power series in that of the scores (Liu and Der Kiureghian 1986).
    """
    first, second, wanted = pair
    products = (_hermite_series(variables[first]) * _hermite_series(variables[second])).T

    def physical(of_scores: Array) -> Array:
        return np.asarray(of_scores * np.polynomial.polynomial.polyval(of_scores, products, tensor=False))

    low, high = np.full(products.shape[1], -1.0), np.ones(products.shape[1])
    least, greatest = physical(low).max(), physical(high).min()
    if not least - 1e-9 <= wanted <= greatest + 1e-9:
        raise InputError(
            f"{first} and {second} cannot have a correlation of {wanted} with their distributions",
            f"Give one from {least:.3f} to {greatest:.3f}.",
        )
    for _ in range(34):
        middle = (low + high) / 2
        short = physical(middle) < wanted
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.asarray((low + high) / 2)


def score_mixings(
    variables: Mapping[str, Distribution], pairs: Sequence[Pair], space: str
) -> Iterator[tuple[Any, Array]]:
    """Each set of cells that shares the correlations of its normal scores, as its index and their `mixing_matrix`."""
    names = tuple(variables)
    stated = _mixing(names, tuple((first, second, float(value)) for first, second, value in pairs))
    used = [pair for pair in pairs if pair[0] in names and pair[1] in names and pair[2] != 0]
    if space == "normal" or not used:
        yield slice(None), stated.copy()
        return
    adjusted = np.column_stack(np.broadcast_arrays(*(nataf(variables, pair) for pair in used)))
    distinct, which = np.unique(adjusted.round(_DECIMALS), axis=0, return_inverse=True)
    for group, values in enumerate(distinct):
        mixing = _mixing(names, tuple((a, b, value) for (a, b, _), value in zip(used, values, strict=True)))
        yield slice(None) if len(distinct) == 1 else np.flatnonzero(which == group), mixing.copy()


@lru_cache(maxsize=256)
def _mixing(names: tuple[str, ...], pairs: tuple[Pair, ...]) -> Array:
    return mixing_matrix(correlation_matrix(names, pairs))
