"""What has become of a user's uploads: being stored, stored, or lost."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from har_engine.utils.formatting import counted, listed_text, size_text
from har_studio.core.studio import Studio
from har_studio.services.uploads.cleanup import KEPT_FOR
from har_studio.services.uploads.parts import UploadFile
from har_studio.services.uploads.transfers import remove_files
from har_studio.services.uploads.waiting import (
    Result,
    Upload,
    Waiting,
    cancel_upload,
    count_held,
    list_waiting,
)
from har_studio.ui.common import frame
from har_studio.ui.common.messages import show_warnings
from har_studio.ui.common.status import POLL_S
from har_studio.ui.common.text import plain
from har_studio.ui.upload.state import upload_state

_MOST_NAMED = 5
_SLOW_POLL_S = 5  # The drop zone tells of its own files at once, so this is for other tabs.
_LOST = {
    "expiry": f"Not stored, and deleted after {KEPT_FOR.days} days",
    "erasure": "Not stored, and deleted when a patient was erased whose data it might have held",
    "missing": "Not stored, and no longer on the server's disk",
}


def show_results(results: Sequence[Result]) -> None:
    for result in results:
        name, notes = plain(result.name), plain(" ".join(result.notes))
        with st.container(horizontal=True, vertical_alignment="center"):
            if result.already_stored:
                st.info(f"**{name}** was already stored. {notes}")
            else:
                st.success(f"**{name}** is stored. Patient: {plain(result.patient_code)}. {notes}")
            frame.link(frame.ANALYSIS, "Open", "monitoring", recording=result.recording_id)
        show_warnings(*(f"{result.name}: {warning}" for warning in result.warnings))


def show_lost(studio: Studio, files: Sequence[UploadFile]) -> None:
    for reason, lead in _LOST.items():
        if lost := [file for file in files if file.lost == reason]:
            names = [file.name or f"a file of {size_text(file.size)}" for file in lost]
            with st.container(horizontal=True, vertical_alignment="center"):
                listed = plain(listed_text(names, _MOST_NAMED))
                st.warning(f"**{lead}:** {listed}. Drop it again if it is still needed.")
                forget = partial(remove_files, studio, [file.id for file in lost])
                st.button("Dismiss", f"dismiss-{reason}", on_click=forget)


def show_unstarted(studio: Studio, files: Sequence[UploadFile]) -> None:
    """Name the files of which too little has arrived for a card."""
    if files:
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            names = plain(listed_text([file.name for file in files], _MOST_NAMED))
            st.markdown(f"Too little has arrived for a preview of {names}.", width="stretch")
            remove = partial(remove_files, studio, [file.id for file in files])
            st.button("Remove", "remove-unstarted", on_click=remove, icon=":material/close:")


def follow_uploads(studio: Studio, waiting: Waiting) -> None:
    """Show the uploads that are being stored, and draw the page again when any takes a step."""
    if _jobs(list_waiting(studio)) != _jobs(waiting):  # This run has asked for something.
        st.rerun()
    state = upload_state()
    state.is_drawn = False
    is_running = any(upload.is_busy and upload.job_id for upload in waiting.uploads)
    if is_running or any(not (file.is_complete or file.lost) for file in waiting.files):
        every_s = POLL_S if is_running else _SLOW_POLL_S
        st.fragment(_live_progress, run_every=every_s)(studio, _steps(waiting))
    state.is_drawn = True


def _live_progress(studio: Studio, drawn: object) -> None:
    waiting = list_waiting(studio)
    for upload in filter(lambda each: each.is_storing and each.files, waiting.uploads):
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            share, state = _state(upload)
            codes = plain(listed_text(upload.patient_codes, _MOST_NAMED))
            st.progress(share, f"**{plain(upload.group.title)}** for {codes}: {state}")
            st.button(
                "Cancel", f"cancel-{upload.id}", on_click=cancel_upload, args=(studio, upload.id)
            )
    if upload_state().is_drawn and _steps(waiting) != drawn:
        st.rerun()


def _state(upload: Upload) -> tuple[float, str]:
    if upload.job_id is None:
        return 0.0, "it is stored as soon as all of it has arrived."
    doing = "waiting its turn" if upload.progress is None else "being read and stored"
    return upload.progress or 0.0, f"{doing}. You can close this tab."


def _steps(waiting: Waiting) -> object:
    """Return all that the page depends on, apart from progress."""
    files = [(file.id, file.can_preview, file.is_complete, file.lost) for file in waiting.files]
    return files, _jobs(waiting)


def _jobs(waiting: Waiting) -> object:
    return [(each.id, each.job_id, each.is_busy, each.is_storing) for each in waiting.uploads]


def point_to_held(studio: Studio) -> None:
    """Tell the user on another page that some of their uploads are not stored."""
    if held := count_held(studio):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(f"Waiting for your answer, and not stored yet: {counted(held, 'upload')}.")
            frame.link(frame.UPLOAD, "Answer", "upload")
