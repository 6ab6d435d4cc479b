"""Converting label cells to label names, and a label for each sample to segments."""

import re
import unicodedata

import numpy as np

from har_engine.errors import InputError
from har_engine.labels import BUILTIN_LABELS
from har_engine.notices import Advice
from har_engine.reading.common.limits import MAX_LABEL_CHARACTERS, MAX_SEGMENTS
from har_engine.reading.common.notes import quoted
from har_engine.reading.containers.decoding import ENCODING_REMEDY
from har_engine.recording import Coverage
from har_engine.segments import ORIGINS, Track
from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.chunked import AnyArray, rows_before, true_rows, with_previous

_FORMULA = re.compile(r"'*\s*[=+\-@]")


def text_cell(label: str) -> str:
    text = as_spreadsheet_text(label)
    # Spreadsheets in many countries split at semicolons, so those are quoted too.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def as_spreadsheet_text(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would take for a formula."""
    return "'" + name if _FORMULA.match(name) else name


def from_spreadsheet_text(cell: str) -> str:
    """Take off the apostrophe that `as_spreadsheet_text` puts on."""
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def cell_name(cell: str) -> str:
    """Return the name in a cell, and refuse one that cannot be a label."""
    name = unicodedata.normalize("NFC", from_spreadsheet_text(cell)).replace("\xa0", " ")
    if len(name) > MAX_LABEL_CHARACTERS or re.search(r"[\x00-\x08\x0a-\x1f]", name):
        raise InputError(
            f"The label {quoted(name)} is too long or holds control characters.",
            f"Use names of at most {MAX_LABEL_CHARACTERS} printable characters.",
        )
    if "\ufffd" in name:
        raise InputError(
            f"The label {quoted(name)} has characters in an unknown encoding.", ENCODING_REMEDY
        )
    return name


def label_name(cell: str) -> str:
    """Return the built-in label that a cell spells, or else the cell as the user's own label."""
    return usual_spelling(cell_name(cell))


def usual_spelling(name: str) -> str:
    """Return the built-in label that a name spells, or else the name."""
    if _FORMULA.match(name):
        return name
    label = BUILTIN_LABELS.find(name)
    return label.name if label else name


def check_segment_count(count: int, remedy: str | Advice) -> None:
    if count > MAX_SEGMENTS:
        raise InputError(f"The file has more than {MAX_SEGMENTS:,} labelled spans.", remedy)


def _imported_track(start_ms: Ints, end_ms: Ints, codes: Ints, cells: list[str]) -> Track:
    """Build a track whose `codes` index `cells`. Segments with code -1 or no name are left out."""
    named = np.array([*map(bool, cells), False])
    kept = named[codes] & (end_ms > start_ms)
    used, which = np.unique(codes[kept], return_inverse=True)
    names = [label_name(cells[code]) for code in used.tolist()]
    labels = tuple(dict.fromkeys(names))
    return Track(
        start_ms[kept],
        end_ms[kept],
        np.array([labels.index(name) for name in names], np.int32)[which],
        labels,
        np.ones(len(which), np.float32),
        np.full(len(which), ORIGINS.index("imported"), np.int8),
    )


def track_of_samples(
    time_s: AnyArray, coverage: Coverage, codes: AnyArray, cells: list[str], remedy: str | Advice
) -> Track:
    """Build a track in which each label lasts until the next sample, but never across a gap.

    `remedy` is for a label that changes too often.
    """
    after_gap = rows_before(time_s, coverage.runs_s[:, 0])
    first = np.union1d(true_rows(with_previous(np.not_equal, codes)) + 1, after_gap)
    check_segment_count(len(first) - len(after_gap) + 1, remedy)
    run_end_s = coverage.runs_s[np.searchsorted(after_gap, first, side="right") - 1, 1]
    start_s = time_s[first]
    next_s = np.append(start_s[1:], np.inf)
    end_s = np.where(np.isin(np.append(first[1:], 0), after_gap), run_end_s, next_s)
    return _imported_track(to_ms(start_s), to_ms(end_s), codes[first], cells).merged()


def to_ms(seconds: Floats) -> Ints:
    return np.rint(seconds * 1000).astype(np.int64)
