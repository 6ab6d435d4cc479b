"""Measure what a barometer adds to each recognizer, on one person's stairs and lift rides."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from benchmarks.support.common import data_file, percent, publish, table
from har_engine.datasets.labelled import LabelledRecording
from har_engine.features.base import FeatureSet
from har_engine.features.pressure import PRESSURE_MARGIN, climb_rates
from har_engine.metrics import score
from har_engine.metrics.confusion_matrix import Confusion
from har_engine.models.model import Sensors
from har_engine.models.training import Corpus
from har_engine.recognizers import RECOGNIZERS, recognizer_class
from har_engine.recognizers.common.scoring import score_frames
from har_engine.segments import Segment, Track
from tests.support.stairs_lift import load_stairs_lift

#: Left out at both ends of a segment, so that no 4 s window reaches both training and test.
GUARD_MS = 2000
SEGMENT_MS = 10_000
MOVING_M_S = 0.4
DIRECTIONS = {"upstairs": 1, "lift_up": 1, "same_floor": 0, "downstairs": -1, "lift_down": -1}
SENSOR_SETS: tuple[Sensors, ...] = (("acc",), ("acc", "pressure"))

SegmentCount = Callable[[Segment], int]
SPLITS: dict[str, SegmentCount] = {
    "Halves": lambda _: 2,
    "10 s segments": lambda bout: max((bout.end_ms - bout.start_ms) // SEGMENT_MS, 2),
}


def dealt(reference: Track, count: SegmentCount) -> tuple[Track, Track]:
    """Cut every bout into equal segments, and deal them to the two sides in turn."""
    sides: tuple[list[Segment], list[Segment]] = ([], [])
    for bout in reference:
        cuts = np.linspace(bout.start_ms, bout.end_ms, count(bout) + 1).astype(int).tolist()
        for n in range(len(cuts) - 1):
            segment = bout._replace(start_ms=cuts[n] + GUARD_MS, end_ms=cuts[n + 1] - GUARD_MS)
            sides[n % 2].append(segment)
    return Track.of(sides[0]), Track.of(sides[1])


def split_by_time(name: str, whole: Corpus, count: SegmentCount) -> Confusion:
    (frames,), sides = whole.frames, dealt(whole.recordings[0].reference, count)
    pairs = []
    for taught, tested in (sides, sides[::-1]):
        runs = taught.rows_at(frames.middle_ms)
        examples = replace(whole.examples, runs=runs).take(runs >= 0)
        recognizer = recognizer_class(name)().fit(examples)
        scores = score_frames(recognizer, recognizer.evidence(whole.examples.x), frames)
        codes, confidence = np.argmax(scores.values, axis=1), scores.values.max(axis=1)
        pairs.append((tested, frames.track(codes, scores.labels, confidence)))
    return score(pairs).confusion


def wrong_way(confusion: Confusion) -> float:
    """Return the share of the time going up or down that was given the opposite direction."""
    directions = np.array([DIRECTIONS[name] for name in confusion.labels])
    opposite = confusion.seconds[np.outer(directions, directions) < 0].sum()
    return float(opposite / confusion.seconds[directions != 0].sum())


def moving_share(recording: LabelledRecording) -> float:
    """Return the share of the time labelled as a lift ride in which the lift moves."""
    climb = FeatureSet("climb", 25, PRESSURE_MARGIN, lambda block: climb_rates(block).T)
    examples = Corpus.of([recording], climb, SENSOR_SETS[1], body_frame=False).examples
    in_lift = np.isin(examples.y, [examples.labels.index(n) for n in ("lift_up", "lift_down")])
    return float(np.mean(np.abs(examples.x[in_lift, -1]) > MOVING_M_S))


def main() -> None:
    recording = load_stairs_lift(data_file("stairs_lift.csv"))
    rows = []
    for name in RECOGNIZERS:
        features = recognizer_class(name).features
        corpora = [Corpus.of([recording], features, s, body_frame=False) for s in SENSOR_SETS]
        row = [f"`{name}`"]
        for count in SPLITS.values():
            both = [split_by_time(name, whole, count) for whole in corpora]
            row.append(" → ".join(percent(each.accuracy) for each in both))
            row.append(" → ".join(percent(wrong_way(each)) for each in both))
        rows.append(row)
    columns = [f"{split}: {what}" for split in SPLITS for what in ("accuracy", "wrong way")]
    moving = (
        f"The lift moves faster than {MOVING_M_S} m/s in only {percent(moving_share(recording))} "
        "of the time labelled as a lift ride, which limits what pressure can add to accuracy."
    )
    results = table(("Without → with pressure", *columns), rows)
    publish("papers.md", "pressure", f"{results}\n\n{moving}")
