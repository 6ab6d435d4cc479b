"""The commands that import and remove a sleep diary."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from har_engine.utils.formatting import counted
from har_studio.cli.common import options
from har_studio.cli.common.console import emit_table, say, with_flags
from har_studio.cli.common.lazy import opened_studio


def import_diary(
    path: Annotated[
        Path, options.path_argument("FILE", "A row a night, or GGIR's sleep log: CSV or Excel.")
    ],
    patient: Annotated[
        str | None, Option(metavar="CODE", help="Whose diary it is, or whose rows to take.")
    ] = None,
    dated_by: Annotated[
        str | None, Option(metavar="evening|morning", help="What a night's one date is of.")
    ] = None,
    date_order: Annotated[
        str | None, Option(metavar="ORDER", help="Of day, month and year: dmy, mdy or ymd.")
    ] = None,
    first_night: Annotated[
        str | None, Option(metavar="DATE", help="The evening of night 1, if nights are numbered.")
    ] = None,
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="The diary's, if it is not the patient's.")
    ] = None,
    encoding: options.Encoding = None,
    dry_run: Annotated[bool, Option("--dry-run", help="List the nights, and store none.")] = False,
) -> None:
    """Take the nights of a sleep diary in place of the detected ones, and list them.

    Nights that a person corrected stay as they are.
    """
    from har_engine.exchange.diary.reader import read_diary
    from har_studio.services import diaries

    placing = diaries.DiaryOptions(
        patient, timezone, options.given_date(first_night, "--first-night")
    )
    diary = read_diary(path, dated_by=dated_by, date_order=date_order, encoding=encoding)
    apply = diaries.preview_diary if dry_run else diaries.import_diary
    plan = apply(opened_studio(), diary, placing)
    emit_table(
        ["patient", "to bed", "up"],
        ([code, *(f"{at:%Y-%m-%d %H:%M %z}" for at in times)] for code, *times in plan.nights),
    )
    for note in (*diary.notices, *plan.notes):
        say(with_flags(note))
    say(f"Would import {counted(len(plan.nights), 'night')}." if dry_run else plan.outcome)


def remove_diary(code: Annotated[str, Argument(metavar="CODE", help="The patient.")]) -> None:
    """Remove a patient's imported nights, so that the detected ones count again."""
    from har_studio.services import diaries

    removed = diaries.remove_diary(opened_studio(), code)
    say("The imported nights were removed." if removed else "There are no imported nights.")
