"""The quality table as rows, for the command line and for CSV. Patients appear by code alone."""

from collections.abc import Iterable

from har_engine.reading.common.notes import CLOCK_DOUBTS
from har_studio.reports.csv_export import Row, csv_line
from har_studio.services.recordings.quality.findings import doubts_among
from har_studio.services.recordings.recordings import RecordingInfo

COLUMNS = (
    *("recording", "name", "patient", "simulated", "placement", "start_time", "quality"),
    *("duration_s", "wear_s", "non_wear_s", "gap_s", "fault_s", "clipped_share"),
    *("calibration_before_mg", "calibration_after_mg", "clock_doubts", "verdict"),
    *("wear_start_s", "wear_end_s", "doubts", "first_doubt_s", "findings"),
)


def quality_row(info: RecordingInfo) -> Row:
    quality, verdict, doubts = info.quality, info.verdict_on_figures, doubts_among(info.findings)
    times_ms = {
        "duration_s": info.duration_ms,
        "wear_s": quality.worn_ms if quality else None,
        "non_wear_s": quality.non_wear_ms if quality else None,
        "gap_s": quality.gap_ms if quality else None,
        "fault_s": quality.fault_ms if quality else None,
        "wear_start_s": info.wear_period_ms[0],
        "wear_end_s": info.wear_period_ms[1],
        "first_doubt_s": next((each.span_ms[0] for each in doubts if each.span_ms), None),
    }
    return {
        "recording": info.id,
        "name": info.name,
        "patient": info.patient_code,
        "simulated": info.simulated,
        "placement": info.placement,
        "start_time": info.start_time,
        "quality": info.grade,
        **{name: None if ms is None else ms / 1000 for name, ms in times_ms.items()},
        "clipped_share": quality.clipped_share if quality else None,
        "calibration_before_mg": quality.error_before_mg if quality else None,
        "calibration_after_mg": quality.error_after_mg if quality else None,
        "clock_doubts": " ".join(dict.fromkeys(e.code for e in doubts if e.code in CLOCK_DOUBTS)),
        "verdict": verdict.level if verdict else None,
        "doubts": " ".join(dict.fromkeys(each.code for each in doubts)),
        "findings": " ".join(each.text for each in info.findings if not each.dismissed),
    }


def quality_csv(infos: Iterable[RecordingInfo]) -> str:
    rows = ([row[name] for name in COLUMNS] for row in map(quality_row, infos))
    return "".join(map(csv_line, (COLUMNS, *rows)))
