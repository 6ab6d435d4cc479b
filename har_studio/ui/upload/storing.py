"""Asking for cards to be stored, and showing a card again as it was when its upload is held."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from har_engine.placements import Placement
from har_studio.core.studio import Studio
from har_studio.services.jobs.control import finish_job
from har_studio.services.patients.study_details import StudyDetails
from har_studio.services.uploads.parts import UploadFile
from har_studio.services.uploads.plans import Plan, StoreRequest
from har_studio.services.uploads.previews import is_short
from har_studio.services.uploads.transfers import add_whole_file
from har_studio.services.uploads.waiting import ask_to_store
from har_studio.ui.common import frame
from har_studio.ui.upload.entries import Card

#: How the keys begin of the widgets that hold a card's answers.
_ANSWERS = (
    *("option-", "split-", "name-"),
    *("offset-", "row-", "layer-", "tiers-", "cut-", "overlap-", "vouch-"),
)


def store_cards(
    studio: Studio,
    cards: Sequence[Card],
    code: str | None,
    placement: Placement | None,
    study: StudyDetails,
) -> None:
    """Ask for all that is ready. Short files are then stored here, ahead of the workers' queue."""
    jobs = {_ask(studio, card, code, placement, study): card for card in cards if card.ready}
    short = [job for job, card in jobs.items() if job and is_short(card.group.files)]
    advance = frame.progress_in(st.empty(), "Storing")
    for done, job_id in enumerate(short):
        advance(done / len(short))
        finish_job(studio, job_id)


def restore_answers(request: StoreRequest, key_of: Callable[[str | None], str]) -> None:
    """Put a request's answers back into the widgets that have none. `key_of` takes a part."""
    answers = dict(request.answers)
    for plan in request.plans:
        key = key_of(plan.part)
        answers |= {f"code-{key}": plan.patient_code, f"worn-{key}": plan.placement}
    for key, value in answers.items():
        st.session_state.setdefault(key, value)


def _ask(
    studio: Studio, card: Card, code: str | None, placement: Placement | None, study: StudyDetails
) -> int | None:
    plans, label_files, answers = [], [], _answers_with(card.group.key)
    for entry in card.ready:
        own_code, own_placement = entry.patient_code or code, entry.placement or placement
        assert own_code
        assert own_placement
        plan = Plan(own_code, own_placement, entry.options, entry.seen, entry.part)
        if labels := entry.labels:
            plan = replace(plan, names=labels.names, again=entry.again)
        if labels and (given := labels.file) and labels.planned:
            kept = given
            if not isinstance(kept, UploadFile):
                kept = add_whole_file(studio, given.name, given.getvalue())
            label_files.append(kept)
            plan = replace(plan, labels=replace(labels.planned, file_id=kept.file_id))
            for key, value in _answers_with(given.file_id).items():
                answers[key.replace(given.file_id, kept.file_id)] = value
        plans.append(plan)
    request = StoreRequest(tuple(plans), study, len(plans) < len(card.entries), answers)
    return ask_to_store(studio, card.group, request, label_files)


def _answers_with(file_id: str) -> dict[str, Any]:
    keys = map(str, st.session_state)
    return {
        key: st.session_state[key] for key in keys if key.startswith(_ANSWERS) and file_id in key
    }
