"""Results go to stdout; progress, warnings and refusals go to stderr."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from har_engine.errors import InputError, worded
from har_engine.notices import Notice, Wording

REFUSED = 2
_WORDING = Wording(
    lambda option: "--" + option.removesuffix("_hz").replace("_", "-"),
    templates={"other_devices": "; {part} chooses another, and {split} takes all."},
)


def with_flags(message: str | InputError) -> str:
    """Return a warning or refusal as text that names options by their flags."""
    if isinstance(message, InputError):
        return str(worded(message, _WORDING))
    return _WORDING.notice(message) if isinstance(message, Notice) else message


def emit(chunks: Iterable[str]) -> None:
    sys.stdout.writelines(chunks)
    sys.stdout.flush()  # A closed pipe shows up here, where Typer ends quietly, and not at exit.


def emit_lines(*lines: str) -> None:
    emit(f"{_printable(line)}\n" for line in lines)


def emit_json(value: object) -> None:
    emit([json.dumps(value, indent=2), "\n"])


def emit_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [list(headings), *([_printable(plain(cell, "-")) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    emit("  ".join(map(str.ljust, line, widths)).rstrip() + "\n" for line in lines)


def plain(value: object, missing: str = "unknown") -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return missing if value is None else str(round(value, 4) if type(value) is float else value)


def say(message: str) -> None:
    print(f"{_line_start()}{_printable(message)}", file=sys.stderr)


def warn(source: object, warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {source}: {with_flags(warning)}")


def warner(source: object) -> Callable[[str], None]:
    return lambda warning: warn(source, [warning])


@contextmanager
def progress_line(title: str) -> Iterator[Callable[[float], None]]:
    """Show a percentage that rewrites itself on a terminal, and stays out of logs."""

    def show(progress: float) -> None:
        if sys.stderr.isatty():
            print(f"{_line_start()}{title} {progress:.0%}", end="", file=sys.stderr, flush=True)

    show(0)
    try:
        yield show
    finally:
        print(_line_start(), end="", file=sys.stderr, flush=True)


def _printable(text: str) -> str:
    """Replace control characters, so that text from a file cannot steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _line_start() -> str:
    return "\r\x1b[K" if sys.stderr.isatty() else ""
