"""What a user asked to be stored, and whether the whole file still fits what they were shown."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from har_engine.errors import InputError
from har_engine.exchange import LabelFile
from har_engine.placements import Placement
from har_engine.reading import ReadOptions
from har_engine.reading.common.device_selection import CHOSEN_DEVICE
from har_engine.signal.screening.results import FAULT_CODE
from har_engine.utils.formatting import listed_text
from har_studio.core.codec import encode_track
from har_studio.services.patients.study_details import NO_DETAILS, StudyDetails
from har_studio.services.recordings.importing import Again
from har_studio.services.uploads.previews import Reading
from har_studio.services.uploads.serialization import StoredTrack

_RATE_TOLERANCE = 0.1
_START_TOLERANCE_S = 1.0
_MOST_NAMED = 5
#: Warnings about the sensor itself. Most weeks have some, and no answer would change them.
_SENSOR_WARNINGS = ("gaps", "clipped", "idle_sleep", "asleep_or_stuck", FAULT_CODE)


@dataclass(frozen=True)
class PlannedLabels:
    """A label file's spans as the user chose them. The file is read again to check them."""

    file_id: str
    offset_s: float | None
    activity: StoredTrack | None
    tiers: Mapping[str, StoredTrack]


@dataclass(frozen=True)
class Plan:
    """One recording to store. `seen` is what its card showed, or None if it showed nothing yet.

    `part` is set for one of the recordings of a split file. `names` gives the label for each name
    that the card listed.
    """

    patient_code: str
    placement: Placement
    options: ReadOptions = field(default_factory=ReadOptions)
    seen: Reading | None = None
    part: str | None = None
    names: Mapping[str, str | None] = field(default_factory=dict)
    labels: PlannedLabels | None = None
    again: Again = field(default_factory=Again)


@dataclass(frozen=True)
class StoreRequest:
    """The recordings to store from some files, which stay afterwards if `keeps_files`.

    `answers` are the page's own, so that it can show the card again as it was.
    """

    plans: tuple[Plan, ...]
    study: StudyDetails = NO_DETAILS
    keeps_files: bool = False
    answers: Mapping[str, Any] = field(default_factory=dict)


def reasons_to_ask(plan: Plan, whole: Reading, unknown_labels: Iterable[str]) -> Iterator[str]:
    """Yield a sentence on each thing that the whole files show, and the card did not."""
    seen = plan.seen
    if seen and not _is_read_alike(seen, whole):
        yield "The whole file has another start, rate or unit than its first part suggested."
    if seen and _choices(seen) != _choices(whole):
        yield "The whole file holds other devices or subjects than its first part."
    known = {(each.code, each.file) for each in (seen.warnings if seen else ())}
    doubts = (each for each in whole.warnings if each.code not in _SENSOR_WARNINGS)
    if any((each.code, each.file) not in known for each in doubts):
        yield "The whole file gives a new warning about how it was read."
    if whole.evidence.warning(plan.placement) and not (
        seen and seen.evidence.warning(plan.placement)
    ):
        yield "The walking in the whole file does not fit the placement."
    if unasked := [name for name in unknown_labels if name not in plan.names]:
        yield f"It holds labels that are not known yet: {listed_text(unasked, _MOST_NAMED)}."
    if whole.copy_id != (seen.copy_id if seen else None):
        yield "Its samples are stored already." if whole.copy_id else "Its stored copy is gone."


def unseen_warnings(plan: Plan, whole: Reading) -> list[str]:
    """Return the warnings that the card did not show, or showed with other figures."""
    seen = plan.seen.warnings if plan.seen else ()
    return [each.finding for each in whole.warnings if each not in seen]


def are_placed_alike(first: LabelFile, second: LabelFile) -> bool:
    """Return whether two readings of a label file give the same spans, faults and warnings."""
    return list(_layers(first)) == list(_layers(second))


def _layers(file: LabelFile) -> Iterator[object]:
    for name, read in file.layers.items():
        try:
            labels = read()
        except InputError:
            yield name
        else:
            yield name, encode_track(labels.as_written), labels.outside, labels.warnings


def _is_read_alike(seen: Reading, whole: Reading) -> bool:
    first, second = seen.start_time, whole.start_time
    same_start = first == second
    if first and second and (first.tzinfo is None) == (second.tzinfo is None):
        same_start = abs((first - second).total_seconds()) <= _START_TOLERANCE_S
    return (
        same_start
        and seen.has_gravity == whole.has_gravity
        and math.isclose(seen.rate_hz, whole.rate_hz, rel_tol=_RATE_TOLERANCE)
        and np.allclose(seen.first_sample, whole.first_sample, rtol=0.01, atol=0.01)
    )


def _choices(reading: Reading) -> set[str]:
    return {each.text for each in reading.understood if each.code == CHOSEN_DEVICE}
