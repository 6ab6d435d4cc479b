"""What the Upload page remembers between its runs, until the user leaves it."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from har_studio.services.uploads.grouping import Group
from har_studio.services.uploads.waiting import Result
from har_studio.ui.common import frame
from har_studio.ui.files.read_once import Memo


@dataclass
class UploadState:
    #: The ids of the files that were there when the page was opened.
    found: set[int] | None = None
    #: The ids of the files that were grouped last, and their groups.
    grouped: tuple[list[int], list[Group]] = field(default_factory=lambda: ([], []))
    #: What was read of each group's files, by their ids and by part.
    memos: dict[tuple[int, ...], dict[str | None, Memo]] = field(default_factory=dict)
    #: What each recording's card has put before the user.
    shown: dict[str, Hashable] = field(default_factory=dict)
    results: list[Result] = field(default_factory=list)
    #: A sentence for each file that the last press of the button left out.
    skipped: list[str] = field(default_factory=list)
    opens_analysis: bool = False
    is_drawn: bool = False


def upload_state() -> UploadState:
    state: UploadState = frame.page_state().setdefault("upload", UploadState())
    return state
