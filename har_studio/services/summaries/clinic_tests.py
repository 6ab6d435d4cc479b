"""A patient's clinic tests, timed from the stored signal whenever they are asked for."""

from collections.abc import Mapping, Sequence
from zoneinfo import ZoneInfo

import numpy as np
from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from db.models import RecordingRow
from har_engine.clinical.clinic_tests.protocols import marks_in
from har_engine.clinical.clinic_tests.results import ClinicTest
from har_engine.labels import LabelSet
from har_engine.placements import PLACEMENTS
from har_engine.recording import SampleSource
from har_engine.signal.screening import Screened
from har_studio.services.annotation.effective_labels import effective_labels
from har_studio.services.annotation.tiers.effective_tiers import tiers_stamp
from har_studio.services.recordings.recordings import RecordingInfo
from har_studio.services.samples.links import Link
from har_studio.services.samples.movement import find_movement
from har_studio.services.samples.signals import SessionSource


def stored_tests(
    session: Session, recordings: Sequence[RecordingInfo], zone: str, labels: LabelSet
) -> tuple[ClinicTest, ...]:
    """Return the tests that are marked in these recordings: undated ones, then oldest first."""
    clock, starts = ZoneInfo(zone), {each.id: each.start_time for each in recordings}
    has_tiers = or_(*(each.is_not(None) for each in tiers_stamp(None)))
    wanted = select(RecordingRow).where(RecordingRow.id.in_(starts), has_tiers)
    tests: list[ClinicTest] = []
    for row in session.scalars(wanted).all():
        own = effective_labels(session, row.id)
        if marks := marks_in(own.tiers):
            # SciPy is slow to load, and most patients have no test.
            from har_engine.clinical.clinic_tests.finding import find_tests

            start = starts[row.id]
            start = start and start.replace(tzinfo=start.tzinfo or clock).astimezone(clock)
            source = _sound_signal(session, row)
            tests += find_tests(source, row.placement, marks, own.track, labels, row.id, start)
    links = {each.id: each.link for each in recordings}
    return tuple(sorted(_once(tests, links), key=_order))


def _sound_signal(session: Session, row: RecordingRow) -> SampleSource:
    source, movement = SessionSource(session, row.id), find_movement(session, row)
    return Screened(source, movement.screening) if movement else source


def _order(test: ClinicTest) -> tuple[float, int, int]:
    return test.start.timestamp() if test.start else -float("inf"), test.key, test.start_ms


def _once(tests: Sequence[ClinicTest], links: Mapping[int, Link | None]) -> list[ClinicTest]:
    """Keep one result of each test that linked sensors saw.

    It is one that was found: of the chosen sensor, or else of the placement with priority.
    """

    def rank(test: ClinicTest) -> tuple[bool, bool, int, int]:
        chosen = (link := links[test.key]) is not None and link.chosen
        return not test.found, not chosen, PLACEMENTS[test.placement].priority, test.key

    def is_same(one: ClinicTest, other: ClinicTest) -> bool:
        its, theirs = links[one.key], links[other.key]
        if not (its and theirs and its.key == theirs.key) or one.key == other.key:
            return False
        to_other = its.clock.then(theirs.clock.inverse())
        start_ms, end_ms = to_other.times(np.array([one.start_ms, one.end_ms])).tolist()
        overlap = start_ms < other.end_ms and end_ms > other.start_ms
        return bool(overlap and one.protocol.kind == other.protocol.kind)

    kept: list[ClinicTest] = []
    for test in sorted(tests, key=rank):
        if not any(is_same(test, other) for other in kept):
            kept.append(test)
    return kept
