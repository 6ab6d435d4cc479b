"""The data and the subject-wise protocol that all reproductions share."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Literal

from benchmarks.support.common import data_file
from har_engine.datasets.hapt import load_hapt
from har_engine.datasets.labelled import LabelledRecording
from har_engine.datasets.motionsense import load_motionsense
from har_engine.features.base import FeatureSet
from har_engine.labels import TRANSITION_ENDS
from har_engine.metrics import Scores
from har_engine.models.model import Sensors
from har_engine.models.training import Corpus, cross_validate
from har_engine.recognizers.base import Recognizer

Dataset = Literal["hapt", "hapt-basic", "motionsense"]


@cache
def hapt(basic_only: bool = False) -> list[LabelledRecording]:
    """Load HAPT. With `basic_only`, transitions stay in the signal but lose their labels."""
    if not basic_only:
        return load_hapt(data_file("hapt.zip"))
    return [
        replace(each, reference=each.reference.take(~each.reference.has_label(TRANSITION_ENDS)))
        for each in hapt()
    ]


@cache
def corpus(
    dataset: Dataset,
    features: FeatureSet,
    sensors: Sensors = ("acc", "gyro"),
    body_frame: bool = False,
) -> Corpus:
    if dataset == "motionsense":
        recordings = load_motionsense(data_file("motionsense.zip"))
    else:
        recordings = hapt(dataset == "hapt-basic")
    return Corpus.of(recordings, features, sensors, body_frame=body_frame)


def by_subject(make: Callable[[], Recognizer], corpus: Corpus, name: str) -> Mapping[str, Scores]:
    """Score the recognizer on unseen people, alone and with each post-processor."""
    return cross_validate(make, corpus).scored(name)
