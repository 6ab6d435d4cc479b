"""On the Review page: submitting one's labels, and deciding on someone's."""

import streamlit as st

from har_engine.utils.formatting import share_text
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.recordings.recordings import RecordingInfo
from har_studio.services.team import submissions
from har_studio.services.team.people import Work, WorkStatus, work_status
from har_studio.ui.common import frame
from har_studio.ui.common.messages import refusals
from har_studio.ui.common.text import plain
from har_studio.ui.review.whose_labels import Choice, submission_view


def decision_buttons(
    studio: Studio, info: RecordingInfo, found: WorkStatus, choice: Choice
) -> None:
    if studio.is_local or not may(studio, Action.SUBMIT):
        return
    if not choice.view:
        own = found.of(studio.user_id)
        if may(studio, Action.APPROVE):
            if st.button("Approve", type="primary"):
                _approve_own_dialog(studio, info, choice)
        elif st.button("Submit again" if own and own.submission_id else "Submit", type="primary"):
            _submit_dialog(studio, info)
    for work in found.works:
        if work.state == "submitted" and choice.view == submission_view(work.submission_id):
            if st.button("Return", icon=":material/undo:"):
                _return_dialog(studio, work)
            if st.button("Approve", type="primary"):
                _approve_dialog(studio, info, work)


def _show_checked_share(studio: Studio, info: RecordingInfo) -> None:
    """Show the checked share. It is read again, because the page is not told of edits."""
    if work := work_status(studio, info.id).of(studio.user_id):
        share = share_text(work.checked_ms / info.duration_ms)
        st.write(f"Your draft has {share} of the recording checked. The rest stays the model's.")


@st.dialog("Submit your labels")
def _submit_dialog(studio: Studio, info: RecordingInfo) -> None:
    _show_checked_share(studio, info)
    st.caption("A reviewer gets them as they are now, without your later edits.")
    if st.button("Submit for approval", type="primary"):
        with refusals():
            submissions.submit(studio, info.id)
            st.switch_page(frame.WORK)


@st.dialog("Approve your draft")
def _approve_own_dialog(studio: Studio, info: RecordingInfo, choice: Choice) -> None:
    _show_checked_share(studio, info)
    st.caption("These labels are frozen, and count in summaries, training and export.")
    if st.button("Approve these labels", type="primary"):
        with refusals():
            submissions.approve_own(studio, info.id, choice.pair or ())
            st.switch_page(frame.WORK)


@st.dialog("Approve these labels")
def _approve_dialog(studio: Studio, info: RecordingInfo, work: Work) -> None:
    st.write(
        f"What {plain(work.name)} submitted for {plain(info.name)} will count in summaries, "
        "training and export, in place of any labels approved before."
    )
    if st.button("Approve these labels", type="primary"):
        with refusals():
            submissions.approve(studio, work.submission_id or 0)
            st.switch_page(frame.WORK)


@st.dialog("Return these labels")
def _return_dialog(studio: Studio, work: Work) -> None:
    with st.form("return", border=False):
        note = st.text_area("What should change?", max_chars=submissions.MAX_NOTE_CHARACTERS)
        sent = st.form_submit_button("Return with this note", type="primary")
    if sent:
        with refusals():
            submissions.return_submission(studio, work.submission_id or 0, note)
            st.switch_page(frame.WORK)
