"""A layer's values as the page holds them: 16-bit codes that rise with the value, compressed.

Code 0 is nodata. Categories and classes are their bin's number plus 1. Any other value keeps three
significant figures: `ZERO` is 0, and each decade up from 1e-20 takes 900 codes, on either side of it.
`assets/values.js` reads them back.
"""

import zlib
from base64 import b64encode
from typing import Any

import numpy as np
from numpy.typing import NDArray

from landslip._arrays import Array
from landslip.report.coarse import coarsen, factor_for
from landslip.report.scales import Scale

Codes = NDArray[np.uint16]

ZERO = 32768
_LEAST_POWER, _DECADES = -20, 36
_MAGNITUDES = (np.arange(100, 1000) * 10.0 ** (np.arange(_DECADES)[:, None] + _LEAST_POWER - 2)).ravel()
_PER_DIGIT = (10.0 ** -(np.arange(_DECADES) + _LEAST_POWER - 2)).astype(np.float32)

# These bound the time to write and the browser's memory where maps compress very well.
_MOST_CELLS_IN_BAND = 2_500_000
_LEAST_BYTES_PER_CELL = 0.8


def number_codes(values: Array) -> Codes:
    size = np.fmin(np.fmax(np.abs(values), _MAGNITUDES[0].item()), _MAGNITUDES[-1].item())
    decade = (np.log10(size) - _LEAST_POWER).astype(np.uint8).clip(0, _DECADES - 1)
    rank = np.rint(size * _PER_DIGIT[decade]) + decade * np.float32(900) - 99
    return np.asarray(np.fmax(ZERO + np.sign(values) * rank, 0), np.uint16)


def first_codes(scale: Scale, named: bool) -> list[int]:
    """The least code in each bin but the first."""
    if named:
        return list(range(2, len(scale.limits) + 2))
    codes = number_codes(np.array(scale.limits))
    return [int(code) + (limit in scale.closing) for code, limit in zip(codes, scale.limits, strict=True)]


def codes_of(values: Array, scale: Scale, named: bool) -> Codes:
    if named:
        return np.where(np.isnan(values), 0, scale.bins_of(values) + 1).astype(np.uint16)
    codes = number_codes(values)
    # Rounding must not carry a value over a limit: a factor of safety of 0.9999 stays under 1.
    for floor, first in zip(scale.floors(values.dtype), first_codes(scale, named), strict=True):
        reaches = codes >= first
        if (crossed := reaches != (values >= floor)).any():
            codes[crossed] = first - reaches[crossed]
    return codes


def _deflated(codes: Codes) -> str:
    """Each code as a small step from the one before, the low bytes ahead of the high ones."""
    steps = np.diff(codes.ravel(), prepend=np.uint16(0)).view(np.int16)
    folded = ((steps << 1) ^ (steps >> 15)).astype("<u2").view(np.uint8)
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return b64encode(packer.compress(folded.reshape(-1, 2).T.tobytes()) + packer.flush()).decode()


def packed(bands: Array, scale: Scale, named: bool, budget_bytes: float) -> dict[str, Any]:
    """The bands at the finest resolution that fits the budget."""
    rows, columns = bands.shape[1:]
    sample = codes_of(coarsen(bands[len(bands) // 2][:: max(1, rows // 16), :8192], 1, None), scale, named)
    bytes_per_cell = max(len(_deflated(sample)) / sample.size, _LEAST_BYTES_PER_CELL)
    factor = factor_for(bands.shape, min(budget_bytes / bytes_per_cell / len(bands), _MOST_CELLS_IN_BAND))
    while True:
        codes = [codes_of(coarsen(band, factor, scale.worst), scale, named) for band in bands]
        texts = [_deflated(band) for band in codes]
        excess = sum(map(len, texts)) / max(budget_bytes, 1)
        if excess <= 1 or factor >= max(rows, columns):
            return {"factor": factor, "shape": codes[0].shape, "bands": texts}
        factor = max(factor + 1, factor_for(bands.shape, codes[0].size / excess))
