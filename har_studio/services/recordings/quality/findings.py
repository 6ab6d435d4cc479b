"""All findings about a recording, from reading, measuring and labelling it, and their weight."""

from collections.abc import Collection, Iterable
from typing import Literal, get_args
from zlib import crc32

from har_engine.models.verdict import Verdict
from har_engine.notices import Notice
from har_engine.reading.common.notes import CLOCK_DOUBTS
from har_studio.services.samples.quality import Finding, SignalQuality, Weight, finding_of

#: From the worst to the best.
Grade = Literal["poor", "check", "not_measured", "good"]

VERDICT = "verdict"
#: The warnings of reading that cast doubt on a recording. Any other is a note.
DOUBTS = frozenset(
    (
        *CLOCK_DOUBTS,
        *("damaged_blocks", "cut_end", "sensor_fault", "stuck", "impossible_peak"),
        *("doubtful_unit", "gravity_disagrees", "only_gravity", "no_gravity"),
        "factory_calibration",
    )
)


def warning_key(code: str, text: str) -> str:
    """Return what a dismissal names: the kind of warning, or the text of one that has no kind."""
    return f"stored-{crc32(text.encode()):x}" if code == "stored" else code


def all_findings(
    warnings: Iterable[Notice],
    quality: SignalQuality | None,
    verdict: Verdict | None,
    dismissed: Collection[str],
) -> tuple[Finding, ...]:
    """Return the findings, worst first. A measured one replaces a warning of its kind."""
    found = list(quality.findings if quality else ())
    measured = {each.code for each in found}
    found += [
        finding_of(each, "check" if each.code in DOUBTS else "note")
        for each in warnings
        if each.code not in measured
    ]
    if verdict and verdict.is_poor:
        weight: Weight = "poor" if verdict.level == "unreliable" else "check"
        found.append(Finding(VERDICT, verdict.text, weight))
    if dismissed:
        found = [each._replace(dismissed=warning_key(*each[:2]) in dismissed) for each in found]
    return tuple(sorted(found, key=lambda one: (one.dismissed, get_args(Weight).index(one.weight))))


def doubts_among(findings: Iterable[Finding]) -> list[Finding]:
    return [each for each in findings if each.weight != "note" and not each.dismissed]


def grade_of(findings: Iterable[Finding], quality: SignalQuality | None) -> Grade:
    weights = {each.weight for each in doubts_among(findings)}
    if weights:
        return "poor" if "poor" in weights else "check"
    return "good" if quality else "not_measured"
