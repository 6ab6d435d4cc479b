"""Commands that export and import the labels of a stored recording."""

from pathlib import Path
from typing import Annotated

from typer import Option

from har_engine.errors import InputError
from har_studio.cli.analysis import mention_outdated
from har_studio.cli.common import options
from har_studio.cli.common.console import emit, say, warner
from har_studio.cli.common.lazy import opened_studio


def import_label_file(
    recording_id: options.RecordingId,
    path: Annotated[
        Path, options.path_argument("FILE", "CSV, Label Studio, ELAN, BORIS or Audacity.")
    ],
    layer: options.Layer = None,
    pairs: options.NamePairs = None,
    vouch: options.Vouch = False,
    shorter_wins: options.ShorterWins = False,
    encoding: options.Encoding = None,
    replace_labels: options.ReplaceLabels = False,
    cut_labels: options.CutLabels = False,
    label_offset: options.LabelOffset = None,
    tiers: options.Tiers = None,
) -> None:
    """Add the labels in a file to a stored recording.

    Spans that a person corrected or confirmed stay as they are.
    """
    from har_studio.services.annotation.label_import import import_labels, renamed, renamed_tiers
    from har_studio.services.annotation.label_options import (
        LabelChoice,
        RecordingFacts,
        name_map,
        read_spans,
    )
    from har_studio.services.labels.tier_catalogue import get_tier_set
    from har_studio.services.recordings.recordings import get_recording

    studio = opened_studio()
    info = get_recording(studio, recording_id)
    choice = LabelChoice(
        path,
        layer,
        vouch=vouch,
        shorter_wins=shorter_wins,
        cut_labels=cut_labels,
        label_offset=label_offset,
        tiers=tuple(tiers or ()),
    )
    recording = RecordingFacts(info.name, info.duration_ms, info.start_time, info.time_column)
    track, of_tiers = read_spans(choice, recording, encoding, get_tier_set(studio), warner(path))
    names = name_map(pairs or (), track, *of_tiers.values(), warn=warner(path))
    track, of_tiers = renamed(track, names), renamed_tiers(of_tiers, names)
    replace = replace_labels or None
    for note in import_labels(studio, info.id, track, replace=replace, tiers=of_tiers):
        say(note)


def export(
    recording_id: options.RecordingId,
    method: options.MethodName = None,
    format: Annotated[
        str,
        Option(
            metavar="F",
            help="segments, tiers, samples, label-studio, elan or audacity. For a project in "
            "Label Studio: label-studio-config and label-studio-samples.",
        ),
    ] = "segments",
    checked: Annotated[
        bool, Option("--checked", help="Only the spans that a person checked.")
    ] = False,
) -> None:
    """Print a stored recording's labels.

    Without --method, these are a person's labels where there are any, and the model's elsewhere.
    """
    from har_engine.exchange import FORMATS
    from har_studio.services.recordings.exporting import export_labels
    from har_studio.services.recordings.recordings import get_recording

    if checked and method:
        raise InputError("A method's labels are not checked.", "Drop --checked or --method.")
    studio = opened_studio()
    exported = export_labels(studio, recording_id, format, method, checked_only=checked)
    if format in FORMATS and not (checked or method or FORMATS[format].has_origins):
        say("Warning: this format does not tell a model's spans from a person's. See --checked.")
    if exported.note:
        say(f"Warning: {exported.note}")
    if get_recording(studio, recording_id).simulated:
        say(f"Warning: recording {recording_id} is simulated.")
    if not checked:
        mention_outdated(studio, [recording_id])
    emit(exported.chunks)
