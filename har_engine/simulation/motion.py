"""How the pelvis moves, and the building blocks of every simulated activity.

The body's axes are x forward, y left and z up. A pose is (roll, pitch) in radians from the
trunk's attitude in level walking: positive roll lifts the left hip, positive pitch leans forward.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.signal import butter, sosfilt

from har_engine.utils.arrays import Floats


@dataclass(frozen=True, eq=False)
class Motion:
    """One row per sample. `acc_ms2` is forward, left and truly vertical, without gravity."""

    pose_rad: Floats
    turn_rad_s: Floats
    acc_ms2: Floats


@dataclass(frozen=True, eq=False)
class Bout:
    """One activity to simulate. Its motion leads from the start pose to the end pose."""

    samples: int
    rate_hz: float
    start_pose_rad: Floats
    end_pose_rad: Floats
    rng: np.random.Generator

    @property
    def duration_s(self) -> float:
        return self.samples / self.rate_hz

    @property
    def time_s(self) -> Floats:
        return np.arange(self.samples) / self.rate_hz

    def settling_pose(self, within_s: float) -> Floats:
        share = ease(self.time_s / min(within_s, self.duration_s))
        return self.start_pose_rad + np.outer(share, self.end_pose_rad - self.start_pose_rad)

    def fade(self, edge_s: float) -> Floats:
        """Return a column of ones that falls to 0 at both ends, so that bouts join smoothly."""
        from_edge_s = np.minimum(self.time_s, self.duration_s - self.time_s)
        return ease(from_edge_s / edge_s)[:, None]

    def smooth_noise(self, below_hz: float, *spreads: float) -> Floats:
        """Return low-passed noise, one column for each of the given standard deviations."""
        sections, gain = _low_pass(min(2 * below_hz / self.rate_hz, 0.9))
        white = self.rng.standard_normal((len(spreads), self.samples))
        smooth: Floats = sosfilt(sections, white).T * (np.array(spreads) / gain)
        return smooth


def ease(progress: Floats) -> Floats:
    """Rise from 0 to 1 along the minimum-jerk curve, as people move from rest to rest."""
    x = np.clip(progress, 0, 1)
    return x * x * x * (10 + x * (6 * x - 15))


@cache
def _low_pass(nyquist_share: float) -> tuple[Floats, float]:
    """Return a filter, and the standard deviation of unit white noise after it."""
    return butter(2, nyquist_share, output="sos"), float(np.sqrt(nyquist_share))
