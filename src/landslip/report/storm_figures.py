"""Figures of a regional run through its storm."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from landslip._arrays import Array
from landslip.hydrology.rain import Rain
from landslip.report._rain import draw_rain
from landslip.report.scales import CLASS_COLOURS, COLOURS
from landslip.report.style import INK, legend_below, new_figure
from landslip.stability.classes import CLASS_NAMES

_MOST_MARKERS = 25


def _under_rain(rain: Rain, panels: int) -> tuple[Figure, list[Axes]]:
    """Panels on one axis of time, beneath the rain and its running total."""
    heights = [1, *[max(2.6 / panels, 0.9)] * panels]
    figure, (top, *rest) = new_figure(panels + 1, height_in=1 + sum(heights), sharex=True, height_ratios=heights)
    draw_rain(top, rain, rain.ends_h[-1])
    total = top.twinx()
    total.plot(np.append(0, rain.ends_h), np.append(0, np.cumsum(rain.steps_h * rain.mm_per_h.mean(axis=1))), color=INK)
    total.set(ylabel="Total (mm)", ylim=(0, None))
    total.spines["top"].set_visible(False)
    rest[-1].set_xlabel("Time (h)")
    return figure, rest


def _line(axes: Axes, times_h: Array, values: Array, colour: str, label: str = "") -> None:
    marker = "o" if len(times_h) <= _MOST_MARKERS else ""
    axes.plot(times_h, values, color=colour, marker=marker, markersize=4, label=label, clip_on=False, zorder=3)


def shares_figure(rain: Rain, timeline: Mapping[str, Array]) -> Figure:
    """The share of cells in each class, the worst at the bottom, and the share with a factor of safety below 1."""
    figure, (axes,) = _under_rain(rain, 1)
    times_h, keys = timeline["time_h"], [f"share_{name.replace(' ', '_')}" for name in reversed(CLASS_NAMES)]
    if keys[0] in timeline:
        names = [name.capitalize() for name in reversed(CLASS_NAMES)]
        axes.stackplot(times_h, [100 * timeline[key] for key in keys], labels=names, colors=CLASS_COLOURS[::-1])
        axes.set_ylim(0, 100)
    _line(axes, times_h, 100 * timeline["share_fs_below_1"], "black", "FS below 1")
    axes.lines[0].set(markerfacecolor="white")
    axes.set(ylabel="Share of cells (%)", ylim=(0, None))
    legend_below(figure, 3)
    return figure


def water_figure(rain: Rain, times_h: Array, means: Mapping[str, Array]) -> Figure:
    """A panel for each of the hydrology model's means, by its label."""
    figure, panels = _under_rain(rain, len(means))
    for axes, (label, values) in zip(panels, means.items(), strict=True):
        _line(axes, times_h, values, COLOURS[0])
        axes.set_title(label, loc="left", fontsize=10)
        if values.min() >= 0:
            axes.set_ylim(0, 1.1 * values.max() or 1)
    return figure
