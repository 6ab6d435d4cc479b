"""Chair stands: five rises as quickly as possible, or as many as possible in 30 s."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from har_engine.clinical.clinic_tests.detection.evidence import Evidence, painted
from har_engine.clinical.clinic_tests.detection.transitions import Transition
from har_engine.clinical.clinic_tests.results import ClinicTest, Phase
from har_engine.utils.formatting import counted

_RISES = 5
_TEST_MS = 30_000
#: A longer rest lies between two tests. In the 30 s test, any rest within its time is allowed.
_REST_MS = 15_000
_UNTRIED = (
    "Counting and timing were checked on real rises joined together, but on no recording of this "
    "test. Compare the phases with the signal."
)
_LABEL_THEM = "If the test was done, label each sit to stand in the timeline."


def chair_stands(blank: ClinicTest, evidence: Evidence) -> list[ClinicTest]:
    """Return each series of rises in the mark, or else `blank` with the reason."""
    mark, transitions = blank.mark, evidence.transitions(with_walking=False)
    rest_ms = _TEST_MS if mark.protocol.chair_stand == "30_s" else _REST_MS
    series: list[list[Transition]] = []
    for rise in transitions:
        if rise.rising and mark.start_ms <= rise.middle_ms < mark.end_ms:
            last = series[-1] if series else []
            within = last and rise.start_ms - last[0].start_ms < rest_ms
            if within or (last and rise.start_ms - last[-1].end_ms <= _REST_MS):
                last.append(rise)
            else:
                series.append([rise])
    if not series:
        return [replace(blank, reason=f"No rise from a chair was found. {_LABEL_THEM}")]
    # A rise or two by themselves are practice, or getting up to leave.
    least = min(max(map(len, series)), 3)
    sits = [each for each in transitions if not each.rising]
    return [_scored(blank, evidence, rises, sits) for rises in series if len(rises) >= least]


def _scored(
    blank: ClinicTest, evidence: Evidence, series: list[Transition], sits: Sequence[Transition]
) -> ClinicTest:
    form, notes = blank.protocol.chair_stand, [_UNTRIED]
    rises = _counted_rises(series, form)
    start_ms, end_ms = rises[0].start_ms, rises[-1].end_ms
    if left_out := len(series) - len(rises):
        which = "quickest five in a row" if form == "five_times" else "best 30 s"
        notes.append(f"The {which} count, which leaves out {counted(left_out, 'rise')}.")
    if form == "30_s" and evidence.excerpt.end_ms < start_ms + _TEST_MS:
        notes.append("The signal ends within 30 s of the first rise, so the count may be too low.")
    if evidence.excerpt.has_gap(start_ms, end_ms):
        notes.append("The signal has a gap during the test, in which a rise may be missing.")
    values = {"rises": len(rises), "total_s": (end_ms - start_ms) / 1000}
    if timed_ms := [each.end_ms - each.start_ms for each in rises if each.end_ms > each.start_ms]:
        values["mean_rise_s"] = sum(timed_ms) / len(timed_ms) / 1000
    reason = ""
    if form == "five_times" and len(rises) < _RISES:
        reason = f"Only {len(rises)} of the five rises could be found. {_LABEL_THEM}"
    if reason or start_ms == end_ms:
        del values["total_s"]
    return replace(
        blank,
        phases=_phases(rises, sits),
        values=values,
        reason=reason,
        notes=tuple(notes),
        checked=any(each.checked for each in rises),
    )


def _counted_rises(series: list[Transition], form: str | None) -> list[Transition]:
    """Return the rises that count. In 30 s, one does if it is more than half done."""
    if form == "five_times":
        fives = [series[at : at + _RISES] for at in range(max(len(series) - _RISES, 0) + 1)]
        return min(fives, key=lambda rises: rises[-1].end_ms - rises[0].start_ms)
    if form == "30_s":
        spells = (
            [each for each in series[at:] if each.middle_ms <= first.start_ms + _TEST_MS]
            for at, first in enumerate(series)
        )
        return max(spells, key=len) or series[:1]
    return series


def _phases(rises: Sequence[Transition], sits: Sequence[Transition]) -> tuple[Phase, ...]:
    between = []
    for rise, following in pairwise(rises):
        between.append(Phase("standing", rise.end_ms, following.start_ms))
        for sit in sits:
            if rise.end_ms <= sit.start_ms and sit.end_ms <= following.start_ms:
                seated = Phase("sitting", sit.end_ms, following.start_ms)
                between += [Phase("sitting_down", *sit[:2]), seated]
    # Rises are not painted, so that two which touch stay two.
    timed = [Phase("rising", *rise[:2]) for rise in rises if rise.end_ms > rise.start_ms]
    return tuple(sorted([*painted(between), *timed], key=lambda phase: phase.start_ms))
