"""Varied copies of labelled recordings, for training.

A copy is cut into excerpts. Each is played at another speed and strength, turned, and sampled as
another device would. So a model meets slower and softer movement than the volunteers', and cannot
tell the data sets apart by their rate, their noise or where their gaps lie.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from har_engine.datasets.labelled import LabelledRecording
from har_engine.labels import BUILTIN_LABELS
from har_engine.recording import GRAVITY_MS2, Recording, Stream
from har_engine.segments import Segment, Track
from har_engine.signal.blocks import Signal
from har_engine.signal.orientation import AS_WORN
from har_engine.signal.resample import RATE_HZ, STEP_MS
from har_engine.utils.arrays import Floats

_EXCERPT = 60 * RATE_HZ
_GAP_MS = 2000
_SPEEDS = (0.72, 1.15)
_STRENGTHS = (0.65, 1.2)
#: Slower and softer, these would be another activity.
_VIGOROUS = ("running", "falling")
_VIGOROUS_RANGE = (0.87, 1.12)
_RATES_HZ = (12.5, 12.5, 20.0, 25.0, 50.0, 50.0)
_NOISE_MS2 = 0.06
_CLIPPED_SHARE, _CLIP_MS2 = 0.15, 2 * GRAVITY_MS2
_GRAVITY_SD = 20  # samples
_FADE = 30  # samples
_LEAST_WALK_MS = 8000


@dataclass(frozen=True)
class Mounting:
    """How far the body frame may be off at a placement.

    Attributes
    ----------
    tilt_deg, heading_deg
        The standard deviations of the error in up, and in forward.
    any_heading, upside_down
        The shares of excerpts that face any way, and that are upside down.
    """

    tilt_deg: float
    heading_deg: float
    any_heading: float = 0.0
    upside_down: float = 0.0


def varied(
    recording: LabelledRecording, signal: Signal, mounting: Mounting, seed: int, share: float = 1.0
) -> tuple[LabelledRecording, Signal]:
    """Return a varied copy of `share` of the signal, which is already in the body frame."""
    random = np.random.default_rng(seed)
    walks = _walks(recording.reference, signal)
    times_s, values, spans, start_ms = [], [], [], 0
    for first, stop in _excerpts(signal, share, random):
        track = recording.reference.clip(first * STEP_MS, stop * STEP_MS).shifted(-first * STEP_MS)
        rows = signal.rows(first, stop)
        if walks and random.random() < 0.5:
            rows, track = _walking_on(rows, track, walks[random.integers(len(walks))])
        vigorous = track.has_label(_VIGOROUS).any()
        speed = _between(_VIGOROUS_RANGE if vigorous else _SPEEDS, random)
        strength = speed * _between(_VIGOROUS_RANGE if vigorous else _STRENGTHS, random)
        time_s, rows = _sampled(
            _turned(_scaled(rows, speed, strength), mounting, random), speed, random
        )
        times_s.append(time_s + start_ms / 1000)
        values.append(rows)
        spans += [
            s._replace(
                start_ms=start_ms + round(s.start_ms / speed),
                end_ms=start_ms + round(s.end_ms / speed),
            )
            for s in track
        ]
        start_ms += round((stop - first) * STEP_MS / speed) + _GAP_MS
    time_s, columns = np.concatenate(times_s), np.concatenate(values, dtype=np.float32)
    streams = {
        s: Stream(time_s, columns[:, 3 * n : 3 * n + 3]) for n, s in enumerate(signal.sensors)
    }
    reference = Track.of(each for each in spans if each.end_ms > each.start_ms)
    copy = replace(recording, source=Recording(streams), reference=reference, trials=Track.of())
    orientation = replace(AS_WORN, from_walking=signal.orientation.from_walking)
    return copy, replace(
        Signal.of(copy.source, signal.sensors, body_frame=False), orientation=orientation
    )


def _excerpts(signal: Signal, share: float, random: np.random.Generator) -> list[tuple[int, int]]:
    found: list[tuple[int, int]] = []
    for first, stop in signal.runs.tolist():
        count = max(round((stop - first) / _EXCERPT), 1)
        cuts = (np.arange(1, count) + random.uniform(-0.3, 0.3, count - 1)) * (stop - first) / count
        found += pairwise([first, *(first + cuts.astype(int)).tolist(), stop])
    return [
        found[n]
        for n in sorted(random.permutation(len(found))[: max(round(share * len(found)), 1)])
    ]


def _between(bounds: tuple[float, float], random: np.random.Generator) -> float:
    return float(np.exp(random.uniform(*np.log(bounds))))


def _walks(reference: Track, signal: Signal) -> list[Floats]:
    """Return a few excerpts of the person's walking."""
    walks = reference.take(
        reference.has_label(["walking"]) & (reference.duration_ms > _LEAST_WALK_MS + 2000)
    )
    firsts = (walks.start_ms[:: max(len(walks) // 8, 1)] + 1000) // STEP_MS
    bounds = [(first, first + _LEAST_WALK_MS // STEP_MS) for first in firsts.tolist()]
    return [signal.rows(*each) for each in bounds if signal.covers(*each)]


def _walking_on(rows: Floats, track: Track, walk: Floats) -> tuple[Floats, Track]:
    """Let the wearer walk straight out of each rise, and straight into each sitting down.

    Volunteers stand still on either side of a transition, but patients seldom do.
    """
    rows, spans = rows.copy(), list(track)
    for transition, standing, after in [
        *((a, b, True) for a, b in pairwise(spans)),
        *((b, a, False) for a, b in pairwise(spans)),
    ]:
        apart_ms = (
            standing.start_ms - transition.end_ms
            if after
            else transition.start_ms - standing.end_ms
        )
        if (
            BUILTIN_LABELS.kind_of(transition.label) != "transition"
            or standing.label != "standing"
            or apart_ms
        ):
            continue
        overlap_ms = (transition.end_ms - transition.start_ms) // 5
        if after:
            start_ms = transition.end_ms - overlap_ms
            end_ms = min(standing.end_ms, start_ms + _LEAST_WALK_MS)
        else:
            end_ms = transition.start_ms + overlap_ms
            start_ms = max(standing.start_ms, end_ms - _LEAST_WALK_MS)
        first, stop = (
            max(start_ms // STEP_MS - _FADE // 2, 0),
            min(end_ms // STEP_MS + _FADE // 2, len(rows)),
        )
        stop = min(stop, first + len(walk))
        steps = np.arange(first, stop)
        faded_in = (steps - first) / _FADE if first else np.ones(len(steps))
        faded_out = (stop - steps) / _FADE if stop < len(rows) else np.ones(len(steps))
        weight = np.minimum(np.minimum(faded_in, faded_out), 1)[:, None]
        rows[first:stop] += weight * (walk[: len(steps)] - rows[first:stop])
        track = track.overlay(Track.of([Segment(start_ms, end_ms, "walking", 1.0, "imported")]))
    return rows, track


def _scaled(rows: Floats, speed: float, strength: float) -> Floats:
    """Scale the movement but not gravity."""
    gravity = gaussian_filter1d(rows[:, :3], _GRAVITY_SD, axis=0, truncate=2.5)
    return np.hstack([gravity + strength * (rows[:, :3] - gravity), speed * rows[:, 3:]])


def _turned(rows: Floats, mounting: Mounting, random: np.random.Generator) -> Floats:
    heading, roll, pitch = random.normal(0, [mounting.heading_deg, *[mounting.tilt_deg] * 2])
    heading += random.uniform(-180, 180) * (random.random() < mounting.any_heading)
    roll += 180 * (random.random() < mounting.upside_down)
    matrix = Rotation.from_euler("xyz", [heading, roll, pitch], degrees=True).as_matrix()
    # Left and right change places in half of the excerpts, which also reverses a turn rate.
    side = random.choice([-1, 1])
    matrix[2] *= side
    return np.hstack(
        [rows[:, :3] @ matrix.T, side * rows[:, 3:] @ matrix.T[: rows.shape[1] - 3]][
            : rows.shape[1] // 3
        ]
    )


def _sampled(rows: Floats, speed: float, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Sample at some device's rate. Not every device filters against aliasing."""
    rate_hz = random.choice(_RATES_HZ)
    step = speed * RATE_HZ / rate_hz
    if step > 1.5 and random.random() < 0.5:
        rows = gaussian_filter1d(rows, 0.4 * step, axis=0)
    at = np.arange(0, len(rows) - 1, step)
    sampled = np.column_stack([np.interp(at, np.arange(len(rows)), column) for column in rows.T])
    sampled[:, :3] += random.normal(0, random.uniform(0, _NOISE_MS2), (len(at), 3))
    if random.random() < _CLIPPED_SHARE:
        sampled[:, :3] = np.clip(sampled[:, :3], -_CLIP_MS2, _CLIP_MS2)
    return np.arange(len(at)) / rate_hz, sampled
