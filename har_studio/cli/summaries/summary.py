"""The command that summarises a patient or the cohort."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from har_engine.errors import InputError
from har_studio.cli.analysis import measure_all, mention_outdated
from har_studio.cli.common import options
from har_studio.cli.common.console import emit, emit_json, progress_line, say
from har_studio.cli.common.lazy import opened_studio

_ROWS = ("days", "bouts", "falls", "nights", "sessions", "tests", "visits", "split")


def summary(
    code: Annotated[str | None, Argument(metavar="[CODE]", help="The patient.")] = None,
    cohort: Annotated[bool, Option("--all", help="Every patient, in place of a CODE.")] = False,
    first: Annotated[
        str | None, Option("--from", metavar="DATE", help="The first day, such as 2026-03-01.")
    ] = None,
    last: Annotated[str | None, Option("--to", metavar="DATE", help="The last day.")] = None,
    as_json: options.AsJson = False,
    csv: Annotated[
        str | None, Option(metavar="|".join(_ROWS), help="Print CSV, with a row for each of these.")
    ] = None,
    pdf: Annotated[
        Path | None, Option(metavar="FILE", help="Write one patient's report to this file.")
    ] = None,
    before: Annotated[
        str | None, Option(metavar="VISIT", help="Compare from this visit. Default: baseline.")
    ] = None,
    after: Annotated[
        str | None, Option(metavar="VISIT", help="Compare with this visit. Default: the latest.")
    ] = None,
    by: Annotated[
        str | None, Option(metavar="TIER", help="Also give the totals for each label of a tier.")
    ] = None,
) -> None:
    """Summarise a patient's activity. By default, over all their days."""
    if cohort == (code is not None):
        raise InputError("It is not clear whom to summarise.", "Give either a CODE or --all.")
    if as_json + (csv is not None) + (pdf is not None) > 1:
        raise InputError("--json, --csv and --pdf exclude each other.", "Give one of them.")
    if csv not in (None, *_ROWS):
        flags = " or ".join(f"--csv {kind}" for kind in _ROWS)
        raise InputError(f"{csv!r} is not a kind of row.", f"Use {flags}.")
    if pdf and cohort:
        raise InputError("A PDF is about one patient.", "Give a CODE in place of --all.")
    if pdf and pdf.suffix.lower() != ".pdf":
        raise InputError(f"{pdf} is not the name of a PDF.", "End the name in .pdf.")
    if (before or after) and (cohort or csv):
        raise InputError(
            "--before and --after choose one patient's visits to compare.", "Drop --all and --csv."
        )
    if (csv == "split") != (by is not None) and (csv or pdf):
        raise InputError(
            "A split by a tier is printed as text, as JSON or as its own CSV.",
            "Give --by TIER alone, with --json, or with --csv split.",
        )
    period = options.given_date(first, "--from"), options.given_date(last, "--to")
    if period[0] and period[1] and period[0] > period[1]:
        raise InputError("--from is after --to.", "Swap them.")
    if csv == "visits":
        if first or last:
            raise InputError("A visit is always summarised whole.", "Drop --from and --to.")
        _emit_visits(code)
        return

    from har_studio import reports
    from har_studio.cli.files import write_whole
    from har_studio.cli.summaries.summary_text import emit_summary
    from har_studio.reports.csv_export import split_csv
    from har_studio.reports.json_export import split_json
    from har_studio.services.labels.tier_catalogue import tier_name
    from har_studio.services.summaries.visits import with_visits

    studio = opened_studio()
    tier = None if by is None else tier_name(studio, by)
    one = None if code is None else reports.whole_summary(studio, code, *period)
    if one and (before or after):
        one = with_visits(studio, one, before, after)
    summaries = iter([one]) if one else reports.cohort_summaries(studio, *period)
    mention_outdated(studio, [each.id for each in one.recordings] if one else None)
    if pdf:
        write_whole(pdf, [reports.patient_pdf(next(summaries))])
        emit([f"{pdf}\n"])
    elif csv:
        emit([split_csv(tier, summaries) if tier else reports.summary_csv(csv, summaries)])
    elif as_json:
        data = [
            split_json(each, tier) if tier else reports.summary_json(each) for each in summaries
        ]
        emit_json(data if cohort else data[0])
    else:
        for report in summaries:
            emit_summary(report, tier)


def _emit_visits(code: str | None) -> None:
    from har_studio.reports.study.methods import left_out_text
    from har_studio.reports.study.visit_table import visits_csv
    from har_studio.services.study.selection import Selection
    from har_studio.services.study.table import read_study

    studio = opened_studio()
    measure_all(studio)
    with progress_line("Summarising") as progress:
        selection = Selection(() if code is None else (code,))
        study = read_study(studio, selection, progress, exported=True)
    ids = [info.id for row in study.rows for info in row.recordings]
    mention_outdated(studio, None if code is None else ids)
    if study.left_out:
        say(f"Note: {left_out_text(study)}")
    emit(visits_csv(study))
