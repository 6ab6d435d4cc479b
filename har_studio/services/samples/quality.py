"""The quality of a recording's signal, stored small so that lists can read it for thousands."""

from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from db.models import MovementRow, RecordingRow
from har_engine.clinical.movement.measuring import Movement
from har_engine.labels import NO_DATA, NON_WEAR, UNKNOWN
from har_engine.notices import Notice
from har_engine.segments import Segment, Track
from har_engine.utils.formatting import counted, duration_text, share_text
from har_studio.services.samples.exclusions import Exclusions, find_exclusions, stored_gaps
from har_studio.services.samples.signals import streams_of

#: From the worst to the best. A `note` casts no doubt on a recording.
Weight = Literal["poor", "check", "note"]

#: The share of a recording from which each finding is to be checked, and from which it is poor.
SHARES = {
    "sensor_fault": (0, 0.1),
    "gaps": (0.1, 0.5),
    "clipped": (0.01, 0.1),
    "non_wear": (0.5, 0.9),
}

_MOMENT_MS = 1000


class Finding(NamedTuple):
    """Something to know about a recording. `span_ms` is where it shows best, if anywhere."""

    code: str
    text: str
    weight: Weight
    span_ms: tuple[int, int] | None = None
    dismissed: bool = False


@dataclass(frozen=True)
class SignalQuality:
    """What was measured, before anyone's corrections. The four times add up to the duration."""

    worn_ms: int
    non_wear_ms: int
    gap_ms: int
    fault_ms: int
    clipped_share: float
    error_before_mg: float | None
    error_after_mg: float | None
    findings: tuple[Finding, ...]

    @property
    def calibration_text(self) -> str | None:
        """The error at rest in mg, and that after its correction, if there was one."""
        errors_mg = self.error_before_mg, self.error_after_mg
        return " → ".join(dict.fromkeys(f"{mg:.0f}" for mg in errors_mg if mg is not None)) or None

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "SignalQuality":
        findings = tuple(
            Finding(code, text, weight, span_ms and tuple(span_ms))
            for code, text, weight, span_ms, _ in stored["findings"]
        )
        fields: dict[str, Any] = {**stored, "findings": findings}
        return cls(**fields)


def store_quality(session: Session, recording: RecordingRow, movement: Movement) -> None:
    """Store the quality beside the movement, which must be stored already."""
    exclusions = find_exclusions(session, recording) or Exclusions(Track.of())
    idle = Track.of(Segment(*gap, UNKNOWN) for gap in exclusions.idle_gaps)
    track = stored_gaps(session, recording.id).overlay(idle).overlay(exclusions.track)
    gaps, non_wear = (track.take(track.has_label([name])) for name in (NO_DATA, NON_WEAR))
    gap_ms, non_wear_ms = (int(each.duration_ms.sum()) for each in (gaps, non_wear))
    fault_ms = int(track.duration_ms @ ~track.has_label([NO_DATA, NON_WEAR, UNKNOWN]))
    samples = streams_of(session, recording.id)["acc"].samples
    calibration = movement.calibration
    quality = SignalQuality(
        recording.duration_ms - non_wear_ms - gap_ms - fault_ms,
        non_wear_ms,
        gap_ms,
        fault_ms,
        movement.screening.clipped_samples / samples,
        calibration.error_before_mg if calibration else None,
        calibration.error_after_mg if calibration else None,
        tuple(_findings(recording, movement, gaps, samples)),
    )
    session.get_one(MovementRow, recording.id).quality = asdict(quality)


def stored_qualities(session: Session, ids: Collection[int]) -> dict[int, SignalQuality]:
    """Return the quality of those recordings that this version has measured, by id."""
    found = select(MovementRow.recording_id, MovementRow.quality)
    rows = session.execute(found.where(MovementRow.recording_id.in_(ids)))
    return {key: SignalQuality.from_json(stored) for key, stored in rows if stored}


def finding_of(warning: Notice, weight: Weight) -> Finding:
    at_ms = None if warning.at_s is None else max(round(1000 * warning.at_s), 0)
    span_ms = None if at_ms is None else (at_ms, at_ms + _MOMENT_MS)
    return Finding(warning.code, warning.finding, weight, span_ms)


def _findings(
    recording: RecordingRow, movement: Movement, gaps: Track, samples: int
) -> Iterator[Finding]:
    """Yield the findings. What lies wholly outside the wear period casts no doubt."""
    screening = movement.screening
    first_ms, last_ms = recording.wear_start_ms or 0, recording.wear_end_ms or recording.duration_ms

    def finding(code: str, text: str, spans: Track) -> Finding:
        inside = spans.clip(first_ms, last_ms)
        longest = max(inside or spans, key=lambda span: span.end_ms - span.start_ms)
        share = int(inside.duration_ms.sum()) / (last_ms - first_ms)
        return Finding(code, text, _weight(code, share), longest[:2])

    for warning, faults in screening.by_kind():
        yield finding(warning.code, warning.text, Track.of(Segment(*each) for each in faults))
    if len(gaps):
        yield finding("gaps", f"Samples are missing {_extent(gaps, 'gap')}.", gaps)
    if len(non_wear := movement.non_wear.clip(first_ms, last_ms)):
        text = f"The device was not worn {_extent(non_wear, 'span')}."
        yield finding("non_wear", text, non_wear)
    if (at_ms := screening.first_clipped_ms) is not None:
        share = screening.clipped_samples / samples
        text = (
            f"The accelerometer is clipped in {counted(screening.clipped_samples, 'sample')} "
            f"({share_text(share)}), so its peaks are too low."
        )
        yield Finding("clipped", text, _weight("clipped", share), (at_ms, at_ms + _MOMENT_MS))
    if movement.calibration and (doubt := movement.calibration.warning):
        yield finding_of(doubt, "note" if movement.calibration.trusted else "poor")


def _weight(code: str, share: float) -> Weight:
    check_from, poor_from = SHARES[code]
    return "poor" if share >= poor_from else "check" if share and share >= check_from else "note"


def _extent(spans: Track, noun: str) -> str:
    return f"in {counted(len(spans), noun)}, {duration_text(spans.duration_ms.sum() / 1000)} in all"
