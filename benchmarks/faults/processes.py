"""Temporary databases, and the child processes that work on them.

The parent never opens a database, because SQLite's locks do not survive a fork.
"""

import multiprocessing
import shutil
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from har_studio.core.home import DATABASE_FILE
from har_studio.core.studio import Studio, open_studio

_TIMEOUT_S = 600
_FORK = multiprocessing.get_context("fork")

Send = Callable[[Any], None]


class Child:
    """A process that runs `work(studio, send)`. What it sends survives its being killed."""

    def __init__(self, home: Path, work: Callable[[Studio, Send], object]) -> None:
        self._pipe, theirs = _FORK.Pipe(duplex=False)

        def run() -> None:
            try:
                studio = open_studio(f"sqlite:///{home / DATABASE_FILE}")
                theirs.send("ready")
                work(studio, theirs.send)
                studio.database.engine.dispose()
            except BaseException:
                traceback.print_exc()
                sys.exit(1)

        self.process = _FORK.Process(target=run, daemon=True)
        self.process.start()
        theirs.close()
        self._pipe.recv()

    def messages(self, *, killed: bool = False) -> list[Any]:
        """Wait for the process to end, and return all that it sent."""
        messages = []
        with suppress(EOFError):
            while self._pipe.poll(_TIMEOUT_S):
                messages.append(self._pipe.recv())
        self.process.join(_TIMEOUT_S)
        assert self.process.exitcode in ((0, -9) if killed else (0,)), "a process failed"
        return messages


def in_child(home: Path, work: Callable[[Studio], Any]) -> Any:
    return Child(home, lambda studio, send: send(work(studio))).messages()[0]


@contextmanager
def new_home(template: Path | None = None) -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        if template:
            shutil.copytree(template, folder, dirs_exist_ok=True)
        yield Path(folder)
