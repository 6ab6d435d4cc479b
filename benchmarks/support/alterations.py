"""Real HAPT recordings, changed in the ways that users' recordings differ from them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from har_engine.datasets.hapt import LABELS
from har_engine.datasets.labelled import LabelledRecording
from har_engine.labels import BUILTIN_LABELS, TRANSITION_ENDS
from har_engine.recording import Recording, Stream
from har_engine.segments import Segment, Track
from har_engine.signal.resample import RATE_HZ, STEP_MS
from har_engine.utils.arrays import Floats, Ints, equal_runs

_FADE = RATE_HZ
_HOUR = 3600 * RATE_HZ
_JITTER = 0.2  # of a step, either way
_TURNING = 2 * RATE_HZ

#: The phone's x axis lies along the body.
BACK_TO_FRONT, UPSIDE_DOWN = np.array([np.pi, 0, 0]), np.array([0, 0, np.pi])


@dataclass(frozen=True, eq=False)
class Sample:
    """A recording as arrays: acceleration and turn rate, and a label's index (or -1) each 20 ms.

    `time_s` is None for 50 Hz.
    """

    values: Floats
    codes: Ints
    time_s: Floats | None = None

    @classmethod
    def of(cls, each: LabelledRecording) -> "Sample":
        values = np.hstack([each.source.read(name, 0, np.inf).values for name in ("acc", "gyro")])
        return cls(values, each.reference.codes_at(np.arange(len(values)) * STEP_MS, LABELS))

    def recording(self) -> Recording:
        time_s = np.arange(len(self.values)) / RATE_HZ if self.time_s is None else self.time_s
        acc, gyro = np.hsplit(self.values.astype(np.float32), 2)
        return Recording({"acc": Stream(time_s, acc), "gyro": Stream(time_s, gyro)})

    def segments(self) -> list[tuple[int, int, str]]:
        runs = equal_runs(self.codes).tolist()
        return [(a, b, LABELS[self.codes[a]]) for a, b in runs if self.codes[a] >= 0]

    def reference(self) -> Track:
        return Track.of(
            Segment(a * STEP_MS, b * STEP_MS, name, 1.0, "imported")
            for a, b, name in self.segments()
        )


Alteration = Callable[[Sample, Generator], Sample]


def turned(sample: Sample, random: Generator) -> Sample:
    turn = Rotation.random(rng=random).as_matrix()
    return replace(sample, values=sample.values @ np.kron(np.eye(2), turn))


def with_ios_sign(sample: Sample, _: Generator) -> Sample:
    return replace(sample, values=sample.values * np.repeat([-1, 1], 3))


def at_rate(rate_hz: int, sample: Sample, random: Generator) -> Sample:
    """Resample with no filter against aliasing, and add jitter to the timestamps."""
    steps = np.arange(len(sample.values) * rate_hz // RATE_HZ)
    values = CubicSpline(np.arange(len(sample.values)), sample.values)(steps * RATE_HZ / rate_hz)
    jitter = random.uniform(-_JITTER, _JITTER, len(steps)) * (steps > 0)
    return Sample(values, sample.codes, (steps + jitter) / rate_hz)


def reordered(sample: Sample, random: Generator) -> Sample:
    """Cut in postures and upright pauses, and shuffle, joining only equal postures."""
    segments = sample.segments()
    cuts = {
        (a + b) // 2: name for a, b, name in segments if BUILTIN_LABELS.kind_of(name) == "static"
    }
    for (_, stop, before), (start, _, after) in pairwise(segments):
        reached = BUILTIN_LABELS.ends_of(before)[1]
        if (
            reached == "standing"
            and BUILTIN_LABELS.kind_of(after) == "dynamic"
            and start - stop > 2 * _FADE
        ):
            cuts[(stop + start - _FADE) // 2] = "standing"
    at = sorted(cuts)
    while True:
        left, order = list(pairwise(at)), [(0, at[0])]
        while fitting := [block for block in left if cuts[block[0]] == cuts[order[-1][1]]]:
            order.append(fitting[random.integers(len(fitting))])
            left.remove(order[-1])
        if not left:
            return _joined(sample, [*order, (at[-1], len(sample.codes))])


def _joined(sample: Sample, blocks: list[tuple[int, int]]) -> Sample:
    copies = [sample.values[first:stop].copy() for first, stop in blocks]
    fading = np.linspace(1, 0, _FADE)[:, None]
    for rows, (_, stop) in zip(copies[1:], blocks, strict=False):
        rows[:_FADE] += fading * (sample.values[stop : stop + _FADE] - rows[:_FADE])
    return Sample(np.concatenate(copies), np.concatenate([sample.codes[a:b] for a, b in blocks]))


def with_an_hour(sample: Sample, random: Generator, *, score_added: bool) -> Sample:
    """Lengthen one posture by an hour, by mirroring its middle half to and fro."""
    still = [(a, b) for a, b, name in sample.segments() if BUILTIN_LABELS.kind_of(name) == "static"]
    first, stop = still[random.integers(len(still))]
    first, stop = first + (stop - first) // 4, stop - (stop - first) // 4
    rows = sample.values[first:stop]
    # Played backwards, a movement turns the other way.
    there_and_back = np.concatenate([rows[::-1] * np.repeat([1, -1], 3), rows])
    added = np.tile(there_and_back, (_HOUR // len(there_and_back) + 1, 1))
    kept = np.full_like(sample.codes, -1) if score_added else sample.codes
    code = sample.codes[first] if score_added else -1
    return Sample(
        np.concatenate([sample.values[:stop], added, sample.values[stop:]]),
        np.concatenate([kept[:stop], np.full(len(added), code), kept[stop:]]),
    )


def before_walking(sample: Sample, _: Generator, *, cut: bool) -> Sample:
    """Score only the time up to the last transition. With `cut`, remove the later signal too."""
    stop = max(b for _, b, name in sample.segments() if name in TRANSITION_ENDS)
    return Sample(sample.values[: stop if cut else None], sample.codes[:stop])


def put_on_again(turn_rad: Floats, sample: Sample, _: Generator) -> Sample:
    """Turn the device in two seconds, halfway through the labelled time."""
    segments = sample.segments()
    start = (segments[0][0] + segments[-1][1] - _TURNING) // 2
    done = np.clip((np.arange(len(sample.values)) - start) / _TURNING, 0, 1)
    turns = Rotation.from_rotvec(done[:, None] * turn_rad)
    acc, gyro = (turns.apply(each, inverse=True) for each in np.hsplit(sample.values, 2))
    gyro += np.gradient(done)[:, None] * turn_rad * RATE_HZ
    return replace(sample, values=np.hstack([acc, gyro]))


def twice(sample: Sample, _: Generator) -> Sample:
    """Repeat the recording, so that there is walking on both sides of its middle."""
    return Sample(np.tile(sample.values, (2, 1)), np.tile(sample.codes, 2))
