"""Choosing one of several subjects or devices."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from har_engine.errors import Ambiguous
from har_engine.notices import Advice
from har_engine.reading.common.notes import Notes, quoted
from har_engine.utils.arrays import Bools
from har_engine.utils.chunked import AnyArray, blocks, collected, distinct, mapped

#: Given as the `part` option, this asks for the choices even if the format has a default.
ASK = "?"
#: The code of the warning that only the usual device was read.
OTHER_DEVICES = "other_devices"
#: The code of the remark that lists the devices or subjects, of which the chosen one was read.
CHOSEN_DEVICE = "chosen_device"


@dataclass
class PartChoice:
    """The `part` option. One choice can lead to another, and `thigh/12` answers both."""

    given: str | None
    settled: list[str] = field(default_factory=list)

    def among(self, names: list[str], holder: str, what: str, notes: Notes, usual: str = "") -> str:
        """Return the name that the user chose. Without a choice, warn and use `usual`, or ask."""
        given = f"/{(self.given or '').strip()}/".casefold()
        fitting = [name for name in names if f"/{name}/".casefold() in given]
        unused = [name for name in fitting if name not in self.settled] or fitting
        found = f"{holder} {len(names)} {what}: {quoted(', '.join(names))}."
        if unused:
            name = max(unused, key=len)
            notes.say(f"{found} Only {quoted(name)} was read, as given.", code=CHOSEN_DEVICE)
            self.settled.append(name)
            return name
        if usual in names and not self.given:
            advice = Advice("; {part} chooses another.")
            notes.warn(OTHER_DEVICES, f"{found} Only {quoted(usual)} was read.", advice)
            return usual
        choices = tuple("/".join([*dict.fromkeys(self.settled), name]) for name in names)
        remedy = Advice("Choose one, as in {part} {value}.", quoted(choices[0]))
        raise Ambiguous(found, remedy, "part", choices)

    def rows(
        self, columns: dict[str, AnyArray], cells: list[str], name: str, notes: Notes
    ) -> AnyArray | None:
        """Return a mask of the chosen subject's rows, or None for all.

        `columns` maps the title of each subject or device column to its indices into `cells`.
        """
        mask: AnyArray | None = None
        for title, whole in columns.items():
            codes = whole if mask is None else mapped(lambda m, c: np.where(m, c, -1), mask, whole)
            names = [cells[code] for code in distinct(codes).tolist() if code >= 0]
            if len(names) > 1:
                chosen = self.among(names, f"{name} holds", f"values of {quoted(title)}", notes)
                own = collected(_subject_rows(codes, cells.index(chosen)), like=codes)
                mask = own if mask is None else mapped(np.logical_and, mask, own)
            elif names == [self.given]:
                self.settled += names
        return mask


def _subject_rows(codes: AnyArray, chosen: int) -> Iterator[Bools]:
    """Yield masks of the chosen subject's rows. An empty cell belongs to the subject above it."""
    last = -1
    for block in blocks(codes):
        joined = np.append(last, block)
        filled = joined[np.maximum.accumulate(np.where(joined >= 0, np.arange(len(joined)), 0))]
        last = filled[-1]
        yield filled[1:] == chosen
