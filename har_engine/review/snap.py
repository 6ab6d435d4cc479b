"""Finding the change in the signal that a boundary should sit on."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from har_engine.recording import SampleSource
from har_engine.signal.resample import STEP_MS, covered_runs, resample

LONGEST_REACH_MS = 30_000

_SIDE = 40  # samples compared on each side
_NOISE_MS2 = 0.08
_LEAST_GAIN = 0.3


def nearest_change(source: SampleSource, at_ms: int, reach_ms: int) -> int | None:
    """Return the nearest clear change of the acceleration's level or spread within reach, if any.

    A change is a peak in how much better two Gaussians fit the samples around it than one.
    """
    at, reach = at_ms // STEP_MS, min(reach_ms, LONGEST_REACH_MS) // STEP_MS
    runs = covered_runs(source, ())
    holding = runs[(runs[:, 0] <= at) & (at < runs[:, 1])]
    if len(holding) == 0:
        return None
    first = max(at - reach - 2 * _SIDE, int(holding[0, 0]))
    stop = min(at + reach + 2 * _SIDE, int(holding[0, 1]))
    if stop - first <= 2 * _SIDE:
        return None
    windows = sliding_window_view(resample(source, "acc", first, stop), 2 * _SIDE, axis=0)
    whole, before, after = (
        np.log(part.var(axis=-1).sum(axis=-1) + _NOISE_MS2**2)
        for part in (windows, windows[..., :_SIDE], windows[..., _SIDE:])
    )
    gain = whole - (before + after) / 2
    highest = sliding_window_view(np.pad(gain, _SIDE // 2), _SIDE + 1).max(axis=1)
    places = first + _SIDE + np.flatnonzero((gain == highest) & (gain > _LEAST_GAIN))
    places = places[np.abs(places - at) <= reach]
    return int(places[np.abs(places - at).argmin()]) * STEP_MS if len(places) else None
