"""Score `context` on unseen people, with recordings that were changed to differ from HAPT's."""

import argparse
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise

import numpy as np

from benchmarks.papers.protocols import corpus, hapt
from benchmarks.support import alterations as alter
from benchmarks.support.common import ROOT, number, percent, publish, table
from har_engine.methods.events import Predicted
from har_engine.metrics import score
from har_engine.models.model import Fitted, Inputs, Model
from har_engine.models.serialization import pack, unpack, unzip_files, zip_files
from har_engine.models.starter import starter_model
from har_engine.models.training import FOLDS
from har_engine.pipeline import analyse
from har_engine.recognizers.context import Context
from har_engine.segments import Track
from har_engine.sequence.posture_constraints import may_follow
from har_engine.signal.resample import STEP_MS

_NAME, _INPUTS = "context", Inputs.parse("acc+gyro")
_BINS = 10


@dataclass(frozen=True)
class Case:
    title: str
    steps: Sequence[alter.Alteration]
    one_a_person: bool = False
    detect_non_wear: bool = True


_UPSIDE_DOWN = partial(alter.put_on_again, alter.UPSIDE_DOWN)
_BACK_TO_FRONT = partial(alter.put_on_again, alter.BACK_TO_FRONT)
_BESIDE_AN_HOUR = partial(alter.with_an_hour, score_added=False)
_THE_HOUR = partial(alter.with_an_hour, score_added=True)
CASES = (
    Case("As recorded", []),
    Case("Turned any way", [alter.turned]),
    Case("iOS sign", [alter.with_ios_sign]),
    *(Case(f"{hz} Hz, jittery", [partial(alter.at_rate, hz)]) for hz in (20, 25, 30, 100)),
    Case("Another order", [alter.reordered]),
    Case("One recording a person, as recorded", [], True),
    Case("… with a posture of an hour", [_BESIDE_AN_HOUR], True),
    Case("… the same, before non-wear is marked", [_BESIDE_AN_HOUR], True, detect_non_wear=False),
    Case("… the added hour itself", [_THE_HOUR], True),
    Case("… the same, before non-wear is marked", [_THE_HOUR], True, detect_non_wear=False),
    Case("Postures and transitions, as recorded", [partial(alter.before_walking, cut=False)]),
    Case("… with no walking in the recording", [partial(alter.before_walking, cut=True)]),
    Case("Upside down from halfway", [_UPSIDE_DOWN]),
    Case("Back to front from halfway", [_BACK_TO_FRONT]),
    Case("One recording a person twice, upside down between", [alter.twice, _UPSIDE_DOWN], True),
)


@cache
def fold_models() -> list[Model]:
    """Return a model for each fold, cached on disk until the starter's recognizer changes."""
    starter = starter_model("waist")
    assert starter is not None
    digest = hashlib.sha256(starter.parts[f"{_INPUTS.name}/{_NAME}.npz"]).hexdigest()
    path = ROOT / "benchmarks" / ".cache" / f"{_NAME}-folds-{digest[:12]}.zip"
    if not path.exists():
        examples = corpus("hapt", Context.features, body_frame=True).examples
        parts = (examples.take(examples.subjects % FOLDS != fold) for fold in range(FOLDS))
        files = {str(fold): pack(Context().fit(part)) for fold, part in enumerate(parts)}
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(zip_files(files))
    # Only post-processors read the observation matrix.
    confusion = starter.fitted(_NAME, _INPUTS).confusion
    return [
        Model(starter.card, {}).with_fitted(_NAME, _INPUTS, Fitted(recognizer, confusion), {})
        for recognizer in map(partial(unpack, Context), unzip_files(path.read_bytes()).values())
    ]


def labelled(case: Case) -> list[tuple[Track, Track]]:
    """Return the reference and the prediction of each changed recording."""
    recordings = hapt()
    subjects = np.unique([each.subject for each in recordings], return_inverse=True)[1]
    firsts = np.unique(subjects, return_index=True)[1].tolist()
    pairs = []
    for index in firsts if case.one_a_person else range(len(recordings)):
        sample, random = alter.Sample.of(recordings[index]), np.random.default_rng(index)
        for step in case.steps:
            sample = step(sample, random)
        model = fold_models()[subjects[index] % FOLDS]
        non_wear = None if case.detect_non_wear else Track.of()
        events = analyse(sample.recording(), model, [_NAME], non_wear=non_wear)
        track = next(event.track for event in events if isinstance(event, Predicted))
        pairs.append((sample.reference(), track))
    return pairs


def calibration(pairs: Sequence[tuple[Track, Track]]) -> tuple[float, float]:
    """Return the mean confidence and the expected calibration error, over the labelled time."""
    confidences, hits = [], []
    for reference, predicted in pairs:
        times_ms = np.concatenate([np.arange(s.start_ms, s.end_ms, STEP_MS) for s in reference])
        true, seen = (each.codes_at(times_ms, reference.labels) for each in (reference, predicted))
        confidences.append(np.append(predicted.confidence, 0)[predicted.rows_at(times_ms)])
        hits.append(true == seen)
    confidence = np.concatenate(confidences)
    bins = np.minimum((confidence * _BINS).astype(int), _BINS - 1)
    excess = np.bincount(bins, confidence - np.concatenate(hits))
    return float(confidence.mean()), float(np.abs(excess).sum() / len(confidence))


def impossible_successions(track: Track) -> int:
    return sum(not may_follow(a.label, b.label, track.labels) for a, b in pairwise(track))


def _row(case: Case) -> tuple[object, ...]:
    pairs = labelled(case)
    scores = score(pairs)
    impossible = sum(impossible_successions(predicted) for _, predicted in pairs)
    figures = (percent(scores.accuracy), number(scores.macro_f1))
    return (case.title, *figures, *map(percent, calibration(pairs)), impossible)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", help="print just the rows whose title holds this text")
    only = parser.parse_args().only
    header = ("Recordings", "Accuracy", "Macro-F1", "Confidence", "Calibration error", "Impossible")
    text = table(header, [_row(case) for case in CASES if not only or only in case.title])
    if only:
        print(text)
    else:
        publish("accuracy.md", "robustness", text)


if __name__ == "__main__":
    main()
