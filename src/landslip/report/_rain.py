"""The rain as the page and its figures draw it."""

import math
from typing import TYPE_CHECKING

import numpy as np

from landslip._arrays import Array
from landslip.hydrology.rain import Rain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 500


def rain_bars(rain: Rain) -> tuple[Array, Array, str]:
    """Each bar's end in hours and its rate in mm/h, and words for how they were reduced, if they were."""
    group, gauges = math.ceil(len(rain.ends_h) / _MOST_BARS), rain.mm_per_h.shape[1]
    firsts = np.arange(0, len(rain.ends_h), group)
    reduced = f", mean of {gauges:,} gauges" * (gauges > 1) + f", peak of every {group} steps" * (group > 1)
    return np.maximum.reduceat(rain.ends_h, firsts), np.maximum.reduceat(rain.mm_per_h.mean(axis=1), firsts), reduced


def draw_rain(axes: "Axes", rain: Rain, end_h: float) -> None:
    ends_h, rates, _ = rain_bars(rain)
    axes.stairs(rates, np.append(0.0, ends_h), fill=True, color="#8cbfe0")
    axes.set(xlim=(0, end_h), ylim=(0, None), ylabel="Rain (mm/h)")
