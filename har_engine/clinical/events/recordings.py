"""A summary's input: labelled recordings, and their place on the clock."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import numpy as np

from har_engine.clinical.events.stand_ins import as_reported
from har_engine.clinical.movement.measuring import Movement
from har_engine.labels import BUILTIN_LABELS, NO_DATA, UNKNOWN, LabelSet
from har_engine.placements import PLACEMENTS, Placement
from har_engine.segments import Track
from har_engine.tiers import NIGHT
from har_engine.utils.arrays import Ints

#: Twice the rate of quick steps. Below it, a model is not believed about walking.
GAIT_RATE_HZ = 5
_RATE_TOLERANCE = 0.9
_NO_SPANS = Track.of()


@dataclass(frozen=True)
class LinkedInput:
    """What a summary knows of a recording that is linked to those with the same `key`."""

    key: str
    #: Where it starts on the axis that they share.
    offset_ms: int
    #: Whether the user chose it to go before the others.
    chosen: bool = False
    #: Whether its model's labels are combined with the others', and mostly with a trunk sensor's.
    combined: bool = False
    with_trunk: bool = False


@dataclass(frozen=True, eq=False)
class SummaryInput:
    """One recording to summarise.

    `track` holds a person's labels over the model's, and may be empty. Signal that it leaves
    out is known from `movement.enmo`; without ENMO, mark such time as `unknown` in the track.
    Non-wear is read from the track alone, where a person may have corrected it.
    """

    key: int
    #: With its time zone; None for a recording with no clock time.
    start: datetime | None
    placement: Placement
    track: Track
    #: None until the recording is measured.
    movement: Movement | None
    approved: bool = False
    #: The labels that the model can give. Without a model, no built-in label is ruled out.
    model_labels: tuple[str, ...] = tuple(BUILTIN_LABELS)
    #: Whether the model is a starter, or was adapted from one. A study's own is taken at its word.
    by_starter: bool = False
    #: The `model_labels` of each model whose spans a person confirmed. By default, of this one.
    confirmed_models: tuple[tuple[str, ...], ...] = ()
    #: The spans of each tier that has any, by its name. They may have holes.
    tiers: Mapping[str, Track] = field(default_factory=dict)
    link: LinkedInput | None = None

    @property
    def offset_ms(self) -> int:
        """Its start in ms since 1970, or 0 if it has no clock time."""
        return round(self.start.timestamp() * 1000) if self.start else 0

    @property
    def chosen(self) -> bool:
        return self.link is not None and self.link.chosen

    @property
    def precedence(self) -> tuple[bool, int]:
        """Of recordings that were worn at once, the one with the lowest is preferred."""
        return not self.chosen, PLACEMENTS[self.placement].priority

    @property
    def gait_only(self) -> bool:
        """Whether walking and running are all that the model is believed to tell."""
        return self.by_starter and PLACEMENTS[self.placement].starter_tells == "gait"

    @property
    def too_slow_for_gait(self) -> bool:
        """Whether the samples lie too far apart for any model to see a step."""
        rate_hz = self.movement.rate_hz if self.movement else None
        return rate_hz is not None and rate_hz < GAIT_RATE_HZ * _RATE_TOLERANCE

    @property
    def calibration_distrusted(self) -> bool:
        calibration = self.movement.calibration if self.movement else None
        return calibration is not None and not calibration.trusted

    @property
    def confuses_lying(self) -> bool:
        """Whether the model is much surer of sedentary time than of sitting against lying."""
        if self.link and self.link.with_trunk:
            return False
        return self.by_starter and PLACEMENTS[self.placement].starter_tells == "sedentary"

    def derives_transitions(self, labels: LabelSet) -> bool:
        """Say whether the model knows no transition, so that fixed-length ones were put in."""
        return _lacks_transitions(self.model_labels, labels)

    def confirmed_derived(self, labels: LabelSet) -> bool:
        """Say whether a confirmed transition may be one of fixed length."""
        models = self.confirmed_models or (self.model_labels,)
        return any(_lacks_transitions(names, labels) for names in models)


@dataclass(frozen=True, eq=False)
class PlacedRecording:
    """A recording on the clock. Its `track` covers exactly the time that it recorded."""

    recording: SummaryInput
    track: Track
    offset_ms: int

    @classmethod
    def of(cls, recording: SummaryInput) -> "PlacedRecording":
        track = as_reported(recording.track, recording.gait_only)
        enmo = recording.movement.enmo if recording.movement else None
        if enmo is not None and len(enmo.mg):
            track = _unlabelled_runs(enmo.start_ms, enmo.end_ms).overlay(track)
        return cls(recording, track.take(~track.has_label([NO_DATA])), recording.offset_ms)

    @cached_property
    def nights(self) -> Track:
        """The spans of the night tier, between the recording's first instant and its last."""
        spans = self.recording.tiers.get(NIGHT) or _NO_SPANS
        return spans.clip(self.track.start_ms[0], self.track.end_ms[-1]) if len(spans) else spans

    @property
    def start_ms(self) -> int:
        return self.offset_ms + int(self.track.start_ms[0])

    @property
    def end_ms(self) -> int:
        return self.offset_ms + int(self.track.end_ms[-1])


def _lacks_transitions(names: tuple[str, ...], labels: LabelSet) -> bool:
    return bool(names) and "transition" not in map(labels.kind_of, names)


def _unlabelled_runs(start_ms: Ints, end_ms: Ints) -> Track:
    """Return an `unknown` segment for each run of touching epochs."""
    apart = start_ms[1:] != end_ms[:-1]
    starts, ends = start_ms[np.append(True, apart)], end_ms[np.append(apart, True)]
    zeros = np.zeros(len(starts), np.int8)
    return Track(starts, ends, zeros, (UNKNOWN,), zeros.astype(np.float32), zeros)
