"""A gauge's numbers as they stand in its file: markers of missing readings, and running totals."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from landslip._arrays import Array, Integers, Mask
from landslip._messages import InputError, warn
from landslip.io.rain._dates import DAY_S
from landslip.io.rain._times import Times
from landslip.io.rain.options import Kind, RainOptions

# A weighing gauge's total drifts down by less than this, as water evaporates.
_DRIFT_MM = 1.0
_IF_DEPTHS = 'If the column holds the rain of each step alone, set kind = "depth" under [rain].'
_MARKERS = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 25399.75, 25400, 32766, 32767, 65535)


@dataclass(frozen=True)
class Readings:
    """Values as (rows, gauges), NaN where missing. `scale` takes them to mm, or to mm/h for intensities."""

    name: str
    times: Times
    values: Array
    kind: Kind
    scale: float
    place: Callable[[int], str]
    rows: Integers
    running: bool = False

    def of(self, rows: Integers) -> "Readings":
        return replace(self, times=self.times.of(rows), values=self.values[rows], rows=self.rows[rows])

    def error(self, where: Mask, cause: str, remedy: str) -> InputError:
        """An error at the first row marked; `{}` in the cause is its value."""
        row, gauge = np.argwhere(where.reshape(len(where), -1))[0]
        value = f"{self.values[row, gauge]:g}"
        return InputError(cause.replace("{}", value), remedy, place=self.place(int(self.rows[row])))


def without_markers(values: Array, options: RainOptions, *, running: bool) -> Array:
    """The values with NaN for each number that stands for a missing reading."""
    marked = (values <= -88) | (np.abs(values) >= 1e9)
    for marker in (-9, -9.9, -9.99, *options.missing):
        marked |= np.isclose(values, marker, rtol=1e-7, atol=0)
    if (high := values >= _MARKERS[0]).any():
        high[high] = np.isclose(values[high][:, None], _MARKERS, rtol=1e-7).any(axis=1)
        if running:  # A total may pass through a marker's value.
            others = np.where(high | marked, np.nan, values)
            high &= ~(np.fmax.reduce(others, axis=0) >= 0.98 * values) | (
                np.fmax.accumulate(others, axis=0) < 0.8 * values
            )
        marked |= high
    return np.where(marked, np.nan, values)


def increments_mm(readings: Readings, wanted: Mask) -> Array:
    """What each reading adds to a running total, which may be reset, drift down, or miss readings."""
    ends, added = readings.times.ends_s, np.full_like(readings.values, np.nan)
    was_reset, first = np.zeros(len(ends), dtype=bool), np.zeros(added.shape[1])
    for gauge, column in enumerate(readings.values.T):
        if not len(known := np.flatnonzero(~np.isnan(column))):
            continue
        totals = column[known] * readings.scale
        falls = -np.diff(totals, prepend=totals[0])
        reset = _resets(totals, falls, ends[known])
        if (wrong := (falls > _DRIFT_MM) & ~reset & wanted[known]).any():
            where = np.zeros(added.shape, dtype=bool)
            where[known[wrong], gauge] = True
            raise readings.error(where, "the running total falls to {} without being reset", _IF_DEPTHS)
        was_reset[known[reset]] = True
        fallen = np.maximum.accumulate(totals + np.cumsum(np.where(reset, totals + falls, 0.0))) - totals[0]
        span = np.arange(known[0], known[-1] + 1)
        filled = np.interp(ends[span], ends[known], fallen)
        filled[known - known[0]] = fallen
        added[span, gauge] = np.round(np.diff(filled, prepend=0.0), 9)
        first[gauge] = totals[0] if known[0] == 0 else 0.0
    if (was_reset := was_reset & wanted).any():
        count = f"{was_reset.sum():,} in all, the first at {readings.times.label(ends[was_reset][0])}"
        warn(f"{readings.name}: the running total starts afresh ({count}). {_IF_DEPTHS}")
    # A first total that one step could have brought is rain; a larger one was there before.
    counter = readings.kind == "tips"
    is_rain = first.max() <= (1.001 if counter else 3) * np.nanmax(added, initial=0.0)
    if first.any() and wanted[0] and not counter:
        taken = "rain in the first step" if is_rain else "rain before the record, and left out"
        warn(f"{readings.name}: the running total starts at {first.max():g} mm, which was taken as {taken}.")
    added[0] += first * is_rain
    return added


def _resets(totals: Array, falls: Array, ends_s: Array) -> Mask:
    """The readings at which a total has started again from nothing."""
    reset = (falls > 0) & (totals <= falls) & ((totals == 0) | (falls > _DRIFT_MM))
    # A total that starts afresh each day may begin above half of the day before, or above all of it.
    after_rain = (np.diff(np.ceil(ends_s / DAY_S), prepend=np.inf) > 0) & (totals + falls > 0)
    daily = reset.any() and not (reset & ~after_rain).any() and 2 * reset.sum() >= after_rain.sum()
    return np.asarray(after_rain if daily and not (after_rain & (falls == 0)).any() else reset)
