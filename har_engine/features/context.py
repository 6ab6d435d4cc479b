"""Features of each half second in context: the movement in it, before it and after it.

The first column says whether the device's orientation on the body is known. Gravity vectors follow,
beginning with the cosine of the tilt from upright. They are kept as vectors so that training can
rotate them, and `classifier_inputs` derives the final inputs. No input distinguishes left from
right.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy import fft

from har_engine.features.base import FeatureSet, as_columns
from har_engine.features.pressure import climb_rates
from har_engine.features.rhythm import RHYTHM_MARGIN, rhythm_features
from har_engine.features.sliding import sliding_dot, sliding_means, sliding_reduce
from har_engine.recording import GRAVITY_MS2
from har_engine.signal.blocks import Block
from har_engine.signal.resample import RATE_HZ
from har_engine.utils.arrays import Floats, arcsinh
from har_engine.utils.jit import kernel_with_fallback

ORIENTATION_KNOWN, UPRIGHTNESS = 0, 1

_HOP, _SECOND, _LONG = 25, 50, 128
_FLOOR = 0.02
_TURN_SCALE = 3  # brings the sway of quiet standing, in rad/s, above the floor
_NEAR = (-40, -30, -20, -10, 0, 10, 20, 30, 40)
_AROUND = (-150, -100, -75, -50, -25, 0, 25, 50, 75, 100, 150)
_FAR = (-200, -100, -50, -25, 25, 50, 100, 200)
_GRAVITY = slice(UPRIGHTNESS, UPRIGHTNESS + 3 * (2 + len(_FAR)))

_BAND_EDGES_HZ = np.array([0.2, 0.6, 1.3, 2.5, 4.2, 6.5, 11, 25.1])
_BANDS = np.equal.outer(
    np.digitize(fft.rfftfreq(_LONG, 1 / RATE_HZ), _BAND_EDGES_HZ), np.arange(1, len(_BAND_EDGES_HZ))
).astype(np.float32)
_STEP_BANDS = slice(2, 5)
_STEP_BINS = slice(np.flatnonzero(_BANDS[:, _STEP_BANDS].any(axis=1))[-1] + 1)
_TAPER = np.hanning(_LONG).astype(np.float32)


def _smoothed_numpy(axes: Floats, length: int) -> Floats:
    sums = np.cumulative_sum(axes, axis=1, dtype=np.float64, include_initial=True)
    means = ((sums[:, length:] - sums[:, :-length]) * (1 / length)).astype(np.float32)
    return np.pad(means, ((0, 0), (length // 2, length // 2)), "edge")


@kernel_with_fallback(_smoothed_numpy, up_to=1_500_000)
def _smoothed(axes: Floats, length: int) -> Floats:
    """Return the centred moving average of an odd length, for three axes.

    They are summed side by side, because each addition has to wait for the one before it.
    """
    samples, half, share = axes.shape[1], length // 2, 1 / length
    means = np.empty((3, samples), np.float32)
    x = y = z = old_x = old_y = old_z = 0.0
    for t in range(length - 1):
        x, y, z = x + axes[0, t], y + axes[1, t], z + axes[2, t]
    for old in range(samples - length + 1):
        new, middle = old + length - 1, old + half
        x, y, z = x + axes[0, new], y + axes[1, new], z + axes[2, new]
        means[0, middle] = (x - old_x) * share
        means[1, middle] = (y - old_y) * share
        means[2, middle] = (z - old_z) * share
        old_x, old_y, old_z = old_x + axes[0, old], old_y + axes[1, old], old_z + axes[2, old]
    for axis in range(3):
        means[axis, :half] = means[axis, half]
        means[axis, samples - half :] = means[axis, samples - half - 1]
    return means


def _means(block: Block, values: Floats, length: int) -> Floats:
    """Return the means over windows that are centred on the block's frames."""
    return sliding_means(values, length, block.starts(length + 1).start, _HOP, block.frames)


def _shifted_means(block: Block, values: Floats, length: int, shifts: Sequence[int]) -> Floats:
    """Return those means for windows that lie later by each of these rising numbers of samples."""
    step, reach = math.gcd(_HOP, *shifts), (block.frames - 1) * _HOP + shifts[-1] - shifts[0]
    start = block.starts(length + 1, shifts[0]).start
    means = sliding_means(values, length, start, step, reach // step + 1)
    later = (means[..., (shift - shifts[0]) // step :: _HOP // step] for shift in shifts)
    return np.array([each[..., : block.frames] for each in later])


def _extract(block: Block) -> Floats:
    acc = np.ascontiguousarray(block.acc_ms2)
    gravity = _smoothed(_smoothed(acc, 31), 41)
    up, body, norm = _unit(gravity), acc - gravity, np.sqrt(_dot(acc, acc))
    # Forward is perpendicular to gravity and to the hips' axis, however far the trunk leans.
    channels = [_dot(body, up), body[1] * up[0] - body[0] * up[1], body[2]]
    if block.gyro_rad_s is not None:
        channels += [block.gyro_rad_s[2], block.gyro_rad_s[1], _dot(block.gyro_rad_s, up)]
    motion = np.array(channels)
    return as_columns(
        block.orientation_known.astype(np.float32),
        *_gravity_directions(block, acc),
        *_intensity(block, motion),
        *_gait(block, motion),
        *_vertical_motion(block, norm),
        climb_rates(block),
        # Older models read only the columns above, so new ones must go last.
        *rhythm_features(block, up, body, norm),
    )


def classifier_inputs(x: Floats, rotations: Floats | None = None) -> Floats:
    """Return the classifier's inputs. `rotations` holds a matrix per row to rotate gravity by."""
    gravity = x.T[_GRAVITY].reshape(2 + len(_FAR), 3, len(x))
    if rotations is not None:
        gravity = (gravity.transpose(2, 0, 1) @ rotations.astype(np.float32)).transpose(1, 2, 0)
    now, lasting, others = gravity[0], gravity[1], gravity[2:]
    change, half = others - now, len(_FAR) // 2
    across = others[half:] - others[:half][::-1]
    return np.vstack(
        [
            *(now[:2], np.abs(now[2]), lasting[:2]),
            *(change[:, 0], change[:, 1], across[:, 0], across[:, 1]),
            np.log(np.sqrt(_dot(change, change)) + np.float32(0.003)),
            x.T[_GRAVITY.stop :],
        ]
    ).T


def _gravity_directions(block: Block, acc: Floats) -> Iterator[Floats]:
    yield from (_unit(_means(block, acc, length)) for length in (_HOP, _LONG))
    yield _unit(_shifted_means(block, acc, _HOP, _FAR))


def _intensity(block: Block, motion: Floats) -> Iterator[Floats]:
    """Yield how strongly the body moves and turns, at a fine time resolution."""
    power = np.square(motion)
    power[3:] *= _TURN_SCALE**2
    for length in (_SECOND, _LONG):
        yield _log_rms(_means(block, power, length))
    together = power.reshape(-1, 3, power.shape[1]).sum(axis=1)
    yield _log_rms(_shifted_means(block, together, _HOP, _AROUND))
    yield _log_rms(_shifted_means(block, together, 10, _NEAR))
    if len(motion) > 3:
        yield _shifted_means(block, motion[3], _HOP, _AROUND[1:-1])
        yield from (np.abs(_means(block, motion[4:], length)) for length in (_SECOND, _LONG))


def _gait(block: Block, motion: Floats) -> Iterator[Floats]:
    """Yield the shape of the steps: spectra, peaks and the phase between channels."""
    windows = block.windows(motion[:4], _LONG)
    # The two scalings cancel exactly. Without one, NumPy works in doubles, a quarter as fast.
    spectra = fft.rfft(windows * (_TAPER * _LONG), norm="forward")
    power = np.square(spectra.real) + np.square(spectra.imag)
    bands = _BANDS.T @ power.swapaxes(1, 2) + np.float32(0.1)
    yield np.log(bands / bands.sum(axis=1, keepdims=True))
    steps = np.square(power[0, :, 3:9].T.copy()) + np.float32(1e-3)
    yield np.arange(3, 9, dtype=np.float32) @ steps / steps.sum(axis=0)
    for other in (1, 3)[: len(windows) - 2]:
        shared = spectra[0, :, _STEP_BINS] * spectra[other, :, _STEP_BINS].conj()
        in_bands = (shared @ _BANDS[_STEP_BINS, _STEP_BANDS]).T
        scale = np.sqrt(bands[0, _STEP_BANDS] * bands[other, _STEP_BANDS])
        yield from (part / scale for part in (in_bands.real, in_bands.imag))
    sagittal = motion[[0, 1, 3][: len(windows) - 1]]
    slope = np.diff(sagittal[:2], prepend=sagittal[:2, :1])
    shaped = np.vstack([sagittal, slope])
    squares = np.square(shaped)
    moments = squares, squares * shaped, squares * squares
    for length in (_SECOND + 10, _LONG):
        second, third, fourth = (_means(block, each, length) for each in moments)
        second = second + _FLOOR**2
        yield arcsinh(third / (second * np.sqrt(second)))
        yield np.log(fourth / second**2 + 1)
    start = block.starts(_SECOND + 10).start
    for extreme in (np.maximum, np.minimum):
        of_fives = sliding_reduce(extreme, sagittal[:2, start:], 5, 5)
        found = sliding_reduce(extreme, of_fives, (_SECOND + 10) // 5, _HOP // 5)
        yield arcsinh(found[:, : block.frames])


def _vertical_motion(block: Block, norm: Floats) -> Iterator[Floats]:
    """Yield vertical speed and change of height, from the norm of the acceleration."""
    excess = norm - GRAVITY_MS2  # Only differences count, so this merely spares rounding.
    level = _means(block, excess, 4 * _SECOND)
    yield arcsinh(3 * (_shifted_means(block, excess, _HOP, _AROUND[1:-1]) - level))
    for length in (2 * _SECOND, 4 * _SECOND, 6 * _SECOND, 9 * _SECOND):
        # For a body at rest at both ends, this weighted sum is the double integral.
        time_s = ((np.arange(length) - (length - 1) / 2) / RATE_HZ).astype(np.float32)
        taper = np.minimum(1, 2 * np.hanning(length)).astype(np.float32)
        weights = -5 * time_s * taper / RATE_HZ
        start = block.starts(length).start
        yield arcsinh(sliding_dot(excess, weights, start, _HOP, block.frames))


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("...it,...it->...t", first, second))


def _unit(vectors: Floats) -> Floats:
    lengths = np.sqrt(_dot(vectors, vectors)) + np.float32(1e-6)
    return np.asarray(vectors / lengths[..., None, :])


def _log_rms(power: Floats) -> Floats:
    return np.asarray(np.log(power + np.float32(_FLOOR**2)) / 2)


CONTEXT_FEATURES = FeatureSet(
    "surroundings", hop=_HOP, margin=RHYTHM_MARGIN, extract=_extract, order="F", block_frames=4096
)
