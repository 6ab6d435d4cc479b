"""The forms that train a model, or adapt one to a patient."""

from collections import Counter

import streamlit as st

from har_engine.labels import label_text
from har_engine.methods import method_title
from har_engine.models.readiness import Readiness
from har_engine.placements import placement_text
from har_engine.recognizers import RECOGNIZERS
from har_engine.utils.formatting import counted, duration_text
from har_studio.core.studio import Studio
from har_studio.services.models import training_requests as requests
from har_studio.services.models.catalogue import ModelInfo
from har_studio.services.recordings.choices import option_text
from har_studio.ui.common import frame
from har_studio.ui.common.messages import refusals
from har_studio.ui.common.text import plain
from har_studio.ui.models.cards import model_title
from har_studio.ui.models.steps import finish_step


def training_form(studio: Studio, placement: str) -> None:
    candidates = requests.training_candidates(studio, placement)
    if not candidates:
        _no_labels(placement, "Label a few minutes of each activity, from two people or more.")
        return
    st.caption(
        "A model learns from confirmed, corrected and imported spans, with whatever labels they "
        "have. It is not used until you switch to it."
    )
    by_text = {option_text(one.recording_id, one.name, one.patient_code): one for one in candidates}
    picked = st.multiselect(
        "Recordings", by_text, placeholder=f"All {len(by_text)} with reference labels"
    )
    ids = [by_text[text].recording_id for text in picked or by_text]
    left, right = st.columns(2)
    suggested = f"Own {placement_text(placement)} model"
    name = left.text_input("Name", suggested, max_chars=requests.MAX_NAME_CHARACTERS)
    recognizers = right.multiselect(
        "Recognizers",
        RECOGNIZERS,
        format_func=method_title,
        placeholder=f"All {len(RECOGNIZERS)}; fewer train sooner",
    )
    check = requests.check_training(studio, ids)
    _show_check(check, len(ids))
    if st.button("Start training", type="primary", disabled=not check.can_train):
        with refusals():
            chosen = recognizers or list(RECOGNIZERS)
            requests.start_training(studio, ids, name=name, recognizers=chosen)
            finish_step()


def adaptation_form(studio: Studio, placement: str, base: ModelInfo | None) -> None:
    if base is None:
        st.info("Adapting starts from the model in use, and this placement has none.")
        return
    labelled_ms: Counter[str] = Counter()
    for candidate in requests.training_candidates(studio, placement):
        labelled_ms[candidate.patient_code] += candidate.labelled_ms
    if not labelled_ms:
        _no_labels(placement, "Correct or confirm a few spans of one patient.")
        return
    st.markdown(
        f"This makes a copy of {model_title(base)} that learns from one patient's corrections. "
        "Once you switch to it, it labels that patient's recordings and no others."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        code = st.selectbox("Patient", list(labelled_ms), width=280)
        clicked = st.button("Start adapting", type="primary")
    st.caption(f"{plain(code)} has {duration_text(labelled_ms[code] / 1000)} of reference labels.")
    if clicked:
        with refusals():
            requests.start_adaptation(studio, code, placement)
            finish_step()


def _show_check(check: Readiness, recordings: int) -> None:
    times = (
        f"{plain(label_text(label))} :gray[{duration_text(time_s)}]".replace(" ", "&nbsp;")
        for label, time_s in check.seconds_by_label.items()
    )
    st.markdown(
        f"**{counted(recordings, 'recording')} of {counted(len(check.people), 'person')}:** "
        + " &nbsp;·&nbsp; ".join(times)
    )
    for note in check.notes:
        (st.warning if check.can_train else st.error)(plain(note))
    if check.can_score:
        st.caption("This is enough to train a model, and to score it on people it has not seen.")


def _no_labels(placement: str, advice: str) -> None:
    st.info(
        f"**No real recording at this placement ({placement_text(placement)}) has reference "
        f"labels yet.** {advice} Simulated recordings never train a model."
    )
    with st.container(horizontal=True):
        frame.link(frame.UPLOAD, "Upload a recording", "upload")
        frame.link(frame.RECORDINGS, "Choose one to review", "edit")
