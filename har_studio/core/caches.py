"""Caches of patient data, which are cleared when a patient is erased."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar, cast

from sqlalchemy import func, select

from db.models import AuditRow
from har_studio.core.studio import Studio

#: The audit's two entries for an erasure. The first without the second means it was interrupted.
ERASED = "erased patient"
WIPED = "finished erasing patient"

_Function = TypeVar("_Function", bound=Callable[..., object])
_clearers: list[Callable[[], None]] = []


def patient_cache(maxsize: int) -> Callable[[_Function], _Function]:
    """Decorate like `lru_cache`, and register the cache with `clear_patient_caches`."""

    def register(function: _Function) -> _Function:
        cached = lru_cache(maxsize)(function)
        _clearers.append(cached.cache_clear)
        return cast(_Function, cached)

    return register


def clear_patient_caches() -> None:
    for clear in _clearers:
        clear()


def last_erasure(studio: Studio) -> int | None:
    """Return the id of the latest erasure. When it changes, the caches must be cleared."""
    with studio.reading() as session:
        return session.scalar(select(func.max(AuditRow.id)).filter_by(action=ERASED))
