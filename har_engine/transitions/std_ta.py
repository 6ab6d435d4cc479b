"""Algorithm 1 of Shi et al. (2020): transitions from the trend of the standard deviation."""

from dataclasses import dataclass

import numpy as np

from har_engine.utils.arrays import Bools, Floats
from har_engine.utils.jit import kernel

FRAME_S = 0.5
_LOWEST_THETA4 = 0.6


@dataclass(frozen=True)
class TrendRule:
    """The constants of Algorithm 1. `weights` multiply theta 1, 2, 3 and (1 - theta 4)."""

    std_threshold_ms2: float
    diff_threshold_ms2: float
    r_threshold: float
    confident: float
    weights: tuple[float, ...]
    longest_s: float

    def thetas(self, std_ms2: Floats, confidence: Floats) -> Floats:
        """Return theta 1 to 4 as rows: the trend held, goes on, is steep, and the confidence."""
        diff = np.diff(std_ms2, prepend=std_ms2[:1])
        around = np.pad(diff, 1)
        steep = np.abs(diff) > self.diff_threshold_ms2
        sure = np.maximum(confidence, _LOWEST_THETA4)
        return np.array([diff * around[:-2] > 0, diff * around[2:] > 0, steep, sure], np.float32)

    def r(self, thetas: Floats) -> Floats:
        return np.asarray(np.array(self.weights, np.float32) @ _terms(thetas))

    def marks(self, std_ms2: Floats, confidence: Floats, static: Bools, r: Floats) -> Bools:
        """Return the frames in transition. `static` is where the classifier sees a posture."""
        unsettled = (std_ms2 > self.std_threshold_ms2) & (confidence < self.confident)
        return _follow(unsettled, r >= self.r_threshold, static, round(self.longest_s / FRAME_S))


#: As printed. Line 15 has no bound on its count; this is the longest transition of Table 2, 160
#: samples, in whole frames.
PRINTED = TrendRule(
    std_threshold_ms2=0.1,
    diff_threshold_ms2=0.1,
    r_threshold=1.22,
    confident=0.9,
    weights=(0.5, 0.4, 0.35, -0.625),
    longest_s=3.5,
)


def regress_weights(thetas: Floats, transition: Bools) -> tuple[float, ...]:
    """Fit weights that give 1 in transitions and 0 elsewhere, both weighing alike (section 4.3)."""
    share = transition.mean()
    balance = np.sqrt(np.where(transition, 1 - share, share))
    weights = np.linalg.lstsq((_terms(thetas) * balance).T, transition * balance, rcond=None)[0]
    return tuple(weights.tolist())


def _terms(thetas: Floats) -> Floats:
    return np.vstack([thetas[:3], 1 - thetas[3]])


@kernel
def _follow(unsettled: Bools, trending: Bools, static: Bools, longest: int) -> Bools:
    marked = np.zeros(len(unsettled), np.bool_)
    count = 0
    for frame in range(1, len(unsettled)):
        if not unsettled[frame]:
            count = 0
        elif count > 0 or static[frame - 1] or trending[frame]:
            # The count runs on past the bound, so no new transition starts before a settled frame.
            count += 1
            marked[frame] = count <= longest
    return marked
