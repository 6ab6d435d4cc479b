"""Exporting a recording's labels as a file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from har_engine.errors import InputError
from har_engine.exchange.formats import EXPORTS, write_labels
from har_engine.exchange.label_studio_project import thinning_note
from har_engine.methods import COMBINED, Method
from har_engine.segments import Track
from har_studio.core import audit
from har_studio.core.access import Action, require
from har_studio.core.studio import Studio
from har_studio.core.text import file_stem
from har_studio.services.analysis.predictions import get_prediction, list_methods
from har_studio.services.annotation.effective_labels import EFFECTIVE
from har_studio.services.annotation.labelling import AnnotationState, get_annotation
from har_studio.services.labels.catalogue import get_label_set
from har_studio.services.recordings.recordings import RecordingInfo, get_recording
from har_studio.services.samples.signals import StoredSource


@dataclass(frozen=True)
class Export:
    file_name: str
    mime: str
    chunks: Iterator[str]
    #: What the file leaves out, if anything.
    note: str | None = None


def export_labels(
    studio: Studio,
    recording_id: int,
    format: str = "segments",
    method: str | None = None,
    *,
    checked_only: bool = False,
) -> Export:
    """Export one method's prediction, or the effective labels if `method` is None."""
    require(studio, Action.EXPORT)
    if format not in EXPORTS:
        raise InputError(f"{format!r} is not a format.", f"Use one of {', '.join(EXPORTS)}.")
    info = get_recording(studio, recording_id)
    method = method if method is None or method == COMBINED else Method.parse(method).name
    if format == "label-studio-config":  # It needs no labels yet.
        return _export(studio, info, format, Track.of())
    if method:
        track = _predicted(studio, info, method)
        return _export(studio, info, format, track.reference() if checked_only else track, method)
    return _export_state(studio, info, format, _annotated(studio, info), checked_only=checked_only)


def export_view(
    studio: Studio, info: RecordingInfo, format: str, *, checked_only: bool, view: str = EFFECTIVE
) -> Export:
    """Export the labels as the editor shows them, even if there are none yet."""
    require(studio, Action.EXPORT)
    state = get_annotation(studio, info.id, view)
    return _export_state(studio, info, format, state, checked_only=checked_only)


def _export_state(
    studio: Studio, info: RecordingInfo, format: str, state: AnnotationState, *, checked_only: bool
) -> Export:
    track, tiers = state.track, state.tiers
    if checked_only:
        checked = {name: each.take(each.is_checked) for name, each in tiers.items()}
        track, tiers = (
            track.reference(),
            {name: each for name, each in checked.items() if len(each)},
        )
    return _export(studio, info, format, track, tiers=tiers)


def _export(
    studio: Studio,
    info: RecordingInfo,
    format: str,
    track: Track,
    method: str | None = None,
    tiers: Mapping[str, Track] | None = None,
) -> Export:
    source = StoredSource(studio, info.id)
    if format in ("samples", "label-studio-samples"):
        source.verify()
    if format == "label-studio-config":
        track = replace(Track.of(), labels=tuple(get_label_set(studio)))
    audit.record_export(studio, "exported labels", recording_id=info.id, detail=format)
    words = ("simulated" if info.simulated else None, file_stem(info.name), method, format)
    file_name = "_".join(filter(None, words)) + EXPORTS[format].suffix
    chunks = write_labels(format, track, source, name=info.name, tiers=tiers)
    rows = source.coverage["acc"].rows if format == "label-studio-samples" else 0
    return Export(file_name, EXPORTS[format].mime, chunks, thinning_note(rows))


def _predicted(studio: Studio, info: RecordingInfo, method: str) -> Track:
    track = get_prediction(studio, info.id, method)
    if track is None:
        stored = list_methods(studio, info.id)
        remedy = f"It has labels from {', '.join(stored)}." if stored else _why_unlabelled(info)
        raise InputError(f"Recording {info.id} has no labels from {method}.", remedy)
    return track


def _annotated(studio: Studio, info: RecordingInfo) -> AnnotationState:
    state = get_annotation(studio, info.id, EFFECTIVE)
    if state.base_method is None and state.revision == 0 and not (info.checked_ms or state.tiers):
        raise InputError(f"Recording {info.id} has no labels yet.", _why_unlabelled(info))
    return state


def _why_unlabelled(info: RecordingInfo) -> str:
    return info.message or "Let its analysis finish in the app, or import its file again."
