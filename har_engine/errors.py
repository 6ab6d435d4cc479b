"""The errors that users are meant to read."""

from har_engine.notices import Advice, Wording


class InputError(ValueError):
    """Input was refused. The message names the cause, then the remedy.

    A remedy that names an option is given as `Advice`, so that each front end can word it.
    """

    def __init__(self, cause: str, remedy: str | Advice) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.advice = remedy if isinstance(remedy, Advice) else None
        self.remedy = Wording().advice(*remedy) if isinstance(remedy, Advice) else remedy
        self.option = self.advice.option if self.advice else None

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


def worded(error: InputError, wording: Wording) -> InputError:
    """Return a plain refusal whose remedy names options as `wording` does."""
    return InputError(error.cause, wording.advice(*error.advice) if error.advice else error.remedy)


class Ambiguous(InputError):  # noqa: N818
    """A refusal that one reading option would settle.

    `option` is a field of ReadOptions, and `choices` are its likely values, if they can be listed.
    `titles` are the file's column titles, for a question on columns.
    """

    option: str

    def __init__(
        self,
        cause: str,
        remedy: str | Advice,
        option: str,
        choices: tuple[str, ...] = (),
        titles: tuple[str, ...] = (),
    ) -> None:
        super().__init__(cause, remedy)
        self.args = (cause, remedy, option, choices, titles)
        self.option = option
        self.choices = choices
        self.titles = titles

    def parts_within(self, part: str | None) -> tuple[str, ...]:
        """Return the devices or subjects to split the file into, or those inside `part`."""
        prefix = f"{part}/" if part else ""
        return tuple(c for c in self.choices if self.option == "part" and c.startswith(prefix))
