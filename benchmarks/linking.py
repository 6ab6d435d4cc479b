"""Score the combined labels of a thigh and a back sensor, and the offset between their clocks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from benchmarks.support.common import percent, publish_chosen, table
from benchmarks.support.folds import starter_data, without_person
from har_engine.datasets.labelled import LabelledRecording
from har_engine.datasets.public import for_scoring, load_set
from har_engine.datasets.scoring import Marks, scores_of_people
from har_engine.linking.clock import Clock
from har_engine.linking.combination import DEFAULT_BIASES, Biases, Evidence, combine
from har_engine.linking.offset import Alignment, find_alignment, movement_envelope
from har_engine.methods.events import Predicted, Scored
from har_engine.pipeline import analyse
from har_engine.recording import Recording, Stream
from har_engine.segments import Track
from har_engine.signal.frames import FrameScores

SETS = ("har70", "harth")
_PLACEMENTS = ("lower_back", "thigh")
_GRID = [Biases(*each) for each in product((0.0, 1.0, 2.0, 3.0), (0.0, 1.0, 2.0, 3.0))]


@dataclass(frozen=True)
class Person:
    """Someone's two recordings, the back first. `number` is their place in their set."""

    data_set: str
    number: int
    recordings: tuple[LabelledRecording, ...]

    def marks(self, track: Track) -> Marks:
        return Marks.of(for_scoring(self.recordings[0]).reference, track)


@cache
def people() -> list[Person]:
    folder = starter_data("thigh").folder
    return [
        Person(name, number, pair)
        for name in SETS
        for number, pair in enumerate(
            zip(*(load_set(folder, name, worn) for worn in _PLACEMENTS), strict=True)
        )
    ]


def evidence(person: Person) -> list[Evidence]:
    """Return what each starter finds when fitted without this person, rounded as it is stored."""
    found = []
    for placement, recording in zip(_PLACEMENTS, person.recordings, strict=True):
        model = without_person(placement, "acc", person.number)
        events = list(analyse(recording.source, model, ["context"]))
        track = next(event.track for event in events if isinstance(event, Predicted))
        scores = next(event.scores for event in events if isinstance(event, Scored))
        stored = FrameScores.from_bytes(scores.to_bytes())
        found.append(Evidence(track, stored, confuses_lying=placement == "thigh"))
    return found


def combined_labels() -> str:
    everyone = people()
    found = [evidence(person) for person in everyone]
    tried = {
        biases: [
            person.marks(next(combine(sensors, biases=biases))[0])
            for person, sensors in zip(everyone, found, strict=True)
        ]
        for biases in _GRID
    }

    def best_for(numbers: Sequence[int]) -> Biases:
        return max(tried, key=lambda key: Marks.pooled(tried[key][n] for n in numbers).accuracy)

    numbers = range(len(everyone))
    if (best := best_for(numbers)) != DEFAULT_BIASES:
        print(f"The best biases for all are {best}, but the default is {DEFAULT_BIASES}.")
    by_other_set = {
        name: best_for([n for n in numbers if everyone[n].data_set != name]) for name in SETS
    }
    cases = {
        "Lower back alone": [everyone[n].marks(found[n][0].track) for n in numbers],
        "Thigh alone": [everyone[n].marks(found[n][1].track) for n in numbers],
        "Combined, with no biases": tried[Biases(0, 0)],
        "Combined, biases chosen on the other 21 people": [
            tried[best_for([other for other in numbers if other != n])][n] for n in numbers
        ],
        "Combined, biases chosen on the other set": [
            tried[by_other_set[person.data_set]][n] for n, person in enumerate(everyone)
        ],
        "Combined, the app's biases, chosen on all 22": tried[DEFAULT_BIASES],
    }
    rows = []
    for name, (title, marks) in product(SETS, cases.items()):
        own = ((str(n), marks[n]) for n in numbers if everyone[n].data_set == name)
        rows.append((f"`{name}`", title, *map(percent, scores_of_people(own).values())))
    return table(("Set", "Labels", "Accuracy", "Worst person", "Calibration error"), rows)


def _excerpt(whole: Stream, start_s: float, length_s: float, every: int = 1) -> Recording:
    """Return a part of a signal, whose time starts at its first sample."""
    part = whole.between(start_s, start_s + length_s)
    return Recording({"acc": Stream((part.time_s - part.time_s[0])[::every], part.values[::every])})


def _acc(person: Person, sensor: int) -> Stream:
    return person.recordings[sensor].source.read("acc", 0, np.inf)


def _shifted(
    length_s: float, every: int = 1, *, stranger: bool = False
) -> Iterator[tuple[Alignment, float]]:
    """Look for parts of the thigh's signal in the back's. Yield each result and its error in ms."""
    random, everyone = np.random.default_rng(0), people()
    for number, person in enumerate(everyone):
        back = movement_envelope(everyone[number - stranger].recordings[0].source)
        thigh = _acc(person, 1)
        for start_s in random.choice(thigh.time_s[thigh.time_s < thigh.time_s[-1] - length_s], 5):
            part = movement_envelope(_excerpt(thigh, start_s, length_s, every))
            found = find_alignment(back, part)
            yield found, abs(found.clock.offset_ms - 1000 * start_s)


def _drifting() -> Iterator[tuple[Alignment, float]]:
    """Join all people into one long pair of signals, and let the thigh's clock drift."""
    joined = []
    for sensor in (0, 1):
        streams = [_acc(person, sensor) for person in people()]
        starts_s = np.cumsum([0, *(each.time_s[-1] + 2 for each in streams[:-1])])
        times_s = [each.time_s + start for each, start in zip(streams, starts_s, strict=True)]
        joined.append(Stream(np.concatenate(times_s), np.vstack([each.values for each in streams])))
    back, thigh = movement_envelope(Recording({"acc": joined[0]})), joined[1].between(100, np.inf)
    for drift_ppm in (-100, -30, 0, 10, 50):
        true = Clock(thigh.time_s[0] * 1000, drift_ppm)
        own_s = (thigh.time_s - thigh.time_s[0]) / (1 + drift_ppm / 1e6)
        envelope = movement_envelope(Recording({"acc": Stream(own_s, thigh.values)}))
        found, ends_ms = find_alignment(back, envelope), np.array([0, int(own_s[-1] * 1000)])
        yield found, float(np.abs(found.clock.times(ends_ms) - true.times(ends_ms)).max())


def clock_offset() -> str:
    cases = {
        "20 minutes": _shifted(1200),
        "20 minutes, the thigh at 12.5 Hz": _shifted(1200, 4),
        "5 minutes": _shifted(300),
        "1 minute": _shifted(60),
        "All people in a row, 19 hours, drifting by up to 100 ppm": _drifting(),
        "20 minutes of another person": _shifted(1200, stranger=True),
        "1 minute of another person": _shifted(60, stranger=True),
    }
    rows = []
    for title, results in cases.items():
        found = list(results)
        errors_ms = [error_ms for alignment, error_ms in found if alignment.is_sure]
        errors = [f"{each(errors_ms):.0f} ms" if errors_ms else "–" for each in (np.median, max)]
        rows.append((title, len(found), len(errors_ms), *errors))
    return table(("Shared time", "Trials", "Called sure", "Median error", "Largest error"), rows)


SECTIONS = {"combined labels": combined_labels, "clock offset": clock_offset}


def main() -> None:
    publish_chosen("linking.md", SECTIONS, __doc__)


if __name__ == "__main__":
    main()
