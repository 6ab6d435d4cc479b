"""`python -m tests.storage.make_fixture` adds the fixture of the current format.

It never replaces one. Delete it first, and only if its format was never released.
"""

import gzip
import json
from pathlib import Path
from tempfile import TemporaryDirectory

from db.files import copy_database
from db.migrate import REVISIONS
from har_studio.core.studio import open_studio
from tests.storage.reading_back import read_back
from tests.support.full_database import FORMATS, fill_database


def main():
    fixture = FORMATS / f"{REVISIONS[-1]}.sqlite.gz"
    if fixture.exists():
        raise SystemExit(f"{fixture.name} exists. A released fixture is never made again.")
    with TemporaryDirectory() as folder:
        studio, copy = open_studio(f"sqlite:///{folder}/ward.sqlite"), Path(folder, "copy.sqlite")
        fill_database(studio)
        copy_database(studio.database.file, copy)
        lines = (
            f"{json.dumps(key)}: {json.dumps(value)}" for key, value in read_back(studio).items()
        )
        (FORMATS / f"{REVISIONS[-1]}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
        fixture.write_bytes(gzip.compress(copy.read_bytes(), mtime=0))
        studio.database.engine.dispose()


if __name__ == "__main__":
    main()
