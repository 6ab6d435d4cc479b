"""Compare counted steps with reference steps, and the thigh's with the lower back's."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.support.common import data_file, publish, table
from har_engine.clinical.events.movement_totals import steps_of
from har_engine.clinical.events.recordings import PlacedRecording, SummaryInput
from har_engine.clinical.events.timeline import lay_out
from har_engine.clinical.movement.measuring import measure_movement
from har_engine.datasets.people import joined_trials, load_people
from har_engine.models.starter import starter_model
from har_engine.placements import Placement, placement_text
from har_engine.recording import Recording, SampleSource, Stream
from har_engine.segments import Track
from har_engine.utils.arrays import Ints
from har_studio.services.models.predicting import judged_track

_SLOW_HZ = 12.5
_PAUSE_MS = 1200
_LEAST_STEPS = 50
#: The title, the set, the placement in its files' names, and the one that is analysed.
_REFERENCED = (
    ("IPOL", "ipol_gait", "lower_back", "lower_back"),
    ("IPOL, as `waist`", "ipol_gait", "lower_back", "waist"),
    ("Oxford, front pocket", "oxford_steps", "frontpocket", "pocket"),
    ("Oxford, back pocket", "oxford_steps", "backpocket", "pocket"),
)
_GAITS = {"walking": ["walking"], "stairs": ["upstairs", "downstairs"], "running": ["running"]}


def _thinned(source: SampleSource) -> Recording:
    """Keep every nth sample. No filter against aliasing is the worst that a device does."""
    acc, nth = source.read("acc", 0, np.inf), round(source.coverage["acc"].rate_hz / _SLOW_HZ)
    return Recording({"acc": Stream(acc.time_s[::nth], acc.values[::nth])})


def _candidates_ms(source: SampleSource, placement: Placement) -> Ints:
    step_ms = measure_movement(source, placement).step_ms
    assert step_ms is not None
    return step_ms


def _summarised_ms(source: SampleSource, placement: Placement) -> Ints | None:
    """Return the steps that a summary counts within the starter's labels, if there is one."""
    if (model := starter_model(placement)) is None:
        return None
    track, _ = judged_track(source, model, None, lambda _: None)
    recording = SummaryInput(0, None, placement, track, measure_movement(source, placement))
    return steps_of(lay_out([PlacedRecording.of(recording)], [0], model.card.label_set)).at_ms


def _variants_ms(source: SampleSource, placement: Placement) -> list[Ints | None]:
    """Return the candidate steps and a summary's steps, each at the full and the slow rate."""
    rates = source, _thinned(source)
    return [find(each, placement) for find in (_candidates_ms, _summarised_ms) for each in rates]


def _count(step_ms: Ints | None, bounds_ms: Ints) -> float:
    return np.nan if step_ms is None else np.diff(np.searchsorted(step_ms, bounds_ms)).sum()


def _walks_ms(step_ms: Ints) -> Ints:
    """Return the bounds of each unbroken series of reference steps, half a step beyond its ends."""
    walks = np.split(step_ms, np.flatnonzero(np.diff(step_ms) > _PAUSE_MS) + 1)
    margins = np.array([-0.5, 0.5])
    return np.array([w[[0, -1]] + margins * np.median(np.diff(w)) for w in walks if len(w) > 3])


def _bounds_ms(track: Track, labels: Sequence[str]) -> Ints:
    own = track.take(track.has_label(labels))
    return np.column_stack([own.start_ms, own.end_ms])


def _errors(people: Sequence[Sequence[float]]) -> list[str]:
    """Return the first column's sum, and each other's error: in all, and its range by person."""
    expected, *others = np.array(people).T
    cells = [f"{expected.sum():,.0f}"]
    for counted in others:
        each, total = counted / expected - 1, counted.sum() / expected.sum() - 1
        spread = f" ({each.min():+.1%} to {each.max():+.1%})" * (len(each) > 1)
        cells.append("–" if np.isnan(total) else f"{total:+.1%}{spread}")
    return cells


def reference_rows(people: Path) -> Iterator[Sequence[object]]:
    for title, name, stored_as, placement in _REFERENCED:
        paths = sorted((people / name).glob(f"*_{stored_as}.parquet"))
        within, whole = [], []
        for path, each in zip(paths, load_people(people / name, stored_as), strict=True):
            rows = joined_trials(path)
            step_ms = rows["time_ms"].to_numpy()[rows["step"].to_numpy(bool)]
            found = [step_ms, *_variants_ms(each.source, placement)]
            within.append([_count(one, _walks_ms(step_ms)) for one in found])
            whole.append([len(step_ms), np.nan if found[3] is None else len(found[3])])
        yield title, len(paths), *_errors(within), _errors(whole)[1]


def thigh_rows(people: Path) -> Iterator[Sequence[object]]:
    for title, name in (("HAR70+", "har70"), ("HARTH", "harth")):
        backs, thighs = (load_people(people / name, each) for each in ("lower_back", "thigh"))
        counts: dict[str, list[list[float]]] = {gait: [] for gait in _GAITS}
        for back, thigh in zip(backs, thighs, strict=True):
            found = [
                _candidates_ms(back.source, "lower_back"),
                _candidates_ms(thigh.source, "thigh"),
                _candidates_ms(_thinned(thigh.source), "thigh"),
                _summarised_ms(thigh.source, "thigh"),
                _summarised_ms(back.source, "lower_back"),
            ]
            for gait, labels in _GAITS.items():
                own = [_count(one, _bounds_ms(back.reference, labels)) for one in found]
                if own[0] >= _LEAST_STEPS:
                    counts[gait].append(own)
        for gait, rows in counts.items():
            if rows:
                yield f"{title}, {gait}", len(rows), *_errors(rows)


def main() -> None:
    people, slow = data_file("people"), f"At {_SLOW_HZ:g} Hz"
    header = ["Set", "People", "Reference steps", "Counter", slow, "End to end", slow]
    text = table([*header, "Whole recording"], reference_rows(people))
    publish("accuracy.md", "reference steps", text)
    ends = [f"{placement_text(name).capitalize()}, end to end" for name in ("thigh", "lower_back")]
    header = ["Set", "People", "Steps at the lower back", "Thigh", slow, *ends]
    publish("accuracy.md", "steps", table(header, thigh_rows(people)))


if __name__ == "__main__":
    main()
