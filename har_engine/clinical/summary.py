"""A patient's recordings as days, bouts, sessions and figures."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from zoneinfo import ZoneInfo

from har_engine.clinical.clinic_tests.protocols import marks_in
from har_engine.clinical.definitions import Definitions
from har_engine.clinical.events.days import bounds_ms, check_period, dates_touched, local
from har_engine.clinical.events.detection import Bout, DetectedEvents, SitToStand
from har_engine.clinical.events.recordings import PlacedRecording, SummaryInput
from har_engine.clinical.events.stand_ins import STAND_INS
from har_engine.clinical.events.strip import Strip
from har_engine.clinical.events.timeline import Timeline, lay_out
from har_engine.clinical.measures import MeasureValues, Period, measures_for
from har_engine.clinical.notes import falls_note, notes_on
from har_engine.clinical.results import Day, Session, Summary
from har_engine.labels import BUILTIN_LABELS, NO_DATA, NON_WEAR, Label, LabelSet
from har_engine.utils.arrays import true_runs

__all__ = ["Bout", "Day", "Session", "SitToStand", "Strip", "Summary", "SummaryInput", "summarise"]

_NOTHING = "Nothing with a clock time was recorded in this period."


def summarise(
    recordings: Sequence[SummaryInput],
    zone: str,
    definitions: Definitions,
    first: date | None = None,
    last: date | None = None,
    labels: LabelSet = BUILTIN_LABELS,
) -> Summary:
    """Summarise the local dates from `first` to `last`; by default, all that have data.

    `zone` is an IANA name. Pass the recordings next to the period too: a bout may run into them.
    Undated recordings are sessions whatever the period. `labels` say what each label counts as.
    """
    check_period(first, last)
    clock = ZoneInfo(zone)
    as_missing = {labels.fault: NO_DATA}
    sound = (replace(each, track=each.track.renamed(as_missing)) for each in recordings)
    placed = [each for each in map(PlacedRecording.of, sound) if len(each.track)]
    if unlisted := {name for each in placed for name in each.track.labels} - labels.keys():
        added = (STAND_INS.get(name) or Label(name, "other") for name in sorted(unlisted))
        labels = LabelSet([*labels.values(), *added])
    first, last = _period(
        dates_touched([each for each in placed if each.recording.start], clock), first, last
    )
    brief = short_tests(recordings, definitions)
    tests = [each for each in placed if each.recording.key in brief]
    placed = [each for each in placed if each.recording.key not in brief]
    dated = [each for each in placed if each.recording.start]
    nothing = MeasureValues.unavailable(measures_for(labels), _NOTHING)
    summary = Summary(zone, definitions, labels, first, last, (), nothing, nothing, (), (), ())
    alone = [each for each in placed if not each.recording.start]
    period_ms = bounds_ms(first, last, clock) if first and last else (0, 0)
    if dated and first and last:
        days_ms = {day: bounds_ms(day, day, clock) for day in dates_touched(dated, clock)}
        cuts_ms = [*period_ms, *(ms for day in days_ms.values() for ms in day)]
        timeline = lay_out(dated, cuts_ms, labels)
        valid = _valid_days(timeline, days_ms, definitions)
        wanted = {day: bounds for day, bounds in days_ms.items() if first <= day <= last}
        summary = _with_days(summary, timeline, timeline.between(*period_ms), wanted, valid)
        alone[:0] = [
            each
            for each in timeline.placed
            if _touches(each, period_ms)
            and (
                each.end_ms - each.offset_ms <= 1000 * definitions.session_s
                or valid.isdisjoint(dates_touched([each], clock))
            )
        ]
    sessions = _sessions(alone, summary)
    tests = [each for each in tests if not each.recording.start or _touches(each, period_ms)]
    tested = tuple(each for each, _ in _sessions(tests, summary))
    outside_days = (*(each for each, _ in sessions if not each.start), *tested)
    falls = (*summary.falls, *(fall for each in outside_days for fall in each.falls))
    notes = [falls_note(falls), *summary.notes, *(note for _, notes in sessions for note in notes)]
    return replace(
        summary,
        sessions=tuple(each for each, _ in sessions),
        notes=tuple(filter(None, dict.fromkeys(notes))),
        falls=falls,
        nights=(*summary.nights, *(night for each in outside_days for night in each.nights)),
        test_sessions=tested,
    )


def short_tests(recordings: Sequence[SummaryInput], definitions: Definitions) -> frozenset[int]:
    """Return the keys of the short recordings that have a test's mark, or are linked to one.

    They are no part of daily life, so they count in no day, even in one with other wear.
    """
    longest_ms = 1000 * definitions.session_s
    placed = (PlacedRecording.of(each) for each in recordings if each.link or marks_in(each.tiers))
    short = [each.recording for each in placed if each.track.end_ms.max(initial=0) <= longest_ms]
    marked = [each for each in short if marks_in(each.tiers)]
    links = {each.link.key for each in marked if each.link}
    return frozenset(
        each.key for each in short if each in marked or (each.link and each.link.key in links)
    )


def _touches(placed: PlacedRecording, period_ms: tuple[int, int]) -> bool:
    return placed.start_ms < period_ms[1] and placed.end_ms > period_ms[0]


def _period(
    dates: Sequence[date], first: date | None, last: date | None
) -> tuple[date | None, date | None]:
    """Fill an open end from the data, but never on the wrong side of the end that was given."""
    known = [*dates, *(day for day in (first, last) if day)]
    return first or min(known, default=None), last or max(known, default=None)


def _valid_days(
    timeline: Timeline, days_ms: dict[date, tuple[int, int]], definitions: Definitions
) -> set[date]:
    worn_ms = timeline.duration_ms * ~timeline.has_label((NO_DATA, NON_WEAR))
    wear_ms = {day: worn_ms[timeline.between(*bounds)].sum() for day, bounds in days_ms.items()}
    return {day for day, ms in wear_ms.items() if ms and ms >= 1000 * definitions.valid_day_s}


def _with_days(
    summary: Summary,
    timeline: Timeline,
    period: slice,
    days_ms: dict[date, tuple[int, int]],
    valid: set[date],
) -> Summary:
    if not (timeline.owners[period] >= 0).any():
        return summary
    clock, events = ZoneInfo(summary.zone), DetectedEvents(timeline, summary.definitions)
    measures, days = summary.total.measures, []
    for day, (start_ms, end_ms) in days_ms.items():
        block = timeline.between(start_ms, end_ms)
        if (timeline.owners[block] >= 0).any():
            start, length_s = local(start_ms, clock), (end_ms - start_ms) / 1000
            figures = MeasureValues.of(measures, Period(events, block))
            in_bed_ms = timeline.edges_ms[true_runs(events.in_bed[block]) + block.start] - start_ms
            strip, in_bed = timeline.strip(block), tuple(map(tuple, in_bed_ms.tolist()))
            days.append(Day(day, start, length_s, day in valid, strip, figures, in_bed))
    if valid_figures := [day.figures for day in days if day.valid]:
        average = MeasureValues.average(valid_figures)
    else:
        hours = summary.definitions.valid_day_s / 3600
        average = MeasureValues.unavailable(measures, f"No day has {hours:g} h of wear.")
    whole = Period(events, period)
    return replace(
        summary,
        days=tuple(days),
        average=average,
        total=MeasureValues.of(measures, whole),
        bouts=events.list_bouts(period, clock),
        sit_to_stands=events.list_rises(period, clock),
        notes=tuple(notes_on(whole)),
        falls=events.falls.listed(period, clock),
        nights=events.nights.listed(period, clock),
    )


def _sessions(
    placed: Sequence[PlacedRecording], summary: Summary
) -> list[tuple[Session, list[str]]]:
    together: dict[object, list[PlacedRecording]] = {}
    for each in placed:
        together.setdefault(link.key if (link := each.recording.link) else each, []).append(each)
    return [_session(each, summary) for each in together.values()]


def _session(linked: Sequence[PlacedRecording], summary: Summary) -> tuple[Session, list[str]]:
    """Summarise one recording, or linked ones, apart from the rest. Return the notes on it too."""
    zone = ZoneInfo(summary.zone)
    offsets_ms = [each.recording.link.offset_ms if each.recording.link else 0 for each in linked]
    earliest = linked[offsets_ms.index(min(offsets_ms))]
    start, shift_ms = earliest.recording.start, earliest.offset_ms
    recording = min((each.recording for each in linked), key=lambda each: each.precedence)
    placed = [
        replace(each, offset_ms=ms - min(offsets_ms))
        for each, ms in zip(linked, offsets_ms, strict=True)
    ]
    timeline = lay_out(placed, [0], summary.labels)
    events, whole = DetectedEvents(timeline, summary.definitions), slice(0, len(timeline.codes))
    period = Period(events, whole)
    clock = zone if recording.start else None
    session = Session(
        recording.key,
        start.astimezone(zone) if start else None,
        recording.placement,
        int(timeline.edges_ms[-1]) / 1000,
        timeline.strip(whole),
        MeasureValues.of(summary.total.measures, period),
        events.list_bouts(whole, clock, shift_ms),
        events.list_rises(whole, clock, shift_ms),
        events.falls.listed(whole, clock, shift_ms),
        events.nights.listed(whole, clock, shift_ms),
    )
    return session, list(notes_on(period))
