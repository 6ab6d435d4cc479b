"""Commands that store nothing."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from har_engine.errors import InputError
from har_studio.cli.common import console, options
from har_studio.cli.common.reading import Source, each_recording, with_reading_flags
from har_studio.services.models.predicting import judged_track, model_in_file

if TYPE_CHECKING:
    from har_engine.models.model import Model
    from har_engine.reading import ReadOptions
    from har_engine.recording import Recording


@with_reading_flags
def inspect(
    path: Annotated[Path, options.path_argument("PATH", options.PATH_HELP)],
    as_json: options.AsJson = False,
    *,
    reading: "ReadOptions",
) -> None:
    """Show how a recording is read."""
    from har_engine.reading import describe, read_recording

    recording = read_recording(path, reading)
    console.warn(path, recording.warnings)
    facts = describe(recording)
    for name in ("understood", "warnings"):
        facts[name] = list(map(console.with_flags, facts[name]))
    if as_json:
        console.emit_json(facts)
        return
    for name, value in facts.items():
        if name not in ("warnings", "understood"):
            shown = ", ".join(map(console.plain, value if isinstance(value, list) else [value]))
            console.emit_lines(f"{name:<15}{shown}")
    console.emit_lines("", *facts["understood"])


@with_reading_flags
def predict(
    paths: options.Paths,
    placement: options.Placement,
    method: options.MethodName = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write DIR/<name>.csv for each PATH.")
    ] = None,
    model_file: Annotated[
        Path | None,
        Option("--model", metavar="FILE", help="An exported model to use.", readable=False),
    ] = None,
    split: options.Split = False,
    *,
    reading: "ReadOptions",
) -> None:
    """Label recordings, and store nothing."""
    from har_engine.exchange import prediction_csv
    from har_engine.methods import Method

    paths = list(dict.fromkeys(paths))
    if (len(paths) > 1 or split) and out is None:
        raise InputError("Several recordings cannot share one output.", "Add --out DIR.")
    chosen = None if method is None else Method.parse(method).name
    model, aliases = _model(placement, model_file)
    targets = _output_files(paths, out) if out else {}
    taken = set(targets.values())

    def label(source: Source, recording: "Recording") -> None:
        console.warn(source, recording.warnings)
        with console.progress_line("Analysing") as progress:
            warn = console.warner(source)
            track, verdict = judged_track(recording, model, chosen, warn, progress)
        console.say(f"{source}: {verdict.text}")
        lines = prediction_csv(track.renamed(aliases))
        if not targets:
            console.emit(lines)
            return
        target = targets[source.path]
        if source.part is not None:
            target = _free_file(target.parent, f"{target.stem}-{source.part}.csv", taken, paths)
        write_whole(target, map(str.encode, lines))
        console.say(f"{source} -> {target}")

    raise Exit(each_recording(paths, reading, split, label))


def methods() -> None:
    """List the methods, one a line."""
    from har_engine.methods import method_names

    console.emit_lines(*method_names())


def _model(placement: str, file: Path | None) -> "tuple[Model, dict[str, str]]":
    """Return the model to use, and the current names of its labels that were renamed."""
    from har_engine.models.starter import starter_model
    from har_studio.core.home import may_have_database
    from har_studio.core.text import clean_placement

    if file is not None:
        return model_in_file(file, placement), {}
    if not may_have_database() and (starter := starter_model(clean_placement(placement))):
        return starter, {}

    from har_studio.core.studio import existing_studio
    from har_studio.services.analysis.model_choice import require_model
    from har_studio.services.labels.catalogue import get_label_set

    studio = existing_studio()
    try:
        return require_model(placement, studio), get_label_set(studio).aliases if studio else {}
    finally:
        if studio is not None:
            studio.database.engine.dispose()


def _output_files(paths: Sequence[Path], folder: Path) -> dict[Path, Path]:
    with _refusing_os_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
    taken: set[Path] = set()
    return {path: _free_file(folder, path.absolute().name, taken, paths) for path in paths}


def _free_file(folder: Path, name: str, taken: set[Path], inputs: Sequence[Path]) -> Path:
    """Return an unused output path, ignoring case. Refuse one that is among the inputs."""
    from har_studio.core.text import file_stem

    stem, used = file_stem(name), {file.name.casefold() for file in taken}
    names = chain([f"{stem}.csv"], (f"{stem}-{number}.csv" for number in count(2)))
    target = folder / next(name for name in names if name.casefold() not in used)
    if (identity := _identity(target)) and identity in map(_identity, inputs):
        raise InputError(
            f"The labels would overwrite the recording {target}.", "Give --out another folder."
        )
    taken.add(target)
    return target


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def write_whole(target: Path, chunks: Iterable[bytes]) -> None:
    partial = target.with_name(f".{target.name}.{os.getpid()}.part")
    with _refusing_os_errors(target):
        try:
            with partial.open("wb") as file:
                file.writelines(chunks)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def _refusing_os_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}.", "Choose another folder."
        ) from error
