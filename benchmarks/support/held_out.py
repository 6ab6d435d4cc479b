"""HAPT's scores for unseen people, kept on disk until the starter's recognizer changes."""

import hashlib
from functools import cache

import numpy as np

from benchmarks.papers.protocols import corpus
from benchmarks.support.common import ROOT
from har_engine.models.serialization import unzip_files, zip_files
from har_engine.models.starter import STARTER_FOLDER
from har_engine.models.training import FOLDS, HeldOut, cross_validate
from har_engine.recognizers import recognizer_class
from har_engine.signal.frames import FrameScores


@cache
def held_out(name: str) -> HeldOut:
    """Return a recognizer's scores, rounded by their stored form as the editor's are."""
    make = recognizer_class(name)
    data = corpus("hapt", make.features, body_frame=True)
    fitted = (STARTER_FOLDER / "waist" / "acc+gyro" / f"{name}.npz").read_bytes()
    path = ROOT / "benchmarks" / ".cache" / f"{name}-{hashlib.sha256(fitted).hexdigest()[:12]}.zip"
    if not path.exists():
        scores = cross_validate(make, data).scores
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(zip_files({f"{n:03}": each.to_bytes() for n, each in enumerate(scores)}))
    stored = [FrameScores.from_bytes(each) for each in unzip_files(path.read_bytes()).values()]
    subjects = np.unique([each.subject for each in data.recordings], return_inverse=True)[1]
    return HeldOut(data, subjects % FOLDS, stored)
