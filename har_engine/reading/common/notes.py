"""What the stages tell the user about how a file was read."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from har_engine.utils.chunked import AnyArray, extremes
from har_engine.utils.formatting import counted

OWN_LABELS = "These labels are not built in and are kept as they are:"
# Advice ends a warning. Quoted text is the file's, and may look like a flag.
_ADVICE = re.compile(r"""[.;] (?:[^.;'"]* )?--[a-z][^'"]*$""")


@dataclass(frozen=True)
class Notes:
    """Sentences in the order they came up. `prefix` names the file when there are several."""

    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    prefix: str = ""

    def about(self, file_name: str) -> "Notes":
        return Notes(self.understood, self.warnings, f"{file_name}: ")

    def say(self, sentence: str) -> None:
        _add_once(self.understood, self.prefix + sentence)

    def warn(self, sentence: str) -> None:
        _add_once(self.warnings, self.prefix + sentence)

    def warn_rows(self, action: str, lines: AnyArray, reason: str) -> None:
        """Report dropped or repaired rows, if there are any, by count and first line."""
        if len(lines):
            first = int(extremes(lines)[0])
            self.warn(f"{action} {counted(len(lines), 'row')} {reason} (first: line {first}).")


def without_advice(warning: str) -> str:
    """What a warning found, without the flag that would read the file otherwise."""
    return _ADVICE.sub(".", warning)


def about_the_signal(warnings: Iterable[str]) -> list[str]:
    """Less the one on unknown labels, which is outdated once a person says what they mean."""
    return [warning for warning in warnings if not warning.startswith(OWN_LABELS)]


def quoted(text: str) -> str:
    """A piece of a file, short and printable enough for a message."""
    return repr(text if len(text) <= 80 else text[:77] + "...")


def _add_once(sentences: list[str], sentence: str) -> None:
    if sentence not in sentences:
        sentences.append(sentence)
