"""Statistics of each 2.56 s of acceleration, from which the body frame is found."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement, product

import numpy as np

from har_engine.recording import SampleSource
from har_engine.signal.calibration import Calibration
from har_engine.signal.resample import covered_runs, resample
from har_engine.utils.arrays import Bools, Floats, Ints, true_runs
from har_engine.utils.concurrency import prefetch_map

WINDOW = 128
_BLOCK = 512 * WINDOW
_WALKING_SD_MS2 = 0.7
_WALKING_REGULARITY = 0.45
_WALKING_SWAY_DEG = 15.0
_STEADY_DEG = 10.0
_RESTING_SD_MS2 = 0.1
_STIRRING_SD_MS2 = 0.35
_STEP_LAGS = np.arange(15, 71)  # of a step or a stride, 0.3 to 1.4 s
_LAGS = np.subtract.outer(np.arange(WINDOW), np.arange(WINDOW))
_LEAKY_INTEGRAL = (np.sign(_LAGS) * 0.9 ** np.abs(_LAGS)).astype(np.float32)

# Columns of a window's description.
_SD, _SWAY, _REGULARITY, _STEADINESS, _NORM, _WALKING = range(6)
_UP, _LEAD, _CUBES, _COLUMNS = 6, 9, 12, 22
#: The axes of each distinct third moment.
_TRIPLES: list[tuple[int, ...]] = list(combinations_with_replacement(range(3), 3))


@dataclass(frozen=True, eq=False)
class Windows:
    """Windows in time order, in device coordinates. `starts` are steps of the analysis grid."""

    starts: Ints
    rows: Floats

    @classmethod
    def of(cls, source: SampleSource) -> "Windows":
        most = int((np.diff(covered_runs(source, ())) // WINDOW).sum())
        starts, rows = np.empty(most, np.int64), np.empty((most, _COLUMNS), np.float32)
        count = 0

        def describe(block: tuple[int, Floats]) -> tuple[int, Floats]:
            with np.errstate(all="ignore"):
                return block[0], _describe_windows(block[1])

        for start, found in prefetch_map(describe, acc_blocks(source)):
            usable = np.flatnonzero(np.isfinite(found).all(axis=1))
            here = slice(count, count + len(usable))
            starts[here], rows[here], count = start + WINDOW * usable, found[usable], here.stop
        windows = cls(starts[:count], rows[:count])
        windows.mark_walking(windows.rhythmic())
        return windows

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: slice | Bools) -> "Windows":
        return Windows(self.starts[which], self.rows[which])

    def correct_ups(self, calibration: Calibration) -> None:
        means = calibration.apply(self.ups * self.norm_ms2[:, None])
        self.ups[:] = means / np.linalg.norm(means, axis=1, keepdims=True)

    def mark_walking(self, walking: Bools) -> None:
        self.rows[:, _WALKING] = walking

    @property
    def ups(self) -> Floats:
        """The direction of the mean acceleration."""
        return self.rows[:, _UP : _UP + 3]

    @property
    def norm_ms2(self) -> Floats:
        return self.rows[:, _NORM]

    @property
    def sd_ms2(self) -> Floats:
        """The standard deviation of the vertical acceleration."""
        return self.rows[:, _SD]

    @property
    def sway_ms2(self) -> Floats:
        """The standard deviation of the horizontal acceleration."""
        return self.rows[:, _SWAY]

    @property
    def leads(self) -> Floats:
        """The direction whose acceleration is a quarter cycle ahead of the vertical one."""
        return self.rows[:, _LEAD : _LEAD + 3]

    @property
    def cubes(self) -> Floats:
        """The third moments of all the windows together, shape (3, 3, 3)."""
        places = [_TRIPLES.index(tuple(sorted(axes))) for axes in product(range(3), repeat=3)]
        sums = self.rows[:, _CUBES:].sum(axis=0, dtype=np.float64)
        return np.asarray(sums[places].reshape(3, 3, 3))

    @property
    def walking(self) -> Bools:
        return self.rows[:, _WALKING] > 0

    def rhythmic(
        self, least_sd_ms2: float = _WALKING_SD_MS2, regularity: float = _WALKING_REGULARITY
    ) -> Bools:
        """Mark the windows that bounce regularly and keep their direction."""
        return (
            (self.sd_ms2 > least_sd_ms2)
            & (self.rows[:, _REGULARITY] > regularity)
            & within(self.rows[:, _STEADINESS], _WALKING_SWAY_DEG)
        )

    @property
    def after_gap(self) -> Bools:
        return np.diff(self.starts, prepend=self.starts[:1]) > WINDOW

    def steady_runs(self, chosen: Bools, shortest: int) -> Ints:
        """Return the half-open ranges of two or more chosen windows that keep their direction."""
        kept = within(np.einsum("wi,wi->w", self.ups[1:], self.ups[:-1]), _STEADY_DEG)
        runs = true_runs(kept & chosen[1:] & chosen[:-1]) + np.array([0, 1])
        return np.asarray(runs[runs[:, 1] - runs[:, 0] >= shortest])


def within(cosines: Floats, angle_deg: float) -> Bools:
    return np.asarray(cosines > np.cos(np.radians(angle_deg)))


def unit(vector: Floats) -> Floats:
    return vector / np.linalg.norm(vector)


def acc_blocks(source: SampleSource) -> Iterator[tuple[int, Floats]]:
    """Yield each block's first grid step and its resampled acceleration."""
    for first, stop in covered_runs(source, ()).tolist():
        for start in range(first, stop, _BLOCK):
            yield start, resample(source, "acc", start, min(start + _BLOCK, stop))


def _describe_windows(acc: Floats) -> Floats:
    count = len(acc) // WINDOW
    rows = np.zeros((count, _COLUMNS), np.float32)
    body = acc[: count * WINDOW].T.copy().reshape(3, count, WINDOW)
    early, late = (half.mean(axis=2, dtype=np.float64) for half in np.split(body, 2, axis=2))
    mean = (early + late) / 2
    rows[:, _NORM] = norm = np.linalg.norm(mean, axis=0)
    rows[:, _UP : _UP + 3] = (mean / norm).T
    lengths = np.linalg.norm(early, axis=0) * np.linalg.norm(late, axis=0)
    rows[:, _STEADINESS] = (early * late).sum(axis=0) / lengths
    body -= mean[..., None].astype(np.float32)
    vertical = np.einsum("iwt,wi->wt", body, rows[:, _UP : _UP + 3])
    rows[:, _SD] = sd = np.sqrt(np.vecdot(vertical, vertical) / WINDOW)
    rows[:, _SWAY] = np.sqrt(np.maximum(np.vecdot(body, body).sum(axis=0) / WINDOW - sd**2, 0))
    vigorous, moving = sd > _STIRRING_SD_MS2, sd > _RESTING_SD_MS2
    rows[vigorous, _REGULARITY] = _peak_autocovariance(vertical[vigorous]) / sd[vigorous] ** 2
    size = np.maximum(sd[moving, None], _WALKING_SD_MS2)
    rows[moving, _LEAD:] = _moments(body[:, moving] / size, vertical[moving] / size)
    return rows


def _peak_autocovariance(values: Floats) -> Floats:
    """Return each row's highest autocovariance at the lag of a step or a stride."""
    covariances = [np.vecdot(values[:, n:], values[:, :-n]) / (WINDOW - n) for n in _STEP_LAGS]
    return np.asarray(np.max(covariances, axis=0, initial=0))


def _moments(body: Floats, vertical: Floats) -> Floats:
    """Return each window's lead, followed by its third moments."""
    # The lead is taken against a leaky integral, which favours the step frequency over impacts.
    integral = vertical @ _LEAKY_INTEGRAL
    cubes = [np.vecdot(body[i] * body[j], body[k]) for i, j, k in _TRIPLES]
    return np.column_stack([*np.vecdot(body, integral), *cubes])
