"""The commands that list the quality of recordings, and set a wear period."""

from typing import Annotated

from typer import Option

from har_engine.errors import InputError
from har_engine.utils.formatting import duration_text, share_text
from har_studio.cli.analysis import measure_all
from har_studio.cli.common import options
from har_studio.cli.common.console import emit, emit_lines, emit_table, say
from har_studio.cli.common.lazy import opened_studio

_TIME_HELP = "A date and time, or seconds from the recording's start."
_HEADINGS = (
    *("id", "patient", "name", "quality", "wear", "gaps", "faults", "clipped"),
    *("calibration (mg)", "clock", "verdict"),
)


def quality(
    as_csv: Annotated[bool, Option("--csv", help="Print CSV: a row a recording.")] = False,
) -> None:
    """List the quality of every recording, worst first, and then the doubts about each."""
    from har_studio.reports.quality import quality_csv, quality_row
    from har_studio.services.recordings.quality.findings import doubts_among
    from har_studio.services.recordings.quality.table import quality_table

    studio = opened_studio()
    measure_all(studio)
    infos = quality_table(studio)
    if as_csv:
        emit([quality_csv(infos)])
        return
    if not infos:
        say("There are no recordings. `har-studio import` stores some.")
        return
    rows = []
    for info in infos:
        row, found = quality_row(info), info.quality
        figures: list[str | None] = [None] * 5
        if found:
            times_ms = found.worn_ms, found.gap_ms, found.fault_ms
            figures[:3] = (duration_text(ms / 1000) for ms in times_ms)
            figures[3:] = share_text(found.clipped_share), found.calibration_text
        about = info.id, info.patient_code, info.name, info.grade
        rows.append((*about, *figures, row["clock_doubts"] or None, row["verdict"]))
    emit_table(_HEADINGS, rows)
    lines = [
        f"Recording {info.id}{f', at {each.span_ms[0] / 1000:,.1f} s' if each.span_ms else ''}: "
        f"{each.text}"
        for info in infos
        for each in doubts_among(info.findings)
    ]
    if lines:
        emit_lines("", *lines)


def wear_period(
    recording_id: options.RecordingId,
    start: Annotated[str, Option("--from", metavar="TIME", help=_TIME_HELP)] = "",
    end: Annotated[str, Option("--to", metavar="TIME", help=_TIME_HELP)] = "",
    clear: Annotated[bool, Option("--clear", help="Remove the wear period.")] = False,
) -> None:
    """Say when a recording's device was worn. All other time counts as non-wear.

    This replaces the period that was set, so an end that is left out is open.
    """
    from har_studio.services.jobs.control import finish_combining
    from har_studio.services.recordings.quality.wear_period import WearPeriod, set_wear_period

    period = WearPeriod(start, end)
    if clear == bool(period):
        raise InputError("It is not clear what to set.", "Give --from, --to or both, or --clear.")
    studio = opened_studio()
    for note in set_wear_period(studio, recording_id, period):
        say(note)
    finish_combining(studio)
