"""The features of Wang et al. (2020), over 1 s windows that overlap by half.

For each channel: mean, variance, mean-crossing rate, extremes and ten low Fourier magnitudes.
Departure: variance and magnitudes are logarithms. They span four orders between rest and
running, and on a linear scale all postures would fall onto one point.
"""

import numpy as np

from har_engine.features.base import FeatureSet, as_columns, motion_channels
from har_engine.features.pressure import PRESSURE_MARGIN, climb_rates
from har_engine.signal.blocks import Block
from har_engine.utils.arrays import Floats

_WINDOW = 50
_COEFFICIENTS = 10
_NOISE_FLOOR = 0.02

_PHASES = 2 * np.pi * np.outer(np.arange(_WINDOW), np.arange(1, _COEFFICIENTS + 1)) / _WINDOW
_FOURIER = (np.hstack([np.cos(_PHASES), np.sin(_PHASES)]) / _WINDOW).astype(np.float32)


def _extract(block: Block) -> Floats:
    windows = block.windows(motion_channels(block), _WINDOW)
    mean = windows.mean(axis=-1)
    centred = windows - mean[..., None]
    above = centred > 0
    squares = np.square(centred @ _FOURIER)
    magnitudes = np.sqrt(squares[..., :_COEFFICIENTS] + squares[..., _COEFFICIENTS:])
    return as_columns(
        mean,
        np.log(np.einsum("cft,cft->cf", centred, centred) / _WINDOW + _NOISE_FLOOR**2),
        (above[..., 1:] != above[..., :-1]).mean(axis=-1, dtype=np.float32),
        windows.max(axis=-1),
        windows.min(axis=-1),
        np.log(magnitudes + _NOISE_FLOOR).swapaxes(1, 2),
        climb_rates(block),
    )


BASIC = FeatureSet("basic", hop=25, margin=PRESSURE_MARGIN, extract=_extract)
