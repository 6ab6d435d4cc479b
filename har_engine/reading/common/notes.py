"""Collecting what the stages tell the user about how a file was read."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from har_engine.notices import Advice, Notice
from har_engine.utils.chunked import AnyArray, extremes
from har_engine.utils.formatting import counted

OWN_LABELS = "own_labels"
#: The codes of the warnings that put a recording's times in doubt.
CLOCK_DOUBTS = (
    *("clock_set_back", "clock_unset", "clock_change", "clock_wrapped", "stray_times"),
    *("out_of_order", "guessed_epoch", "guessed_date_order", "guessed_time_unit", "rate_disagrees"),
)


@dataclass(frozen=True)
class Notes:
    """Collects notices in the order they arise. `file` names the file when there are several."""

    understood: list[Notice] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    file: str = ""
    #: What a position in the file is called.
    row_name: str = "line"

    def about(self, file: str) -> "Notes":
        """Return a view that adds to the same lists, about one file."""
        return replace(self, file=file)

    def say(self, text: str, advice: Advice | None = None, code: str = "understood") -> None:
        """Record how something was read, where that is no cause for concern."""
        self._add(self.understood, code, text, advice)

    def warn(
        self, code: str, text: str, advice: Advice | None = None, at_s: float | None = None
    ) -> None:
        self._add(self.warnings, code, text, advice, at_s)

    def left_out(self, sensor: str, reason: str, advice: Advice | None = None) -> None:
        self.warn("sensor_left_out", f"Left out {sensor}: {reason}", advice)

    def warn_rows(self, code: str, action: str, lines: AnyArray, reason: str) -> None:
        """Report dropped or repaired rows, if there are any, by count and first line."""
        if len(lines):
            first = f"{self.row_name} {int(extremes(lines)[0])}"
            self.warn(code, f"{action} {counted(len(lines), 'row')} {reason} (first: {first}).")

    def _add(
        self,
        notices: list[Notice],
        code: str,
        text: str,
        advice: Advice | None,
        at_s: float | None = None,
    ) -> None:
        option, (template, value) = (advice.option, advice) if advice else (None, ("", None))
        if (notice := Notice(code, text, option, value, template, self.file, at_s)) not in notices:
            notices.append(notice)


def about_the_signal(warnings: Iterable[Notice]) -> list[Notice]:
    """Leave out the warning on unknown labels, which lapses once a person says what they mean."""
    return [warning for warning in warnings if warning.code != OWN_LABELS]


def quoted(text: str) -> str:
    """Quote text from a file, shortened and made printable for a message."""
    return repr(text if len(text) <= 80 else text[:77] + "...")
