"""Score the starters' default method on each public set, as a user would get its labels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Literal

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.support.common import percent, publish_chosen, table
from benchmarks.support.folds import starter, starter_data, without, without_person
from har_engine.datasets import sisfall
from har_engine.datasets.labelled import LabelledRecording
from har_engine.datasets.public import for_scoring, load_set
from har_engine.datasets.scoring import Marks, scores_of_people
from har_engine.datasets.thigh_transitions import posture_changes
from har_engine.datasets.wrist import HAND_TRIALS
from har_engine.labels import BUILTIN_LABELS
from har_engine.methods.events import Noted, Predicted
from har_engine.models.fitting.placement_classifier import at_low_rate
from har_engine.models.fitting.recipes import RECIPES
from har_engine.models.verdict import judge
from har_engine.pipeline import analyse
from har_engine.placements import placement_text
from har_engine.recording import Recording, SampleSource, Stream
from har_engine.segments import Track

#: How a recording is labelled: without its person's fold, the same from a coarse copy of it, or
#: without its whole set.
Way = Literal["person", "coarse", "set"]

SCORED = [
    (placement, source.name)
    for placement in ("lower_back", "thigh", "wrist", "waist", "pocket")
    for source in RECIPES[placement].sources
    if source.scored
]
#: Sets given to the starter of another placement than their own.
MISPLACED = (
    ("waist", "har70", "lower_back"),
    ("pocket", "har70", "thigh"),
    ("lower_back", "har70", "thigh"),
    ("thigh", "har70", "lower_back"),
    ("wrist", "harth", "thigh"),
    ("waist", "selfback", "wrist"),
)
_RISES = ("sit_to_stand", "lie_to_stand")
_GAIT = BUILTIN_LABELS.counting_as("walking")


@dataclass(frozen=True)
class Result:
    """One recording's labels and verdict. `number` is the person's place in their set."""

    recording: LabelledRecording
    number: int
    track: Track
    verdict: str
    lying_as_sitting: bool

    def marks(self, *, split: bool = False) -> Marks:
        merged = self.lying_as_sitting and not split
        return Marks.of(for_scoring(self.recording).reference, self.track, lying_as_sitting=merged)

    def in_trials(self, *prefixes: str) -> list[Track]:
        trials = (each for each in self.recording.trials if each.label.startswith(prefixes))
        return [self.track.clip(each.start_ms, each.end_ms) for each in trials]


def _coarse(source: SampleSource, seed: int) -> Recording:
    """Return the accelerometer alone, thinned to 12.5 Hz with no filter, and turned any way."""
    acc = at_low_rate(source).streams["acc"]
    turned = Rotation.random(rng=seed).apply(acc.values).astype(np.float32)
    return Recording({"acc": Stream(acc.time_s, turned)})


@cache
def results(placement: str, name: str, way: Way = "person", worn: str = "") -> list[Result]:
    """Label a set that was `worn` at some placement, by the starter of `placement`."""
    data = starter_data(placement)
    recordings = load_set(data.folder, name, worn or placement)
    subjects = sorted({each.subject for each in recordings})
    found = []
    for each in recordings:
        number = subjects.index(each.subject)
        source = _coarse(each.source, number) if way == "coarse" else each.source
        inputs = RECIPES[placement].inputs[0] if "gyro" in source.coverage else "acc"
        model = (
            without(placement, inputs, name)
            if way == "set"
            else without_person(placement, inputs, number)
        )
        events = list(analyse(source, model, ["context"]))
        track = next(event.track for event in events if isinstance(event, Predicted))
        warnings = [event.warning for event in events if isinstance(event, Noted)]
        verdict = judge(
            track, "context", warnings, source.coverage["acc"].rate_hz, starter(placement).card
        )
        found.append(Result(each, number, track, verdict.level, data.lying_as_sitting))
    return found


def _scorable(found: Sequence[Result]) -> list[Result]:
    return [each for each in found if len(for_scoring(each.recording).reference)]


def _scores(found: Sequence[Result], *, split: bool = False) -> list[str]:
    marks = ((each.recording.subject, each.marks(split=split)) for each in _scorable(found))
    return [percent(value) for value in scores_of_people(marks).values()]


def unseen_people() -> str:
    rows = []
    for placement, name in SCORED:
        found = results(placement, name)
        rows.append(
            (
                placement_text(placement).capitalize(),
                f"`{name}`",
                len({each.number for each in _scorable(found)}),
                *_scores(found),
                _scores([each for each in found if each.number % 4 == 0])[0],
                _scores(results(placement, name, "coarse"))[0],
                _scores(found, split=True)[0] if found[0].lying_as_sitting else "–",
            )
        )
    header = ("Placement", "Set", "People", "Accuracy", "Worst person", "Calibration error")
    return table((*header, "Kept aside", "Coarse", "Lying apart"), rows)


def unseen_sets() -> str:
    rows = [
        (
            placement_text(placement).capitalize(),
            f"`{name}`",
            *_scores(results(placement, name, "set")),
        )
        for placement, name in SCORED
    ]
    return table(
        ("Placement", "Set left out", "Accuracy", "Worst person", "Calibration error"), rows
    )


def _count(track: Track, *labels: str) -> int:
    return int(track.has_label(labels).sum())


def _share_of(hits: Sequence[bool]) -> str:
    return f"{sum(hits)} of {len(hits)} ({percent(float(np.mean(hits)))})"


def _sisfall_cases() -> Iterator[tuple[str, list[Result]]]:
    yield "Waist", results("waist", "sisfall")
    yield "Waist, coarse", results("waist", "sisfall", "coarse")
    yield "Waist, set left out", results("waist", "sisfall", "set")
    yield "Lower back", results("lower_back", "sisfall", worn="waist")


def rises() -> str:
    rows = []
    for title, found in _sisfall_cases():
        cells = []
        for group in ("sisfall-SA", "sisfall-SE"):
            people = [each for each in found if each.recording.subject.startswith(group)]
            trials = [track for each in people for track in each.in_trials(*sisfall.CHAIR_TRIALS)]
            cells.append(
                _share_of([_count(t, "sit_to_stand") == _count(t, *_RISES) == 1 for t in trials])
            )
        squats = [track for each in found for track in each.in_trials("D15")]
        rows.append((title, *cells, _share_of([_count(track, *_RISES) > 0 for track in squats])))
    header = ("Starter", "One rise, young adults", "One rise, aged 60 to 75", "A rise in a squat")
    return f"{table(header, rows)}\n\n{_daily_rises()} {_rises_into_walking()}"


def _daily_rises() -> str:
    true = found = unlabelled = 0
    for each in _scorable(results("thigh", "lendt")):
        reference = for_scoring(each.recording).reference
        true += sum(first.label in ("sitting", "lying") for first, _ in posture_changes(reference))
        track = each.track.clip(reference.start_ms[0], reference.end_ms[-1])
        for start_ms, end_ms, *_ in (a for a, b in pairwise(track) if b.label in _RISES):
            found += 1
            unlabelled += 2 * reference.clip(start_ms, end_ms).duration_ms.sum() < end_ms - start_ms
    return (
        f"In the free-living time of `lendt`, the reference has {true} rises. The thigh starter "
        f"finds {found - unlabelled} from rests that the reference labels, and {unlabelled} more "
        "from rests that lie mostly in its unlabelled time."
    )


def _rises_into_walking() -> str:
    trials = [track for each in results("pocket", "geotec") for track in each.in_trials("")]
    share = _share_of([_count(track, *_RISES) == 1 for track in trials])
    return (
        "The pocket starter finds exactly one rise, which goes straight into walking, in "
        f"{share} of `geotec`'s Timed Up and Go trials."
    )


def falls() -> str:
    rows = []
    for title, found in _sisfall_cases():
        if "left out" not in title:  # No other set has falls to learn from.
            kinds = ([t for each in found for t in each.in_trials(kind)] for kind in "FD")
            rows.append(
                (title, *(_share_of([_count(t, "falling") > 0 for t in each]) for each in kinds))
            )
    daily = [
        each
        for placement in ("lower_back", "waist")
        for name in ("har70", "harth")
        for each in results(placement, name, worn="" if placement == "lower_back" else "lower_back")
    ]
    count = sum(_count(each.track, "falling") for each in daily)
    text = f"In `har70` and `harth`, where nobody fell, both starters suspect {count} falls in all."
    return f"{table(('Starter', 'Falls found', 'Other trials with a fall'), rows)}\n\n{text}"


def wrist() -> str:
    hands = [t for each in results("wrist", "weda") for t in each.in_trials(*HAND_TRIALS)]
    kicks = [t for each in results("wrist", "wisdm_watch") for t in each.in_trials(*HAND_TRIALS)]
    cases = {
        "Hitting a table, clapping and opening a door (`weda`)": hands,
        "Kicking a ball (`wisdm_watch`)": kicks,
        "Whole nights, waking time included (`ichi14`)": [
            each.track for each in results("wrist", "ichi14")
        ],
    }
    rows = []
    for title, tracks in cases.items():
        total_ms = sum(track.duration_ms.sum() for track in tracks)
        gait_ms = sum(track.duration_ms[track.has_label(_GAIT)].sum() for track in tracks)
        rows.append(
            (
                title,
                f"{total_ms / 60_000:,.0f}",
                f"{gait_ms / 60_000:.1f}",
                percent(gait_ms / total_ms),
            )
        )
    return table(("Activity", "Minutes", "Minutes called gait", "Share"), rows)


def verdicts() -> str:
    cases: dict[str, list[Result]] = {
        "Unseen people": [each for pair in SCORED for each in results(*pair)],
        "Unseen sets": [each for pair in SCORED for each in results(*pair, "set")],
        "Another placement": [
            each for given, name, worn in MISPLACED for each in results(given, name, worn=worn)
        ],
    }
    rows = []
    for title, found in cases.items():
        for level in ("good", "check", "unreliable"):
            accuracy = np.array(
                [each.marks().accuracy for each in _scorable(found) if each.verdict == level]
            )
            figures = (
                (np.median(accuracy), accuracy.min(), np.mean(accuracy < 0.9))
                if len(accuracy)
                else (None,) * 3
            )
            rows.append((title, level, len(accuracy), *map(percent, figures)))
    header = ("Recordings of", "Verdict", "Count", "Median accuracy", "Lowest", "Share under 90%")
    return table(header, rows)


SECTIONS = {
    "unseen people": unseen_people,
    "unseen sets": unseen_sets,
    "rises": rises,
    "falls": falls,
    "wrist": wrist,
    "verdicts": verdicts,
}


def main() -> None:
    publish_chosen("starters.md", SECTIONS, __doc__)


if __name__ == "__main__":
    main()
