"""Lists every outcome of a storm with its exact chance, where there are few enough."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np
from scipy.special import comb

from landslip._arrays import Array, Integers
from landslip.risk.chances import Chances, Outcomes
from landslip.risk.damage import STATE_LOSS_RATIOS
from landslip.risk.harm import expected_harm

_Tolls = dict[tuple[float, int], float]  # the chance of each loss and number of deaths


def can_list(chances: Chances, most: int) -> bool:
    """Whether the sources fail independently, and a storm has at most so many outcomes."""
    people = np.ceil(chances.exposure.occupants.max(axis=0))[np.unique(chances.hits.building)]
    ways = np.concatenate([[2], np.diff(chances.first_slide) + 1, (len(STATE_LOSS_RATIOS) + 1) * (people + 1)])
    if np.log(ways).sum() > np.log(most):
        return False
    return bool((chances.weights @ chances.weights.T).nnz == len(chances.sources))


def list_outcomes(chances: Chances, probability: Array) -> Outcomes:
    """Of a storm in which the slides have these chances."""
    hits, stakes = chances.hits, chances.stakes
    by_building, by_source = np.zeros(stakes.shape), np.zeros((len(chances.sources), 2))
    slide_of_hit = np.repeat(np.arange(len(probability)), np.diff(chances.first_hit))
    rows = []
    for slides, chance in _slides_together(chances.first_slide, probability):
        own = np.flatnonzero(np.isin(slide_of_hit, slides))
        building, worst, alone = hits.building[own], np.zeros((len(stakes), 5)), np.zeros(stakes.shape)
        np.maximum.at(worst, building, hits.severity[own])
        np.add.at(alone, building, hits.expected[own])
        expected = chance * expected_harm(worst, hits.death_in_collapse)
        by_building += expected
        blame = (expected * stakes)[building] * hits.expected[own] / np.maximum(alone[building], 1e-300)
        np.add.at(by_source, chances.source_of_slide[slide_of_hit[own]], blame)
        counts = len(set(slide_of_hit[own])), len(set(building))
        for night in (0, 1):
            tolls: _Tolls = {(0.0, 0): chance / 2}
            for struck in np.unique(building).tolist():
                tolls = _added(tolls, _tolls_in(chances, struck, worst[struck], night))
            rows += [(weight, loss, deaths, night, *counts) for (loss, deaths), weight in tolls.items() if weight > 0]
    table = np.array(rows, dtype=float)
    return Outcomes(table[:, 0], table[:, 1:], by_building, by_source)


def _slides_together(first_slide: Integers, probability: Array) -> Iterator[tuple[list[int], float]]:
    ways = [
        [(-1, 1 - probability[first:end].sum()), *zip(range(first, end), probability[first:end], strict=True)]
        for first, end in pairwise(first_slide)
    ]
    for chosen in product(*ways):
        yield [slide for slide, _ in chosen], float(np.prod([max(chance, 0) for _, chance in chosen]))


def _tolls_in(chances: Chances, building: int, severity: Array, night: int) -> _Tolls:
    exposure = chances.exposure
    gone, (whole, one_more) = exposure.evacuation_share[building], divmod(exposure.occupants[night, building], 1)
    inside = [(0, gone), (int(whole), (1 - gone) * (1 - one_more)), (int(whole) + 1, (1 - gone) * one_more)]
    states = zip((0.0, *STATE_LOSS_RATIOS), -np.diff(severity[:4], prepend=1, append=0), strict=True)
    tolls: _Tolls = defaultdict(float)
    for (ratio, in_state), (people, present) in product(states, inside):
        death = max(severity[4], chances.hits.death_in_collapse) if ratio == 1 else severity[4]
        for deaths in range(people + 1):
            binomial = comb(people, deaths) * death**deaths * (1 - death) ** (people - deaths)
            tolls[ratio * exposure.value[building], deaths] += in_state * present * binomial
    return {toll: chance for toll, chance in tolls.items() if chance > 0}


def _added(first: _Tolls, second: _Tolls) -> _Tolls:
    tolls: _Tolls = defaultdict(float)
    for ((loss, deaths), chance), ((more_loss, more_deaths), other_chance) in product(first.items(), second.items()):
        tolls[loss + more_loss, deaths + more_deaths] += chance * other_chance
    return tolls
