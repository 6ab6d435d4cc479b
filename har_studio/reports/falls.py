"""A summary's falls, as sentences and rows that the page, the PDF and the exports share."""

from collections.abc import Mapping, Sequence

from har_engine.clinical.events.falls import Fall
from har_engine.clinical.measures.needs import NOT_SCREENED
from har_engine.clinical.results import Summary
from har_engine.utils.formatting import counted, duration_text
from har_studio.services.summaries.patient import PatientSummary

NO_ALARM = (
    "This is no alarm system: it reads recordings afterwards, alerts nobody and can miss a fall."
)
HEADINGS = {"confirmed": "Confirmed by a person", "suspected": "Suspected, not yet checked"}


def by_status(falls: Sequence[Fall]) -> dict[str, list[Fall]]:
    """Return the confirmed falls and the suspected ones, leaving out a kind that has none."""
    grouped = {status: [fall for fall in falls if fall.status == status] for status in HEADINGS}
    return {status: own for status, own in grouped.items() if own}


def screened_s(summary: Summary) -> tuple[float, float]:
    """Return the time in which a fall would have been noticed, and all of the worn time."""
    return summary.over_all_time("fall_screened_s"), summary.over_all_time("wear_s")


def falls_text(summary: Summary) -> str:
    """Say how many falls there are of each kind, and in how much time they were looked for."""
    screened, worn = screened_s(summary)
    if not (screened or summary.falls):
        return "Falls were not looked for, so some may have happened. " + NOT_SCREENED
    found = _listed_text(summary.falls) or "No fall was found"
    if list(by_status(summary.falls)) == ["suspected"]:
        found += ", not confirmed,"
    if duration_text(screened) == duration_text(worn):
        return f"{found} in this period's {duration_text(worn)} of wear."
    share = f"only {duration_text(screened)} of this period's {duration_text(worn)} of wear"
    if summary.falls:
        return f"{found} in this period. Falls were looked for in {share}."
    return f"Falls were looked for in {share}, and none was found there."


def elsewhere_text(report: PatientSummary) -> str:
    """Count the falls that the period may hide: those of other visits, or of the days before."""
    parts = []
    for visit in report.visits:
        dates = [day for day in (report.first, visit.first, visit.last, report.last) if day]
        found = _counts_text({status: visit.totals.get(f"{status}_falls") for status in HEADINGS})
        if found and dates != sorted(dates):
            parts.append(f"{found} at “{visit.name}”")
    if parts:
        return f"Visits with days outside this period have {'; '.join(parts)}."
    before = report.previous.falls if report.previous else ()
    return f"The period before has {_listed_text(before)}." if before else ""


def _counts_text(counts: Mapping[str, float | None]) -> str:
    return " and ".join(counted(int(n), f"{status} fall") for status, n in counts.items() if n)


def _listed_text(falls: Sequence[Fall]) -> str:
    return _counts_text({status: len(own) for status, own in by_status(falls).items()})


def when_text(fall: Fall) -> str:
    if fall.start is None:
        return f"at {duration_text(fall.at_ms / 1000)} of recording {fall.key}"
    return f"{fall.start:%a} {fall.start.day} {fall.start:%b %Y, %H:%M}"


def floor_text(fall: Fall) -> str:
    if fall.floor_s is None:
        return "not known"
    return ("" if fall.got_up else "at least ") + duration_text(fall.floor_s)
