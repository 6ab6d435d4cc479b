"""Labels as CSV: a row a segment, or a row a sample."""

from collections.abc import Iterator, Mapping
from itertools import chain

import numpy as np

from har_engine.reading.label_column import text_cell, to_ms
from har_engine.reading.tabular.structure.columns import AXES
from har_engine.recording import GAP_MIN_S, GAP_MIN_STEPS, SENSORS, SampleSource, Sensor
from har_engine.segments import Segment, Track
from har_engine.tiers import ACTIVITY
from har_engine.utils.arrays import Floats

_BLOCK_ROWS = 50_000


def prediction_csv(track: Track) -> Iterator[str]:
    yield "start_s,end_s,label,confidence\n"
    yield from (f"{_segment_row(segment)}\n" for segment in track)


def segments_csv(track: Track) -> Iterator[str]:
    yield "start_s,end_s,label,confidence,origin\n"
    yield from (f"{_segment_row(segment)},{segment.origin}\n" for segment in track)


def tiers_csv(track: Track, tiers: Mapping[str, Track]) -> Iterator[str]:
    """Yield the segments of the activity and then of each tier, with a column that says which."""
    yield "start_s,end_s,label,confidence,origin,tier\n"
    for name, each in {ACTIVITY: track, **tiers}.items():
        yield from (f"{_segment_row(one)},{one.origin},{text_cell(name)}\n" for one in each)


def sample_titles(source: SampleSource) -> tuple[str, dict[Sensor, list[str]]]:
    """Return the title of the time column in `samples_csv`, and those of each sensor's axes."""
    axes = {s: list(AXES[s]) for s in SENSORS if s in source.coverage and s in AXES}
    # Units are named only where a reader could not tell them from the values.
    if not source.has_gravity:
        axes["acc"] = [f"{axis}_ms2" for axis in axes["acc"]]
    return "time" if source.coverage["acc"].rate_hz > 2 else "time_s", axes


def samples_csv(
    track: Track, source: SampleSource, step: int = 1, *, labelled: bool = True
) -> Iterator[str]:
    """Yield a CSV file in the plain layout, with a row for each `step` accelerometer samples."""
    time, titles = sample_titles(source)
    sensors, acc = list(titles), source.coverage["acc"]
    yield ",".join([time, *chain(*titles.values()), *["label"] * labelled]) + "\n"
    cells = np.array([f",{text_cell(name)}" * labelled for name in (*track.labels, "")], object)
    block_s = _BLOCK_ROWS / acc.rate_hz
    for block in range(int(acc.runs_s[-1, 1] // block_s) + 1):
        stream = source.read("acc", block * block_s, (block + 1) * block_s)
        time_s = stream.time_s[::step]
        if len(time_s):
            others = [_at_times(source, sensor, time_s) for sensor in sensors[1:]]
            axes = [axis for values in (stream.values[::step], *others) for axis in values.T]
            labels = cells[track.codes_at(to_ms(time_s), track.labels)].tolist()
            numbers = _number_rows([np.round(time_s, 6), *axes])
            yield "".join([f"{row}{label}\n" for row, label in zip(numbers, labels, strict=True)])


def _segment_row(segment: Segment) -> str:
    start_s, end_s = segment.start_ms / 1000, segment.end_ms / 1000
    return f"{start_s:.3f},{end_s:.3f},{text_cell(segment.label)},{segment.confidence:.3f}"


def _number_rows(columns: list[Floats]) -> list[str]:
    """Format each number in the fewest digits that read back exactly. NaN is an empty cell."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    arrays = [pa.array(column, mask=np.isnan(column)) for column in columns]
    sink = pa.BufferOutputStream()
    table = pa.table(arrays, names=[str(at) for at in range(len(arrays))])
    arrow_csv.write_csv(table, sink, arrow_csv.WriteOptions(include_header=False))
    text: str = sink.getvalue().to_pybytes().decode()
    return text.splitlines()


def _at_times(source: SampleSource, sensor: Sensor, time_s: Floats) -> Floats:
    """Interpolate a sensor to the accelerometer's times, with NaN where it has no data."""
    coverage = source.coverage[sensor]
    margin_s = max(GAP_MIN_S, GAP_MIN_STEPS / coverage.rate_hz)
    stream = source.read(sensor, max(0.0, time_s[0] - margin_s), time_s[-1] + margin_s)
    if len(stream.time_s) == 0:
        return np.full((len(time_s), len(AXES[sensor])), np.nan, np.float32)
    values = np.column_stack([np.interp(time_s, stream.time_s, axis) for axis in stream.values.T])
    run = np.searchsorted(coverage.runs_s[:, 0], time_s + 1e-6, side="right") - 1
    values[(run < 0) | (time_s + 1e-6 >= coverage.runs_s[run, 1])] = np.nan
    return values.astype(np.float32)
