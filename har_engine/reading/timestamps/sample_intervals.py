"""The steps between the times of rows: their usual size, and clocks that start again."""

from collections.abc import Callable, Iterable

import numpy as np

from har_engine.utils.arrays import Bools, Floats, Ints
from har_engine.utils.chunked import AnyArray, block_rows, first_true, mapped, row_numbers

PROBE_ROWS = 100_000
_WINDOW_ROWS = 500


def usual_step(times: AnyArray) -> float:
    """The mean step of the first rows, without gaps. Bursts make the median step far too short."""
    head = times[:PROBE_ROWS]
    head = np.sort(head[np.abs(head) < 1e30])
    steps = np.diff(head)
    if not steps.any():
        return 0.0
    rows = max(1, min(_WINDOW_ROWS, len(head) // 4))
    # A window spans several bursts, and most windows hold no gap.
    window = float(np.median(head[rows:] - head[:-rows])) or float(np.median(steps[steps > 0]))
    return float(steps[steps <= 3 * window].mean())


def jumps_of(times: AnyArray, sizes: Iterable[float], slack: float) -> tuple[Ints, Floats]:
    """The rows at which time jumps by one of `sizes`, give or take `slack`, and by which."""
    signed = np.array(list(sizes))
    least = np.abs(signed).min() - slack
    rows, steps = odd_steps(times, lambda step: np.abs(step) >= least)
    hits, which = np.nonzero(np.abs(steps[:, None] - signed) <= slack)
    return rows[hits], signed[which]


def odd_steps(times: AnyArray, is_odd: Callable[[Floats], Bools]) -> tuple[Ints, Floats]:
    """The rows whose step from the last known time is odd, and those steps."""
    rows, sizes, last = [np.empty(0, np.int64)], [np.empty(0)], np.empty(0)
    for span in block_rows(times):
        block = times[span]
        known = np.isfinite(block)
        joined = np.concatenate([last, block if known.all() else block[known]])
        steps = np.diff(joined)
        if len(odd := np.flatnonzero(is_odd(steps))):
            rows.append(np.flatnonzero(known)[odd + 1 - len(last)] + span.start)
            sizes.append(steps[odd])
        last = joined[-1:]
    return np.concatenate(rows), np.concatenate(sizes)


def without_jumps(times: AnyArray, rows: Ints, sizes: Floats) -> AnyArray:
    if len(rows) == 0:
        return times
    # Of two sizes that fit one jump, the later counts.
    last = np.diff(rows, append=-1) != 0
    rows, shifts = rows[last], np.append(0, np.cumsum(sizes[last]))
    return mapped(
        lambda time, row: time - shifts[np.searchsorted(rows, row, side="right")],
        times,
        row_numbers(times),
    )


def first_known(times: AnyArray) -> float | None:
    row = first_true(mapped(np.isfinite, times))
    return None if row is None else float(times[row])


def runs_backwards(times: AnyArray) -> bool:
    head = times[:PROBE_ROWS]
    steps = np.diff(head[np.isfinite(head)])
    return bool((steps < 0).sum() > 2 * (steps > 0).sum())
