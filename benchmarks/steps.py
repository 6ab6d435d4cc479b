"""Compare counted steps with reference steps at the lower back, elsewhere with the spectrum."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.signal import periodogram, resample_poly

from benchmarks.support.common import data_file, percent, publish, table
from har_engine.clinical.movement.measuring import measure_movement
from har_engine.datasets.hapt import load_hapt
from har_engine.datasets.labelled import LabelledRecording
from har_engine.datasets.motionsense import load_motionsense
from har_engine.placements import Placement
from har_engine.recording import GRAVITY_MS2, Recording, SampleSource, Stream
from har_engine.utils.arrays import Floats

_RATE_HZ = 50
_WINDOW_S = 10
_PAUSE_MS = 1200
_GAITS = ("walking", "upstairs", "downstairs", "running")
_HEADER = (
    *("Placement", "Gait", "Windows", "Steps against spectrum", "At 20 Hz"),
    *("Median cadence error", "Windows within 10%"),
)

Cadence = Callable[[SampleSource, float], float]


def _peak_hz(values: Floats, low_hz: float, high_hz: float) -> float:
    hz, power = periodogram(values, _RATE_HZ, "hann", nfft=8192, axis=0)
    band = (hz >= low_hz) & (hz <= high_hz)
    return float(hz[band][power[band].sum(axis=1).argmax()])


def _bounce_hz(source: SampleSource, start_s: float) -> float:
    """Return the step rate at the waist, which rises once a step."""
    acc = source.read("acc", start_s, start_s + _WINDOW_S).values
    return _peak_hz(acc @ acc.mean(axis=0)[:, None], 1.0, 2.8)


def _thigh_hz(source: SampleSource, start_s: float) -> float:
    """Return the step rate in a pocket, from the thigh's swing, which takes two steps."""
    return 2 * _peak_hz(source.read("gyro", start_s, start_s + _WINDOW_S).values, 0.5, 1.7)


def _at_20_hz(source: SampleSource) -> Recording:
    values = resample_poly(source.read("acc", 0, np.inf).values, 2, 5, axis=0, padtype="line")
    return Recording({"acc": Stream(np.arange(len(values)) / 20, values)})


def _windows(each: LabelledRecording) -> Iterator[tuple[str, float]]:
    """Yield the label and start of each whole window that fits in a segment of gait."""
    for segment in each.reference.take(each.reference.has_label(_GAITS)):
        count, spare_s = divmod((segment.end_ms - segment.start_ms) / 1000, _WINDOW_S)
        for index in range(int(count)):
            yield segment.label, segment.start_ms / 1000 + spare_s / 2 + index * _WINDOW_S


def rows(
    recordings: Sequence[LabelledRecording], placement: Placement, spectral_hz: Cadence
) -> Iterator[tuple[object, ...]]:
    found = defaultdict(list)
    for each in recordings:
        if not (windows := list(_windows(each))):
            continue
        full, slow = (
            measure_movement(one, placement).step_ms
            for one in (each.source, _at_20_hz(each.source))
        )
        assert full is not None
        assert slow is not None
        for gait, start_s in windows:
            edges_ms = 1000 * np.array([start_s, start_s + _WINDOW_S])
            step_s = full[slice(*np.searchsorted(full, edges_ms))] / 1000
            counted_hz = 1 / np.diff(step_s).mean() if len(step_s) > 1 else 0.0
            slow_steps = np.ptp(np.searchsorted(slow, edges_ms))
            found[gait].append(
                (spectral_hz(each.source, start_s), counted_hz, len(step_s), slow_steps)
            )
    for gait in filter(found.get, _GAITS):
        expected_hz, counted_hz, *counts = np.array(found[gait]).T
        error = np.abs(counted_hz / expected_hz - 1)
        biases = (f"{count.sum() / (expected_hz.sum() * _WINDOW_S) - 1:+.1%}" for count in counts)
        shares = map(percent, (float(np.median(error)), float(np.mean(error <= 0.1))))
        yield placement, gait, len(error), *biases, *shares


def reference_rows() -> Iterator[tuple[int, int]]:
    """Yield each person's reference and counted steps, within the walks that have a reference."""
    for path in sorted(data_file("people/ipol_gait").glob("*.parquet")):
        samples, expected, counted = pd.read_parquet(path), 0, 0
        for _, trial in samples.groupby("trial") if "trial" in samples else [(0, samples)]:
            time_ms = trial["time_ms"].to_numpy()
            acc = trial[["ax_mg", "ay_mg", "az_mg"]].to_numpy(np.float32) * GRAVITY_MS2 / 1000
            recording = Recording({"acc": Stream(time_ms / 1000, acc)})
            found_ms = measure_movement(recording, "lower_back").step_ms
            assert found_ms is not None
            step_ms = time_ms[trial["step"].to_numpy(bool)]
            for walk_ms in np.split(step_ms, np.flatnonzero(np.diff(step_ms) > _PAUSE_MS) + 1):
                if len(walk_ms) > 3:
                    margin_ms = np.median(np.diff(walk_ms)) / 2
                    edges_ms = walk_ms[0] - margin_ms, walk_ms[-1] + margin_ms
                    expected += len(walk_ms)
                    counted += int(np.ptp(np.searchsorted(found_ms, edges_ms)))
        yield expected, counted


def main() -> None:
    expected, counted = np.array(list(reference_rows())).T
    errors = counted / expected - 1
    text = (
        f"Of {expected.sum():,} reference steps by {len(expected)} people, {counted.sum():,} are "
        f"counted. Each person's error is between {errors.min():+.1%} and {errors.max():+.1%}."
    )
    publish("accuracy.md", "reference steps", text)
    waist = rows(load_hapt(data_file("hapt.zip")), "waist", _bounce_hz)
    pocket = rows(load_motionsense(data_file("motionsense.zip")), "pocket", _thigh_hz)
    publish("accuracy.md", "steps", table(_HEADER, [*waist, *pocket]))


if __name__ == "__main__":
    main()
