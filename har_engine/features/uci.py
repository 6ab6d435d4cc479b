"""The 561 features of the UCI HAR and HAPT data sets, over 2.56 s windows that overlap by half.

Their description leaves some things open, so values are not those of the published tables:
the Butterworth filters run without delay, a signal's entropy is that of a histogram, a spectrum
is the magnitudes of bins 1 to 64, an angle is given as its cosine, and nothing is rescaled.
Without a gyroscope 348 features remain. A barometer adds three.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations

import numpy as np
from scipy import fft

from har_engine.features import uci_statistics as statistics
from har_engine.features.base import FeatureSet, as_columns
from har_engine.features.pressure import PRESSURE_NAMES, climb_rates
from har_engine.recording import Sensor
from har_engine.signal.blocks import Block
from har_engine.signal.resample import RATE_HZ
from har_engine.utils.arrays import Floats

_WINDOW, _HOP = 128, 64
_FILTER_REACH = 400
_MARGIN = _FILTER_REACH + _HOP
_NOISE_HZ, _GRAVITY_HZ = 20.0, 0.3
_BINS_HZ = (np.arange(1, 65) * RATE_HZ / _WINDOW).astype(np.float32)
_BANDS = [(first, first + size) for size in (8, 16, 24) for first in range(0, 65 - size, size)]
_BAND_MEANS = np.array(
    [[(low <= k < high) / (high - low) for low, high in _BANDS] for k in range(64)], np.float32
)

_Named = Iterator[tuple[str, Floats]]


def uci_feature_names(sensors: tuple[Sensor, ...]) -> list[str]:
    """Return the column names, in the style of HAPT's feature list."""
    axes = np.zeros((3, _HOP + 2 * _MARGIN), np.float32)
    block = Block(axes, axes if "gyro" in sensors else None, None, 1, _HOP, _MARGIN)
    names = [f"{name}-{n + 1}" for name, values in _groups(block) for n in range(values.size)]
    return [*names, *(PRESSURE_NAMES if "pressure" in sensors else ())]


def _extract(block: Block) -> Floats:
    return as_columns(*(values for _, values in _groups(block)), climb_rates(block))


def _groups(block: Block) -> _Named:
    vectors = _signals(block)
    lengths = {f"{name}Mag": np.linalg.norm(v, axis=0)[None] for name, v in vectors.items()}
    windows = {name: block.windows(v, _WINDOW) for name, v in (vectors | lengths).items()}
    for name, values in windows.items():
        yield from _time_features(f"t{name}", values)
    for name, values in windows.items():
        if "Gravity" not in name and name != "BodyGyroJerk":
            yield from _frequency_features(f"f{name}", values)
    means = {name: windows[name].mean(axis=-1).T for name in vectors}
    gravity = means.pop("GravityAcc")
    for name, axis in zip("XYZ", np.eye(3, dtype=np.float32), strict=True):
        means[f"{name}AxisAcc"] = axis
    for name, mean in means.items():
        yield f"t{name}-AngleWRTGravity", statistics.cosine(mean, gravity)


def _signals(block: Block) -> dict[str, Floats]:
    acc, gravity = _filtered(block.acc_ms2, _NOISE_HZ, _GRAVITY_HZ)
    body = acc - gravity
    signals = {"BodyAcc": body, "GravityAcc": gravity, "BodyAccJerk": _jerk(body)}
    if block.gyro_rad_s is not None:
        (gyro,) = _filtered(block.gyro_rad_s, _NOISE_HZ)
        signals |= {"BodyGyro": gyro, "BodyGyroJerk": _jerk(gyro)}
    return {name: values.astype(np.float32) for name, values in signals.items()}


def _jerk(values: Floats) -> Floats:
    return np.diff(values, append=values[:, -1:]) * RATE_HZ


def _filtered(values: Floats, *corners_hz: float) -> list[Floats]:
    """Apply a 3-sample median, then each low-pass. The margins absorb the FFT's wrap-around."""
    before, after = np.roll(values, 1, axis=1), np.roll(values, -1, axis=1)
    median = np.clip(values, np.minimum(before, after), np.maximum(before, after))
    size = fft.next_fast_len(values.shape[1], real=True)
    spectrum = fft.rfft(median.astype(np.float64), size)
    return [fft.irfft(spectrum * _gain(hz, size), size)[:, : values.shape[1]] for hz in corners_hz]


def _gain(corner_hz: float, size: int) -> Floats:
    taps = np.zeros(size)
    taps[np.arange(-_FILTER_REACH, _FILTER_REACH + 1)] = _butterworth_taps(corner_hz)
    return np.asarray(fft.rfft(taps).real)


@cache
def _butterworth_taps(corner_hz: float) -> Floats:
    """Return a third-order filter's gain as finite symmetric taps, so that blocks join up."""
    ratio = np.tan(np.pi * fft.rfftfreq(8192)) / np.tan(np.pi * corner_hz / RATE_HZ)
    taps = fft.irfft(1 / np.sqrt(1 + ratio**6))[np.arange(-_FILTER_REACH, _FILTER_REACH + 1)]
    return np.asarray(taps / taps.sum())


def _summaries(windows: Floats) -> dict[str, Floats]:
    axes, frames, length = windows.shape
    table = statistics.summarise(np.sort(windows).reshape(-1, length)).reshape(-1, axes, frames)
    summaries = dict(zip(statistics.SUMMARIES, table, strict=True))
    return summaries | {"SMA": summaries["SMA"].sum(axis=0)}


def _time_features(name: str, windows: Floats) -> _Named:
    summaries = _summaries(windows)
    yield from ((f"{name}-{measure}", values) for measure, values in summaries.items())
    centred = np.subtract(windows, summaries["Mean"][..., None], order="C")
    coefficients = statistics.burg(centred.reshape(-1, _WINDOW)).reshape(-1, *windows.shape[:2])
    yield f"{name}-ARCoeff", coefficients.swapaxes(0, 1)
    if len(windows) == 3:
        pairs = combinations(centred, 2)
        yield f"{name}-Correlation", np.array([statistics.cosine(*pair) for pair in pairs])


def _frequency_features(name: str, windows: Floats) -> _Named:
    spectrum = np.abs(fft.rfft(windows)[..., 1:]) / np.float32(_WINDOW)
    shares = (spectrum + 1e-7) / (spectrum + 1e-7).sum(axis=-1, keepdims=True)
    summaries = _summaries(spectrum) | {"Entropy": -np.vecdot(shares, np.log(shares))}
    yield from ((f"{name}-{measure}", values) for measure, values in summaries.items())
    yield f"{name}-MaxInds", _BINS_HZ[spectrum.argmax(axis=-1)]
    yield f"{name}-MeanFreq", shares @ _BINS_HZ
    skewness, kurtosis = statistics.skewness_and_kurtosis(spectrum)
    yield f"{name}-Skewness", skewness
    yield f"{name}-Kurtosis", kurtosis
    if len(windows) == 3:
        yield f"{name}-BandsEnergy", (np.square(spectrum) @ _BAND_MEANS).swapaxes(1, 2)


UCI = FeatureSet("uci", hop=_HOP, margin=_MARGIN, extract=_extract)
