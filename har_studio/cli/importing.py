"""The `import` command."""

from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Exit, Option

from har_engine.errors import InputError
from har_studio.cli.common import options
from har_studio.cli.common.console import emit, emit_json, progress_line, say, warn, warner
from har_studio.cli.common.reading import Source, each_recording, with_reading_flags

if TYPE_CHECKING:
    from har_engine.reading import ReadOptions
    from har_engine.recording import Recording
    from har_studio.services.batch_import.file_import import FileDetails

_STEPS = "har_engine.clinical.movement.steps"
_PART = "{part}"
_TEST_HELP = (
    "The clinic test that it is: tug, chair-stand-5, chair-stand-30s, chair-stand (any number of "
    "rises) or walk."
)
_WEAR_HELP = "When the device was {}: a date and time, or seconds from the start."


@with_reading_flags
def import_files(
    paths: Annotated[list[Path] | None, options.path_argument("PATH...", options.PATH_HELP)] = None,
    patient: Annotated[
        str | None,
        Option(metavar="CODE", help="The patient, who is added if new. With --split: P-{part}."),
    ] = None,
    placement: Annotated[str | None, Option(metavar="P", help=options.PLACEMENT_HELP)] = None,
    manifest: Annotated[
        Path | None,
        Option(metavar="FILE", help="A CSV of path, patient and placement.", readable=False),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Work on a Dask cluster, with PostgreSQL.")
    ] = None,
    labels: Annotated[
        Path | None, Option(metavar="FILE", help="Reference labels for one PATH.")
    ] = None,
    layer: options.Layer = None,
    pairs: options.NamePairs = None,
    vouch: options.Vouch = False,
    shorter_wins: options.ShorterWins = False,
    as_json: options.AsJson = False,
    split: options.Split = False,
    replace_labels: options.ReplaceLabels = False,
    cut_labels: options.CutLabels = False,
    label_offset: options.LabelOffset = None,
    wear_start: Annotated[str, Option(metavar="TIME", help=_WEAR_HELP.format("put on"))] = "",
    wear_end: Annotated[str, Option(metavar="TIME", help=_WEAR_HELP.format("taken off"))] = "",
    visit: Annotated[
        str | None, Option(metavar="NAME", help="The visit that it belongs to, such as baseline.")
    ] = None,
    group: Annotated[str | None, Option(metavar="NAME", help="The patient's group.")] = None,
    attributes: Annotated[
        list[str] | None,
        Option("--attribute", metavar="NAME=VALUE", help="Of the patient: age=81. Repeatable."),
    ] = None,
    tiers: options.Tiers = None,
    test: Annotated[str | None, Option("--test", metavar="TEST", help=_TEST_HELP)] = None,
    distance_m: Annotated[
        float | None, Option(metavar="M", help="The metres walked in a walk test.")
    ] = None,
    methods: Annotated[
        Literal["default", "all"] | None,
        Option("--methods", help="What to run on a new recording, in place of HAR_STUDIO_METHODS."),
    ] = None,
    *,
    reading: "ReadOptions",
) -> None:
    """Store and analyse recordings, and print their ids."""
    from har_engine.clinical.clinic_tests.protocols import parse_protocol
    from har_studio.cli.batch_import import import_rows, manifest_rows, path_rows
    from har_studio.core.text import clean_placement
    from har_studio.services.annotation.label_options import LabelChoice
    from har_studio.services.batch_import.file_import import FileDetails
    from har_studio.services.patients.attributes import parse_attributes
    from har_studio.services.patients.patients import clean_code
    from har_studio.services.patients.study_details import StudyDetails
    from har_studio.services.recordings.quality.wear_period import WearPeriod

    choice = LabelChoice(
        labels and labels.absolute(),
        layer,
        (*(pairs or ()),),
        vouch,
        shorter_wins,
        replace_labels,
        cut_labels,
        label_offset,
        tuple(tiers or ()),
    )
    if split and (manifest or scheduler is not None):
        raise InputError(
            "--split does not go with --manifest or --scheduler.",
            "Give each part a row of a manifest, with a column part.",
        )
    wear = WearPeriod(wear_start, wear_end, reading.date_order)
    if manifest and wear:
        raise InputError(
            "A manifest gives each recording its own wear period.",
            "Use its columns wear_start and wear_end in place of the flags.",
        )
    protocol = parse_protocol(test, distance_m)
    if manifest and protocol:
        raise InputError(
            "A manifest says of each recording which test it is.",
            "Use its columns test and distance_m in place of the flags.",
        )
    study = StudyDetails(visit, group, parse_attributes(attributes or ()), protocol)
    if manifest and (study.group or study.attributes):
        raise InputError(
            "A manifest gives each patient their own group and attributes.",
            "Give it a column for each in place of the flags.",
        )
    if manifest:
        if paths or patient or placement or labels:
            raise InputError(
                "The manifest names the files, patients, placements and labels.",
                "Drop PATH, --patient, --placement and --labels, or drop --manifest.",
            )
        rows = manifest_rows(manifest, reading, choice, study.visit, methods)
        raise Exit(import_rows(rows, scheduler, as_json))
    if not paths or patient is None or placement is None:
        missing = "PATH" if not paths else "--patient" if patient is None else "--placement"
        raise InputError(
            f"{missing} is missing.", "Give PATH, --patient and --placement, or a --manifest."
        )
    alone = len(paths) == 1 and not split
    if labels and not alone:
        raise InputError("--labels describes one recording.", "List several in a --manifest.")
    if not labels and (layer or vouch or shorter_wins or cut_labels or label_offset is not None):
        raise InputError(
            "--layer, --vouch, --shorter-wins, --cut-labels and --label-offset describe a label "
            "file.",
            "Add --labels FILE.",
        )
    if tiers and not labels:
        raise InputError("--tier describes a label file.", "Add --labels FILE.")
    if _PART in patient and not split:
        raise InputError(f"--patient holds {_PART}, but no file is split.", "Add --split.")
    if split and _PART not in patient:
        say(f"Warning: every part goes to {patient}. For a patient each, put {_PART} in the code.")
    details = FileDetails(
        clean_code(patient),
        clean_placement(placement),
        reading,
        choice,
        alone,
        wear,
        study,
        methods,
    )
    if scheduler is not None:
        raise Exit(import_rows(path_rows(paths, details), scheduler, as_json))
    raise Exit(_import_here(paths, details, split, as_json))


def _import_here(paths: list[Path], details: "FileDetails", split: bool, as_json: bool) -> int:
    from har_engine.utils.concurrency import run_both
    from har_studio.core.studio import open_studio
    from har_studio.services.batch_import.file_import import store_file, wait_for_analysis
    from har_studio.services.recordings.importing import Imported

    studio = open_studio()
    results: list[dict[str, object]] = []

    def store(source: Source, recording: "Recording") -> Imported:
        if source.part is None and _PART in details.patient_code:
            raise InputError(f"It has no parts to fill in {_PART}.", "Import it without --split.")
        own = replace(details, patient_code=details.patient_code.replace(_PART, source.part or ""))
        with progress_line("Storing") as progress:
            return store_file(studio, recording, source.name, own, warner(source), progress)

    def store_and_analyse(source: Source, recording: "Recording") -> None:
        # Storing leaves a core free, and the step counter takes a while to load SciPy.
        stored, _ = run_both(partial(store, source, recording), partial(import_module, _STEPS))
        known = stored.already_stored
        say(f"{source} {'is already' if known else 'was'} stored as recording {stored.id}.")
        warn(source, stored.notes)
        with progress_line("Analysing") as progress:
            info = wait_for_analysis(studio, stored.id, progress, None if known else recording)
        warn(source, info.warnings)
        if verdict := info.verdict_on_figures:
            say(f"{source}: {verdict.text}")
        result = {"id": info.id, "path": str(source.path), "already_stored": known}
        results.append(
            result | {"status": info.job_status} | ({"part": source.part} if split else {})
        )
        if not as_json:
            emit([f"{info.id}\n"])
        if info.status == "no_model":
            warn(source, [info.message])
        elif info.job_status != "ready":
            raise InputError("It is stored, but not analysed.", info.message)

    code = each_recording(paths, details.reading, split, store_and_analyse)
    if as_json and results:
        emit_json(results)
    return code
