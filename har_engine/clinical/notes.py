"""What a reader should know about a summary's figures."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from har_engine.clinical.events.bouts import Blocks
from har_engine.clinical.events.falls import Fall
from har_engine.clinical.events.night_figures import Night
from har_engine.clinical.events.recordings import SummaryInput
from har_engine.clinical.events.timeline import Timeline
from har_engine.clinical.measures import Period
from har_engine.clinical.measures.needs import undecided_text
from har_engine.labels import NO_DATA, UNKNOWN
from har_engine.placements import PLACEMENTS, placement_text
from har_engine.utils.arrays import Ints, true_runs
from har_engine.utils.formatting import counted, duration_text, listed_text


def notes_on(period: Period) -> Iterator[str]:
    """Yield the notes as plain text. One may hold the names of users' labels."""
    timeline, block = period.events.timeline, period.block
    modelled = _recordings(timeline, timeline.owners[block][period.events.unchecked[block]])
    modelled = [each for each in modelled if not each.gait_only]
    if any(each.confuses_lying for each in modelled):
        yield (
            "A sensor on the thigh tells lying from sitting poorly, so each is much less sure than "
            "sedentary time, their sum. A rise from either counts as a sit-to-stand."
        )
    if any(PLACEMENTS[each.placement].starter_tells == "gait" for each in modelled):
        yield (
            "A wrist shows little of posture. Any figures of sitting, standing or rising rest on "
            "your own model, so check its scores."
        )
    sources = np.unique(period.events.steps.sources[block][period.events.walking[block]])
    counted_at = (timeline.placed[source].recording.placement for source in sources[sources >= 0])
    yield from filter(None, dict.fromkeys(PLACEMENTS[name].steps_caveat for name in counted_at))
    if any("lying" not in map(timeline.labels.posture_of, each.model_labels) for each in modelled):
        yield (
            "The model does not know lying, and gives it another label. Sitting, sedentary and "
            "upright time may each include some."
        )
    if any(each.derives_transitions(timeline.labels) for each in modelled):
        yield "The model infers sit-to-stands from changes of posture, so it cannot time them."
    if _has_unseen_rise(period) and not period.events.gait_only[block].any():
        yield (
            "The person seems to have got up during a gap in the signal. Rises inside gaps are "
            "not counted, so sit-to-stands may be too few."
        )
    yield from _night_notes(period.nights)
    if period.undecided_labels:
        yield undecided_text(period.undecided_labels)
    used = _recordings(timeline, timeline.worn_by[:, block])
    yield from _link_notes(used)
    placements: dict[object, set[str]] = {}
    for each in used:
        placements.setdefault(_link_or_key(each), set()).add(each.placement)
    if len(placements) == 1:
        return
    if len(set(map(frozenset, placements.values()))) > 1:
        yield "The recordings come from several placements, whose figures may not be comparable."
    if overlap_ms := _overlap_ms(timeline, block):
        yield f"{duration_text(overlap_ms / 1000)} of overlap between recordings is counted once."


def _link_or_key(recording: SummaryInput) -> object:
    """Return what recordings that were worn together have in common, and no others."""
    return recording.link.key if recording.link else recording.key


def _recordings(timeline: Timeline, owners: Ints) -> list[SummaryInput]:
    return [timeline.placed[owner].recording for owner in np.unique(owners[owners >= 0])]


def _has_unseen_rise(period: Period) -> bool:
    """Say whether a gap starts sedentary and ends upright, but is too long to count as a rise."""
    timeline = period.events.timeline
    gaps = Blocks(*true_runs(timeline.has_label((NO_DATA, UNKNOWN))).T)
    gaps = gaps.take(gaps.starting_in(period.block))
    gaps = gaps.take((gaps.first > 0) & (gaps.stop < len(timeline.codes)))
    length_ms = gaps.sum(timeline.duration_ms)
    rose = timeline.counts_as("sedentary")[gaps.first - 1]
    rose &= timeline.counts_as("upright", "walking")[gaps.stop]
    long = length_ms > 1000 * period.events.definitions.short_gap_s
    return bool((rose & long).any())


def _link_notes(used: Sequence[SummaryInput]) -> Iterator[str]:
    combined = {each.placement for each in used if each.link and each.link.combined}
    if len(combined) > 1:
        places = listed_text(sorted(map(placement_text, combined)), len(combined))
        yield f"The labels combine sensors that were worn together: {places}."
    for placement in sorted({each.placement for each in used if each.chosen}):
        worn = PLACEMENTS[placement].worn
        yield f"Of sensors that were worn together, the one {worn} was chosen to give the labels."


def falls_note(falls: Iterable[Fall]) -> str:
    """Return the note on suspected falls, or nothing if there are none."""
    count = sum(not fall.confirmed for fall in falls)
    return bool(count) * (
        f"A model marked {counted(count, 'suspected fall')} that nobody has checked. The starter "
        "models learned from acted falls, so this does not establish that the patient fell."
    )


def _night_notes(nights: Sequence[Night]) -> Iterator[str]:
    rules = {PLACEMENTS[each.placement].rest_rule for each in nights if each.source == "detected"}
    if "thigh" in rules:
        yield (
            "At the thigh, nights are found from rolling over and from hours without standing. "
            "Sleep on the back can be missed and long sitting included. Check them or use a diary."
        )
    if any(each.status == "too_long" for each in nights):
        yield (
            "Some rest is too long to be one night, as in a patient who stays in bed. Waking hours "
            "are not given for it until its nights are marked, or imported from a diary."
        )


def _overlap_ms(timeline: Timeline, block: slice) -> int:
    """Return the time that several recordings cover, other than those of one link."""
    owners, shared = np.full(len(timeline.codes), -1), np.zeros(len(timeline.codes), bool)
    numbers: dict[object, int] = {}
    for each in timeline.placed:
        number = numbers.setdefault(_link_or_key(each.recording), len(numbers))
        own = timeline.between(each.start_ms, each.end_ms)
        covered = each.track.rows_at(timeline.edges_ms[own] - each.offset_ms) >= 0
        shared[own] |= covered & (owners[own] >= 0) & (owners[own] != number)
        owners[own][covered] = number
    return int(timeline.duration_ms[block] @ shared[block])
