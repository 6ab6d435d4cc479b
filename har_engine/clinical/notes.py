"""What a reader should know about a summary's figures."""

from collections.abc import Iterator

import numpy as np

from har_engine.clinical.events.timeline import Timeline
from har_engine.clinical.measures import Period
from har_engine.clinical.measures.needs import undecided_text
from har_engine.utils.formatting import duration_text


def notes_on(period: Period) -> Iterator[str]:
    """Yield the notes as plain text. One may hold the names of users' labels."""
    timeline, block = period.events.timeline, period.block
    owners = np.unique(timeline.owners[block][period.events.unchecked[block]])
    modelled = [timeline.placed[owner].recording for owner in owners]
    if any("lying" not in each.model_labels for each in modelled):
        yield (
            "The model does not know lying, and gives it another label. Sitting, sedentary and "
            "upright time may each include some."
        )
    if any(each.derives_transitions(timeline.labels) for each in modelled):
        yield "The model infers sit-to-stands from changes of posture, so it cannot time them."
    if period.undecided_labels:
        yield undecided_text(period.undecided_labels)
    if (timeline.worn_by[:, block] >= 0).any(axis=1).sum() > 1:
        yield "The recordings come from several placements, whose figures may not be comparable."
    if overlap_ms := _overlap_ms(timeline, block):
        yield f"{duration_text(overlap_ms / 1000)} of overlap between recordings is counted once."


def _overlap_ms(timeline: Timeline, block: slice) -> int:
    layers = np.zeros(len(timeline.codes), np.int64)
    for each in timeline.placed:
        own = timeline.between(each.start_ms, each.end_ms)
        layers[own] += each.track.rows_at(timeline.edges_ms[own] - each.offset_ms) >= 0
    return int(timeline.duration_ms[block] @ (layers[block] > 1))
