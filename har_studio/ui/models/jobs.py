"""The progress of training and adaptation jobs, and the outcome of the latest."""

from collections.abc import Sequence

import streamlit as st

from har_studio.core.studio import Studio
from har_studio.services.jobs.control import cancel_job
from har_studio.services.models.catalogue import ModelInfo
from har_studio.services.models.job_status import ModelJob, list_model_jobs, resume_model_job
from har_studio.ui.common.status import POLL_S
from har_studio.ui.common.text import plain

_DISMISSED = "models-dismissed-job"


def show_jobs(studio: Studio, jobs: Sequence[ModelJob], models: Sequence[ModelInfo]) -> None:
    if busy := _busy(jobs):
        _live_progress(studio, {job.job_id for job in busy})
    if not jobs or jobs[0] in busy or st.session_state.get(_DISMISSED) == jobs[0].job_id:
        return
    job, title = jobs[0], f"**{plain(jobs[0].title)}**"
    if job.state == "done" and all(one.in_use or one.id != job.model_id for one in models):
        _dismiss(job)
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if job.state == "done":
            st.success(f"{title} is ready under Versions, and not in use. {plain(job.message)}")
        else:
            st.warning(f"{title} did not finish. {plain(job.message)}")
            st.button("Resume", on_click=resume_model_job, args=(studio, job.job_id))
        st.button("Dismiss", type="tertiary", on_click=_dismiss, args=(job,))


def _dismiss(job: ModelJob) -> None:
    st.session_state[_DISMISSED] = job.job_id


def _busy(jobs: Sequence[ModelJob]) -> list[ModelJob]:
    return [job for job in jobs if job.state in ("queued", "running")]


@st.fragment(run_every=POLL_S)
def _live_progress(studio: Studio, job_ids: set[int]) -> None:
    busy = _busy(list_model_jobs(studio))
    if {job.job_id for job in busy} != job_ids:
        st.rerun()
    for job in busy:
        state = "queued" if job.state == "queued" else f"learning, {job.progress:.0%}"
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            st.progress(job.progress, f"**{plain(job.title)}**: {state}. You can leave this page.")
            if st.button("Cancel", key=f"cancel-{job.job_id}"):
                cancel_job(studio, job.job_id)
                st.rerun()
