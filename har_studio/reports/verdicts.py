"""The verdict on the labels behind a summary's figures, for the page, the PDF and the exports."""

from datetime import date

from har_engine.models.verdict import Level, Verdict, level_text, worst
from har_engine.utils.formatting import listed_text
from har_studio.services.summaries.patient import PatientSummary, known_as

_MOST_NAMED = 6


def period_verdict(report: PatientSummary) -> Verdict | None:
    """Return the worst verdict behind the days, or without a valid day behind any recording."""
    ids = [
        each.id
        for each in report.recordings
        if (each.start_time or not report.summary.valid_days)
        and each.id not in report.test_recordings
    ]
    judged = [key for key in ids if key in report.verdicts]
    found = worst(report.verdicts[key] for key in judged)
    if found is None or len(ids) == 1:
        return found
    alike = [key for key in judged if report.verdicts[key].level == found.level]
    # Of equal levels, the least confident speaks for all.
    example = min(alike, key=lambda key: report.verdicts[key].confidence or 0)
    if found.level == "good" and judged == ids:
        # No recording needs to be looked up, so none is named.
        return Verdict(
            "good",
            f"For the least sure of {len(ids)} recordings: {report.verdicts[example].reason}",
        )
    info = next(each for each in report.recordings if each.id == example)
    extent = f"This is the lowest verdict, and holds for {len(alike)} of {len(ids)} recordings."
    if alike == ids:
        extent = f"This holds for all {len(ids)} recordings."
    which = f"Recording {known_as(info)}{', for example' * (len(alike) > 1)}"
    reason = f"{extent} {which}: {report.verdicts[example].reason}"
    return Verdict(found.level, reason)


def poor_verdicts(report: PatientSummary) -> list[str]:
    """Name the recordings that are unreliable or need a check, if there are several recordings."""
    names: dict[Level, list[str]] = {"unreliable": [], "check": []}
    for each in report.recordings if len(report.recordings) > 1 else ():
        if (verdict := report.verdicts.get(each.id)) and verdict.is_poor:
            names[verdict.level].append(known_as(each))
    return [
        f"{level_text(level)}, for the recording{'s' * (len(own) > 1)} "
        f"{listed_text(own, _MOST_NAMED)}."
        for level, own in names.items()
        if own
    ]


def day_verdict(report: PatientSummary, day: date) -> Verdict | None:
    """Return the worst verdict among the recordings with data on a date."""
    dates = report.recording_dates
    return worst(each for key, each in report.verdicts.items() if day in dates.get(key, ()))
