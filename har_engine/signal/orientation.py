"""How the device sits on the body, found from the wearer's own walking.

The body frame has x up, y forward and z sideways. Any turn of the device, and either sign
convention for acceleration, give the same signal. The frame changes where the device is put on
again another way round.

The accelerometer's offset and gain are corrected so that it reads 1 g at rest. Otherwise a model
learns to tell postures apart by the errors of the device that its training data came from.
"""

from dataclasses import dataclass, field

import numpy as np

from har_engine.recording import GRAVITY_MS2, SampleSource
from har_engine.signal.body_axes import has_walking, principal_axes
from har_engine.signal.body_parts import BODY_PARTS
from har_engine.signal.calibration import Calibration, calibrate
from har_engine.signal.orientation_windows import WINDOW, Windows
from har_engine.signal.reattachment import find_attachments
from har_engine.utils.arrays import Bools, Floats, Ints, true_runs

_STILL_SD_MS2 = 0.15
_LARGEST_ERROR_MS2 = 1.0


@dataclass(frozen=True, eq=False)
class Orientation:
    """The calibration of a device, and its rotation into the body frame.

    `axes` has a matrix for each attachment of the device, whose rows are the body's directions in
    device coordinates. It may be a reflection. Attachments after the first begin at the grid steps
    `switches`. `doubts` are half-open ranges of steps whose frame is a guess despite walking.
    """

    axes: Floats
    from_walking: bool
    offset_ms2: Floats = field(default_factory=lambda: np.zeros(3))
    gain: float | Floats = 1.0  # One for all axes, or one for each.
    switches: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    doubts: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))

    def turn_acc(self, acc_ms2: Floats, first: int = 0) -> Floats:
        """Calibrate and rotate the rows, of which the first is at grid step `first`."""
        # Stored by column, since NumPy is slow along an axis of three.
        centred = np.subtract(acc_ms2, self.offset_ms2.astype(np.float32), order="F")
        return self._turn(centred, first, self.axes / self.gain)

    def turn_gyro(self, gyro_rad_s: Floats, first: int = 0) -> Floats:
        # A turn rate is an axial vector: a reflection also reverses it.
        handedness = np.sign(np.linalg.det(self.axes))
        return self._turn(gyro_rad_s, first, handedness[:, None, None] * self.axes)

    def known_at(self, steps: Ints) -> Bools:
        outside = np.searchsorted(self.doubts.ravel(), steps, side="right") % 2 == 0
        return np.asarray(outside & self.from_walking)

    def _turn(self, values: Floats, first: int, matrices: Floats) -> Floats:
        low, high = np.searchsorted(self.switches, [first, first + len(values)], side="right")
        blocks = np.split(values, self.switches[low:high] - first)
        turned = [matrices[n].astype(np.float32) @ each.T for n, each in enumerate(blocks, low)]
        return np.hstack(turned).T


AS_WORN = Orientation(np.eye(3)[None], from_walking=False)


def find_orientation(
    source: SampleSource, body_part: str = "", calibration: Calibration | None = None
) -> Orientation:
    """Find the body frame by the rules of one of `BODY_PARTS`.

    The recording's `calibration` is found here unless it is given. A model without a body part
    was fitted with a simpler one, and keeps it so that its labels stay the same.
    """
    if not source.has_gravity:
        return Orientation(principal_axes(source)[None], from_walking=False)
    windows = Windows.of(source)
    if len(windows) == 0:
        return AS_WORN
    gain: float | Floats
    if body_part:
        calibration = calibration or calibrate(source)
        offset_ms2, gain = np.array(calibration.offset_ms2), 1 / np.array(calibration.scale)
        windows.correct_ups(calibration)
    else:
        offset_ms2, gain = _calibration(windows)
        windows.correct_ups(Calibration(offset_ms2=tuple(offset_ms2)))
    part = BODY_PARTS[body_part]
    for rule in part.walking:
        windows.mark_walking(rule(windows))
        if has_walking(windows):
            break
    attachments = find_attachments(windows, part)
    edges = np.append(0, np.append(windows.starts[1:], windows.starts[-1] + 2 * WINDOW))
    switches, doubts = edges[attachments.switches], edges[true_runs(attachments.in_doubt)]
    return Orientation(attachments.axes, has_walking(windows), offset_ms2, gain, switches, doubts)


def _calibration(windows: Windows) -> tuple[Floats, float]:
    """Return the smallest offset and change of gain that bring the still windows to 1 g."""
    errors_ms2 = windows.norm_ms2.astype(np.float64) - GRAVITY_MS2
    still = (windows.sd_ms2 < _STILL_SD_MS2) & (np.abs(errors_ms2) < _LARGEST_ERROR_MS2)
    design = np.column_stack([windows.ups[still], np.ones(still.sum())])
    # The ridge penalty keeps near zero what this recording's postures do not determine.
    ridge = (0.1 + 0.002 * still.sum()) * np.eye(4)
    fit = np.linalg.solve(design.T @ design + ridge, design.T @ errors_ms2[still])
    return fit[:3], float(1 + fit[3] / GRAVITY_MS2)
