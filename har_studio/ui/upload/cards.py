"""A card for each uploaded recording: its preview, or the question or refusal that it raised."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from har_engine.errors import Ambiguous, InputError
from har_engine.placements import PLACEMENTS, Placement, placement_text
from har_engine.reading import ReadOptions
from har_engine.reading.common.device_selection import ASK, OTHER_DEVICES
from har_studio.services.recordings.copies import get_copy
from har_studio.services.recordings.importing import Again
from har_studio.services.uploads.parts import UploadFile
from har_studio.services.uploads.previews import is_short
from har_studio.services.uploads.transfers import remove_files
from har_studio.services.uploads.waiting import ask_to_preview
from har_studio.ui.common.messages import show_refusal, show_warnings
from har_studio.ui.common.option_wording import TITLES
from har_studio.ui.common.text import plain
from har_studio.ui.files import reading_options
from har_studio.ui.files.reading_questions import ask
from har_studio.ui.upload.entries import Entry, Ready, Skipped
from har_studio.ui.upload.patient_field import meant_code
from har_studio.ui.upload.preview import show_preview
from har_studio.ui.upload.source import Source
from har_studio.ui.upload.state import upload_state
from har_studio.ui.upload.stored_copy import ask_about_copy

_ONLY_THE_START = (
    "This card shows only the start. All of the file is checked as it is stored, and if the rest "
    "raises a question, it waits here for your answer."
)


def card_heading(source: Source, *, asks_placement: bool) -> Placement | None:
    """Draw the heading, and return the placement that was chosen for this card alone."""
    group, placement, key = source.group, None, f"placement-{source.group.key}"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(plain(group.title), anchor=False)
        # A choice stays when the other cards go.
        if asks_placement or st.session_state.get(key):
            placement = st.selectbox(
                "Placement of this recording",
                list(PLACEMENTS),
                None,
                placement_text,
                key=key,
                placeholder="Placement as above",
                label_visibility="collapsed",
                width=200,
            )
        remove = partial(remove_files, source.studio, source.file_ids)
        st.button("Remove", f"remove-{group.key}", on_click=remove, icon=":material/close:")
    if len(group.files) > 1:
        st.caption(f"One recording from {len(group.files)} files: {plain(', '.join(group.names))}")
    if group.guessed:
        show_warnings("Some names were uploaded twice. Check that these files belong together.")
    if group.unmatched:
        st.caption("No accelerometer's file here matches this one in both its name and its times.")
    return placement


def card_body(source: Source, all_keys: Sequence[str], code: str | None) -> list[Entry]:
    """Draw the previews and questions, and return an entry for each recording in the files."""
    key = source.group.key
    options, body = reading_options.current_options(key), st.container()
    # Drawn before the slow reading: a run that is cut short forgets widgets it has not drawn.
    titles = partial(source.titles, options.encoding)
    reading_options.show_options(source.studio, key, all_keys, titles)
    with body:
        entries = _entries(source, options, code)
    source.ask_for_wanted()
    return entries


def own_fields(source: Source, part: str | None) -> tuple[str | None, Placement | None]:
    """Draw the patient and placement of one recording, which the page's fields do not set."""
    key, asked = source.key(part), source.asked_placement
    with st.container(horizontal=True, vertical_alignment="bottom"):
        typed = st.text_input(
            f"Patient for {plain(source.group.title if part is None else part)}",
            key=f"code-{key}",
            placeholder=None if part is None else "Empty leaves this part out",
            width=260,
        )
        placement = st.selectbox(
            "Worn at",
            list(PLACEMENTS),
            None,
            placement_text,
            key=f"worn-{key}",
            placeholder=placement_text(asked) if asked else "As above",
            width=160,
        )
    return meant_code(source.studio, typed, key), placement


def _entries(source: Source, options: ReadOptions, code: str | None) -> list[Entry]:
    group = source.group
    try:
        return [_preview(source, None, options, code)]
    except Ambiguous as question:
        parts = question.parts_within(None if options.part == ASK else options.part)
        asking = st.container()
        if parts and st.toggle(f"Split into {len(parts)} recordings", key=f"split-{group.key}"):
            return _split(source, parts, options)
        with asking:
            ask(group.key, question)
        return [Skipped(group.title, question.cause)]
    except InputError as error:
        skipped = _refuse(source, group.title, error)
        if not (source.upload or is_short(group.files)):
            _offer_whole(source, options, "This was found in the start of the file.")
        return [skipped]


def _split(source: Source, parts: Sequence[str], options: ReadOptions) -> list[Entry]:
    stored = {each.part: each for each in source.upload.results} if source.upload else {}
    entries = []
    for part in parts:
        own, inner = replace(options, part=part), None
        if part in stored:
            st.success(f"**{plain(part)}** is stored. Patient: {plain(stored[part].patient_code)}.")
            continue
        try:
            source.preview(part, own, None)
        except InputError as error:
            inner = error.parts_within(part) if isinstance(error, Ambiguous) else None
        entries += _split(source, inner, own) if inner else [_part(source, part, own)]
    return entries


def _part(source: Source, part: str, options: ReadOptions) -> Entry:
    title = f"{source.group.title} ({part})"
    with st.container(border=True):
        code, placement = own_fields(source, part)
        try:
            entry = _preview(source, part, options, code)
        except Ambiguous as question:
            ask(source.group.key, question, part)
            return Skipped(title, question.cause)
        except InputError as error:
            return _refuse(source, title, error)
    if code is None:
        return Skipped(title, "It has no patient.")
    if isinstance(entry, Skipped):
        return replace(entry, name=title)
    name = f"{entry.name} ({part})"
    return replace(entry, name=name, part=part, patient_code=code, placement=placement)


def _refuse(source: Source, title: str, error: InputError) -> Skipped:
    show_refusal(error)
    if error.option in TITLES:
        reading_options.open_options(source.group.key, str(error))
    return Skipped(title, error.cause)


def _preview(source: Source, part: str | None, options: ReadOptions, code: str | None) -> Entry:
    studio, group, key = source.studio, source.group, source.key(part)
    dropped = _label_file(source, part)
    if (preview := source.preview(part, options, code)) is None:
        _show_waiting(source, key)
        if dropped:
            return Skipped(group.title, "Its label file cannot be checked without the preview.")
        return Ready(group.name_at(None), options, _is_new(key, ()))
    reading = preview.reading
    if any(warning.code == OTHER_DEVICES for warning in reading.warnings):
        ask_which = partial(reading_options.set_option, group.key, "part", ASK)
        st.button("Choose another device, or split", f"other-{key}", on_click=ask_which)
    if not reading.is_whole:
        _offer_whole(source, options, _ONLY_THE_START, part)
    questions, memo = st.container(), source.memo(part)
    try:
        labels = show_preview(studio, key, memo, preview, options.encoding, dropped, group.title)
    except InputError as error:  # It is about the label file.
        return _refuse(source, group.title, error)
    if labels is None:
        return Skipped(group.title)
    warned = tuple(warning.code for warning in reading.warnings)
    is_new = _is_new(key, (reading.is_whole, warned, reading.copy_id, tuple(labels.names)))
    again: Again | None = Again()
    if copy := reading.copy_id and get_copy(studio, reading.copy_id, reading.start_time):
        with questions:
            again = ask_about_copy(studio, key, copy, reading.start_time, labels.supplied)
    else:
        reading = replace(reading, copy_id=None)
    if again is None:
        return Skipped(group.title)
    return Ready(group.name_at(reading.start_time), options, is_new, reading, labels, again)


def _is_new(key: str, content: Hashable) -> bool:
    """Note what a card puts before the user, and return whether it differs from the last run's."""
    shown = upload_state().shown
    before, shown[key] = shown.get(key), content
    return before != content


def _label_file(source: Source, part: str | None) -> UploadFile | None:
    """Return the label file that was dropped with the recording, or kept with its upload."""
    if source.upload is None:
        return source.group.label_file if part is None else None
    files, plans = source.upload.label_files, source.request.plans if source.request else ()
    kept = [plan.labels.file_id for plan in plans if plan.labels and plan.part == part]
    first = files[0] if files and part is None else None
    return next((file for file in files if file.file_id in kept), first)


def _offer_whole(source: Source, options: ReadOptions, text: str, part: str | None = None) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f":material/info: {text}")
        read = partial(ask_to_preview, source.studio, source.group, [options])
        st.button("Preview all of it", f"whole-{source.key(part)}", on_click=read)


def _show_waiting(source: Source, key: str) -> None:
    if source.upload and source.upload.failure:
        st.error(plain(source.upload.failure), icon=":material/error:")
        again = partial(ask_to_preview, source.studio, source.group, source.wanted)
        st.button("Try again", f"again-{key}", on_click=again)
        return
    now = "The whole file is being read for its preview."
    later = "The preview comes when all of the file has arrived."
    advice = "If you store it now and it raises a question, it waits here for your answer."
    st.info(f"{now if source.is_complete else later} {advice}", icon=":material/hourglass_top:")
