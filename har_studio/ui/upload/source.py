"""Where a card's preview comes from: the whole files, their start, or a job that reads them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from har_engine.placements import Placement
from har_engine.reading import ReadOptions
from har_studio.core.studio import Studio
from har_studio.services.uploads import previews
from har_studio.services.uploads.grouping import Group
from har_studio.services.uploads.plans import StoreRequest
from har_studio.services.uploads.previews import Preview
from har_studio.services.uploads.waiting import Upload, ask_to_preview
from har_studio.ui.files.read_once import Memo, remembered


@dataclass
class Source:
    """A card's files. Once they are an `upload`, only previews of all of them are shown.

    `memos` last between the runs of the page, and there is one for each part of a split file.
    """

    studio: Studio
    group: Group
    upload: Upload | None
    memos: dict[str | None, Memo]
    #: What was asked of an upload that is held.
    request: StoreRequest | None = None
    #: The options with which a job has yet to read the whole files.
    wanted: list[ReadOptions] = field(default_factory=list)

    @property
    def is_complete(self) -> bool:
        return all(file.is_complete for file in self.group.files)

    @property
    def file_ids(self) -> list[int]:
        files = self.upload.files if self.upload else (*self.group.files, self.group.label_file)
        return [file.id for file in files if file]

    @property
    def asked_placement(self) -> Placement | None:
        return self.request.plans[0].placement if self.request and self.request.plans else None

    def key(self, part: str | None) -> str:
        return self.group.key if part is None else f"{self.group.key}-{part.encode().hex()}"

    def memo(self, part: str | None) -> Memo:
        return self.memos.setdefault(part, {})

    def preview(self, part: str | None, options: ReadOptions, code: str | None) -> Preview | None:
        """Return the preview, or None while it waits for more bytes or for the job."""
        memo, upload = self.memo(part), self.upload
        version = options, upload and (upload.job_id, upload.to_preview)
        found = remembered(memo, "preview", version, partial(self._read, options, code))
        if found is None and self.is_complete and not upload:
            found = remembered(memo, "retry", version, partial(self._read, options, code))
        if found is None and (upload or self.is_complete) and options not in self.wanted:
            self.wanted.append(options)
        return found

    def titles(self, encoding: str | None) -> Sequence[str]:
        read = partial(previews.read_titles, self.group.files, encoding)
        return remembered(self.memo(None), "titles", (encoding, self.is_complete), read)

    def ask_for_wanted(self) -> None:
        """Have a job read what is wanted, unless it has been asked to already."""
        if not set(self.wanted) <= set(self.upload.to_preview if self.upload else ()):
            ask_to_preview(self.studio, self.group, self.wanted)

    def _read(self, options: ReadOptions, code: str | None) -> Preview | None:
        files = self.group.files
        if self.upload and (saved := previews.saved_preview(files, options)):
            return saved
        if previews.is_short(files):
            return Preview.of(*previews.read_whole(self.studio, files, options, code))
        return None if self.upload else previews.preview_start(files, options)
