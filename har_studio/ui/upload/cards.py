"""A card for each uploaded recording: its preview, or the question or refusal that it raised."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import streamlit as st
from streamlit.typing import UploadedFile

from har_engine.errors import Ambiguous, InputError
from har_engine.placements import PLACEMENTS, Placement, placement_text
from har_engine.reading import ReadOptions, column_titles
from har_engine.reading.common.device_selection import ASK, OTHER_DEVICES
from har_engine.recording import Recording
from har_engine.segments import Track
from har_engine.signal.pyramid import Envelope
from har_studio.core.studio import Studio
from har_studio.services.patients.patients import clean_code
from har_studio.ui.common.messages import show_refusal, show_warnings
from har_studio.ui.common.option_wording import TITLES
from har_studio.ui.common.text import plain
from har_studio.ui.files import reading_options
from har_studio.ui.files.read_once import Memo, read_once
from har_studio.ui.files.reading_questions import ask
from har_studio.ui.upload.groups import Group, group_uploads
from har_studio.ui.upload.preview import read_signal, show_preview

_READ, _GROUPS = "read_files", "file_groups"


@dataclass(frozen=True)
class Upload:
    """A recording that is ready to be stored. `labels` are those of its label file.

    A part of a split file has a patient of its own, and may have a placement.
    """

    name: str
    recording: Recording
    labels: Track | None
    timezone: str | None
    patient_code: str | None = None
    placement: Placement | None = None


def preview_files(studio: Studio, files: Sequence[UploadedFile]) -> list[Upload | None]:
    """Show the cards. Each recording gives an entry, which is None while it is not ready."""
    ids = [file.file_id for file in files]
    if st.session_state.get(_GROUPS, (None,))[0] != ids:
        st.session_state[_GROUPS] = ids, group_uploads(files)
    groups: list[Group] = st.session_state[_GROUPS][1]
    known = st.session_state.get(_READ, {})
    st.session_state[_READ] = {group.key: known.get(group.key, {}) for group in groups}
    uploads, keys = [], [group.key for group in groups]
    for group in groups:
        with st.container(border=True, key=f"card-{group.key}"):
            uploads += _card(studio, group, keys)
    reading_options.redraw_opened(keys)
    return uploads


def _card(studio: Studio, group: Group, all_keys: list[str]) -> list[Upload | None]:
    memo, options = _memo(group, None), reading_options.current_options(group.key)
    st.subheader(plain(group.title), anchor=False)
    if len(group.files) > 1:
        names = ", ".join(file.name.rpartition("/")[2] for file in group.files)
        st.caption(f"One recording from {len(group.files)} files: {plain(names)}")
    if group.guessed:
        show_warnings("Some names were uploaded twice. Check that these files belong together.")
    body = st.container()
    # Drawn before the slow reading: a run that is cut short forgets widgets it has not drawn.
    titles = partial(_read_titles, group, memo, options.encoding)
    reading_options.show_options(studio, group.key, all_keys, titles)
    with body:
        try:
            return [_preview(studio, group, group.key, memo, options)]
        except Ambiguous as question:
            parts = question.parts_within(None if options.part == ASK else options.part)
            asking = st.container()
            if parts and st.toggle(f"Split into {len(parts)} recordings", key=f"split-{group.key}"):
                return _split(studio, group, parts, options)
            with asking:
                ask(group.key, question)
        except InputError as error:
            _refuse(group, error)
    return [None]


def _split(
    studio: Studio, group: Group, parts: Sequence[str], options: ReadOptions
) -> list[Upload | None]:
    uploads = []
    for part in parts:
        own, inner = replace(options, part=part), None
        try:
            _read(group, _memo(group, part), own)
        except InputError as error:
            inner = error.parts_within(part) if isinstance(error, Ambiguous) else None
        uploads += _split(studio, group, inner, own) if inner else [_part(studio, group, part, own)]
    return uploads


def _part(studio: Studio, group: Group, part: str, options: ReadOptions) -> Upload | None:
    key = f"{group.key}-{part.encode().hex()}"
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            code = st.text_input(
                f"Patient for {plain(part)}",
                key=f"code-{key}",
                placeholder="Empty leaves this part out",
                width=260,
            )
            placement = st.selectbox(
                "Worn at",
                list(PLACEMENTS),
                None,
                placement_text,
                key=f"worn-{key}",
                placeholder="As above",
                width=160,
            )
        try:
            upload = _preview(studio, group, key, _memo(group, part), options)
            if upload and code.strip():
                name, code = f"{upload.name} ({part})", clean_code(code)
                return replace(upload, name=name, patient_code=code, placement=placement)
        except Ambiguous as question:
            ask(group.key, question, part)
        except InputError as error:
            _refuse(group, error)
    return None


def _refuse(group: Group, error: InputError) -> None:
    show_refusal(error)
    if error.option in TITLES:
        reading_options.open_options(group.key, str(error))


def _preview(
    studio: Studio, group: Group, key: str, memo: Memo, options: ReadOptions
) -> Upload | None:
    signal = _read(group, memo, options)
    if any(warning.code == OTHER_DEVICES for warning in signal[0].warnings):
        ask_which = partial(reading_options.set_option, group.key, "part", ASK)
        st.button("Choose another device, or split", f"other-{key}", on_click=ask_which)
    try:
        shown = show_preview(studio, key, memo, *signal, options.encoding)
    except InputError as error:  # It is about the label file.
        _refuse(group, error)
        return None
    return Upload(group.name_at(signal[0].start_time), *shown, options.timezone) if shown else None


def _read(group: Group, memo: Memo, options: ReadOptions) -> tuple[Recording, Envelope]:
    return read_once(memo, "signal", group.files, options, lambda at: read_signal(at, options))


def _read_titles(group: Group, memo: Memo, encoding: str | None) -> Sequence[str]:
    return read_once(memo, "titles", group.files, encoding, lambda at: column_titles(at, encoding))


def _memo(group: Group, part: str | None) -> Memo:
    memos: dict[str | None, Memo] = st.session_state[_READ][group.key]
    return memos.setdefault(part, {})
