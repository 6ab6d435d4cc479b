"""A two-sided cumulative-sum chart (Page, 1954) on the logarithm of the standard deviation."""

from dataclasses import dataclass

import numpy as np

from har_engine.utils.arrays import Bools, Floats
from har_engine.utils.jit import kernel

_NOISE_FLOOR_MS2 = 0.02


@dataclass(frozen=True)
class CusumChart:
    """A chart that sums each frame's distance from a running mean, less `slack`.

    That mean moves by the share `pace` of the distance. A change lasts from where a sum leaves
    zero to its peak, and counts if the peak is over `threshold`.
    """

    slack: float = 0.5
    pace: float = 0.2
    threshold: float = 2.0

    def run(self, std_ms2: Floats) -> tuple[Floats, Bools]:
        """Return the larger of the two sums, and the frames in a change."""
        level = np.log(std_ms2.astype(np.float64) + _NOISE_FLOOR_MS2)
        up, rising = _one_side(level, self.slack, self.pace, self.threshold)
        down, falling = _one_side(-level, self.slack, self.pace, self.threshold)
        return np.maximum(up, down), rising | falling


@kernel
def _one_side(level: Floats, slack: float, pace: float, threshold: float) -> tuple[Floats, Bools]:
    sums = np.zeros(len(level), np.float32)
    marked = np.zeros(len(level), np.bool_)
    mean, total, peak, first = level[0], 0.0, 0.0, 0
    for frame in range(len(level)):
        total = max(total + level[frame] - mean - slack, 0.0)
        mean += pace * (level[frame] - mean)
        sums[frame] = total
        if total == 0:
            peak, first = 0.0, frame + 1
        elif total > max(peak, threshold):
            marked[first : frame + 1] = True
            peak, first = total, frame + 1
    return sums, marked
