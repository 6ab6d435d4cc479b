"""What a reader should know about a summary's figures."""

from collections.abc import Iterator

import numpy as np

from har_engine.clinical.events.activities import NO_ACTIVITY, derives_transitions, model_labels
from har_engine.clinical.events.timeline import Timeline
from har_engine.labels import BUILTIN_LABELS
from har_engine.utils.formatting import duration_text


def notes_on(timeline: Timeline, part: slice) -> Iterator[str]:
    """They hold no text of the user's, so they are safe to show anywhere."""
    modelled = ~timeline.by_person & ~timeline.has_label(NO_ACTIVITY)
    owners = np.unique(timeline.owners[part][modelled[part]])
    recordings = [timeline.placed[owner].recording for owner in owners]
    if any("lying" not in model_labels(each) for each in recordings):
        yield (
            "The model does not know lying, and gives it another label. Sitting, sedentary and "
            "upright time may each include some."
        )
    if any(map(derives_transitions, recordings)):
        yield "The model infers sit-to-stands from changes of posture, so it cannot time them."
    if (~timeline.has_label(BUILTIN_LABELS))[part].any():
        yield "Time under your own labels is listed, but is neither upright, sedentary nor walking."
    worn_by = timeline.worn_by[:, part]
    if (worn_by >= 0).any(axis=1).sum() > 1:
        yield "The recordings come from several placements, whose figures may not be comparable."
    if overlap_ms := _overlap_ms(timeline, part):
        yield f"{duration_text(overlap_ms / 1000)} of overlap between recordings is counted once."


def _overlap_ms(timeline: Timeline, part: slice) -> int:
    layers = np.zeros(len(timeline.codes), np.int64)
    for each in timeline.placed:
        own = timeline.between(each.start_ms, each.end_ms)
        layers[own] += each.track.rows_at(timeline.edges_ms[own] - each.offset_ms) >= 0
    return int(timeline.duration_ms[part] @ (layers[part] > 1))
