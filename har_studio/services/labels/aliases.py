"""Reading stored labels under their current names.

A rename or a merge rewrites no edit, prediction or model. It makes the old name an alias, which
no other label may take, so whatever is stored or arrives late under that name keeps its meaning.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

from sqlalchemy import select
from sqlalchemy.orm import Session

from db.models import LabelRow
from har_engine.models.card import ModelCard
from har_engine.segments import Track
from har_studio.core.codec import decode_track


def aliases(session: Session) -> Mapping[str, str]:
    """Return the name of the label that each alias stands for. It is read once a transaction."""
    if "aliases" not in session.info:
        rows = session.execute(select(LabelRow.name, LabelRow.aliases))
        session.info["aliases"] = {alias: name for name, others in rows for alias in others}
    return cast(Mapping[str, str], session.info["aliases"])


def aliases_stamp(session: Session) -> str:
    """Return a text that changes with every rename or merge. It is empty before the first."""
    pairs = sorted(aliases(session).items())
    return hashlib.sha256(repr(pairs).encode()).hexdigest()[:16] if pairs else ""


def read_track(session: Session, blob: bytes) -> Track:
    """Decode a stored track, with its labels under their current names."""
    return decode_track(blob).renamed(aliases(session))


def read_card(session: Session, stored: Mapping[str, Any]) -> ModelCard:
    """Decode a stored model card, with its labels under their current names."""
    card, names = ModelCard.from_json(stored), aliases(session)
    return replace(card, labels=tuple(dict.fromkeys(names.get(name, name) for name in card.labels)))
