"""Commands that look after the database."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from har_engine.errors import InputError
from har_engine.utils.formatting import counted
from har_studio.cli.common.console import emit_lines, progress_line, say
from har_studio.cli.common.lazy import required_studio
from har_studio.cli.common.options import path_argument

_DAMAGED = 1


def backup(
    target: Annotated[Path | None, path_argument("[PATH]", "A new file, or a folder.")] = None,
) -> None:
    """Back up the database, also while the app runs, and check the copy."""
    from har_studio.services.maintenance.backups import back_up, database_file, require_sqlite

    require_sqlite(database_file())
    emit_lines(str(back_up(required_studio(), target)))


def restore(backup: Annotated[Path, path_argument("FILE", "A backup.")]) -> None:
    """Replace the database by a backup. Stop the app first."""
    from har_studio.services.maintenance import backups

    file = backups.require_sqlite(backups.database_file())
    if kept := backups.restore_backup(file, backup):
        say(f"The database that it replaces is kept as {kept}")
    say("Restored. Erasures and changes to accounts since the backup must be made again.")


def check(
    backup: Annotated[Path | None, path_argument("[FILE]", "A backup to check instead.")] = None,
) -> None:
    """Check the whole database for damage. Exit with 1 if there is any."""
    from har_studio.services.maintenance.backups import database_file
    from har_studio.services.maintenance.checking import (
        UNFINISHED_ERASURE,
        check_file,
        check_studio,
    )

    file = backup or database_file()
    faults = check_file(file) if file else check_studio(required_studio())
    emit_lines(*faults or ["No damage was found."])
    if set(faults) - {UNFINISHED_ERASURE}:
        rescue = ", or keep all that is sound with `har-studio rescue`" if file else ""
        say(f"Restore a backup that has no damage{rescue}.")
    if faults:
        raise Exit(_DAMAGED)


def rescue(
    damaged: Annotated[Path | None, path_argument("[FILE]", "A backup to rescue instead.")] = None,
    target: Annotated[
        Path | None, Option("--to", metavar="PATH", help="A new file, or a folder.")
    ] = None,
) -> None:
    """Copy all that is sound in a damaged database to a new file, and say what is lost."""
    from har_studio.services.maintenance.backups import database_file, require_sqlite
    from har_studio.services.maintenance.rescue import rescue

    file = require_sqlite(database_file())
    rescued = rescue(damaged or file, file, target)
    for loss in rescued.losses or ["Nothing was lost."]:
        say(loss)
    say("Nothing has been replaced. To use the new file, give it to `har-studio restore`.")
    emit_lines(str(rescued.file))


def erase(
    code: Annotated[str, Argument(metavar="CODE", help="The patient's code.")],
    yes: Annotated[
        bool, Option("--yes", help="Erase. Without it, only say what would go.")
    ] = False,
) -> None:
    """Erase a patient for good. Say where their data can remain."""
    from har_studio.services.maintenance.erasure import erase_patient, plan_erasure

    erasure = (erase_patient if yes else plan_erasure)(required_studio(), code)
    verb = "Erased" if yes else "This would erase"
    emit_lines(f"{verb} the patient and {counted(erasure.recordings, 'recording')}.")
    for sentence, items in erasure.remains(with_ids=True):
        emit_lines(sentence, *(f"  {item}" for item in items))
    if not yes:
        raise InputError("Nothing was erased.", "Add --yes to erase. It cannot be undone.")


def compact() -> None:
    """Rewrite the database without what was deleted. This finishes an interrupted erasure."""
    from har_studio.services.maintenance import erasure

    studio = required_studio()
    erasure.compact(studio)
    if not studio.database.is_sqlite:
        say(f"Warning: nothing was rewritten. {erasure.LEFT_IN_POSTGRESQL}")


def move_to_postgresql(
    file: Annotated[
        Path | None, path_argument("[FILE]", "By default, the one in HAR_STUDIO_HOME.")
    ] = None,
) -> None:
    """Copy the SQLite database to PostgreSQL. HAR_STUDIO_DATABASE_URL names the empty target."""
    from har_studio.core.home import home_file
    from har_studio.core.studio import database_url
    from har_studio.services.maintenance import postgresql_move

    file = file or home_file()
    with progress_line("Moving") as progress:
        rows = postgresql_move.move_to_postgresql(file, database_url(), progress)
    say(f"Moved {rows:,} rows, and read them back. {file} is kept: delete it when you are sure.")
