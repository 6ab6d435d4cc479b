"""Whether a recording is like a model's training data, judged by its gait.

Rest is not judged: at the waist alone it takes every tilt from standing to lying, and what is
left of it is the noise of the device.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from har_engine.datasets.labelled import LabelledRecording
from har_engine.features.gait import ACC_COLUMNS, gait_bouts
from har_engine.models.model import Inputs, Model, Sensors
from har_engine.models.serialization import pack, unpack
from har_engine.notices import Notice
from har_engine.placements import PLACEMENTS
from har_engine.recording import SampleSource
from har_engine.signal.blocks import Signal
from har_engine.signal.resample import has_throughout
from har_engine.utils.arrays import Floats

_FILE_STEM = "familiarity"  # as model files name it

_SENSORS: tuple[Sensors, ...] = (("acc", "gyro"), ("acc",))
_NEIGHBOURS = 5
_FEWEST_BOUTS = 3
_MOST_BOUTS = 280  # of a recording: an hour of stepping
_MOST_STORED = 2000
_FEWEST_PEOPLE = 3
_LOWEST_RATE_HZ = 19.0  # a nominal 20 Hz
_ACCEPTED_SHARE = 0.98


@dataclass(frozen=True, eq=False)
class GaitDistribution:
    """Bouts of the training people's gait, and how far from them an unseen person's may lie."""

    bouts: Floats
    threshold: float

    @classmethod
    def of(cls, people: Sequence[Floats]) -> "GaitDistribution | None":
        """Fit to each person's bouts. Return None if too few people walk to set a threshold."""
        people = [each for each in people if len(each) >= _FEWEST_BOUTS]
        if len(people) < _FEWEST_PEOPLE:
            return None
        most = max(_MOST_STORED // len(people), _FEWEST_BOUTS)
        people = [each[:: -(-len(each) // most)] for each in people]
        held_out: list[float] = []
        for index, own in enumerate(people):
            distances = _distances(own, np.concatenate([*people[:index], *people[index + 1 :]]))
            # The shortest recordings that are judged vary most, so they set the threshold.
            groups = np.array_split(distances, max(len(own) // _FEWEST_BOUTS, 1))
            held_out += [float(np.median(group)) for group in groups]
        return cls(np.concatenate(people), float(np.quantile(held_out, _ACCEPTED_SHARE)))

    def is_unlike(self, bouts: Floats) -> bool | None:
        """Return whether most bouts are far from all known ones, or None if they are too few."""
        if len(bouts) < _FEWEST_BOUTS:
            return None
        return bool(np.median(_distances(bouts, self.bouts)) > self.threshold)


def with_gait_distribution(model: Model, recordings: Sequence[LabelledRecording]) -> Model:
    """Return the model with a description of these recordings, where they hold enough walking."""
    people: dict[Sensors, dict[str, list[Floats]]] = {sensors: {} for sensors in _SENSORS}
    for each in recordings:
        if not _can_judge(each.source):
            continue
        richest = next(sensors for sensors in _SENSORS if has_throughout(each.source, sensors))
        bouts = gait_bouts(Signal.of(each.source, richest), _MOST_BOUTS)
        for sensors, columns in {richest: bouts, _SENSORS[-1]: bouts[:, :ACC_COLUMNS]}.items():
            people[sensors].setdefault(each.subject, []).append(columns)
    parts = dict(model.parts)
    for sensors, by_subject in people.items():
        parts.pop(_part_name(sensors), None)
        if known := GaitDistribution.of([np.concatenate(own) for own in by_subject.values()]):
            parts[_part_name(sensors)] = pack(known)
    return replace(model, parts=parts)


def is_out_of_distribution(model: Model, signal: Signal) -> bool | None:
    """Return whether the gait is unlike the training data, or None if that cannot be judged."""
    for sensors in _SENSORS if _can_judge(signal.source) else ():
        stored = model.parts.get(_part_name(sensors))
        if stored and has_throughout(signal.source, sensors):
            bouts = gait_bouts(signal.with_sensors(sensors), _MOST_BOUTS)
            return unpack(GaitDistribution, stored).is_unlike(bouts)
    return None


def out_of_distribution_warning(model: Model) -> Notice:
    worn = PLACEMENTS[model.card.placement].worn
    return Notice(
        "out_of_distribution",
        "The walking in this recording is unlike the model's training data, so many labels may "
        f"be wrong. The model knows a device worn {worn}; this one was probably worn "
        "elsewhere. Check the placement. If it is right, the gait or the device is new to the "
        "model: review the labels, then train a model on such recordings.",
    )


def _can_judge(source: SampleSource) -> bool:
    return source.has_gravity and source.coverage["acc"].rate_hz >= _LOWEST_RATE_HZ


def _part_name(sensors: Sensors) -> str:
    return f"{Inputs(sensors).name}/{_FILE_STEM}.npz"


def _distances(bouts: Floats, known: Floats) -> Floats:
    """Return each bout's mean distance to its nearest known ones. Logarithms need no scaling."""
    every = np.linalg.norm(bouts[:, None] - known, axis=2)
    return np.asarray(np.sort(every, axis=1)[:, :_NEIGHBOURS].mean(axis=1))
