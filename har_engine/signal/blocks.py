"""A recording as blocks of regular signal, so that memory does not grow with its length."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.lib.stride_tricks import as_strided

from har_engine.recording import SampleSource, Sensor
from har_engine.signal.calibration import Calibration
from har_engine.signal.orientation import AS_WORN, Orientation, find_orientation
from har_engine.signal.resample import RATE_HZ, covered_runs, resample
from har_engine.utils.arrays import Bools, Floats, Ints
from har_engine.utils.jit import stop_using_fallbacks

BLOCK_FRAMES = 2048
_SHORTEST_RUN = RATE_HZ
#: Beyond this, the NumPy fallbacks would only delay the compiled kernels.
_MANY_SAMPLES = 2 * 3600 * RATE_HZ


@dataclass(frozen=True, eq=False)
class Block:
    """Signal for `frames` frames of `hop` samples, with `margin` more samples on each side.

    Arrays have a row an axis. Beyond the ends of a run the signal is mirrored.
    `orientation_known` has a value a frame, False where the body frame is a guess.
    """

    acc_ms2: Floats
    gyro_rad_s: Floats | None
    pressure_hpa: Floats | None
    frames: int
    hop: int
    margin: int
    orientation_known: Bools = field(default_factory=lambda: np.ones(1, bool))

    def __post_init__(self) -> None:
        every_frame = np.broadcast_to(self.orientation_known, self.frames)
        object.__setattr__(self, "orientation_known", every_frame)

    def windows(self, values: Floats, length: int) -> Floats:
        """Return windows (..., frames, length), each centred on its frame."""
        first = self.starts(length).start
        if first < 0 or first + (self.frames - 1) * self.hop + length > values.shape[-1]:
            raise ValueError("the windows reach beyond the block's margin")
        *outer, step = values.strides
        shape, strides = (*values.shape[:-1], self.frames, length), (*outer, step * self.hop, step)
        return as_strided(values[..., first:], shape, strides, writeable=False)

    def starts(self, length: int, shift: int = 0) -> slice:
        """Return the first sample of each of those windows, moved later by `shift` samples."""
        first = self.margin + (self.hop - length) // 2 + shift
        return slice(first, first + self.frames * self.hop, self.hop)


@dataclass(frozen=True, eq=False)
class Signal:
    """The chosen sensors of a source on the analysis grid, rotated by `orientation`."""

    source: SampleSource
    sensors: tuple[Sensor, ...]
    orientation: Orientation
    runs: Ints

    @classmethod
    def of(
        cls,
        source: SampleSource,
        sensors: tuple[Sensor, ...],
        *,
        body_part: str = "",
        body_frame: bool = True,
        calibration: Calibration | None = None,
    ) -> "Signal":
        if source.coverage["acc"].rows > _MANY_SAMPLES:
            stop_using_fallbacks()
        orientation = find_orientation(source, body_part, calibration) if body_frame else AS_WORN
        return cls(source, sensors, orientation, _usable_runs(source, sensors))

    def with_sensors(self, sensors: tuple[Sensor, ...]) -> "Signal":
        return replace(self, sensors=sensors, runs=_usable_runs(self.source, sensors))

    def blocks(self, hop: int, margin: int, block_frames: int = BLOCK_FRAMES) -> Iterator[Block]:
        for first, stop in self.runs.tolist():
            count = math.ceil((stop - first) / hop)  # The last frame may be short.
            for frame in range(0, count, block_frames):
                frames = min(block_frames, count - frame)
                start = first + frame * hop
                wanted = (start - margin, start + frames * hop + margin)
                values = {name: self._read(name, wanted, (first, stop)) for name in self.sensors}
                known = self.orientation.known_at(start + hop // 2 + hop * np.arange(frames))
                acc, gyro, pressure = values["acc"], values.get("gyro"), values.get("pressure")
                yield Block(acc, gyro, pressure, frames, hop, margin, known)

    def covers(self, first: int, stop: int) -> bool:
        """Return whether these grid steps lie within one run."""
        return bool(((self.runs[:, 0] <= first) & (stop <= self.runs[:, 1])).any())

    def rows(self, first: int, stop: int) -> Floats:
        """Return grid steps of one run as rows, with the sensors' axes side by side."""
        steps = (first, stop)
        return np.vstack([self._read(name, steps, steps) for name in self.sensors]).T

    def _read(self, sensor: Sensor, wanted: tuple[int, int], run: tuple[int, int]) -> Floats:
        # Mirroring at a run's end needs samples from as far inside as the margin reaches outside.
        first = max(min(wanted[0], 2 * run[1] - wanted[1]), run[0])
        stop = min(max(wanted[1], 2 * run[0] - wanted[0]), run[1])
        values = resample(self.source, sensor, first, stop)
        if sensor == "acc":
            values = self.orientation.turn_acc(values, first)
        elif sensor == "gyro":
            values = self.orientation.turn_gyro(values, first)
        before, after = max(first - wanted[0], 0), max(wanted[1] - stop, 0)
        padded = np.ascontiguousarray(values.T)
        if before or after:
            padded = np.pad(padded, ((0, 0), (before, after)), "symmetric")
        offset = wanted[0] - (first - before)
        return padded[:, offset : offset + wanted[1] - wanted[0]]


def _usable_runs(source: SampleSource, sensors: tuple[Sensor, ...]) -> Ints:
    runs = covered_runs(source, sensors)
    return runs[runs[:, 1] - runs[:, 0] >= _SHORTEST_RUN]
