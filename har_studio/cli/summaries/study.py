"""The command that writes a study's download."""

from pathlib import Path
from typing import Annotated

from typer import Option

from har_engine.errors import InputError
from har_studio.cli.analysis import measure_all, mention_outdated
from har_studio.cli.common import options
from har_studio.cli.common.console import emit, progress_line, say
from har_studio.cli.common.lazy import required_studio


def export_study(
    file: Annotated[Path, options.path_argument("FILE", "The zip to write.")],
    patient: Annotated[
        list[str] | None, Option(metavar="CODE", help="Only this patient. Repeatable.")
    ] = None,
    group: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only this group. Repeatable.")
    ] = None,
    visit: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only this visit. Repeatable.")
    ] = None,
    recording: Annotated[
        list[int] | None, Option(metavar="ID", help="Only this recording. Repeatable.")
    ] = None,
    samples: Annotated[bool, Option("--samples", help="Add the samples.")] = False,
    names: Annotated[
        bool, Option("--names", help="Add names, private attributes and the text of warnings.")
    ] = False,
    notes: Annotated[bool, Option("--notes", help="Add the text of flags and notes.")] = False,
) -> None:
    """Write a zip of the study's tables, labels, codebook and methods."""
    if file.suffix.lower() != ".zip":
        raise InputError(f"{file} is not the name of a zip.", "End the name in .zip.")

    from har_studio.cli.files import write_whole
    from har_studio.reports.study.archive import study_zip
    from har_studio.reports.study.methods import left_out_text
    from har_studio.services.study.export import Extras, StudyExport
    from har_studio.services.study.selection import Selection

    studio = required_studio()
    selection = Selection(
        (*(patient or ()),), (*(group or ()),), (*(visit or ()),), (*(recording or ()),)
    )
    export = StudyExport(studio, selection, Extras(samples, names, notes))
    measure_all(studio)
    mention_outdated(studio, export.recording_ids)
    with progress_line("Writing") as progress:
        write_whole(file, study_zip(export, progress))
    if export.study.left_out:
        say(f"Note: {left_out_text(export.study)} --names adds them.")
    emit([f"{file}\n"])
