"""One person taking stairs and a lift, with an accelerometer and a barometer at the wrist.

Recorded and labelled by Karande et al., "Raising the Bar(ometer)", iWOAR 2024; CC BY-SA 4.0.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from har_engine.datasets.labelled import LabelledRecording
from har_engine.errors import InputError
from har_engine.recording import GRAVITY_MS2, Recording, Stream, duration_ms
from har_engine.segments import Segment, Track
from har_engine.utils.arrays import equal_runs

_LABELS = {
    "su": "upstairs",
    "sd": "downstairs",
    "lu": "lift_up",
    "ld": "lift_down",
    "Null": "same_floor",
}


def load_stairs_lift(path: Path) -> LabelledRecording:
    try:
        table = pd.read_csv(path, keep_default_na=False)
        time_s = table["Timestamp"].to_numpy(np.float64)
        time_s = time_s - time_s[0]
        streams = (
            Stream(time_s, table[["X", "Y", "Z"]].to_numpy(np.float32) * GRAVITY_MS2),
            Stream(time_s, table[["Pressure"]].to_numpy(np.float32)),
        )
        names = np.array([_LABELS[code] for code in table["Label"]])
    except (OSError, KeyError, ValueError, IndexError) as error:
        raise InputError(
            f"{path.name} cannot be read as the stairs and lift recording ({error}).",
            "Give a CSV file as published, with Timestamp, X, Y, Z, Pressure and Label.",
        ) from error
    recording = Recording({"acc": streams[0], "pressure": streams[1]})
    edges_ms = [*np.rint(time_s * 1000).astype(int).tolist(), duration_ms(recording)]
    reference = Track.of(
        Segment(edges_ms[first], edges_ms[stop], str(names[first]), 1.0, "imported")
        for first, stop in equal_runs(names).tolist()
    )
    return LabelledRecording(path.stem, path.stem, recording, reference)
