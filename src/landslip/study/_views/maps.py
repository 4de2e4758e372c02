"""A result's maps, chosen by name and time."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from landslip._messages import InputError, suggest
from landslip.hydrology.registry import model_class
from landslip.report.blocks import MapLayer
from landslip.report.scales import scale_name_for, without_film
from landslip.report.titles import title_of

if TYPE_CHECKING:
    from xarray import Dataset

    from landslip.study.result import Result

_MAIN = ("susceptibility", "fs_min", "peak_depth")


def map_names(result: "Result") -> list[str]:
    """The names of the maps, the main one first. No map is read."""
    names = list(result.maps)
    return list(dict.fromkeys([*(name for name in _MAIN if name in names), *names]))


def choose(name: str | None, names: Iterable[str], what: str) -> str:
    """The name if it is one of these, or the first of them if none is given."""
    known = list(names)
    if not known:
        raise InputError(f"this result has no {what}", "See its summary and tables.")
    if name is not None and name not in known:
        raise InputError(f"this result has no {what} '{name}'", suggest(name, known))
    return name or known[0]


def refuse_time(name: str, time_h: float | None) -> None:
    if time_h is not None:
        raise InputError(f"{name} is not a map with output times", "Leave out time_h.")


def layer_of(result: "Result", name: str, time_h: float | None) -> tuple[MapLayer, int]:
    """A map with its title and scale, and the band of a time, counted from 0."""
    raster, title = without_film(name, result.maps[name]), title_of(name)
    labels = _labels(result, name)
    layer = MapLayer(title, raster, "categories" if labels else scale_name_for(name), labels)
    if not raster.times_h:
        refuse_time(name, time_h)
    if time_h is None:
        return layer, -1
    for band, saved_h in enumerate(raster.times_h):
        if math.isclose(saved_h, time_h, rel_tol=1e-6):
            return layer, band
    remedy = f"Choose from {', '.join(raster.bands)}, or add it to [output] times_h."
    raise InputError(f"{name} was not saved at {time_h:g} h", remedy)


def _labels(result: "Result", name: str) -> Mapping[int, str]:
    """What the values of a map of categories stand for."""
    if name == "dominant_variable":
        return {0: "None"} | {int(number): key for number, key in result.summary["reliability"]["variables"].items()}
    model = result.summary.get("study", {}).get("hydrology", {}).get("model")
    return model_class(model).LABELS.get(name, {}) if model else {}


def dataset_of(result: "Result", names: Sequence[str | None]) -> "Dataset":
    from landslip.io.xarrays import dataset

    chosen = [choose(name, result.maps, "map") for name in names or list(result.maps) or [None]]
    maps = dataset({name: result.maps[name].to_xarray() for name in chosen})
    return maps.assign_attrs(source=f"landslip {result.summary['landslip_version']}")
