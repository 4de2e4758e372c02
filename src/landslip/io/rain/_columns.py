"""Which columns of a table hold rain, and what their numbers mean."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from landslip._arrays import Array
from landslip._messages import InputError, warn
from landslip.io.headers import folded, meaning_of, unit_named
from landslip.io.numbers import is_value
from landslip.io.rain.options import DEPTHS_MM, RATES_MM_H, Kind, RainOptions
from landslip.io.table import Table, listed

_RAIN = re.compile(r"(?<![a-z])rain|pre?cp|precip|chuva|lluvia|niederschlag|雨|降水")
_RATE = re.compile(r"intensity|(?<![a-z])rate|rainrate|[強强]度|雨[強强]")
_RUNNING = re.compile(r"(?<![a-z])(cum|acc?um|running)|累[積积計计加]|積算|連続雨量|[總总総]雨量")
_TIPS = re.compile(r"(?<![a-z])(tips?|events|counts?|pulses)(?![a-z])|tips|転倒|傾斗|翻斗")
_NOT_AMOUNT = re.compile(
    r"flag|quality|qc|duration|hours?$|prob|type|code|note|station|gauge_?id|品質|均質|現象|情報|時數|时数|日數|站"
)
_SETTLE_KIND = 'Under [rain], set kind = "running-total", or kind = "depth" if each row holds one step of rain.'
_TRACE = {"t", "tr", "trace", "微量", "微", "雨跡", "<0.1", "<0.5"}
_SPAN = re.compile(r"(?<![\d.])(\d+) ?-?_?(?:(h|hr|hour|小時|小时|時間)|min|分)")
_TIP_SIZE = re.compile(r"(?:tip|転倒|翻斗)\D{0,12}(\d*\.?\d+) ?(mm|in)|(\d*\.?\d+) ?(mm|in)\w*(?: per |/)tip")


@dataclass(frozen=True)
class Meaning:
    """What a column's numbers are. `scale` takes them to mm, or to mm/h for intensities."""

    kind: Kind
    unit: str
    scale: float
    running: bool


def rain_column(table: Table, others: Sequence[str], options: RainOptions) -> str | None:
    """The one column of rain among `others`; None for a list of tips, which needs none."""
    if options.column is not None:
        return table.require(options.column)
    amounts = [name for name in others if not _NOT_AMOUNT.search(folded(name)) or unit_in(name)]
    amounts = [name for name in amounts if not re.search("note|品質|均質|現象", folded(name))]

    def having(pattern: re.Pattern[str]) -> list[str]:
        return [name for name in amounts if pattern.search(folded(name))]

    rain = [name for name in amounts if _RAIN.search(folded(name)) or meaning_of(name).subject == "rain"]
    special = {"running-total": having(_RUNNING), "intensity": having(_RATE), "tips": having(_TIPS)}
    choices = [
        special.get("tips" if options.tip_mm else options.kind or "", []),
        [name for name in rain if meaning_of(name)[:2] == ("rain", "")],
        [name for name in rain if not _RUNNING.search(folded(name)) and not _RATE.search(folded(name))],
        rain,
        *special.values(),
        [name for name in amounts if unit_in(name) and _is_unnamed(name)],
        [name for name in amounts if len(others) == 1 and _is_unnamed(name) and not table.unit(name)],
    ]
    found = next((choice for choice in choices if choice), [])
    if len(found) == 1:
        return found[0]
    if not found and options.tip_mm is not None and not any(is_value(table.sample(name)) for name in others):
        return None
    cause = f"several columns could be the rain: {listed(found)}" if found else "there is no column of rain"
    remedy = "" if found else f"The columns are {listed(table.columns)}{table.encoding_hint}. "
    remedy += "Name one as `column` under [rain]; or, if each is a gauge, give their coordinates as `gauges`."
    raise InputError(cause, remedy, table.path)


def _is_unnamed(name: str) -> bool:
    """Whether a header says no more than that its column holds an amount."""
    plain = re.fullmatch(r"|p|r|rr|i|value|valor|depth|amount|total|column\d+", meaning_of(name).subject)
    return bool(plain or unit_named(name))


def unit_in(header: str) -> str | None:
    """The unit of rain that a header names, wherever it does."""
    text = re.sub(r"/ ?(\d+ ?(min|h|hr))\b", r") \1", folded(header))
    words = re.findall(r"[a-z0-9.]+|[^\W\d_a-z]+", re.sub(r" in (?=\w)", " ", text))
    runs = ["".join(words[start : start + size]) for size in (3, 2, 1) for start in range(len(words))]
    units = [meaning_of(header).unit, *map(unit_named, runs)]
    return next((unit for unit in units if unit in DEPTHS_MM or unit in RATES_MM_H), None)


def rain_values(table: Table, column: str) -> Array:
    """A column's numbers, with 0 for a trace and NaN for a sign that the reading is missing."""

    def from_word(_: int, cell: str) -> float | None:
        word = folded(cell)
        if word in _TRACE:
            return 0.0
        return math.nan if re.fullmatch(r"[-/*.x×&#?…]+|m|missing|欠測|缺測|缺测", word) else None

    values = table.numbers(column, blank=math.nan, other=from_word)
    # Taiwan's weather service writes a trace as one of these.
    return np.where((values == -9998) | (values == -9.8), 0.0, values)


def meaning(header: str, stated: str | None, values: Array, options: RainOptions, notes: str = "") -> Meaning:
    """What the options say of a column, or else its header, or else its values (in order of time)."""
    text, unit = folded(header), options.unit or stated
    if options.unit and stated and options.unit != stated:
        warn(f"'{header}' says {stated}, but was read in {options.unit}, as `unit` asks.")
    kind = options.kind
    if kind is None and (options.tip_mm is not None or (_TIPS.search(text) and unit is None)):
        kind = "tips"
    elif kind is None and (unit in RATES_MM_H or _RATE.search(text)):
        kind = "intensity"
    elif kind is None and _RUNNING.search(text) and not _SPAN.search(text):
        kind = "running-total"
        change = np.diff(values, axis=0)
        if (change < -1e-3 * np.nanmax(values, initial=0)).sum() > max(1, (change > 0).sum() / 2):
            raise InputError(f"'{header}' is named as a running total, but often falls", _SETTLE_KIND)
    elif kind is None:
        _refuse_totals(header, values)
        kind = "depth"

    if kind == "tips":
        size = options.tip_mm or _tip_size_mm(header, notes)
        counts = values[~np.isnan(values)]
        if (counts % 1).any():
            raise InputError(f"'{header}' does not hold whole tips", "Leave out `tip_mm`, and set `unit`.")
        running = bool(_RUNNING.search(text)) or (_keeps_rising(values[:, 0], 2) and counts.max() > 1)
        return Meaning(kind, f"tips of {size:g} mm", size, running)
    if kind == "intensity":
        unit = unit if unit in RATES_MM_H else f"{unit or 'mm'}/h"
        if unit not in RATES_MM_H:
            raise InputError(f"{unit} is not a known unit of intensity", "Set `unit` under [rain].")
        return Meaning(kind, unit, RATES_MM_H[unit], False)
    if unit in RATES_MM_H:
        raise InputError(f'kind = "{kind}" does not suit the unit {unit}', "Correct `kind` or `unit` under [rain].")
    if unit is None:
        _doubt_millimetres(header, values)
    return Meaning(kind, unit or "mm", DEPTHS_MM[unit or "mm"], kind == "running-total")


def _tip_size_mm(header: str, notes: str) -> float:
    if not (stated := _TIP_SIZE.search(folded(notes))) or not float(stated[1] or stated[3]):
        remedy = "Give the rain of one tip under [rain], as in tip_mm = 0.2 (0.254 for a hundredth of an inch)."
        raise InputError(f"'{header}' counts tips of a bucket, whose size is not stated", remedy)
    return float(stated[1] or stated[3]) * DEPTHS_MM[stated[2] or stated[4]]


def _keeps_rising(column: Array, rises: int) -> bool:
    """Whether values rise so often, and fall seldom and only to almost nothing."""
    known = column[~np.isnan(column)]
    change = np.diff(known)
    resets = known[1:][change < 0] <= 0.2 * known[:-1][change < 0]
    return bool((change > 0).sum() >= rises + 8 * len(resets) and resets.all())


def _refuse_totals(header: str, values: Array) -> None:
    """A running total read as depths would multiply the rain; a short storm may well keep growing."""
    columns = [column for column in values.T[:: max(1, values.shape[1] // 20)] if (column > 0).any()]
    if not columns or not all(_keeps_rising(column, 3) for column in columns):
        return
    cause = f"the values of '{header}' keep rising, as a running total does"
    if (columns[0] > 0).sum() >= 8 and _keeps_rising(columns[0], 5):
        raise InputError(cause, _SETTLE_KIND)
    warn(f"T{cause[1:]}, but were read as depths. {_SETTLE_KIND}")


def _doubt_millimetres(header: str, values: Array) -> None:
    if unit := meaning_of(header).unit:
        warn(f"'{unit}' in '{header}' is not a known unit of rain; mm was taken. Set `unit` under [rain].")
    wet = values[values > 0]
    if len(wet) > 2 and wet.max() < 4 and (np.round(wet * 100) % 5 != 0).mean() > 0.5:
        warn(f"'{header}' has no unit and was read in mm, but its values look like inches. Set `unit` under [rain].")


def _span_s(header: str) -> int | None:
    """The time over which a header says that its rain was summed."""
    text = folded(header)
    if span := _SPAN.search(text):
        return int(span[1]) * (3600 if span[2] else 60)
    return 3600 if re.search("hourly|[時时]雨量", text) else 86400 if re.search("daily|日(雨|降水)量", text) else None


def refuse_moving_sums(header: str, step_s: float | None) -> None:
    """Hourly rows of `rain_24h` count each hour's rain 24 times."""
    if step_s and (span_s := _span_s(header)) and span_s > 1.5 * step_s:
        cause = f"'{header}' seems to sum {span_s / 3600:g} h of rain in rows {step_s / 3600:.3g} h apart"
        raise InputError(cause, "Under [rain], choose another `column`, or say what it holds with `kind`.")
