"""All the cards of the Upload page: those of held uploads, and those of files not yet asked for."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from har_engine.placements import Placement
from har_studio.core.studio import Studio
from har_studio.services.patients.study_details import StudyDetails
from har_studio.services.uploads.cleanup import KEPT_FOR
from har_studio.services.uploads.grouping import Group, group_uploads, may_belong
from har_studio.services.uploads.parts import UploadFile
from har_studio.services.uploads.waiting import Upload, Waiting, get_request
from har_studio.ui.common.messages import refusals
from har_studio.ui.common.text import plain
from har_studio.ui.upload.cards import card_body, card_heading, own_fields
from har_studio.ui.upload.entries import Card, Entry, Skipped
from har_studio.ui.upload.placement import advise_on_placement
from har_studio.ui.upload.progress import show_unstarted
from har_studio.ui.upload.source import Source
from har_studio.ui.upload.state import upload_state
from har_studio.ui.upload.storing import restore_answers, store_cards


def show_cards(
    studio: Studio,
    waiting: Waiting,
    dropped: set[int],
    code: str | None,
    placement: Placement | None,
) -> list[Card]:
    """Draw the cards, and return those that the page's fields and button are for.

    `dropped` are the ids of the files that were dropped since the page was opened.
    """
    loose = [file for file in waiting.loose_files if not file.lost]
    unstarted = [file for file in loose if not file.can_preview]
    sources = _sources(studio, waiting, [file for file in loose if file.can_preview])
    keys = [source.group.key for source in sources]
    if (found := upload_state().found) is None:
        found = upload_state().found = {file.id for file in waiting.files}
    # Files from an earlier time may be another patient's, so new ones do not take them along.
    earlier = found - dropped if any(file.id not in found for file in loose) else set()
    show_unstarted(studio, unstarted)
    cards = []
    for source in sources:
        with st.container(border=True, key=f"card-{source.group.key}"):
            if source.upload and source.upload.held_because:
                card_heading(source, asks_placement=False)
                _held_card(source, source.upload, keys, placement)
            else:
                own = card_heading(source, asks_placement=len(sources) > 1)
                is_earlier = source.group.files[0].id in earlier
                card = _card(source, keys, code, unstarted, is_earlier=is_earlier)
                cards.append(card.worn_at(own))
    return cards


def _sources(studio: Studio, waiting: Waiting, loose: list[UploadFile]) -> list[Source]:
    state, by_id = upload_state(), {file.id: file for file in loose}
    if state.grouped[0] != list(by_id):
        state.grouped = list(by_id), group_uploads(loose)
    groups: list[tuple[Group, Upload | None]] = [
        (upload.group, upload)
        for upload in waiting.uploads
        if upload.files and not (upload.is_storing or any(file.lost for file in upload.files))
    ]
    for group in state.grouped[1]:  # More of its files may have arrived since.
        groups.append((replace(group, files=tuple(by_id[file.id] for file in group.files)), None))
    groups.sort(key=lambda each: (not (each[1] and each[1].held_because), each[0].files[0].id))
    ids = [tuple(file.id for file in group.files) for group, _ in groups]
    state.memos = {each: state.memos.get(each, {}) for each in ids}
    return [Source(studio, *pair, state.memos[own]) for pair, own in zip(groups, ids, strict=True)]


def _card(
    source: Source,
    keys: Sequence[str],
    code: str | None,
    unstarted: Sequence[UploadFile],
    *,
    is_earlier: bool,
) -> Card:
    group, reason = source.group, None
    with st.container():
        question = "This was uploaded earlier. Store it with the new files, for the same patient"
        if is_earlier and not st.checkbox(question, key=f"include-{group.key}"):
            reason = "It was uploaded earlier, and is not ticked on its card."
        if late := next((file for file in unstarted if may_belong(file, group)), None):
            st.caption(plain(reason := f"It waits for {late.name}, which may belong to it."))
    entries: list[Entry] = card_body(source, keys, code)
    if reason:
        entries = [Skipped(group.title, reason)]
    return Card(group, source.file_ids, entries)


def _held_card(
    source: Source, upload: Upload, keys: Sequence[str], placement: Placement | None
) -> None:
    """Draw the card of an upload that was not stored as asked. It has a button of its own."""
    studio, key, request = source.studio, source.group.key, get_request(source.studio, upload.id)
    if request is None:
        return
    source.request = request
    restore_answers(request, source.key)
    st.warning(
        f"**Not stored yet.** {plain(upload.held_because or '')} The file is kept for "
        f"{KEPT_FOR.days} days, and need not be sent again.",
        icon=":material/pause_circle:",
    )
    fields, first = st.container(), next(iter(request.plans), None)
    code, placement = first.patient_code if first else None, source.asked_placement or placement
    card = Card(source.group, source.file_ids, card_body(source, keys, code))
    if any(one.part is None for one in card.ready):
        with fields:
            code, own_placement = own_fields(source, None)
        placement = own_placement or placement
    advise_on_placement(studio, card.ready, placement)
    is_named = all(
        (one.patient_code or code) and (one.placement or placement) for one in card.ready
    )
    if st.button(
        "Store it", f"store-{key}", type="primary", disabled=not (card.ready and is_named)
    ):
        study = request.study
        if first is None or code != first.patient_code:  # Another patient gets nobody's age.
            study = StudyDetails(study.visit, test=study.test)
        with refusals():
            store_cards(studio, [card.as_shown()], code, placement, study)
