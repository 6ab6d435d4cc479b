"""Opening the database without importing it before a command runs."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from har_studio.core.studio import Studio


def opened_studio() -> "Studio":
    from har_studio.core.studio import open_studio

    return open_studio()
