"""Gait features that tell placements apart, for the out-of-distribution check."""

from collections.abc import Iterator

import numpy as np

from har_engine.recording import Recording, Stream
from har_engine.signal.blocks import Block, Signal
from har_engine.signal.orientation_windows import WINDOW, Windows
from har_engine.signal.resample import RATE_HZ
from har_engine.utils.arrays import Floats

#: The columns of a bout that need the accelerometer alone. They come first.
ACC_COLUMNS = 9

_WINDOWS_PER_BOUT = 5
#: Up to 8 Hz, which a device at 20 Hz still records. The bands are strides, steps and impacts.
_BINS = 21
_BAND_STARTS = (0, 4, 9)
_POWER_FLOOR = 1e-4


def gait_bouts(signal: Signal, most: int) -> Floats:
    """Return the median features of each 12.8 s of regular stepping, at most `most` rows."""
    found = [np.empty((0, ACC_COLUMNS + 4 * ("gyro" in signal.sensors)), np.float32)]
    count = 0
    for block in signal.blocks(WINDOW, 0):
        found.append(_stepping_windows(block))
        count += len(found[-1])
        if count >= most * _WINDOWS_PER_BOUT:
            break
    bouts = min(count // _WINDOWS_PER_BOUT, most)
    windows = np.concatenate(found)[: bouts * _WINDOWS_PER_BOUT]
    grouped = windows.reshape(bouts, _WINDOWS_PER_BOUT, windows.shape[1])
    return np.asarray(np.median(grouped, axis=1), np.float32)


def _stepping_windows(block: Block) -> Floats:
    time_s = np.arange(block.acc_ms2.shape[1]) / RATE_HZ
    found = Windows.of(Recording({"acc": Stream(time_s, block.acc_ms2.T)}))
    stepping = found[found.walking]
    rows = stepping.starts // WINDOW
    # Each window has its own vertical, since a phone shifts in a pocket.
    up = stepping.ups.T[..., None]
    columns = [*_acc_columns(block.windows(block.acc_ms2, WINDOW)[:, rows], up)]
    if block.gyro_rad_s is not None:
        _, turning, swinging = _powers(block.windows(block.gyro_rad_s, WINDOW)[:, rows], up)
        columns += [_log_rms(turning.sum(axis=1)), _log_rms(_bands(swinging))]
    return np.column_stack(columns)


def _acc_columns(acc: Floats, up: Floats) -> Iterator[Floats]:
    by_axis, along, across = _powers(acc, up)
    yield _log_rms(_bands(along))
    yield _log_rms(_bands(across))
    yield _log_rms(by_axis[1:].sum(axis=2).T)
    vertical = (_centred(acc) * up).sum(axis=0)
    smooth = np.fft.irfft(np.fft.rfft(vertical)[:, :_BINS], WINDOW)
    yield (smooth**2 * smooth).mean(axis=1) / ((smooth**2).mean(axis=1) + _POWER_FLOOR) ** 1.5


def _powers(windows: Floats, up: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the variance in each frequency bin: per axis, along `up`, and across it."""
    taper = np.hanning(WINDOW)
    scale = np.sqrt(2 / (WINDOW * (taper**2).sum()))
    spectrum = np.fft.rfft(_centred(windows) * taper)[..., :_BINS] * scale
    by_axis, along = np.abs(spectrum) ** 2, np.abs((spectrum * up).sum(axis=0)) ** 2
    return by_axis, along, np.maximum(by_axis.sum(axis=0) - along, 0)


def _bands(power: Floats) -> Floats:
    return np.asarray(np.add.reduceat(power, _BAND_STARTS, axis=1))


def _log_rms(power: Floats) -> Floats:
    return np.asarray(np.log(power + _POWER_FLOOR) / 2)


def _centred(windows: Floats) -> Floats:
    return np.asarray(windows - windows.mean(axis=2, keepdims=True))
