"""FSLAM: a steady water table, raised by the part of a storm that does not run off (Medina et al. 2021)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from landslip.hydrology._seepage import NO_RATIO, SOIL, SUPPLY, UNDER_SEEPAGE, SteadyModel, infiltration_mm
from landslip.hydrology.model import Site, Stage
from landslip.hydrology.wetness import steady_wetness
from landslip.stability import parameters as known
from landslip.stability.parameters import Parameter

CURVE_NUMBER = Parameter(
    "curve_number",
    "The SCS runoff curve number.",
    (0, 100),
    above_zero=True,
    usual=(10, 100),
    unit_hint="Give a number up to 100, such as 70.",
    section="land_cover",
)


@dataclass(frozen=True)
class Fslam(SteadyModel):
    """The recharge of the weeks before sets a water table, and the storm's total so far raises it."""

    PARAMETERS: ClassVar = (*SOIL, *SUPPLY, known.POROSITY, CURVE_NUMBER, known.RAIN_FACTOR)

    @property
    def needs_rain(self) -> bool:
        return True

    def bytes_per_cell(self, steps: int) -> int:
        return 500

    def assumptions(self) -> list[str]:
        return [
            *super().assumptions(),
            "All the rain is one storm. What the curve number lets in reaches the water table at once, and stays.",
        ]

    def stages(self, site: Site) -> Iterator[Stage]:
        means, area_m = site.means, site.contributing_area_m
        before, pores_mm = steady_wetness(means, area_m), np.maximum(1000 * means["porosity"] * means["depth_m"], 1e-9)
        rain_mm = np.zeros(site.size)
        for step, step_h in enumerate(np.diff(site.ends_h, prepend=0.0)):
            rain_mm = rain_mm + site.rain_mm_h[step] * step_h
            rise = infiltration_mm(means["rain_factor"] * rain_mm, means["curve_number"]) / pores_mm
            # The water table only rises, so Pf peaks at the end; or at the start, if friction can be negative.
            may_be_worst = step in (0, len(site.ends_h) - 1)
            values = {**NO_RATIO, "area_m": area_m, "rain_mm": rain_mm}
            yield Stage(UNDER_SEEPAGE, values, {"wetness": np.minimum(before + rise, 1.0)}, may_be_worst)
