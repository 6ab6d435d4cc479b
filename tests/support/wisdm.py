"""WISDM v1.1's table: 43 features of each 10 s from a phone in the trouser pocket.

Recorded and labelled by Kwapisz, Weiss and Moore (2010), who ask for a citation.
"""

import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

from har_engine.errors import InputError
from har_engine.labels import BUILTIN_LABELS
from har_engine.recognizers.common.examples import Examples

_TABLE = "WISDM_ar_v1.1_transformed.arff"
_LABELS = {
    "Walking": "walking",
    "Jogging": "running",
    "Upstairs": "upstairs",
    "Downstairs": "downstairs",
    "Sitting": "sitting",
    "Standing": "standing",
}


def load_wisdm(path: Path) -> Examples:
    """Return the rows in their published order. A run is one person's consecutive rows.

    The time between peaks is missing where a window has no peaks, and is then 0.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            rows = archive.read(_TABLE).split(b"@data")[1]
        table = pd.read_csv(io.BytesIO(rows), header=None, na_values="?")
        x = np.nan_to_num(table.iloc[:, 2:-1].to_numpy(np.float32))
        y = np.array([list(_LABELS).index(name) for name in table.iloc[:, -1]])
        subjects = np.unique(table.iloc[:, 1].to_numpy(np.int64), return_inverse=True)[1]
    except (OSError, zipfile.BadZipFile, KeyError, ValueError, IndexError) as error:
        cause = f"{path.name} cannot be read as WISDM ({error})."
        raise InputError(cause, f"Give a zip file that holds {_TABLE}.") from error
    runs = np.cumsum(np.diff(subjects, prepend=subjects[0]) != 0)
    labels = tuple(_LABELS.values())
    every = Examples(x, y, subjects, runs, labels, BUILTIN_LABELS, ("acc",))
    return every.take(np.ones(len(y), bool))
