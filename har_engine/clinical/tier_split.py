"""A summary's totals for each label of a tier, such as with and without a walking aid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from har_engine.clinical.measures import MeasureValues
from har_engine.clinical.summary import Summary, SummaryInput, summarise
from har_engine.labels import NO_DATA
from har_engine.segments import Segment, Track

#: The measures that keep their meaning over scattered stretches of time.
SPLIT_MEASURES = (
    *("wear_s", "sedentary_s", "upright_s", "walking_s", "steps", "cadence_spm"),
    *("walking_bouts", "sit_to_stands", "enmo_mg", "mvpa_s"),
)
_NO_LABEL = ""
_EVER_MS = 2**52


@dataclass(frozen=True)
class SplitRow:
    """The totals for the time that has one label. Without a `label`, for the time that has none.

    `key` is a recording without a clock time, or None for all others within the period.
    """

    key: int | None
    label: str | None
    figures: MeasureValues


@dataclass(frozen=True)
class Split:
    tier: str
    rows: tuple[SplitRow, ...]


def tier_names(recordings: Sequence[SummaryInput]) -> list[str]:
    """Return the tiers in which these recordings have spans."""
    return list(dict.fromkeys(name for each in recordings for name in each.tiers))


def split_by(tier: str, summary: Summary, recordings: Sequence[SummaryInput]) -> Split:
    """Summarise the `recordings` of a summary again for each label, with all other time left out.

    A bout ends where the label does. A tier's span holds for all recordings of that time, so
    sensors that were worn together count once.
    """
    dated = [each for each in recordings if each.start]
    rows = list(_rows(tier, summary, dated, None))
    sessions = {session.key for session in summary.sessions}
    for each in recordings:
        if not each.start and each.key in sessions:
            rows += _rows(tier, summary, [each], each.key)
    return Split(tier, tuple(rows))


def _rows(
    tier: str, summary: Summary, recordings: Sequence[SummaryInput], key: int | None
) -> Iterator[SplitRow]:
    spans = Track.of([Segment(-_EVER_MS, _EVER_MS, _NO_LABEL)])
    for each in recordings:
        spans = spans.overlay(each.tiers.get(tier, Track.of()).shifted(each.offset_ms))
    for label in (*sorted(spans.labels[1:]), _NO_LABEL):
        other = spans.take(~spans.has_label([label])).renamed(dict.fromkeys(spans.labels, NO_DATA))
        masked = [
            replace(each, track=each.track.overlay(other.shifted(-each.offset_ms)), tiers={})
            for each in recordings
        ]
        period = summary.first, summary.last
        part = summarise(masked, summary.zone, summary.definitions, *period, summary.labels)
        totals = [part.total] if key is None else [each.figures for each in part.sessions]
        yield from (SplitRow(key, label or None, each) for each in totals if each["wear_s"])
