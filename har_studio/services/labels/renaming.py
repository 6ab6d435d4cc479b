"""Renaming a label, and merging it into another. `aliases` says how stored labels follow."""

from sqlalchemy.orm import Session

from har_engine.errors import InputError
from har_engine.labels import NO_DATA, UNKNOWN, LabelSet, label_text
from har_engine.models.card import ModelCard
from har_studio.core import audit
from har_studio.core.access import Action
from har_studio.core.studio import Studio
from har_studio.services.labels.catalogue import (
    add_labels,
    check_unused_name,
    label_row,
    label_set,
    own_label_row,
    usable_name,
)

#: Time with these labels is not checked time, so a merge into one would discard people's work.
NO_ACTIVITY = (NO_DATA, UNKNOWN)


def rename_label(studio: Studio, name: str, new_name: str) -> str:
    """Rename an own label everywhere, and return the name as it is stored."""
    new_name = usable_name(new_name)
    with studio.writing(Action.CONFIGURE) as session:
        row = own_label_row(session, name)
        if new_name != name:
            others = LabelSet(each for each in label_set(session).values() if each.name != name)
            check_unused_name(others, new_name, "Choose another name, or merge the two labels.")
            row.aliases = [alias for alias in (*row.aliases, name) if alias != new_name]
            row.name = new_name
            audit.record(session, "renamed label", detail=f"label {row.id}")
    return new_name


def merge_labels(studio: Studio, name: str, into: str) -> None:
    """Make an own label part of another, which keeps its kind, colour and key."""
    with studio.writing(Action.CONFIGURE) as session:
        row = own_label_row(session, name)
        if into in (name, *NO_ACTIVITY):
            raise InputError(
                f"{label_text(name)!r} cannot be merged into {label_text(into)!r}.",
                "Choose another activity.",
            )
        kept = label_row(session, into)
        kept.aliases = [*kept.aliases, name, *row.aliases]
        session.delete(row)
        audit.record(session, "merged labels", detail=f"label {row.id} into label {kept.id}")


def add_model_labels(session: Session, card: ModelCard) -> None:
    """Add a model's new labels. Its own spelling of a known label becomes an alias."""
    for name in card.labels:
        found = label_set(session).find(name)
        names = {found.name, *found.aliases} if found else set()
        if name in names:
            continue
        # Labels that the model tells apart stay apart, even if they are spelled alike.
        if found is None or names.intersection(card.labels):
            add_labels(session, [name])
            row = label_row(session, name)
            row.kind, row.counts_as = card.kinds.get(name, "other"), card.counts_as.get(name)
        else:
            label_row(session, found.name).aliases = [*found.aliases, name]
