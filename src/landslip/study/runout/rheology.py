"""The keys of `[runout]` that say how material flows, whatever its source."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from landslip._arrays import Array, Mask
from landslip._messages import InputError, located, warn
from landslip.runout.flow import END_S, STOP_ENERGY_SHARE, Flow, simulate
from landslip.runout.rheology import Entrainment, Rheology, checked
from landslip.runout.sources import Inflow, Release
from landslip.study._section import Layer, Number, Section
from landslip.terrain.cells import Spacing

if TYPE_CHECKING:
    from landslip.io.grid import Grid

KEYS_OF = {
    "voellmy": ("mu", "xi_m_s2"),
    "coulomb": ("mu",),
    "quadratic": ("yield_stress_pa", "viscosity_pa_s", "laminar_resistance", "manning_n"),
}
_ENTRAINMENT_KEYS = ("erodible_depth_m", "growth_per_m")
_KEYS = (*KEYS_OF["voellmy"], *KEYS_OF["quadratic"], *_ENTRAINMENT_KEYS)
# Beyond these, a value is more likely a slip of unit than meant.
_USUAL = {
    "mu": (0, 1.2, "It is the tangent of the friction angle, not the angle."),
    "xi_m_s2": (10, 10_000, "Debris flows have 10 to 1,000 m/s²."),
    "yield_stress_pa": (10, 1e5, "It is in Pa, not kPa."),
    "manning_n": (0, 1, "Debris flows have 0.05 to 0.2."),
    "growth_per_m": (0, 0.05, "The volume grows e-fold in 1 / growth_per_m metres."),
}


class RheologySection(Section):
    """How the material flows."""

    rheology: Literal["voellmy", "coulomb", "quadratic"] = "voellmy"
    """The law of resistance. Each of its parameters is a number or a raster."""
    mu: Layer | None = None
    """The coefficient of dry friction, for `voellmy` and `coulomb`. Debris flows have 0.1 to 0.55."""
    xi_m_s2: Layer | None = None
    """The turbulence coefficient, for `voellmy`. Debris flows have 10 to 1,000."""
    yield_stress_pa: Layer | None = None
    """For `quadratic`. Debris flows have 700 to 1,500."""
    viscosity_pa_s: Layer | None = None
    """For `quadratic`. Debris flows have 5 to 35."""
    laminar_resistance: Layer | None = None
    """K, for `quadratic`: 24 on a smooth bed, and up to 2,000 on a rough one."""
    manning_n: Layer | None = None
    """For `quadratic`. Debris flows have 0.05 to 0.2."""
    density_kg_m3: Annotated[Number, Field(ge=10, le=5000)] = 2100.0
    """The flow's bulk density."""
    curvature: bool = True
    """Whether dry friction grows in hollows and eases over humps, with the centripetal force."""
    erodible_depth_m: Layer | None = None
    """The vertical depth of a layer that the flow can take up. A raster's nodata is none."""
    growth_per_m: Number | None = None
    """The share by which the flow grows for each metre over that layer: ln(final / first volume) / path length."""
    end_s: Annotated[Number, Field(gt=0)] = END_S
    """The time at which to stop a flow that is still moving."""
    stop_energy_share: Annotated[Number, Field(ge=0, lt=1)] = STOP_ENERGY_SHARE
    """Stop when the kinetic energy falls to this share of its peak. With 0, the last trickle is followed to rest."""

    @property
    def keys_in_use(self) -> tuple[str, ...]:
        entrains = any(getattr(self, key) is not None for key in _ENTRAINMENT_KEYS)
        return KEYS_OF[self.rheology] + (_ENTRAINMENT_KEYS if entrains else ())

    @property
    def keys_found_later(self) -> Collection[str]:
        """Parameters that need no value here."""
        return ()

    @model_validator(mode="after")
    def _have_every_parameter(self) -> Self:
        for key in self.keys_in_use:
            value = getattr(self, key)
            if value is None and key not in self.keys_found_later:
                user = "entrainment" if key in _ENTRAINMENT_KEYS else f"the {self.rheology} rheology"
                raise InputError(f"{user} needs this", "Add it to the study.", place=f"runout.{key}")
            if isinstance(value, float):
                checked(f"runout.{key}", value, positive=key == "xi_m_s2")
        return self

    def read(self, grid: "Grid") -> "Material":
        """The parameters, with their rasters aligned to a grid."""
        for key in _KEYS:
            if key not in self.keys_in_use and getattr(self, key) is not None:
                warn(f"The {self.rheology} rheology does not use {key}.")
        given = {key: getattr(self, key) for key in self.keys_in_use if getattr(self, key) is not None}
        return Material(self, {key: _read(key, value, grid) for key, value in given.items()})


def _read(key: str, value: float | Path, grid: "Grid") -> float | Array:
    from landslip.io.raster import read_onto

    values: float | Array = read_onto(value, grid) if isinstance(value, Path) else value
    with located(value if isinstance(value, Path) else None):
        known = checked(key, values, positive=key == "xi_m_s2")
    low, high, hint = _USUAL.get(key, (0, np.inf, ""))
    odd: Mask = (known > high) | ((known < low) & (known > 0))
    if odd.any():
        warn(f"{key} = {known[odd].flat[0]:g} is unusual. {hint}")
    return values


@dataclass(frozen=True, eq=False)
class Material:
    """A section's parameters as numbers and maps, ready for any number of flows."""

    section: RheologySection
    values: Mapping[str, Any]

    def changed(self, values: Mapping[str, float | Array]) -> Self:
        return replace(self, values={**self.values, **values})

    def rheology(self) -> Rheology:
        section = self.section
        parameters = {key: self.values[key] for key in KEYS_OF[section.rheology]}
        if section.rheology == "quadratic":
            return Rheology.of_quadratic(**parameters, density_kg_m3=section.density_kg_m3)
        law = Rheology.of_voellmy(**parameters) if section.rheology == "voellmy" else Rheology.of_coulomb(**parameters)
        return replace(law, curvature=section.curvature)

    def solver(self, elevation_m: Array, spacing: Spacing) -> "Solver":
        entrains = "erodible_depth_m" in self.values
        entrainment = Entrainment(*(self.values[key] for key in _ENTRAINMENT_KEYS)) if entrains else None
        section = self.section
        return Solver(elevation_m, spacing, self.rheology(), entrainment, section.end_s, section.stop_energy_share)


@dataclass(frozen=True, eq=False)
class Solver:
    """Runs a flow from each source that it is called with. It pickles, and can be shared between threads."""

    elevation_m: Array
    spacing: Spacing
    rheology: Rheology
    entrainment: Entrainment | None
    end_s: float
    stop_energy_share: float

    def __call__(self, release: Release | None, inflows: tuple[Inflow, ...] = ()) -> Flow:
        return simulate(release=release, inflows=inflows, **vars(self))
