"""The labels that can be used: the built-in ones, and those that users brought."""

import re
from collections.abc import Iterable, Sequence
from typing import cast, get_args

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from db.models import LabelRow
from har_engine.errors import InputError
from har_engine.labels import BUILTIN_LABELS, Label, LabelKind, LabelSet
from har_engine.reading.common.cells import MISSING
from har_engine.reading.common.limits import MAX_LABEL_CHARACTERS
from har_engine.reading.tabular.label_column import as_spreadsheet_text, label_name
from har_studio.core import audit
from har_studio.core.access import Action, require
from har_studio.core.studio import Studio
from har_studio.core.text import clean_text

MAX_OWN_LABELS = 500
# From the Tol sets, and none of them taken by a built-in label. Those dim in dark come last.
_COLOURS = (
    "#EE8866",
    "#BBCC33",
    "#33BBEE",
    "#997700",
    "#994455",
    "#99DDFF",
    "#EEDD88",
    "#6699CC",
    "#332288",
    "#225555",
)


def label_set(session: Session) -> LabelSet:
    """Return the study's labels. A row with a built-in name holds the changes to that label."""
    rows = session.scalars(select(LabelRow).order_by(LabelRow.id))
    return LabelSet(Label(row.name, cast(LabelKind, row.kind), row.colour) for row in rows)


def get_label_set(studio: Studio) -> LabelSet:
    with studio.reading() as session:
        return label_set(session)


def list_labels(studio: Studio) -> list[Label]:
    return list(get_label_set(studio).values())


def label_names(session: Session) -> set[str]:
    """For a change to check against, so that no label is removed between its check and its end."""
    return {*BUILTIN_LABELS, *session.scalars(select(LabelRow.name))}


def clean_label(name: str) -> str:
    return clean_text(name, "label name", MAX_LABEL_CHARACTERS)


def usable_name(name: str) -> str:
    """A name as every format reads it back; a spelling of a built-in label gives that label."""
    name = clean_label(name)
    name = label_name(as_spreadsheet_text(name))
    if name in MISSING:
        raise InputError(
            f"{name!r} cannot be a label: in a CSV file it means an empty cell.",
            "Give it another name, or leave it out.",
        )
    return name


def add_label(studio: Studio, name: str, kind: LabelKind, colour: str) -> None:
    name = usable_name(name)
    if kind not in get_args(LabelKind):
        raise InputError(f"{kind!r} is not a kind.", f"Use {', '.join(get_args(LabelKind))}.")
    with studio.writing() as session:
        require(session, Action.LABEL)
        if not add_labels(session, [name]):
            raise InputError(f"There is a label {name!r} already.", "Use it, or another name.")
        session.flush()
        row = session.scalars(select(LabelRow).filter_by(name=name)).one()
        row.kind, row.colour = kind, _clean_colour(colour)
        audit.record(session, "added label", detail=f"label {row.id}")


def recolour(studio: Studio, name: str, colour: str) -> None:
    with studio.writing() as session:
        require(session, Action.CONFIGURE)
        row = session.scalar(select(LabelRow).filter_by(name=name))
        if row is None and name not in BUILTIN_LABELS:
            raise InputError(f"There is no label {name!r}.", "Add it first.")
        row = row or LabelRow(name=name, kind=BUILTIN_LABELS[name].kind)
        row.colour = _clean_colour(colour)
        session.add(row)
        audit.record(session, "changed colours")


def reset_colours(studio: Studio) -> None:
    """Give the built-in labels their own colours again."""
    with studio.writing() as session:
        require(session, Action.CONFIGURE)
        session.execute(delete(LabelRow).where(LabelRow.name.in_(BUILTIN_LABELS)))
        audit.record(session, "changed colours")


def next_colour(labels: Sequence[Label]) -> str:
    """The colour to offer for a label that joins these."""
    return _COLOURS[(len(labels) - len(BUILTIN_LABELS)) % len(_COLOURS)]


def colours_with(known: Sequence[Label], names: Iterable[str]) -> dict[str, str]:
    """Each label's colour, and for the new ones among `names` the colour that they would get."""
    labels = {label.name: label for label in known}
    for name in names:
        labels.setdefault(name, Label(name, "other", next_colour(list(labels.values()))))
    return {name: label.colour for name, label in labels.items()}


def add_labels(session: Session, names: Iterable[str]) -> list[str]:
    """Add the clean names that are not labels yet, and return those."""
    own = label_names(session) - BUILTIN_LABELS.keys()
    new = [name for name in dict.fromkeys(names) if name not in own and name not in BUILTIN_LABELS]
    if len(own) + len(new) > MAX_OWN_LABELS:
        raise InputError(
            f"The labels bring {len(new)} new names, and there is room for "
            f"{MAX_OWN_LABELS - len(own)}.",
            "Check that the label column holds activities.",
        )
    for position, name in enumerate(new, len(own)):
        session.add(LabelRow(name=name, kind="other", colour=_COLOURS[position % len(_COLOURS)]))
    return new


def _clean_colour(colour: str) -> str:
    if not re.fullmatch(r"#[0-9a-fA-F]{6}", colour):
        raise InputError(f"{colour!r} is not a colour.", "Write it like #0072B2.")
    return colour.upper()
