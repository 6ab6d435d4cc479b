"""Opening the database without importing it before a command runs."""

from typing import TYPE_CHECKING

from har_engine.errors import InputError

if TYPE_CHECKING:
    from har_studio.core.studio import Studio


def opened_studio() -> "Studio":
    from har_studio.core.studio import open_studio

    return open_studio()


def required_studio() -> "Studio":
    """Open the database, or refuse if there is none yet."""
    from har_studio.core.studio import existing_studio

    studio = existing_studio()
    if studio is None:
        raise InputError("There is no database yet.", "Check HAR_STUDIO_HOME.")
    return studio
