"""What a researcher's own script would do: pandas, seglearn, a random forest and hmmlearn."""

import time

import numpy as np
import pandas as pd
from hmmlearn.hmm import CategoricalHMM
from seglearn.transform import FeatureRep, sliding_tensor
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import confusion_matrix

from benchmarks.support.common import data_file
from har_engine.datasets.hapt import LABELS, load_hapt

_WINDOW, _HOP = 128, 25
_STEP_MS = 20


def _features(samples: np.ndarray) -> np.ndarray:
    windows = sliding_tensor(samples, _WINDOW, _HOP)
    return np.nan_to_num(FeatureRep().fit_transform(windows, None))


def _fit() -> tuple[RandomForestClassifier, CategoricalHMM]:
    rows, targets = [], []
    for each in load_hapt(data_file("hapt.zip")):
        samples = np.hstack([each.source.streams[name].values for name in ("acc", "gyro")])
        x = _features(samples.astype(np.float64))
        middle_ms = (np.arange(len(x)) * _HOP + _WINDOW // 2) * _STEP_MS
        y = np.full(len(x), -1)
        for span in each.reference:
            y[(middle_ms >= span.start_ms) & (middle_ms < span.end_ms)] = LABELS.index(span.label)
        rows.append(x[y >= 0])
        targets.append(y[y >= 0])
    x, y = np.vstack(rows), np.concatenate(targets)
    forest = RandomForestClassifier(100, oob_score=True, n_jobs=-1, random_state=0).fit(x, y)
    hmm = CategoricalHMM(len(LABELS))
    hmm.startprob_ = np.full(len(LABELS), 1 / len(LABELS))
    hmm.transmat_ = _shares(y[:-1], y[1:])
    hmm.emissionprob_ = _shares(y, forest.oob_decision_function_.argmax(axis=1))
    return forest, hmm


def _shares(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    counts = confusion_matrix(rows, columns) + 1
    return counts / counts.sum(axis=1, keepdims=True)


def label(path: str, out: str) -> None:
    """Fit, then label the file. Prints the seconds of fitting, which are not to be counted."""
    began = time.perf_counter()
    forest, hmm = _fit()
    print(time.perf_counter() - began)
    table = pd.read_csv(path)
    codes = hmm.predict(forest.predict(_features(table.iloc[:, 1:].to_numpy()))[:, None])
    starts = np.flatnonzero(np.diff(codes, prepend=-1))
    start_s = table["time"].to_numpy()[starts * _HOP]
    pd.DataFrame({"start_s": start_s, "label": np.take(LABELS, codes[starts])}).to_csv(out)
