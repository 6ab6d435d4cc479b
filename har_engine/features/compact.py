"""A few statistics over 1 s windows that overlap by half, for the recursive HMM.

They are those of the paper's experiment (mean, root mean square and deviation of each axis, the
mean magnitude and the area of its spectrum) and, from its longer list, correlations, extremes
and jerk. Departures: its 30 ms window would hold one or two samples; spreads are logarithms,
which a Gaussian fits far better; and the gyroscope adds deviations and correlations.
"""

import numpy as np

from har_engine.features.base import FeatureSet, as_columns, with_norm
from har_engine.features.pressure import PRESSURE_MARGIN, climb_rates
from har_engine.signal.blocks import Block
from har_engine.utils.arrays import Floats

_WINDOW = 50
_NOISE_FLOOR = 0.05


def _spread(windows: Floats) -> Floats:
    """Return the axes' log deviations, then their correlations, which fade to 0 in noise."""
    centred = windows - windows.mean(axis=-1, keepdims=True)
    deviation = np.sqrt(np.einsum("aft,aft->af", centred, centred) / _WINDOW + _NOISE_FLOOR**2)
    covariance = np.einsum("aft,aft->af", centred, np.roll(centred, 1, axis=0)) / _WINDOW
    return np.vstack([np.log(deviation), covariance / (deviation * np.roll(deviation, 1, axis=0))])


def _extract(block: Block) -> Floats:
    windows = block.windows(with_norm(block.acc_ms2), _WINDOW)
    axes, norm = windows[:3], windows[3]
    mean = windows.mean(axis=-1)
    sizes = [
        np.abs(np.fft.rfft(norm)[:, 1:]).sum(axis=-1) / _WINDOW,
        norm.max(axis=-1) - mean[3],
        mean[3] - norm.min(axis=-1),
        np.linalg.norm(np.diff(axes), axis=0).mean(axis=-1),
    ]
    sensors = (block.acc_ms2, block.gyro_rad_s)
    return as_columns(
        mean,
        np.sqrt(np.square(axes).mean(axis=-1)),
        np.log(np.array(sizes) + 4 * _NOISE_FLOOR),
        *(_spread(block.windows(each, _WINDOW)) for each in sensors if each is not None),
        climb_rates(block),
    )


COMPACT = FeatureSet("compact", hop=25, margin=PRESSURE_MARGIN, extract=_extract)
