"""What may happen in each storm, cut down to the slides that reach a building; and what comes of it."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from landslip._arrays import Array, Integers
from landslip.risk._copula import noise_weights
from landslip.risk.harm import Exposure, Hits

LOSS, DEATHS, NIGHT, SLIDES, BUILDINGS = range(5)


@dataclass(frozen=True, eq=False)
class Failures:
    """The chance of each slide in each storm. The slides of one source exclude each other."""

    probability: Array
    """(storms, slides)."""
    source_of_slide: Integers
    """Rising."""
    position_m: Array
    """(sources, 2)."""
    correlation_length_m: float = 0.0


@dataclass(frozen=True, eq=False)
class Chances:
    """Only the sources that can do harm, numbered afresh; `sources` holds their first numbers."""

    sources: Integers
    first_slide: Integers
    probability: Array
    weights: sparse.csr_array
    first_hit: Integers
    hits: Hits
    exposure: Exposure

    @classmethod
    def of(cls, failures: Failures, hits: Hits, exposure: Exposure) -> Self:
        sources = np.unique(failures.source_of_slide[hits.slide])
        slides = np.flatnonzero(np.isin(failures.source_of_slide, sources))
        return cls(
            sources,
            np.append(np.searchsorted(failures.source_of_slide[slides], sources), len(slides)),
            np.ascontiguousarray(failures.probability[:, slides]),
            noise_weights(failures.position_m[sources], failures.correlation_length_m),
            np.append(np.searchsorted(hits.slide, slides), len(hits.slide)),
            hits,
            exposure,
        )

    @property
    def source_of_slide(self) -> Integers:
        return np.repeat(np.arange(len(self.sources)), np.diff(self.first_slide))

    @property
    def stakes(self) -> Array:
        """(buildings, 2): the value, and the people at risk."""
        return np.column_stack([self.exposure.value, self.exposure.people_at_risk]).astype(float)


class Outcomes(NamedTuple):
    """Some outcomes of one storm, and their sums by weight."""

    weight: Array
    table: Array
    """(outcomes, 5): `LOSS`, `DEATHS`, `NIGHT`, and how many `SLIDES` hit how many `BUILDINGS`."""
    by_building: Array
    """(buildings, 2): the expected loss ratio and chance of death indoors."""
    by_source: Array
    """(sources, 2): expected loss and deaths. Slides that hit one building share its harm as they would do it alone."""
