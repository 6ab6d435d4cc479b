"""`python -m tests.storage.make_fixture` adds the fixtures of the current format.

It never replaces one. Delete them first, and only if their format was never released.
"""

import gzip
import json
import os
from pathlib import Path
from tempfile import TemporaryDirectory

from db.files import copy_database
from db.migrate import REVISIONS
from har_studio.core.studio import open_studio
from har_studio.services.analysis.model_choice import model_for
from tests.storage.cohort import add_cohort
from tests.storage.reading_back import read_back
from tests.support.full_database import FORMATS, fill_database


def main():
    name = REVISIONS[-1]
    if any(FORMATS.glob(f"{name}.*")):
        raise SystemExit(f"Fixtures of {name} exist. A released fixture is never made again.")
    os.environ["HAR_STUDIO_METHODS"] = "all"
    with TemporaryDirectory() as folder:
        studio = open_studio(f"sqlite:///{folder}/studio.sqlite")
        fill_database(studio)
        _write(studio, name, Path(folder))
        (FORMATS / f"{name}.harmodel").write_bytes(model_for("wrist", studio).to_bytes())
        add_cohort(studio)
        _write(studio, f"{name}.cohort", Path(folder))
        studio.database.engine.dispose()


def _write(studio, name, folder):
    copy_database(studio.database.file, copy := folder / name)
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in read_back(studio).items())
    (FORMATS / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (FORMATS / f"{name}.sqlite.gz").write_bytes(gzip.compress(copy.read_bytes(), mtime=0))


if __name__ == "__main__":
    main()
