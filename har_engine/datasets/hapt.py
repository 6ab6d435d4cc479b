"""UCI HAPT: a phone on the waist, 50 Hz, six activities and six postural transitions."""

import zipfile
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from har_engine.datasets.catalogue import DATA_SETS
from har_engine.datasets.labelled import LabelledRecording
from har_engine.errors import InputError
from har_engine.recording import GRAVITY_MS2, Recording, Stream
from har_engine.segments import Segment, Track
from har_engine.utils.arrays import Floats

#: Scripts that were written for version 0.1 may import these.
CREDIT, TERMS = DATA_SETS["hapt"].credit, DATA_SETS["hapt"].terms

#: In the order of the data set's activity numbers.
LABELS = (
    *("walking", "upstairs", "downstairs", "sitting", "standing", "lying"),
    *("stand_to_sit", "sit_to_stand", "sit_to_lie", "lie_to_sit", "stand_to_lie", "lie_to_stand"),
)
_STEP_MS = 20
_REMEDY = "Give the zip file as published, with its RawData folder."


def load_hapt(path: Path) -> list[LabelledRecording]:
    """Return every experiment in the zip file, in order. Each source is a `Recording`."""
    try:
        with zipfile.ZipFile(path) as archive:
            return _read_experiments(archive)
    except (OSError, zipfile.BadZipFile, KeyError, ValueError, IndexError) as error:
        raise InputError(f"{path.name} cannot be read as HAPT ({error}).", _REMEDY) from error


def _read_experiments(archive: zipfile.ZipFile) -> list[LabelledRecording]:
    members = {PurePosixPath(name).name: name for name in archive.namelist()}

    def table(name: str) -> Floats:
        if name not in members:
            raise ValueError(f"it lacks {name}")
        with archive.open(members[name]) as file:
            return pd.read_csv(file, sep=r"\s+", header=None).to_numpy(np.float64)

    spans = table("labels.txt").astype(np.int64)
    recordings = []
    for experiment, user in np.unique(spans[:, :2], axis=0).tolist():
        name = f"exp{experiment:02d}_user{user:02d}"
        acc_ms2, gyro_rad_s = table(f"acc_{name}.txt") * GRAVITY_MS2, table(f"gyro_{name}.txt")
        time_s = np.arange(len(acc_ms2)) * _STEP_MS / 1000
        # The file counts samples from 1 and includes the last one.
        reference = Track.of(
            Segment((first - 1) * _STEP_MS, last * _STEP_MS, LABELS[activity - 1], 1.0, "imported")
            for activity, first, last in spans[spans[:, 0] == experiment, 2:].tolist()
        )
        acc, gyro = (Stream(time_s, each.astype(np.float32)) for each in (acc_ms2, gyro_rad_s))
        recording = Recording({"acc": acc, "gyro": gyro}, labels=reference)
        recordings.append(LabelledRecording(name, f"hapt-{user:02d}", recording, reference))
    return recordings
