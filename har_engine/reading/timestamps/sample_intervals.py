"""The intervals between samples: their typical size, and jumps where a clock restarts."""

from collections.abc import Callable, Iterable

import numpy as np

from har_engine.utils.arrays import Bools, Floats, Ints
from har_engine.utils.chunked import AnyArray, block_rows, first_true, mapped, row_numbers

PROBE_ROWS = 100_000
_WINDOW_ROWS = 500


def typical_step(times: AnyArray) -> float:
    """Return the mean step of the first rows, without gaps. Bursts would shrink a median."""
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
    """Return the rows where time jumps by one of `sizes`, within `slack`, and by which size."""
    signed = np.array(list(sizes))
    least = np.abs(signed).min() - slack
    rows, steps = find_steps(times, lambda step: np.abs(step) >= least)
    hits, which = np.nonzero(np.abs(steps[:, None] - signed) <= slack)
    return rows[hits], signed[which]


def find_steps(times: AnyArray, wanted: Callable[[Floats], Bools]) -> tuple[Ints, Floats]:
    """Return the rows whose step from the last known time passes `wanted`, and those steps."""
    rows, sizes, last = [np.empty(0, np.int64)], [np.empty(0)], np.empty(0)
    for where in block_rows(times):
        block = times[where]
        known = np.isfinite(block)
        joined = np.concatenate([last, block if known.all() else block[known]])
        steps = np.diff(joined)
        if len(hits := np.flatnonzero(wanted(steps))):
            rows.append(np.flatnonzero(known)[hits + 1 - len(last)] + where.start)
            sizes.append(steps[hits])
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
