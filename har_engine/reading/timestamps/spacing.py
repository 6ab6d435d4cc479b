"""Spreading out rows that share a time, because of a coarse clock or delivery in batches."""

import numpy as np

from har_engine.errors import Ambiguous
from har_engine.reading.timestamps.numeric_times import RATE_REMEDY
from har_engine.reading.timestamps.sample_intervals import PROBE_ROWS, typical_step
from har_engine.recording import GAP_MIN_S
from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.chunked import (
    AnyArray,
    extremes,
    mapped,
    materialize,
    row_numbers,
    steps_of,
    true_rows,
)

#: Times are kept to the microsecond, so closer ones are the same.
SAME_S = 2e-6
#: Rows further apart than this are not a late batch: the sensor was off in between.
_LONGEST_BURST_S = 2.5
#: A step below this share of the mean lies within a burst.
_CROWDED = 0.3


def is_bursty(seconds: AnyArray) -> bool:
    """Return whether the times are arrival times, with many rows in quick bursts."""
    steps = np.diff(seconds[:PROBE_ROWS])
    if len(steps) < 20:
        return False
    crowded = steps < _CROWDED * typical_step(seconds)
    if crowded.mean() < 0.4:
        return False
    # A sensor that sleeps between short runs also crowds its rows, but at a rate a sensor has.
    pause_s, within_s = np.median(steps[~crowded]), np.median(steps[crowded])
    return bool(pause_s <= GAP_MIN_S or (pause_s <= _LONGEST_BURST_S and within_s < 0.004))


def spaced_out(seconds: AnyArray, name: str) -> AnyArray:
    """Spread the rows of each clock tick or burst evenly over the time that it stands for."""
    usual_s = typical_step(seconds)
    apart = mapped(lambda step: step > max(SAME_S, _CROWDED * usual_s), steps_of(seconds))
    first = np.append(0, true_rows(apart) + 1)
    counts = np.diff(first, append=len(seconds))
    first_s, last_s = seconds[first], seconds[first + counts - 1]
    between_s = np.diff(first_s)
    tick_s = float(np.median(between_s)) if len(first) > 2 else np.inf
    if tick_s > _LONGEST_BURST_S or (counts * usual_s > 4 * _LONGEST_BURST_S).mean() > 0.01:
        raise Ambiguous(
            f"The timestamps in {name} are too coarse to use: {len(seconds):,} rows share "
            f"{len(first):,} values, as when a spreadsheet has rounded them.",
            RATE_REMEDY,
            option="rate_hz",
        )
    ticks = between_s / tick_s
    shared = np.array_equal(first_s, last_s)
    if shared and tick_s > 0.09 and (np.abs(ticks - np.rint(ticks)) < 1e-3).all():
        starts_s, steps_s = _spread_over_ticks(first_s, counts, tick_s)
    else:
        starts_s, steps_s = _spread_before_arrival(last_s, counts, usual_s)
        starts_s += seconds[0] - starts_s[0]

    def time_of(rows: Ints) -> Floats:
        own = np.searchsorted(first, rows, side="right") - 1
        return np.asarray(starts_s[own] + (rows - first[own]) * steps_s[own])

    spread = materialize(mapped(time_of, row_numbers(seconds)))
    if extremes(steps_of(spread))[0] <= SAME_S:
        raise Ambiguous(f"Too many rows of {name} share one time.", RATE_REMEDY, option="rate_hz")
    return spread


def _spread_over_ticks(ticks_s: Floats, counts: Ints, tick_s: float) -> tuple[Floats, Floats]:
    """Return each tick's first time and step. A coarse clock shows the tick before the sample."""
    room_s = np.diff(ticks_s, append=np.inf)
    usual_s = tick_s / float(np.median(counts[1:-1]))
    before_gap = room_s > 1.5 * np.maximum(tick_s, counts * usual_s)
    room_s[before_gap] = np.maximum(tick_s, counts * usual_s / 1.25)[before_gap]
    steps_s = room_s / counts
    # The ticks at either end of a run are partly filled: their rows keep the usual step.
    after_gap = np.roll(before_gap, 1)
    steps_s = np.where(before_gap | after_gap, np.minimum(steps_s, usual_s), steps_s)
    return ticks_s + (after_gap & ~before_gap) * (room_s - counts * steps_s), steps_s


def _spread_before_arrival(
    arrivals_s: Floats, counts: Ints, usual_s: float
) -> tuple[Floats, Floats]:
    """Return each burst's first time and step. It holds what was sampled since the last one."""
    room_s = np.diff(arrivals_s, prepend=-np.inf)
    after_gap = room_s > np.maximum(GAP_MIN_S, 1.5 * counts * usual_s)
    steps_s = np.where(after_gap, usual_s, room_s / counts)
    return arrivals_s - (counts - 1) * steps_s, steps_s
