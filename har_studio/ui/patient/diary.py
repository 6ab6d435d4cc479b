"""The dialog that imports a patient's sleep diary."""

from functools import partial

import streamlit as st

from har_engine.errors import InputError
from har_engine.exchange.diary.reader import DATED_BY, read_diary
from har_engine.notices import Notice
from har_engine.reading.containers.decoding import is_utf8
from har_engine.utils.formatting import counted, duration_text
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.diaries import DiaryOptions, import_diary, preview_diary, remove_diary
from har_studio.services.summaries.patient import PatientSummary
from har_studio.ui.common.messages import (
    applying,
    redraw_with,
    refusals,
    show_outcome,
    show_refusal,
)
from har_studio.ui.common.option_wording import CONTROLS, DIARY_TITLES
from har_studio.ui.common.text import plain
from har_studio.ui.files.read_once import MAX_DIARY_MB, read_once
from har_studio.ui.files.reading_options import option_widget

_HELP = (
    "A CSV or Excel file with a row for each night, headed like **date, bedtime, get_up**, or "
    "GGIR's basic or advanced sleep log. Of a whole study's diary, this patient's rows are taken. "
    "Its nights take the place of the detected ones. Those that a person corrected stay."
)


def diary_button(studio: Studio, found: PatientSummary) -> None:
    """Offer the import where a diary has something to fall on: a dated recording of some hours."""
    show_outcome()
    recorded_s = found.summary.total["recorded_s"] or 0
    offered = may(studio, Action.LABEL) and recorded_s >= found.summary.definitions.night_s
    if offered and st.button("Sleep diary", icon=":material/bedtime:"):
        _dialog(studio, found.patient.id)


@st.dialog("Import a sleep diary", width="medium")
def _dialog(studio: Studio, patient_id: int) -> None:
    file = st.file_uploader("Diary", max_upload_size=MAX_DIARY_MB)
    if file is None:
        st.caption(_HELP)
        if st.button("Remove the imported nights", type="tertiary", icon=":material/undo:"):
            with applying("Any imported nights were removed."):
                remove_diary(studio, patient_id)
        return
    state, keys = (
        st.session_state,
        {n: f"{n}-{file.file_id}" for n in ("date_order", "timezone", "encoding")},
    )
    left, right = st.columns(2)
    dated_by = left.selectbox(
        DIARY_TITLES["dated_by"],
        DATED_BY,
        None,
        placeholder="From the file",
        key=f"by-{file.file_id}",
    )
    first_night = left.date_input(
        DIARY_TITLES["first_night"],
        None,
        key=f"first-{file.file_id}",
        help="For a diary that numbers its nights. By default, the first night that was recorded.",
    )
    with right:
        option_widget("date_order", keys["date_order"])
        option_widget("timezone", keys["timezone"], help="By default, the patient's.")
        if not is_utf8(file.getvalue()) and not file.name.lower().endswith((".xlsx", ".zip")):
            option_widget("encoding", keys["encoding"])
    order, zone, encoding = map(state.get, keys.values())
    read = partial(read_diary, dated_by=dated_by, date_order=order, encoding=encoding)
    options, memo = DiaryOptions(patient_id, zone, first_night), state.setdefault("diary", {})
    try:
        diary = read_once(memo, "diary", file, (dated_by, order, encoding), read)
        plan = preview_diary(studio, diary, options)
    except InputError as error:
        show_refusal(error)
        return
    rows = [
        {
            "To bed": f"{start:%a %d %b %Y, %H:%M}",
            "Up": f"{end:%a %H:%M}",
            "In bed": duration_text(end.timestamp() - start.timestamp()),
        }
        for _, start, end in plan.nights
    ]
    with st.container(height=220 if len(rows) > 5 else "content", border=False):
        st.table(rows, border="horizontal")
    notes = (
        CONTROLS.notice(n) if isinstance(n, Notice) else n for n in (*diary.notices, *plan.notes)
    )
    st.caption("  \n".join(map(plain, notes)))
    nights = counted(len(rows), "night")
    if st.button(f"Import {nights}", type="primary"):
        with refusals():
            outcome = import_diary(studio, diary, options).outcome
            memo.clear()
            redraw_with(outcome)
