"""MotionSense: an iPhone in a front pocket, 50 Hz, one activity a trial."""

import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from har_engine.datasets.catalogue import DATA_SETS
from har_engine.datasets.labelled import LabelledRecording
from har_engine.errors import InputError
from har_engine.recording import GRAVITY_MS2, Recording, Stream
from har_engine.segments import Segment, Track

#: Scripts that were written for version 0.1 may import these.
CREDIT, TERMS = DATA_SETS["motionsense"].credit, DATA_SETS["motionsense"].terms

_LABELS = {
    "dws": "downstairs",
    "ups": "upstairs",
    "wlk": "walking",
    "jog": "running",
    "sit": "sitting",
    "std": "standing",
}
LABELS = tuple(_LABELS.values())
_TRIAL = re.compile(rf"(?:^|/)(({'|'.join(_LABELS)})_\d+)/sub_(\d+)\.csv$")
_STEP_MS = 20
_REMEDY = "Give the zip file as published, with its A_DeviceMotion_data folder."


def load_motionsense(path: Path) -> list[LabelledRecording]:
    """Return every trial as a `Recording` of its own, by subject and then by name."""
    try:
        with zipfile.ZipFile(path) as archive:
            found = filter(None, map(_TRIAL.search, archive.namelist()))
            trials = [_read_trial(archive, match) for match in found]
    except (OSError, zipfile.BadZipFile, KeyError, ValueError) as error:
        cause = f"{path.name} cannot be read as MotionSense ({error})."
        raise InputError(cause, _REMEDY) from error
    if not trials:
        raise InputError(f"{path.name} holds no MotionSense trial.", _REMEDY)
    return sorted(trials, key=lambda trial: (trial.subject, trial.name))


def spliced(
    trials: Sequence[LabelledRecording], seed: int, gap_ms: int = 0
) -> list[LabelledRecording]:
    """Return one recording for each person: their trials end to end, in random order.

    By default no gap marks a join, since it tells a recognizer where the activity changes. The
    phone lies as it did in each trial, at times upside down: turning it back would take the labels.
    """
    random = np.random.default_rng(seed)
    people = []
    for subject in sorted({trial.subject for trial in trials}):
        own = [trial for trial in trials if trial.subject == subject]
        people.append(_joined(subject, [own[n] for n in random.permutation(len(own))], gap_ms))
    return people


def _joined(subject: str, trials: Sequence[LabelledRecording], gap_ms: int) -> LabelledRecording:
    values = {
        sensor: np.concatenate([trial.source.read(sensor, 0, np.inf).values for trial in trials])
        for sensor in trials[0].source.coverage
    }
    spans, times_ms, first_ms = [], [], 0
    for trial in trials:
        spans += [
            span._replace(start_ms=first_ms + span.start_ms, end_ms=first_ms + span.end_ms)
            for span in trial.reference
        ]
        times_ms.append(first_ms + np.arange(trial.source.coverage["acc"].rows) * _STEP_MS)
        first_ms += len(times_ms[-1]) * _STEP_MS + gap_ms
    time_s = np.concatenate(times_ms) / 1000
    reference = Track.of(spans).merged()
    streams = {sensor: Stream(time_s, each) for sensor, each in values.items()}
    return LabelledRecording(subject, subject, Recording(streams, labels=reference), reference)


def _read_trial(archive: zipfile.ZipFile, match: re.Match[str]) -> LabelledRecording:
    with archive.open(match.string) as file:
        table = pd.read_csv(file)
    gravity, body, gyro = (
        table[[f"{name}.{axis}" for axis in "xyz"]].to_numpy(np.float32)
        for name in ("gravity", "userAcceleration", "rotationRate")
    )
    time_s = np.arange(len(table)) * _STEP_MS / 1000
    reference = Track.of([Segment(0, len(table) * _STEP_MS, _LABELS[match[2]], 1.0, "imported")])
    streams = Stream(time_s, (gravity + body) * GRAVITY_MS2), Stream(time_s, gyro)
    recording = Recording({"acc": streams[0], "gyro": streams[1]}, labels=reference)
    subject = int(match[3])
    name = f"{match[1]}_sub{subject:02d}"
    return LabelledRecording(name, f"motionsense-{subject:02d}", recording, reference)
