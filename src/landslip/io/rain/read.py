"""Rain files of every kind, as the one `Rain` type."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from landslip._arrays import Array
from landslip._messages import InputError, located, warn
from landslip.hydrology.rain import Rain
from landslip.io.rain._dates import HOUR_S, moment
from landslip.io.rain._series import Series
from landslip.io.rain._tables import read_rain_table
from landslip.io.rain._times import Times
from landslip.io.rain.gauges import filled_from_neighbours, metres_per_unit
from landslip.io.rain.options import NETCDF_SUFFIXES, RASTER_SUFFIXES, RainOptions

if TYPE_CHECKING:
    from landslip.io.grid import Grid


# Pore pressure can peak well after the rain, so a dry spell keeps this many steps before they start to double.
_DRY_STEPS = 48


def read_rain_file(path: Path, grid: "Grid | None", options: RainOptions) -> tuple[Rain, dict[str, Any]]:
    """The rain in a table, a raster stack, a folder of rasters or a NetCDF file, and what was understood of it."""
    with located(path):
        if path.is_dir() or path.suffix.lower() in RASTER_SUFFIXES | NETCDF_SUFFIXES:
            from landslip.io.rain._grids import read_rain_grids

            record = read_rain_grids(path, grid, options)
        else:
            record = read_rain_table(path, grid, options)
        times, xy = record.times, record.gauges_xy
        series = _cut(record.series, *options.period_s(times), times, path.name)
        xy_m = None if xy is None or grid is None else xy * metres_per_unit(grid)
        depths, missing = _complete(series, xy_m, times, path.name)
    edges, depths = _dry_spells_merged(series.edges_s, depths, series.step_s)
    if not depths.any():
        warn(f"{path.name} has no rain from {times.label(edges[0])} to {times.label(edges[-1])}.")
    rain = Rain(
        ends_h=(edges[1:] - edges[0]) / HOUR_S,
        mm_per_h=depths / (np.diff(edges)[:, None] / HOUR_S),
        start=moment(edges[0]) if times.dated else None,
        gauges_xy=xy,
        interpolation=options.interpolation,
    )
    facts = record.facts | {"start": times.label(edges[0]), "end": times.label(edges[-1])}
    if times.utc_offset_s is not None:
        facts["utc_offset_h"] = times.utc_offset_s / HOUR_S
    if series.step_s is not None:
        facts["step_h"] = round(series.step_s / HOUR_S, 4)
    return rain, facts | describe(rain) | {"missing_readings": missing}


def describe(rain: Rain) -> dict[str, Any]:
    """Duration, total and peak; with several gauges, the total is their mean."""
    totals = rain.totals_mm
    facts: dict[str, Any] = {
        "duration_h": round(float(rain.ends_h[-1]), 4),
        "steps": len(rain.ends_h),
        "total_mm": round(float(totals.mean()), 3),
        "peak_mm_h": round(float(rain.mm_per_h.max()), 3),
    }
    if rain.gauges_xy is not None:
        facts |= {"gauges": len(totals), "interpolation": rain.interpolation}
        facts |= {"least_total_mm": round(float(totals.min()), 3), "most_total_mm": round(float(totals.max()), 3)}
    return facts


def _cut(series: Series, start_s: float, end_s: float, times: Times, name: str) -> Series:
    """The part of a record in a period; an interval that is cut keeps its rate."""
    first, last = series.edges_s[[0, -1]]
    extent = f"{times.label(first)} to {times.label(last)}"
    if start_s + 1 > last or end_s - 1 < first:
        raise InputError(f"`start` and `end` lie outside the record, which runs from {extent}", "Correct them.")
    if -math.inf < start_s < first or last < end_s < math.inf:
        warn(f"{name} runs only from {extent}, which is not all of the period from `start` to `end`.")
    inside = (series.edges_s[1:] > start_s + 0.01) & (series.edges_s[:-1] < end_s - 0.01)
    whole = np.append(series.edges_s[:-1][inside][0], series.edges_s[1:][inside])
    edges = np.clip(whole, start_s, end_s)
    return Series(edges, series.depths_mm[inside] * (np.diff(edges) / np.diff(whole))[:, None], series.step_s)


def _complete(series: Series, xy_m: Array | None, times: Times, name: str) -> tuple[Array, int]:
    """The depths with a value for every missing reading, and how many those were."""
    depths, missing = series.depths_mm, np.isnan(series.depths_mm)
    if missing.all():
        raise InputError("every reading of the period is missing", "Check `column`, `start` and `end` under [rain].")
    nowhere = np.asarray(missing.all(axis=1))
    if xy_m is not None and (somewhere := missing & ~nowhere[:, None]).any():
        depths = filled_from_neighbours(depths, xy_m)
        warn(
            f"{name}: missing readings were taken from the nearest gauge that has one ({somewhere.sum():,} in all, "
            f"the first at {times.label(series.edges_s[1:][somewhere.any(axis=1)][0])})."
        )
    if nowhere.any():
        warn(
            f"{name}: missing readings were taken as dry, so the rain may be too low ({nowhere.sum():,} in all, "
            f"the first at {times.label(series.edges_s[1:][nowhere][0])})."
        )
    return np.nan_to_num(depths), int(missing.sum())


def _dry_spells_merged(edges_s: Array, depths_mm: Array, step_s: float | None) -> tuple[Array, Array]:
    """Dry spells in steps of an hour or more, the same whether or not the file lists their rows."""
    if step_s is None:
        return edges_s, depths_mm
    wet = np.asarray(depths_mm.any(axis=1))
    changes = np.diff(np.concatenate([[True], wet, [True]]).astype(int))
    starts, ends = edges_s[changes < 0], edges_s[changes > 0]
    offsets = np.append(np.arange(_DRY_STEPS), _DRY_STEPS * 2.0 ** np.arange(20)) * max(step_s, HOUR_S)
    counts = np.maximum(np.searchsorted(offsets, ends - starts - 0.25 * offsets[1]), 1)
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    merged = np.union1d(np.repeat(starts, counts) + offsets[within], np.append(edges_s[:-1][wet], edges_s[-1]))
    depths = np.zeros((len(merged) - 1, depths_mm.shape[1]))
    depths[np.searchsorted(merged, edges_s[:-1][wet])] = depths_mm[wet]
    return merged, depths
