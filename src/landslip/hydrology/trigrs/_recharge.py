"""The water that reaches the water table and does not drain away."""

import numpy as np

from landslip._arrays import Array, Mask
from landslip._kernels import clip, inner_kernel
from landslip.hydrology.trigrs._gardner import basal_response
from landslip.hydrology.trigrs.lanes import (
    CONDUCTIVITY,
    COSINE,
    HYDROSTATIC,
    STEADY_FLUX,
    Options,
    any_change,
    spliced,
)
from landslip.uncertainty.limit_state import LANES

# Flow parallel to the slope drains Ks·sin²a. This is the share of it that a layer on an impermeable base keeps up.
_FINITE_DRAINAGE = 0.1
_SAME_STEP = 1e-9
_MOST_KEPT = 8192
_START, _MIDDLE, _END, _TOTAL, _STEADY, _DRAINAGE = range(6)


@spliced
def recharge(
    soil: Array,
    layer: Array,
    changes: Array,
    starts: Array,
    times: Array,
    options: Options,
    volumes: Array,
    fluxes: Array,
) -> None:
    """The depth of water gained by each of the ascending `times`, and the undrained flux then, over Ks.

    Simpson's rule runs over whole steps, and then over what is left of one.
    """
    step = options.time_step
    work = np.zeros((_DRAINAGE + 1, LANES))
    # Periods mostly begin on a half step, so the same lags recur, and their responses are kept.
    kept = min(int(2 * times[-1] / step) + 2, _MOST_KEPT)
    responses, known, changing = np.empty((kept, LANES)), np.zeros(kept, np.bool_), np.empty(len(starts), np.bool_)
    for period in range(len(starts)):
        changing[period] = any_change(changes, period)
    share = 0.0 if options.flow == HYDROSTATIC else _FINITE_DRAINAGE if options.finite else 1.0
    for lane in range(LANES):
        steady = work[_STEADY, lane] = soil[STEADY_FLUX, lane] / soil[CONDUCTIVITY, lane]
        work[_DRAINAGE, lane] = share * (1 - soil[COSINE, lane] ** 2)
        work[_START, lane] = clip(steady - work[_DRAINAGE, lane], 0.0, np.inf)
    done = 0
    for output in range(len(times)):
        while True:
            whole = (done + 1 - _SAME_STEP) * step <= times[output]
            length = step if whole else times[output] - done * step
            if whole or length > _SAME_STEP * step:
                for row in (_MIDDLE, _END):
                    time = done * step + length * row / 2
                    _basal_gain(layer, changes, changing, starts, time, step, responses, known, work[row])
                    for lane in range(LANES):
                        basal = work[_STEADY, lane] + clip(work[row, lane], 0.0, np.inf)
                        work[row, lane] = clip(basal - work[_DRAINAGE, lane], 0.0, np.inf)
            else:
                length = 0.0
                for lane in range(LANES):
                    work[_END, lane] = work[_START, lane]
            for lane in range(LANES):
                mean = (work[_START, lane] + 4 * work[_MIDDLE, lane] + work[_END, lane]) / 6
                volumes[output, lane] = work[_TOTAL, lane] + mean * length
            if not whole:
                break
            done += 1
            for lane in range(LANES):
                work[_START, lane], work[_TOTAL, lane] = work[_END, lane], volumes[output, lane]
        for lane in range(LANES):
            gained = volumes[output, lane] - work[_STEADY, lane] * times[output]
            volumes[output, lane] = soil[CONDUCTIVITY, lane] * clip(gained, 0.0, np.inf)
            fluxes[output, lane] = work[_END, lane]


@inner_kernel
def _basal_gain(
    layer: Array,
    changes: Array,
    changing: Mask,
    starts: Array,
    time: float,
    step: float,
    responses: Array,
    known: Mask,
    flux: Array,
) -> None:
    """The flux into the water table, beyond the steady one. Slot 0 of `responses` is scratch."""
    flux[:] = 0.0
    for period in range(len(starts)):
        lag = time - starts[period]
        if lag <= 0:
            break
        if not changing[period]:
            continue
        slot = round(2 * lag / step)
        if abs(2 * lag / step - slot) > _SAME_STEP or slot >= len(known):
            slot = 0
        if not known[slot]:
            basal_response(layer, slot * step / 2 if slot else lag, responses[slot])
            known[slot] = slot > 0
        for lane in range(LANES):
            flux[lane] += changes[period, lane] * responses[slot, lane]
