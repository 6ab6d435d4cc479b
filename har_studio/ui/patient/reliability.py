"""How far a summary can be trusted."""

import streamlit as st

from har_engine.clinical.clinic_tests.results import HOW_TIMED
from har_engine.clinical.settings import printed_definitions
from har_engine.clinical.summary import Session
from har_engine.utils.formatting import counted
from har_studio.core.studio import Studio
from har_studio.reports.outline import has_only_tests
from har_studio.reports.verdicts import period_verdict
from har_studio.reports.wording import (
    NOT_A_MEDICAL_DEVICE,
    TRUST_GROUPS,
    computed_by,
    data_terms,
    label_basis_text,
    model_caveats,
    validated_on,
    zone_text,
)
from har_studio.services.recordings.recordings import get_recording
from har_studio.services.summaries.patient import PatientSummary, known_as
from har_studio.ui.common.status import (
    POLL_S,
    is_busy,
    move_to_front_once,
    verdict_badge,
    verdict_line,
)
from har_studio.ui.common.text import plain
from har_studio.ui.patient.measures import figure_list


def show_trust(found: PatientSummary, shown: Session | None) -> None:
    """Draw wear, provenance and caveats: of the days, or with no valid day of the session."""
    summary = found.summary
    st.subheader("How far to trust this", anchor="trust")
    if has_only_tests(found):
        st.markdown(f"{HOW_TIMED} **{plain(NOT_A_MEDICAL_DEVICE)}**")
        st.caption(plain(f"Computed by {computed_by(found)}."))
        return
    numbers, words = st.columns([2, 3], gap="large")
    with numbers:
        if summary.days and shown is None:
            st.markdown(f"**{valid_days_text(found)}**, in {plain(zone_text(found.zone))} time")
            figure_list(summary.total, summary.total.shown(*TRUST_GROUPS))
        elif shown is not None:
            st.markdown("**The recording above**")
            figure_list(shown.figures, shown.figures.shown(*TRUST_GROUPS))
    with words:
        _bullets([validated_on(found.models, briefly=True), *summary.notes])
        st.markdown(f"**{plain(NOT_A_MEDICAL_DEVICE)}**")
        st.caption(plain(f"Computed by {computed_by(found)}."))
    if found.models:
        with st.expander("The models' scores and limits"):
            _bullets([*(validated_on([use]) for use in found.models), *model_caveats(found.models)])
    if len(found.verdicts) > 1:
        with st.expander("The verdict on each recording"):
            for info in found.recordings:
                if verdict := found.verdicts.get(info.id):
                    about = plain(f"Recording {known_as(info)}: {verdict.reason}")
                    st.markdown(f"{verdict_badge(verdict.level)} {about}")
    if terms := data_terms(found.models):
        with st.expander("The terms of the models' data"):
            st.markdown("\n\n".join(map(plain, terms)))
    with st.expander("What the measures mean"):
        for name, sentence in printed_definitions(summary.definitions):
            st.markdown(f"**{plain(name)}.** {plain(sentence)}")


def _bullets(sentences: list[str]) -> None:
    st.markdown("\n".join(f"- {plain(each)}" for each in dict.fromkeys(sentences)))


def valid_days_text(found: PatientSummary) -> str:
    days = (found.last - found.first).days + 1 if found.first and found.last else 0
    return f"{counted(found.summary.valid_days, 'valid day')} of {days}"


def basis_line(found: PatientSummary) -> None:
    """Say what the headline figures rest on, for a reader who goes no further."""
    before = found.previous
    facts = [valid_days_text(found)]
    if before and before.valid_days:
        days = counted(before.valid_days, "valid day")
        facts.append(f"compared with {before.first:%d %b} to {before.last:%d %b} ({days})")
    # Until the model's labels arrive, a person's few would count as all.
    if found.summary.total["checked_share"] is not None and not is_filling_in(found):
        facts.append(f"{found.summary.total.text('checked_share')} checked by a person")
    about = f":gray[{plain(' · '.join(facts))}]"
    st.markdown(
        " · ".join([about, *alert_links(found)])
        + label_basis_line(found)
        + verdict_line(None if is_filling_in(found) else period_verdict(found))
    )


def label_basis_line(found: PatientSummary, recording_id: int | None = None) -> str:
    """Return a further line of Markdown, which says whose labels the figures rest on."""
    return f"  \n:gray[{plain(label_basis_text(found, recording_id))}]"


def alert_links(found: PatientSummary) -> list[str]:
    """Return links to the warnings and flags at the foot of the page."""
    return [
        f"[{counted(len(things), noun)}](#trust)"
        for things, noun in ((found.warnings, "warning"), (found.flags, "open flag"))
        if things
    ]


def is_filling_in(found: PatientSummary) -> bool:
    return any(map(is_busy, found.recordings))


def follow_analysis(studio: Studio, found: PatientSummary) -> None:
    if busy := list(filter(is_busy, found.recordings)):
        move_to_front_once(studio, "Patient", busy)
        _wait(studio, [info.id for info in busy], len(found.recordings))


@st.fragment(run_every=2 * POLL_S)
def _wait(studio: Studio, recording_ids: list[int], total: int) -> None:
    infos = [get_recording(studio, recording_id) for recording_id in recording_ids]
    if not all(map(is_busy, infos)):
        st.rerun()
    text = f"Still analysing {counted(len(infos), 'recording')}. The figures will change."
    st.progress(1 - sum(1 - info.progress for info in infos) / total, text)
