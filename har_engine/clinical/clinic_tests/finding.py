"""Finding the tests in the marked spans of a recording."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from har_engine.clinical.clinic_tests.chair_stand import chair_stands
from har_engine.clinical.clinic_tests.detection.evidence import Evidence
from har_engine.clinical.clinic_tests.detection.excerpt import Excerpt
from har_engine.clinical.clinic_tests.protocols import MAX_MARK_MIN, Mark
from har_engine.clinical.clinic_tests.results import ClinicTest
from har_engine.clinical.clinic_tests.tug import timed_up_and_go
from har_engine.clinical.clinic_tests.walk import walk_tests
from har_engine.clinical.movement.steps import MIN_RATE_HZ
from har_engine.labels import BUILTIN_LABELS, LabelSet
from har_engine.placements import PLACEMENTS, Placement
from har_engine.recording import SampleSource
from har_engine.segments import Track
from har_engine.utils.datetimes import clock_after

#: Signal beyond a mark is read too, since a person may draw it tightly.
_MARGIN_MS = 4000
_SCORERS = {"tug": timed_up_and_go, "chair_stand": chair_stands, "walk": walk_tests}


def find_tests(
    source: SampleSource,
    placement: Placement,
    marks: Iterable[Mark],
    track: Track,
    labels: LabelSet = BUILTIN_LABELS,
    key: int = 0,
    start: datetime | None = None,
) -> list[ClinicTest]:
    """Return the tests of one recording, in order. Each mark gives at least one.

    Tests are timed from the signal. Of `track`, only what a person checked is used, and overrules
    the signal. `key` and `start`, which needs a zone, are the recording's.
    """
    checked, found = track.reference(), []
    for mark in marks:
        for test in _in_mark(ClinicTest(key, None, placement, mark), source, checked, labels):
            found.append(replace(test, start=start and clock_after(start, test.start_ms / 1000)))
    return found


def _in_mark(
    blank: ClinicTest, source: SampleSource, checked: Track, labels: LabelSet
) -> list[ClinicTest]:
    mark, placement = blank.mark, PLACEMENTS[blank.placement]
    if reason := _unusable(source, mark):
        return [replace(blank, reason=reason)]
    bounds_ms = mark.start_ms - _MARGIN_MS, mark.end_ms + _MARGIN_MS
    if (excerpt := Excerpt.read(source, *bounds_ms)) is None:
        return [replace(blank, reason="The marked span has less than a second of sound signal.")]
    evidence = Evidence(excerpt, placement, checked.clip(*bounds_ms), labels)
    tests = _SCORERS[mark.protocol.kind](blank, evidence)
    if tests[0].phases or evidence.shows_rises or mark.protocol.kind == "walk":
        return tests
    reason = (
        f"A sensor worn {placement.worn} does not show rising and sitting down. Label each sit to "
        "stand and stand to sit in the timeline, and the test is timed from your labels."
    )
    return [replace(blank, reason=reason)]


def _unusable(source: SampleSource, mark: Mark) -> str:
    """Return why no test can be looked for in a mark, or nothing."""
    if mark.end_ms - mark.start_ms > 60_000 * MAX_MARK_MIN:
        return (
            f"The marked span is longer than {MAX_MARK_MIN} minutes. Mark the test itself in the "
            "timeline."
        )
    if not source.has_gravity:
        return "The signal has no gravity, which the tests need. Export the total acceleration."
    if (rate_hz := source.coverage["acc"].rate_hz) < MIN_RATE_HZ:
        return f"The signal has {rate_hz:.2g} samples a second. Record tests at 12.5 Hz or more."
    return ""
