"""Each public set as it is learned from, and as it is scored."""

from dataclasses import replace
from pathlib import Path

from har_engine.datasets import hapt, motionsense, sisfall, wrist
from har_engine.datasets.catalogue import data_set_name
from har_engine.datasets.labelled import LabelledRecording
from har_engine.datasets.people import BETWEEN_TRIALS_MS, STAIRS, load_people
from har_engine.datasets.thigh_transitions import with_thigh_transitions
from har_engine.labels import TRANSITION_ENDS


def load_set(
    data: Path, name: str, placement: str, gap_ms: int = BETWEEN_TRIALS_MS
) -> list[LabelledRecording]:
    """Return a set's recordings at one placement, with the labels that were published.

    `gap_ms` is the time between MotionSense's trials.
    """
    if name == "hapt":
        return hapt.load_hapt(data / "hapt.zip")
    if name == "motionsense":
        trials = motionsense.load_motionsense(data / "motionsense.zip")
        return motionsense.spliced(trials, seed=0, gap_ms=gap_ms)
    return load_people(data / "people" / name, placement)


def for_training(recording: LabelledRecording, placement: str) -> LabelledRecording:
    """Return the recording with the labels that a starter for this placement learns from."""
    name = data_set_name(recording.subject)
    if name == "sisfall":
        return sisfall.with_scripted_labels(recording)
    if name == "ichi14":
        return wrist.with_restless_sleep(recording)
    if placement == "wrist":
        # The wrist's sets are too few to learn falls and transitions from.
        return _without(wrist.with_wrist_labels(recording), "falling", *TRANSITION_ENDS)
    if name == "lendt":
        recording = _without(with_thigh_transitions(recording), STAIRS)
    if placement == "pocket":
        # A phone shifts too much in a pocket to tell lying from sitting.
        return replace(recording, reference=recording.reference.renamed({"lying": "sitting"}))
    return recording


def for_scoring(recording: LabelledRecording) -> LabelledRecording:
    """Return the recording with the published labels that accuracy is measured against."""
    name, trials = data_set_name(recording.subject), recording.trials
    if name == "sisfall":
        return sisfall.with_gait_labels(recording)
    if name == "lendt":
        free = trials.take(trials.has_label(["free-living"]))
        bounds_ms = (int(free.start_ms[0]), int(free.end_ms[-1])) if len(free) else (0, 0)
        return replace(recording, reference=recording.reference.clip(*bounds_ms))
    return _without(recording, "falling")


def _without(recording: LabelledRecording, *labels: str) -> LabelledRecording:
    reference = recording.reference
    return replace(recording, reference=reference.take(~reference.has_label(labels)))
