"""The command that analyses stored recordings again."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from har_engine.errors import InputError
from har_engine.utils.formatting import counted
from har_studio.cli.common import options
from har_studio.cli.common.console import emit, emit_table, progress_line, say
from har_studio.cli.common.lazy import opened_studio

if TYPE_CHECKING:
    from har_studio.core.studio import Studio


def analyse(
    recording_ids: options.RecordingIds = None,
    outdated: Annotated[
        bool, Option("--outdated", help="Every recording that the model in use has not labelled.")
    ] = False,
    only_list: Annotated[
        bool, Option("--list", help="Only list the outdated recordings, and say why.")
    ] = False,
    methods: Annotated[
        Literal["default", "all"] | None,
        Option("--methods", help="What to run. By default, as HAR_STUDIO_METHODS says."),
    ] = None,
) -> None:
    """Analyse stored recordings again, with the model in use. Print the ids of those done.

    Whatever a person confirmed, corrected or approved stays as it is.
    """
    from har_studio.services.recordings.reanalysis import analyse_again, outdated_recordings

    if bool(recording_ids) == (outdated or only_list):
        raise InputError("It is not clear what to analyse.", "Give ids, --outdated or --list.")
    studio = opened_studio()
    if only_list:
        found = outdated_recordings(studio)
        rows = [(each.recording_id, each.reason, each.approved) for each in found]
        emit_table(("id", "reason", "approved"), rows)
        return
    chosen = recording_ids or [each.recording_id for each in outdated_recordings(studio)]
    say(f"Recordings to analyse: {len(set(chosen))}.")
    analyse_again(studio, chosen, methods)
    failed = finish_queued(studio, chosen)
    emit(f"{each}\n" for each in dict.fromkeys(chosen) if each not in failed)
    if failed:
        cause = f"{counted(len(failed), 'recording')} could not be analysed."
        raise InputError(cause, "See the warnings above.")


def finish_queued(studio: "Studio", recording_ids: Collection[int] | None = None) -> set[int]:
    """Finish the analyses of these recordings, or all. Warn of those that fail, and return them."""
    from har_studio.services.jobs.control import finish_analyses

    with progress_line("Analysing") as progress:
        failures = finish_analyses(studio, progress, recording_ids)
    for recording_id, message in failures.items():
        say(f"Warning: recording {recording_id}: {message}")
    return set(failures)


def measure_all(studio: "Studio") -> None:
    """Measure the recordings that this version has not, and warn of those that fail."""
    from har_studio.services.samples.movement import measure_outdated

    with progress_line("Measuring") as progress:
        for recording_id, error in measure_outdated(studio, progress).items():
            say(f"Warning: recording {recording_id}: {error}")


def mention_outdated(studio: "Studio", recording_ids: Collection[int] | None) -> None:
    """Say if analysing again would change these recordings' labels, or any recording's."""
    from har_studio.services.recordings.reanalysis import outdated_recordings

    if due := [each for each in outdated_recordings(studio, recording_ids) if not each.approved]:
        say(
            f"Note: the model in use has not labelled {counted(len(due), 'recording')} here. "
            "See `har-studio analyse --list`, then `analyse --outdated`."
        )
