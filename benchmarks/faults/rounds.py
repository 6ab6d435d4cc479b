"""Inject one fault in each round, then check that the work can be finished with no loss."""

import random
import resource
import time
from pathlib import Path

from benchmarks.faults.processes import Child, Send, in_child, new_home
from benchmarks.faults.tasks import TASKS, VISIT
from har_engine.errors import InputError
from har_studio.core.studio import Studio
from har_studio.services.maintenance.checking import check_file
from har_studio.services.recordings.recordings import get_recording

_DONE = "done"


class Trial:
    """Rounds of one task. A round that ends before its fault strikes is drawn again."""

    def __init__(self, template: Path, task: str, seed: int) -> None:
        self._template, self._random = template, random.Random(f"{task} {seed}")
        self._work, self._after = TASKS[task]
        with new_home(template) as home:
            *messages, self._duration_s, self._bytes = Child(home, self._measured).messages()
            self._expected = in_child(home, lambda studio: self._after(studio, messages))

    def kill(self) -> None:
        while True:
            with new_home(self._template) as home:
                child = Child(home, self._to_the_end)
                time.sleep(moment_s := self._random.uniform(0, self._duration_s))
                child.process.kill()
                messages = child.messages(killed=True)
                if _DONE not in messages:
                    return self._verify(home, messages)
                self._duration_s = (self._duration_s + moment_s) / 2

    def fill_disk(self) -> None:
        while True:
            limit = self._random.randrange(self._bytes)
            with new_home(self._template) as home:
                *messages, message = Child(
                    home, lambda *a, n=limit: self._limited(*a, n)
                ).messages()
                if message:
                    assert "disk is full" in message, message
                    assert not list(home.glob("*.partial*"))
                    return self._verify(home, messages)
                self._bytes = limit + 1

    def _verify(self, home: Path, messages: list[str]) -> None:
        def verify(studio: Studio) -> None:
            assert (faults := check_file(studio.database.file)) == [], faults
            assert self._after(studio, messages) == self._expected

        in_child(home, verify)

    def _measured(self, studio: Studio, send: Send) -> None:
        started = time.perf_counter()
        self._work(studio, send)
        send(time.perf_counter() - started)
        send(max(path.stat().st_size for path in studio.database.file.parent.iterdir()))

    def _to_the_end(self, studio: Studio, send: Send) -> None:
        self._work(studio, send)
        send(_DONE)

    def _limited(self, studio: Studio, send: Send, limit: int) -> None:
        """Do the work with files limited to `limit` bytes, and send what a user would read."""
        before = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, before[1]))
        try:
            self._work(studio, send)
            send(get_recording(studio, VISIT).message)
        except InputError as error:
            send(str(error))
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)
