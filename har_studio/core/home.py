"""Where the database is. This needs no SQL library, which is slow to import."""

import os
from pathlib import Path

from platformdirs import user_data_path

DATABASE_FILE = "har-studio.sqlite"


def home_file() -> Path:
    named = os.environ.get("HAR_STUDIO_HOME")
    home = Path(named).expanduser() if named else user_data_path("har-studio", appauthor=False)
    return home / DATABASE_FILE


def named_url() -> str | None:
    """Return the URL that the environment gives in place of the home's file, if any."""
    return os.environ.get("HAR_STUDIO_DATABASE_URL")


def may_have_database() -> bool:
    return bool(named_url()) or home_file().is_file()
