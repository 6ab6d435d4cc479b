"""One fault a round. After it, the work must end as if nothing had happened."""

import random
import resource
import time
from pathlib import Path

from benchmarks.faults.stage import Child, Tell, in_child, new_home
from benchmarks.faults.tasks import TASKS, VISIT
from har_engine.errors import InputError
from har_studio.core.studio import Studio
from har_studio.services.maintenance.checking import check_file
from har_studio.services.recordings.recordings import get_recording

_DONE = "done"


class Trial:
    """A round in which the work ends before the fault strikes is drawn again, and not counted."""

    def __init__(self, template: Path, task: str, seed: int) -> None:
        self._template, self._random = template, random.Random(f"{task} {seed}")
        self._work, self._after = TASKS[task]
        with new_home(template) as home:
            *told, self._duration_s, self._bytes = Child(home, self._measured).told()
            self._expected = in_child(home, lambda studio: self._after(studio, told))

    def kill(self) -> None:
        while True:
            with new_home(self._template) as home:
                child = Child(home, self._to_the_end)
                time.sleep(moment_s := self._random.uniform(0, self._duration_s))
                child.process.kill()
                told = child.told(killed=True)
                if _DONE not in told:
                    return self._verify(home, told)
                self._duration_s = (self._duration_s + moment_s) / 2

    def fill_disk(self) -> None:
        while True:
            limit = self._random.randrange(self._bytes)
            with new_home(self._template) as home:
                *told, message = Child(home, lambda *a, n=limit: self._limited(*a, n)).told()
                if message:
                    assert "disk is full" in message, message
                    assert not list(home.glob("*.partial*"))
                    return self._verify(home, told)
                self._bytes = limit + 1

    def _verify(self, home: Path, told: list[str]) -> None:
        def verify(studio: Studio) -> None:
            assert (faults := check_file(studio.database.file)) == [], faults
            assert self._after(studio, told) == self._expected

        in_child(home, verify)

    def _measured(self, studio: Studio, tell: Tell) -> None:
        started = time.perf_counter()
        self._work(studio, tell)
        tell(time.perf_counter() - started)
        tell(max(path.stat().st_size for path in studio.database.file.parent.iterdir()))

    def _to_the_end(self, studio: Studio, tell: Tell) -> None:
        self._work(studio, tell)
        tell(_DONE)

    def _limited(self, studio: Studio, tell: Tell, limit: int) -> None:
        """The kernel refuses to write any file beyond `limit` bytes. Tells what the user reads."""
        before = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, before[1]))
        try:
            self._work(studio, tell)
            tell(get_recording(studio, VISIT).message)
        except InputError as error:
            tell(str(error))
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)
