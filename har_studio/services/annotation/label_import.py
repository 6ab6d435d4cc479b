"""Labels from a file: deciding what they mean here, and adding them to a stored recording."""

from collections.abc import Mapping

from sqlalchemy.orm import Session

from har_engine.exchange import Labels
from har_engine.labels import NO_DATA, UNKNOWN
from har_engine.segments import Track
from har_engine.utils.formatting import counted
from har_studio.core import audit
from har_studio.core.access import Action, require
from har_studio.core.studio import Studio
from har_studio.services.annotation.labelling import add_imported
from har_studio.services.labels.catalogue import add_labels, match_names, usable_name

#: From a name in a file to a label, known or new. None leaves its spans out.
NameMap = Mapping[str, str | None]

NO_ORIGINS = (
    "The file does not say who made its labels, so all of them count as a person's. "
    "That is wrong for any that a model made."
)


def used_names(track: Track) -> list[str]:
    return list(dict.fromkeys(track.labels[code] for code in track.codes.tolist()))


def preview_names(studio: Studio, *tracks: Track) -> dict[str, str]:
    """Return the label, known or new, that an import would make of each name in the tracks."""
    with studio.reading() as session:
        return match_names(session, (name for track in tracks for name in used_names(track)))


def model_spans_text(labels: Labels) -> str | None:
    """Return a sentence on how many spans the file marks as a model's, if it marks any."""
    track = labels.track
    marked = track.has_origin("model") & ~track.has_label((NO_DATA, UNKNOWN))
    count = counted(int(marked.sum()), "span")
    return f"The file marks {count} as a model's, unchecked." if marked.any() else None


def persons_spans(labels: Labels, *, vouch: bool = False) -> Track:
    """Return the spans that may be reference labels: a model's only if someone vouches."""
    track = labels.track
    activity = ~track.has_label((NO_DATA, UNKNOWN))
    return track.take(~track.has_origin("model") | (activity & vouch))


def renamed(track: Track, names: NameMap) -> Track:
    new = {name: names.get(name, name) for name in used_names(track)}
    kept = {old: usable_name(name) for old, name in new.items() if name is not None}
    return Track.of(
        span._replace(label=kept[span.label], origin="imported")
        for span in track
        if span.label in kept
    )


def adopt_labels(session: Session, track: Track) -> tuple[Track, list[str]]:
    """Add a track's new names as labels. Return it under the study's names, with notes on them."""
    names = match_names(session, used_names(track))
    new = add_labels(session, names.values())
    notes = [f"New labels were added: {', '.join(new)}."] if new else []
    return track.renamed(names), notes + matched_names_text(names)


def matched_names_text(names: Mapping[str, str]) -> list[str]:
    return [f"“{old}” is read as the label “{new}”." for old, new in names.items() if old != new]


def import_labels(studio: Studio, recording_id: int, track: Track) -> list[str]:
    """Add labels around what the person has edited, and say what came of it."""
    require(studio, Action.LABEL)
    if len(track) == 0:
        return ["Nothing changes: every span of the file is left out."]
    with studio.writing() as session:
        track, notes = adopt_labels(session, track)
        changed = add_imported(session, recording_id, studio.user_id, track)
        if changed:
            audit.record(session, "imported labels", recording_id=recording_id)
    outcome = (
        "The labels were added; corrected and confirmed spans were kept."
        if changed
        else "The labels change nothing: each span is stored already, or was edited."
    )
    return [outcome, *notes]
