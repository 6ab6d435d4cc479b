"""Standing, sitting and lying: a pose with a little sway."""

import numpy as np

from har_engine.simulation.motion import Bout, Motion
from har_engine.utils.arrays import Floats

#: The pelvis rolls back on a chair, and a little past level on a bed.
PITCH_DEG = {"standing": -2.5, "sitting": -26.0, "lying": -95.0}
_POSE_SPREAD_DEG = {"standing": (1.0, 1.0), "sitting": (3.0, 4.0), "lying": (3.0, 2.0)}

#: Sway in roll (rad), pitch (rad) and turning (rad/s). Only standing needs balance.
_SWAY = {
    "standing": (0.003, 0.006, 0.028),
    "sitting": (0.0015, 0.003, 0.008),
    "lying": (0.0015, 0.002, 0.008),
}
_SHAKE_MS2 = {
    "standing": (0.06, 0.05, 0.02),
    "sitting": (0.02, 0.02, 0.015),
    "lying": (0.015, 0.02, 0.015),
}


def choose_pose(posture: str, rng: np.random.Generator) -> Floats:
    """Draw a random (roll, pitch) in radians around the posture's usual pose."""
    return np.radians(rng.normal((0, PITCH_DEG[posture]), _POSE_SPREAD_DEG[posture]))


def keep_still(posture: str, bout: Bout) -> Motion:
    sway = bout.smooth_noise(0.5, *_SWAY[posture]) * bout.fade(0.5)
    return Motion(
        bout.settling_pose(1.0) + sway[:, :2],
        sway[:, 2],
        bout.smooth_noise(2.0, *_SHAKE_MS2[posture]),
    )
