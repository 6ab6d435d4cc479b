"""Which recording a label file that was dropped among the others is meant for."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path, PurePosixPath

from har_engine.errors import InputError
from har_engine.exchange import read_labels
from har_engine.reading.grouping import sensors_in

#: What people, and our own exports, add to a recording's name.
_MARKS = re.compile(
    r"(?<![^\W_])(label[-_ ]?studio|labels?|annotations?|segments|elan|audacity)(?![^\W_])"
)
_SUFFIX = re.compile(r"(\.(csv|tsv|txt|xlsx|zip|cwa|gt3x|bin|edf|bdf|json|eaf))?(\.gz)?$")
_ANY_LENGTH_MS = 1 << 40


def is_label_file(path: Path) -> bool:
    if sensors_in(path):
        return False
    try:
        read_labels(path, duration_ms=_ANY_LENGTH_MS, start_time=None)
    except InputError:
        return False
    return True


def named_recordings(file_name: str, names: Sequence[Collection[str]]) -> list[int]:
    """Return the recordings that a file's name can mean, given the names of each.

    Those in the file's folder come before others. A name such as labels.csv means any of them.
    """
    path, wanted = PurePosixPath(file_name), bare_stem(file_name)
    matches = [
        (at, PurePosixPath(name).parent == path.parent)
        for at, own in enumerate(names)
        for name in own
        if wanted in ("", bare_stem(name))
    ]
    beside = sorted({at for at, is_beside in matches if is_beside})
    return beside or sorted({at for at, _ in matches if wanted})


def bare_stem(name: str) -> str:
    """Return the words of a file's name, without its suffix and the marks of a label file."""
    stem = _SUFFIX.sub("", PurePosixPath(name).name.casefold(), count=1)
    return " ".join(re.findall(r"[^\W_]+", _MARKS.sub("", stem)))
