"""What every vulnerability model takes and gives."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from landslip._arrays import Array, Integers, Mask
from landslip._messages import InputError

DAMAGE_STATES = ("slight", "moderate", "extensive", "complete")
FINAL_STATES = ("none", *DAMAGE_STATES)
STATE_LOSS_RATIOS = (0.02, 0.10, 0.50, 1.00)


@dataclass(frozen=True, eq=False)
class Damage:
    """The harm to each building; NaN where the flow is not known."""

    loss_ratio: Array
    """Loss over value, as the model's authors define it."""
    loss_ratio_hazus: Array
    """The expected loss over value: each state's probability times its loss ratio."""
    exceedance: Array
    """The probability of reaching each of `DAMAGE_STATES`, along the first axis."""
    displacement_m: Array
    """NaN for a model without a structure."""
    outside_range: Mask
    """Where the building is wet, and the flow is not among those that the model was made for."""

    @property
    def probabilities(self) -> Array:
        """The probability of ending in each of `FINAL_STATES`, along the first axis."""
        none = 1 - self.exceedance[:1]
        return np.concatenate([none, self.exceedance[:-1] - self.exceedance[1:], self.exceedance[-1:]])


class Vulnerability(Protocol):
    """A model of one building, or of many."""

    @property
    def needs_velocity(self) -> bool: ...

    def damage(self, depth_m: ArrayLike, velocity_m_s: ArrayLike) -> Damage:
        """The harm that these flows do. Both broadcast against the model's buildings."""

    def take(self, buildings: Integers) -> "Vulnerability":
        """The model of these buildings, in this order; one may be named many times."""


def flow_values(values: ArrayLike, name: str) -> Array:
    """Depths or speeds as floats. NaN passes, as a flow that is not known."""
    array = np.asarray(values, dtype=float)
    wrong = (array < 0) | np.isinf(array)
    if wrong.any():
        raise InputError(f"a {name} of {array[wrong].flat[0]:g} cannot be used", "Give zero or more.")
    return array
