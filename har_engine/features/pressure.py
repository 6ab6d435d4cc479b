"""Barometer features. Absolute pressure depends on the weather, and is never used."""

import numpy as np

from har_engine.signal.blocks import Block
from har_engine.utils.arrays import Floats

_WINDOWS = (50, 100, 200)
PRESSURE_MARGIN = max(_WINDOWS) // 2
PRESSURE_NAMES = tuple(f"PressureClimb-{length}" for length in _WINDOWS)

_METRES_PER_HPA = 8.4  # near sea level


def climb_rates(block: Block) -> Floats:
    """Return the upward speed in m/s over 1, 2 and 4 s, or no rows without a barometer."""
    if block.pressure_hpa is None:
        return np.empty((0, block.frames), np.float32)
    height_m = -_METRES_PER_HPA * block.pressure_hpa[0].astype(np.float64)
    slopes = []
    for length in _WINDOWS:
        time_s = (np.arange(length) - (length - 1) / 2) / 50
        slopes.append(block.windows(height_m, length) @ (time_s / (time_s @ time_s)))
    return np.array(slopes, np.float32)
