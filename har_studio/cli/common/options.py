"""Arguments that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from har_engine.errors import InputError
from har_engine.placements import PLACEMENTS

PATH_HELP = (
    "A table (also .gz or .xlsx), a .cwa, .gt3x, .bin or .edf file, "
    "or a folder or zip with one file for each sensor."
)
PLACEMENT_HELP = f"Where it was worn: {', '.join(PLACEMENTS)}."


def path_argument(metavar: str, help: str) -> Any:
    """Declare a path that Typer does not check, so that the command can word the refusal."""
    return Argument(metavar=metavar, help=help, readable=False)


def given_date(text: str | None, flag: str) -> date | None:
    try:
        return None if text is None else date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{flag} {text!r} is not a date.", "Write it like 2026-03-01.") from None


Paths = Annotated[list[Path], path_argument("PATH...", PATH_HELP)]
Placement = Annotated[str, Option("--placement", metavar="P", help=PLACEMENT_HELP)]
MethodName = Annotated[
    str | None, Option("--method", metavar="M", help="One of the names that `methods` lists.")
]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]

Split = Annotated[
    bool, Option("--split", help="Make a recording of each device or subject in a file.")
]

RecordingId = Annotated[int, Argument(metavar="ID", help="The id that `import` printed.")]
RecordingIds = Annotated[
    list[int] | None, Argument(metavar="[ID]...", help="The ids that `import` printed.")
]
Layer = Annotated[
    str | None,
    Option("--layer", metavar="NAME", help="Which tier, task or annotator of a label file."),
]
Tiers = Annotated[
    list[str] | None,
    Option(
        "--tier",
        metavar="LAYER[=TIER]",
        help="Import this set of a file's labels as a tier, beside the activity. Repeatable.",
    ),
]
NamePairs = Annotated[
    list[str] | None,
    Option("--map", metavar="OLD=NEW", help="Rename a label; OLD= leaves it out. Repeatable."),
]
Vouch = Annotated[
    bool, Option("--vouch", help="Count all of a label file, a model's spans too, as checked.")
]
ReplaceLabels = Annotated[
    bool, Option("--replace-labels", help="First remove the labels that were imported earlier.")
]
CutLabels = Annotated[
    bool, Option("--cut-labels", help="Cut a label file's spans to the length of the recording.")
]
LabelOffset = Annotated[
    float | None,
    Option("--label-offset", metavar="S", help="Add these seconds to a label file's times."),
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="Of text that is not UTF-8, such as cp1250.")
]
ShorterWins = Annotated[
    bool, Option("--shorter-wins", help="Where a label file's spans overlap, keep the shorter.")
]
