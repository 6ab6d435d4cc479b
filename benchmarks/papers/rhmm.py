"""The recursive HMM: its number of states, what adapting gives, and its time per observation."""

import time
from collections.abc import Mapping

import numpy as np

from benchmarks.papers.protocols import corpus
from benchmarks.papers.windows import subject_folds, ten_random_folds, variant, window_scores
from benchmarks.support.common import number, percent, publish, table
from har_engine.recognizers.common.examples import Examples
from har_engine.recognizers.rhmm import Rhmm

#: States an activity, and the paper's accuracy and F1.
PAPER = {1: "–", 3: "89%", 4: "91%", 5: "91%", 6: "92%", 7: "92%, F1 0.68"}
_UNBOUNDED = 1e12
_REPEATS = 3


def _variants(training: Examples) -> Mapping[str, Rhmm]:
    variants = {}
    for states in PAPER:
        fitted = Rhmm(states=states).fit(training)
        variants[f"{states} adapting"] = fitted
        variants[f"{states} frozen"] = variant(fitted, memory=0.0)
    return variants


def _states_table(examples: Examples) -> str:
    mixed = window_scores(_variants, examples, ten_random_folds(examples))
    unseen = window_scores(_variants, examples, subject_folds(examples))
    header = ["States an activity", "Paper", "Ten random folds, frozen", "adapting"]
    rows = []
    for states, published in PAPER.items():
        cells = [s[f"{states} {mode}"] for s in (mixed, unseen) for mode in ("frozen", "adapting")]
        figures = (f"{percent(each.accuracy)}, F1 {number(each.macro_f1)}" for each in cells)
        rows.append([states, published, *figures])
    return table([*header, "Unseen subjects, frozen", "adapting"], rows)


def _drift_table(examples: Examples) -> str:
    """Score unseen people's recordings, as they are and after a night of their own lying."""
    rows = []
    lying = examples.labels.index("lying")
    held_out = subject_folds(examples) == 0
    fitted = Rhmm().fit(examples.take(~held_out))
    for name, memory in {"frozen": 0.0, "bounded": fitted.memory, "unbounded": _UNBOUNDED}.items():
        recognizer, cells = variant(fitted, memory=memory), []
        for night_frames in (0, 8 * 7200):
            right = []
            for subject in np.unique(examples.subjects[held_out]):
                own = examples.subjects == subject
                x, y = fitted.evidence(examples.x[own]), examples.y[own]
                night = np.resize(x[y == lying], (night_frames, x.shape[1]))
                predicted = recognizer.decide(np.vstack([night, x]))[night_frames:].argmax(axis=1)
                right.append((predicted == y)[y >= 0])
            cells.append(percent(np.concatenate(right).mean()))
        rows.append([name, *cells])
    return table(["Recursion", "Accuracy", "After 8 h of lying"], rows)


def _time_table(examples: Examples) -> str:
    fitted = Rhmm().fit(examples)
    one_person = fitted.evidence(examples.x[examples.subjects == 0])
    times_s = {}
    for copies in (1, 10, 100):
        stream = np.tile(one_person, (copies, 1))
        spent_s = []
        for _ in range(_REPEATS):
            started = time.process_time()
            fitted.decide(stream)
            spent_s.append(time.process_time() - started)
        times_s[len(stream)] = min(spent_s) / len(stream)
    rows = [[f"{n:,}", number(each / times_s[len(one_person)], 2)] for n, each in times_s.items()]
    return table(["Observations in the run", "Time for each, against the shortest run"], rows)


def main() -> None:
    examples = corpus("hapt-basic", Rhmm.features).examples
    publish("papers.md", "rhmm-states", _states_table(examples))
    publish("papers.md", "rhmm-drift", _drift_table(examples))
    publish("papers.md", "rhmm-time", _time_table(examples))
