"""What the signal and a person's labels together show of one marked span."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from har_engine.clinical.clinic_tests.detection import thigh, trunk
from har_engine.clinical.clinic_tests.detection.excerpt import Excerpt
from har_engine.clinical.clinic_tests.detection.gait import find_turns, find_walks
from har_engine.clinical.clinic_tests.detection.transitions import Transition, with_corrections
from har_engine.clinical.clinic_tests.results import Phase, PhaseName
from har_engine.labels import LabelSet, comparable_name
from har_engine.placements import PlacementInfo
from har_engine.segments import Segment, Track
from har_engine.utils.arrays import Ints

#: A study's own label of one of these names marks a turn.
_TURN_LABELS = ("turn", "turning")


@dataclass(frozen=True, eq=False)
class Evidence:
    """`checked` holds the labels that a person confirmed, corrected or imported in the excerpt."""

    excerpt: Excerpt
    placement: PlacementInfo
    checked: Track
    labels: LabelSet

    @cached_property
    def walks(self) -> list[Ints]:
        """The foot contacts of each unbroken walk that the signal shows."""
        return find_walks(self.excerpt, self.placement.on_limb)

    @property
    def shows_rises(self) -> bool:
        return self.placement.body_part in ("thigh", "trunk")

    def transitions(self, *, with_walking: bool) -> list[Transition]:
        """Return the rises and sit-downs of a test that has walking between them, or has none."""
        detected = []
        if part := {"thigh": thigh, "trunk": trunk}.get(self.placement.body_part):
            detected = (part.around_walks if with_walking else part.repeated)(self.excerpt)
        return with_corrections(detected, self.checked, self.labels)

    @cached_property
    def checked_gait(self) -> Track:
        """The checked spans of walking and turning."""
        return self.checked.take(self._is_gait)

    @cached_property
    def checked_other(self) -> Track:
        """The checked spans in which the wearer did not walk."""
        return self.checked.take(~self._is_gait)

    def turns(self, start_ms: int, end_ms: int) -> list[Phase] | None:
        """Return the turns between two moments, or None if turns cannot be seen.

        A detected turn counts if over a third of it lies there. If a person labelled a turn,
        a detected one that overlaps it gives way.
        """
        labelled = self.checked.take(self._is_turn).merged(across_origins=True)
        own = [Phase("turning", *span[:2]) for span in labelled.clip(start_ms, end_ms)]
        if self._detected_turns is None:
            return own or None
        for _, first_ms, last_ms in self._detected_turns:
            inside_ms = max(first_ms, start_ms), min(last_ms, end_ms)
            enough_inside = 3 * (inside_ms[1] - inside_ms[0]) > last_ms - first_ms
            if enough_inside and len(labelled.clip(*inside_ms)) == 0:
                own.append(Phase("turning", *inside_ms))
        return sorted(own, key=lambda turn: turn.start_ms)

    @cached_property
    def _detected_turns(self) -> list[Phase] | None:
        # A wrist turns by itself.
        return None if self.placement.body_part == "wrist" else find_turns(self.excerpt)

    @property
    def _is_turn(self) -> np.ndarray:
        names = self.checked.labels
        return self.checked.has_label(n for n in names if comparable_name(n) in _TURN_LABELS)

    @property
    def _is_gait(self) -> np.ndarray:
        return np.asarray(
            self._is_turn | self.checked.has_label(self.labels.counting_as("walking"))
        )


def painted(*layers: Sequence[Phase]) -> tuple[Phase, ...]:
    """Return the phases that result when each one is painted over those before it."""
    track = Track.of()
    for name, start_ms, end_ms in (phase for layer in layers for phase in layer):
        if end_ms > start_ms:
            track = track.overlay(Track.of([Segment(start_ms, end_ms, name)]))
    return tuple(Phase(cast(PhaseName, span.label), *span[:2]) for span in track.merged())


def time_in(phases: Sequence[Phase], name: PhaseName) -> float:
    return sum(each.end_ms - each.start_ms for each in phases if each.name == name) / 1000
