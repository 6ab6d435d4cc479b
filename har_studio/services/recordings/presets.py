"""Reading options saved under a name, for the next file from the same device."""

from dataclasses import asdict
from typing import Any

from sqlalchemy import delete, select

from db.models import PresetRow
from har_engine.errors import InputError
from har_engine.reading import ReadOptions
from har_studio.core import audit
from har_studio.core.access import Action, Forbidden, may
from har_studio.core.studio import Studio
from har_studio.core.text import clean_text

#: These describe one recording, and would be wrong for the next.
OWN_OPTIONS = ("start", "part")


def shared_options(options: ReadOptions) -> dict[str, Any]:
    """Return the options that are set and can apply to other files, by field name."""
    return {
        name: value
        for name, value in asdict(options).items()
        if value is not None and name not in OWN_OPTIONS
    }


def list_presets(studio: Studio) -> dict[str, ReadOptions]:
    with studio.reading(Action.UPLOAD) as session:
        rows = session.scalars(select(PresetRow).order_by(PresetRow.name))
        return {row.name: ReadOptions(**row.options) for row in rows}


def get_preset(studio: Studio | None, name: str) -> ReadOptions:
    presets = list_presets(studio) if studio else {}
    if (name := _clean(name)) not in presets:
        raise InputError(
            f"There is no preset {name!r}.",
            f"Use one of {', '.join(presets)}." if presets else "Save one on the Upload page.",
        )
    return presets[name]


def save_preset(studio: Studio, name: str, options: ReadOptions) -> None:
    """Save the options under a name, replacing any preset of that name."""
    name, values = _clean(name), shared_options(options)
    if not values:
        raise InputError(
            "There is nothing to save.", "Set an option other than the start and the part."
        )
    with studio.writing(Action.SAVE_PRESETS) as session:
        if session.get(PresetRow, name) and not may(session, Action.CONFIGURE):
            raise Forbidden(
                f"There is a preset {name!r} already.",
                "Choose another name, or ask a reviewer to replace it.",
            )
        audit.record(session, "saved preset")
        session.merge(PresetRow(name=name, options=values))


def delete_preset(studio: Studio, name: str) -> None:
    with studio.writing(Action.CONFIGURE) as session:
        session.execute(delete(PresetRow).where(PresetRow.name == name))
        audit.record(session, "deleted preset")


def _clean(name: str) -> str:
    return clean_text(name, "preset name", 64)
