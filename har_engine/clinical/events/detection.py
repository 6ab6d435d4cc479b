"""All that is found on a timeline, once, before it is cut into days."""

import math
from collections.abc import Iterator
from datetime import datetime, tzinfo

import numpy as np

from har_engine.clinical.definitions import Definitions
from har_engine.clinical.events import bouts
from har_engine.clinical.events.activities import SEDENTARY, STAIRS, STEPPING, label_coverage
from har_engine.clinical.events.movement_totals import intensity_totals, steps_of
from har_engine.clinical.events.timeline import Timeline
from har_engine.clinical.results import Bout, BoutKind, SitToStand
from har_engine.utils.arrays import Ints


class DetectedEvents:
    """Arrays by piece, and bouts. A `part` is a slice of the timeline's pieces."""

    def __init__(self, timeline: Timeline, definitions: Definitions) -> None:
        self.timeline, self.definitions = timeline, definitions
        self.duration_ms = timeline.duration_ms
        self.label_coverage = label_coverage(timeline)
        self.stepping = timeline.has_label(STEPPING)
        self.checked = timeline.by_person
        approved = timeline.of_owner(each.recording.approved for each in timeline.placed)
        self.approved = self.checked & approved
        self.steps = steps_of(timeline)
        self.effort = intensity_totals(timeline, definitions)
        seam = bouts.short_gaps(timeline, definitions)
        self.sedentary, self.breaks = bouts.sedentary_bouts(timeline, seam, definitions)
        self.walks = bouts.walking_bouts(timeline, STEPPING, self.steps, seam, definitions)
        self.stairs = bouts.walking_bouts(timeline, STAIRS, self.steps, seam, definitions)
        self.rises = bouts.sit_to_stands(timeline, seam)
        long = 1000 * definitions.prolonged_s <= self.sedentary.sum(self.duration_ms)
        in_long = self.sedentary.take(long).holds(len(self.duration_ms))
        self.prolonged = in_long & timeline.has_label(SEDENTARY)

    def lengths_s(self, stretches: bouts.Stretches, part: slice) -> list[float]:
        """Of those that start in the part."""
        edges_ms, within = self.timeline.edges_ms, stretches.take(stretches.starting_in(part))
        return list(((edges_ms[within.stop] - edges_ms[within.first]) / 1000).tolist())

    def longest_s(self, stretches: bouts.Stretches, part: slice) -> float:
        """Of those that reach into the part, whole.

        Going by the start alone, a day with a bedtime just after midnight would have no night.
        """
        edges_ms = self.timeline.edges_ms
        within = stretches.take((stretches.first < part.stop) & (stretches.stop > part.start))
        return int((edges_ms[within.stop] - edges_ms[within.first]).max(initial=0)) / 1000

    def list_bouts(self, part: slice, zone: tzinfo | None, shift_ms: int = 0) -> tuple[Bout, ...]:
        """`shift_ms` is the clock time of the timeline's zero. With no zone, there is no clock."""
        stepless = np.full(len(self.sedentary.first), np.nan)
        kinds: dict[BoutKind, bouts.WalkingBouts] = {
            "sedentary": bouts.WalkingBouts(self.sedentary, stepless, stepless),
            "walking": self.walks,
            "stairs": self.stairs,
        }
        listed, pieces = [], []
        for kind, found in kinds.items():
            rows = found.stretches.starting_in(part)
            pieces.append(found.stretches.first[rows])
            for place, length_s, steps, cadence in zip(
                self._places(pieces[-1], zone, shift_ms),
                self.lengths_s(found.stretches, part),
                found.steps[rows].tolist(),
                found.cadence_spm[rows].tolist(),
                strict=True,
            ):
                gait = (None, None) if math.isnan(steps) else (int(steps), cadence)
                listed.append(Bout(kind, *place, length_s, *gait))
        return tuple(listed[i] for i in np.argsort(np.concatenate(pieces), kind="stable").tolist())

    def list_rises(
        self, part: slice, zone: tzinfo | None, shift_ms: int = 0
    ) -> tuple[SitToStand, ...]:
        rows = self.rises.stretches.starting_in(part)
        places = self._places(self.rises.stretches.first[rows], zone, shift_ms)
        return tuple(
            SitToStand(*place, None if math.isnan(duration_s) else duration_s)
            for place, duration_s in zip(places, self.rises.duration_s[rows].tolist(), strict=True)
        )

    def _places(
        self, pieces: Ints, zone: tzinfo | None, shift_ms: int
    ) -> Iterator[tuple[int, int, datetime | None]]:
        keys, at_ms = self.timeline.places(pieces)
        clock_s = (self.timeline.edges_ms[pieces] + shift_ms) / 1000
        for key, at, instant in zip(keys.tolist(), at_ms.tolist(), clock_s.tolist(), strict=True):
            yield key, at, datetime.fromtimestamp(instant, zone) if zone else None
