"""The share of each class under each assumption of a sweep."""

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

from landslip.report.scales import CLASS_COLOURS, class_labels
from landslip.report.style import legend_below, new_figure
from landslip.stability.classes import CLASS_NAMES


def sweep_figure(table: DataFrame) -> Figure:
    """A bar for each row of the table."""
    figure, axes = new_figure(width_in=7, height_in=1.8 + 0.3 * len(table))
    names = [f"{row.dist}, COV {row.cov:g}, ρ {row.correlation:g}" for row in table.itertuples()]
    start = np.zeros(len(table))
    for name, label, colour in zip(CLASS_NAMES, class_labels(), CLASS_COLOURS, strict=True):
        share = 100 * table[f"share_{name.replace(' ', '_')}"].to_numpy()
        axes.barh(names, share, left=start, color=colour, label=label)
        start += share
    axes.invert_yaxis()
    axes.set(xlabel="Share of cells, by their greatest failure probability (%)", xlim=(0, 100))
    legend_below(figure, 3)
    return figure
