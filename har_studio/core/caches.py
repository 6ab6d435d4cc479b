"""Dropping what a process remembers of an erased patient."""

import sys

from sqlalchemy import func, select

from db.models import AuditRow
from har_studio.core.studio import Studio

#: The audit's two entries for an erasure. The first without the second means it was interrupted.
ERASED = "erased patient"
WIPED = "finished erasing patient"


def clear_patient_caches() -> None:
    """Empty every `functools` cache of the use cases, so that a new one cannot be overlooked."""
    for name, module in list(sys.modules.items()):
        if name.startswith("har_studio."):
            for value in list(vars(module).values()):
                if type(value).__name__ == "_lru_cache_wrapper" and value.__module__ == name:
                    value.cache_clear()


def last_erasure(studio: Studio) -> int | None:
    """By which a process learns that another has erased someone."""
    with studio.reading() as session:
        return session.scalar(select(func.max(AuditRow.id)).filter_by(action=ERASED))
