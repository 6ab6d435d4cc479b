"""The signed-in user's assignments, submissions and pending approvals."""

from collections.abc import Callable

import streamlit as st

from har_engine.utils.formatting import duration_text, share_text
from har_studio.core.access import Action, may
from har_studio.services.annotation.flags import list_flags
from har_studio.services.team.assignments import unassign
from har_studio.services.team.tasks import Task, Tasks, my_work
from har_studio.ui.common import frame
from har_studio.ui.common.actions.flags import open_flags
from har_studio.ui.common.signed_in import studio_for
from har_studio.ui.common.text import plain
from har_studio.ui.review.whose_labels import submission_view
from har_studio.ui.work.assignments import assign_dialog, handover_form


def section(title: str, tasks: Tasks, actions: Callable[[Task], None]) -> None:
    if not tasks.count:
        return
    st.subheader(f"{title} ({tasks.count})", anchor=False)
    for task in tasks.listed:
        with st.container(border=True, horizontal=True, wrap=False, vertical_alignment="center"):
            facts = (
                *([] if task.user_id == studio.user_id else [plain(task.person)]),
                f"Patient {plain(task.patient_code)}",
                duration_text(task.duration_ms / 1000),
                f"{share_text(task.checked_share)} checked",
                f"since {task.since:%d %b %Y}",
            )
            note = f"  \n:orange-badge[Note] {plain(task.note)}" if task.note else ""
            about = f"**{plain(task.recording_name)}** &nbsp; :gray[{' · '.join(facts)}]"
            st.markdown(about + note, width="stretch")
            actions(task)
    if tasks.count > len(tasks.listed):
        st.caption(f"These are the oldest {len(tasks.listed)}.")


def to_label(task: Task) -> None:
    frame.link(
        frame.REVIEW, ":primary[**Open**]", "edit", recording=task.recording_id, labels="mine"
    )


def to_decide(task: Task) -> None:
    if task.comparable:
        frame.link(frame.AGREEMENT, "Agreement", "compare_arrows", recording=task.recording_id)
    view = submission_view(task.submission_id)
    frame.link(
        frame.REVIEW, ":primary[**Check**]", "edit", recording=task.recording_id, labels=view
    )


def to_withdraw(task: Task) -> None:
    ids = task.recording_id, task.user_id
    st.button("Withdraw", key=f"withdraw-{ids}", on_click=unassign, args=(studio, *ids))


studio = studio_for(Action.LABEL, "My work")
work, flags = my_work(studio), list_flags(studio)
with frame.title_row("My work"):
    if may(studio, Action.ASSIGN) and st.button("Assign recordings", icon=":material/person_add:"):
        assign_dialog(studio)
if not (work.returned.count or work.assigned.count or work.to_approve.count or flags):
    awaited = "Submitted labels" if may(studio, Action.APPROVE) else "Returned labels"
    st.info(f"Nothing is waiting for you. {awaited}, your assignments and open flags appear here.")
    frame.next_step(frame.RECORDINGS, "choose a recording")
section("Returned to you", work.returned, to_label)
section("Assigned to you", work.assigned, to_label)
section("Awaiting approval", work.to_approve, to_decide)
open_flags(studio, flags)
section("With a reviewer", work.submitted, to_label)
section("Assigned to others", work.assigned_to_others, to_withdraw)
if may(studio, Action.MANAGE_ACCOUNTS):
    handover_form(studio)
