"""Ten people edit through one process, as they do through the server, while an import runs."""

import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from sqlalchemy import func, select

from benchmarks.faults.processes import Child, Send, new_home
from benchmarks.faults.tasks import Editor, noise, store_noise
from db.models import EditRow, UserRow
from har_studio.core.studio import Studio
from har_studio.services.maintenance.checking import check_file
from har_studio.services.recordings.recordings import delete_recording

PEOPLE = 10
PAUSE_S = 0.5
BESIDE = ("nothing", "an import in the server", "an import from the command line")


def edit_times_s(template: Path, beside: str, hours: float) -> list[float]:
    """Return how long each edit took. Any error, such as a locked database, ends the run."""
    noise(hours)
    with new_home(template) as home:
        begun, ended = home / "begun", home / "ended"

        def load(studio: Studio, _: Send) -> None:
            while not begun.exists():
                time.sleep(0.01)
            try:
                if beside == BESIDE[0]:
                    time.sleep(hours / 10)
                else:
                    delete_recording(studio, store_noise(studio, hours))
            finally:
                ended.touch()

        def serve(studio: Studio, send: Send) -> None:
            with studio.writing() as session:
                rows = [UserRow(name=f"annotator-{n}", role="annotator") for n in range(PEOPLE)]
                session.add_all(rows)
            editors = [Editor(studio.acting_as(row.id)) for row in rows]
            if beside != BESIDE[2]:
                threading.Thread(target=load, args=(studio, send)).start()
            begun.touch()
            with ThreadPoolExecutor(PEOPLE) as pool:
                times_s = [s for own in pool.map(keep_editing, editors, range(PEOPLE)) for s in own]
            with studio.reading() as session:
                assert session.scalar(select(func.count(EditRow.uid))) == len(times_s)
            assert check_file(studio.database.file) == []
            send(times_s)

        def keep_editing(editor: Editor, seed: int) -> list[float]:
            pauses, times_s = random.Random(seed), []
            while not (times_s and ended.exists()):
                time.sleep(pauses.uniform(0, 2 * PAUSE_S))
                started = time.perf_counter()
                editor.edit()
                times_s.append(time.perf_counter() - started)
            return times_s

        importer = Child(home, load) if beside == BESIDE[2] else None
        [times_s] = Child(home, serve).messages()
        if importer:
            importer.messages()
        return times_s
