"""A person's labels and notes: an append-only log of edits, painted in order over a prediction."""

from har_studio.services.annotation.labelling import (
    AnnotationState,
    add_imported,
    add_supplied,
    confirm,
    get_annotation,
    get_stamp,
    reference_labels,
    relabel,
)
from har_studio.services.annotation.read_only import EFFECTIVE

__all__ = [
    "EFFECTIVE",
    "AnnotationState",
    "add_imported",
    "add_supplied",
    "confirm",
    "get_annotation",
    "get_stamp",
    "reference_labels",
    "relabel",
]
