"""The command line. Commands import what they need when they run, so that --help is instant."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from har_engine.errors import InputError
from har_studio import __version__
from har_studio.cli import (
    accounts,
    analysis,
    files,
    importing,
    maintenance,
    models,
    serving,
    training,
)
from har_studio.cli.common.console import REFUSED, emit, say, with_flags
from har_studio.cli.recordings import labels, linking, quality
from har_studio.cli.summaries import definitions, diaries, study, summary

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("serve")(serving.serve)
app.command("inspect")(files.inspect)
app.command("predict")(files.predict)
app.command("import")(importing.import_files)
app.command("import-labels")(labels.import_label_file)
app.command("import-diary")(diaries.import_diary)
app.command("remove-diary")(diaries.remove_diary)
app.command("analyse")(analysis.analyse)
app.command("export")(labels.export)
app.command("export-study")(study.export_study)
app.command("summary")(summary.summary)
app.command("definitions")(definitions.definitions)
app.command("quality")(quality.quality)
app.command("wear-period")(quality.wear_period)
app.command("link")(linking.link)
app.command("unlink")(linking.unlink)
app.command("methods")(files.methods)
app.command("import-dataset")(training.import_dataset)
app.command("backup")(maintenance.backup)
app.command("restore")(maintenance.restore)
app.command("check")(maintenance.check)
app.command("rescue")(maintenance.rescue)
app.command("erase")(maintenance.erase)
app.command("compact")(maintenance.compact)
app.command("move-to-postgresql")(maintenance.move_to_postgresql)
app.add_typer(models.app, name="models")
app.add_typer(accounts.app, name="accounts")


def _show_version(wanted: bool) -> None:
    if wanted:
        emit([f"har-studio {__version__}\n"])
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Label and review activity recordings from wearable sensors."""


def main() -> None:
    # The engine has threads of its own. BLAS's would only spin beside them as NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(20_000)  # At the usual 700, collecting takes much of the time of imports.
    # Collecting the libraries' objects at exit would take half a second.
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Redirected results are the same bytes on every system.
        sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="\n")
    try:
        app(prog_name="har-studio")
    except InputError as error:
        say(f"Error: {with_flags(error)}")
        sys.exit(REFUSED)
