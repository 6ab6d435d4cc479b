"""On the Review page: submitting one's labels, and deciding on someone's."""

from uuid import uuid4

import streamlit as st

from har_engine.labels import labels_text
from har_engine.utils.formatting import counted, duration_text, listed_text
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.annotation.labelling import get_annotation
from har_studio.services.recordings.recordings import RecordingInfo
from har_studio.services.team import submissions
from har_studio.services.team.adjudication import get_settling
from har_studio.services.team.people import Work, WorkStatus, work_status
from har_studio.ui.common import frame
from har_studio.ui.common.deep_links import follow_link
from har_studio.ui.common.messages import refusals
from har_studio.ui.common.text import plain
from har_studio.ui.review.saving import edits_are_saved
from har_studio.ui.review.whose_labels import changed_text, shown_approval, submission_view
from har_studio.web.editor.component import Choice

_MOST_PLACES = 3


def decision_buttons(
    studio: Studio, info: RecordingInfo, found: WorkStatus, choice: Choice
) -> None:
    if studio.is_local or not may(studio, Action.SUBMIT):
        return
    if not choice.view:
        own = found.of(studio.user_id)
        if may(studio, Action.APPROVE):
            if st.button("Approve", type="primary"):
                _approve_own_dialog(studio, info, choice, uuid4().hex)
        elif st.button("Submit again" if own and own.submission_id else "Submit", type="primary"):
            _submit_dialog(studio, info, uuid4().hex)
    elif (approval_id := shown_approval(choice, found)) and st.button("Withdraw approval"):
        _withdraw_dialog(studio, approval_id)
    for work in found.works:
        if work.state == "submitted" and choice.view == submission_view(work.submission_id):
            if st.button("Return", icon=":material/undo:"):
                _return_dialog(studio, work)
            if st.button("Approve", type="primary"):
                _approve_dialog(studio, info, work)


def _show_checked_time(studio: Studio, info: RecordingInfo) -> None:
    """Show the checked time. It is read again, because the page is not told of edits."""
    if work := work_status(studio, info.id).of(studio.user_id):
        checked, whole = (duration_text(ms / 1000) for ms in (work.checked_ms, info.duration_ms))
        st.write(f"Your draft has {checked} of {whole} checked. The rest stays unchecked.")
    if tiers := get_annotation(studio, info.id).tiers:
        st.write(f"It includes its tiers: {plain(labels_text(tiers))}.")
    _show_linked(info)


def _show_linked(info: RecordingInfo) -> None:
    if info.link:
        st.write("This holds for the linked recordings too.")


def _to_my_work() -> None:
    follow_link(frame.WORK, "Back to My work", "inbox")


@st.dialog("Submit your labels")
def _submit_dialog(studio: Studio, info: RecordingInfo, key: str) -> None:
    if not edits_are_saved(key):
        return
    _show_checked_time(studio, info)
    st.caption("A reviewer gets them as they are now, without your later edits.")
    if st.button("Submit for approval", type="primary"):
        with refusals():
            submissions.submit(studio, info.id)
            _to_my_work()


@st.dialog("Approve your draft")
def _approve_own_dialog(studio: Studio, info: RecordingInfo, choice: Choice, key: str) -> None:
    if not edits_are_saved(key):
        return
    _show_checked_time(studio, info)
    if (settling := get_settling(studio, info.id)) and settling.changed:
        st.warning(f"**What you settled is out of date.** {changed_text(settling)}")
    preview = submissions.preview_own_approval(studio, info.id, choice.pair)
    _show_preview(preview)
    st.caption("These labels are frozen, and count in summaries, training and export.")
    leave_open = bool(preview.open_disputes)
    # With another label it is another button, so no click can pass a dispute that was not shown.
    label = "Approve with open disagreements" if leave_open else "Approve these labels"
    if st.button(label, type="secondary" if leave_open else "primary"):
        with refusals():
            submissions.approve_own(studio, info.id, choice.pair, leave_open=leave_open)
            _to_my_work()


@st.dialog("Approve these labels")
def _approve_dialog(studio: Studio, info: RecordingInfo, work: Work) -> None:
    st.write(
        f"What {plain(work.name)} submitted for {plain(info.name)} will count in summaries, "
        "training and export, in place of any labels approved before."
    )
    _show_linked(info)
    with refusals():
        _show_preview(submissions.preview_approval(studio, work.submission_id or 0))
        if st.button("Approve these labels", type="primary"):
            submissions.approve(studio, work.submission_id or 0)
            _to_my_work()


def _show_preview(preview: submissions.ApprovalPreview) -> None:
    if places := preview.open_disputes:
        st.warning(
            f"**{counted(len(places), 'disagreement')} still open:** {_places_text(places)}. "
            "The model's label stays there, unchecked."
        )
    if places := preview.departures:
        st.warning(
            f"**In {counted(len(places), 'place')} your draft has neither person's label:** "
            f"{_places_text(places)}."
        )
    for name, count in preview.still_waiting.items():
        stays = f"What {plain(name)} last submitted is not part of this, and stays waiting."
        if count:
            st.warning(f"{stays} It **disagrees in {counted(count, 'place')}**: see Agreement.")
        else:
            st.info(stays)
    if preview.closed:
        names = plain(listed_text(preview.closed))
        st.write(f"What {names} submitted leaves the waiting list.")


def _places_text(places: list[tuple[int, int]]) -> str:
    texts = [
        f"{duration_text((end - start) / 1000)} at {duration_text(start / 1000)}"
        for start, end in places
    ]
    return listed_text(texts, _MOST_PLACES)


@st.dialog("Withdraw this approval")
def _withdraw_dialog(studio: Studio, submission_id: int) -> None:
    st.write(
        "The submissions that it decided await approval again. Until then, the labels that were "
        "approved before count, or else the draft with the most checked time."
    )
    st.caption("Models that were trained and files that were exported meanwhile do not change.")
    if st.button("Withdraw the approval", type="primary"):
        with refusals():
            submissions.withdraw_approval(studio, submission_id)
            _to_my_work()


@st.dialog("Return these labels")
def _return_dialog(studio: Studio, work: Work) -> None:
    with st.form("return", border=False):
        note = st.text_area("What should change?", max_chars=submissions.MAX_NOTE_CHARACTERS)
        sent = st.form_submit_button("Return with this note", type="primary")
    if sent:
        with refusals():
            submissions.return_submission(studio, work.submission_id or 0, note)
            _to_my_work()
