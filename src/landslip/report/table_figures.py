"""Plots of the commands' tables. Matplotlib is loaded only when one is drawn."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from landslip.report.scales import CLASS_COLOURS, COLOURS
from landslip.stability.classes import CLASS_NAMES

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

# The maps' colours, but for the first, which is too pale for a line.
_SHARE_COLOURS = {"share_fs_below_1": "black"} | {
    f"share_{name.replace(' ', '_')}": colour
    for name, colour in zip(CLASS_NAMES, (COLOURS[5], *CLASS_COLOURS[1:]), strict=True)
}


def _lines(table: "DataFrame", x: str, panels: Sequence[Sequence[str]], by: str = "", title: str = "") -> "Figure":
    """A panel for each list of columns, with a line for each column, or for each value of `by`."""
    from landslip.report.style import new_figure

    figure, grid = new_figure(len(panels), width_in=7, height_in=1.8 + 1.8 * len(panels), sharex=True, squeeze=False)
    for axes, columns in zip(grid[:, 0], panels, strict=True):
        for key, rows in table.groupby(by, sort=False) if by else [("", table)]:
            for column in columns:
                look = {"color": _SHARE_COLOURS.get(column), "marker": "o" * (len(rows) < 13), "markersize": 4}
                axes.plot(rows[x], rows[column], label=str(key) if by else column, **look)
        axes.set_ylabel(columns[0] if len(columns) == 1 else "", fontsize=9)
        if by or len(columns) > 1:
            axes.legend(title=by, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
    grid[0, 0].set_title(title, loc="left")
    grid[-1, 0].set_xlabel(x)
    return figure


def _series(table: "DataFrame") -> "Figure":
    """Every column against time. Shares go in one panel, and so do running totals."""
    panels: dict[str, list[str]] = {}
    for column in table.columns.drop("time_h"):
        panel = next((kind for kind in ("share_", "cum_") if column.startswith(kind)), column)
        panels.setdefault(panel, []).append(column)
    return _lines(table, "time_h", list(panels.values()))


def _profiles(table: "DataFrame") -> "Figure":
    from landslip.report.column import Fields, profiles_figure

    grids = [table.pivot_table(key, "time_h", "depth_m", "min", dropna=False) for key in ("head_m", "theta", "fs")]
    return profiles_figure(Fields(*(part.to_numpy() for part in (grids[0].index, grids[0].columns, *grids))))


def _sobol(table: "DataFrame") -> "Figure":
    rows = table[(table.output == "fs") & (table.layer == table.layer.max())]
    return _lines(rows, "time_h", [["first"], ["total"]], "group", "Sobol indices of the factor of safety at the base")


def _roc(table: "DataFrame") -> "Figure":
    from landslip.report.roc_figures import SCORE_NAMES, roc_figure

    buffer_m = table.buffer_m.iloc[0]
    rows = {title: table[(table.buffer_m == buffer_m) & (table.score == name)] for name, title in SCORE_NAMES.items()}
    figure = roc_figure({title: (own.fpr, own.pod) for title, own in rows.items() if len(own)})
    figure.axes[0].set_title(f"ROC, with a buffer of {buffer_m:g} m", loc="left")
    return figure


def _flow_profile(table: "DataFrame") -> "Figure":
    from landslip.report.runout import profile_figure

    return profile_figure(table)


# By command and table; each command's main one comes first.
TABLE_FIGURES: dict[tuple[str, str], Callable[["DataFrame"], "Figure"]] = {
    ("run", "timeline"): _series,
    ("run", "roc"): _roc,
    ("column", "profiles"): _profiles,
    ("column", "safety"): _series,
    ("column", "fluxes"): _series,
    ("sensitivity", "sobol"): _sobol,
    ("runout", "profile"): _flow_profile,
}
