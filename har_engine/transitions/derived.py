"""Transitions for models whose training data labels none."""

from dataclasses import replace

import numpy as np

from har_engine.labels import BUILTIN_LABELS, TRANSITION_ENDS
from har_engine.segments import Track

DERIVED_MS = 2000
#: Neither its type nor its length was observed, so it should not pass for certain.
DERIVED_CONFIDENCE = 0.5


def with_derived_transitions(track: Track) -> Track:
    """Add a typed transition around each instant at which one posture gives way to another.

    It takes at most a third of the span on either side, so no span disappears.
    """
    names = tuple(TRANSITION_ENDS)
    code_of: dict[str | None, int] = {name: code for code, name in enumerate(names)}
    between = BUILTIN_LABELS.transition_between
    pairs = [code_of.get(between(a, b), -1) for a in track.labels for b in track.labels]
    codes = np.array(pairs, np.int32)[track.codes[:-1] * len(track.labels) + track.codes[1:]]
    reach_ms = np.minimum(track.duration_ms // 3, DERIVED_MS // 2)
    touching = track.end_ms[:-1] == track.start_ms[1:]
    rows = np.flatnonzero((codes >= 0) & touching & (reach_ms[:-1] + reach_ms[1:] > 0))
    confidence = np.minimum(track.confidence[rows], track.confidence[rows + 1])
    derived = replace(
        track.take(rows),
        start_ms=track.end_ms[rows] - reach_ms[rows],
        end_ms=track.end_ms[rows] + reach_ms[rows + 1],
        codes=codes[rows],
        labels=names,
        confidence=np.minimum(confidence, DERIVED_CONFIDENCE),
    )
    return track.overlay(derived)
