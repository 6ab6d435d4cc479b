"""Databases to try things on, and processes to try them in.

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

from har_studio.core.studio import DATABASE_FILE, Studio, open_studio

_PATIENCE_S = 600
_FORK = multiprocessing.get_context("fork")

Tell = Callable[[Any], None]


class Child:
    """Runs `work(studio, tell)` on a home. Whatever it tells is in the pipe before it goes on."""

    def __init__(self, home: Path, work: Callable[[Studio, Tell], object]) -> None:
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

    def told(self, *, killed: bool = False) -> list[Any]:
        """All that it tells, up to its end."""
        messages = []
        with suppress(EOFError):
            while self._pipe.poll(_PATIENCE_S):
                messages.append(self._pipe.recv())
        self.process.join(_PATIENCE_S)
        assert self.process.exitcode in ((0, -9) if killed else (0,)), "a process failed"
        return messages


def in_child(home: Path, work: Callable[[Studio], Any]) -> Any:
    return Child(home, lambda studio, tell: tell(work(studio))).told()[0]


@contextmanager
def new_home(template: Path | None = None) -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        if template:
            shutil.copytree(template, folder, dirs_exist_ok=True)
        yield Path(folder)
