"""Showing a refusal that one option would settle as a question."""

import streamlit as st

from har_engine.errors import Ambiguous, worded
from har_studio.ui.common.option_wording import CONTROLS
from har_studio.ui.common.text import plain
from har_studio.ui.files.column_choice import choose_columns
from har_studio.ui.files.reading_options import CHOICES, option_widget, set_option, state_key

_QUESTIONS = {
    "rate_hz": "How many samples a second did the device record?",
    "acc_unit": "Which unit is the acceleration in?",
    "columns": "Which columns hold what?",
    "start": "When did the recording start?",
    "timezone": "Which time zone was the device's clock in?",
    "date_order": "In which order are the dates written?",
    "time_unit": "Which unit are the times in?",
    "gyro_unit": "Which unit is the gyroscope in?",
    "pressure_unit": "Which unit is the pressure in?",
    "gravity": "Is gravity included in the acceleration, or was it removed?",
    "part": "Which device or subject do you want?",
    "encoding": "Which encoding is the text in?",
}
_COUNTS = (
    "The number after g/ is how many counts make 1 g, which depends on the range that the sensor "
    "was set to. Type any other into “Acceleration unit”, under Reading options."
)
_MAX_BUTTONS = 6


def ask(key: str, question: Ambiguous, part: str | None = None) -> None:
    """Draw the question. Its answer becomes an option of the upload `key`, and of all its parts."""
    option, own_key = question.option, f"ask-{question.option}-{key}-{part}"
    st.info(f"**{_QUESTIONS[option]}**  \n{plain(question.cause)}", icon=":material/help:")

    def answer() -> None:
        set_option(key, option, st.session_state[own_key])

    if option == "columns" and question.titles:
        choose_columns(own_key, question.titles, state_key(key, option))
    elif not question.choices:
        with st.container(width=320):
            option_widget(option, own_key, on_change=answer)
        st.caption(plain(worded(question, CONTROLS).remedy))
    elif len(question.choices) > _MAX_BUTTONS:
        st.selectbox(
            _QUESTIONS[option],
            question.choices,
            None,
            key=own_key,
            on_change=answer,
            label_visibility="collapsed",
            placeholder="Choose one",
            width=320,
        )
    else:
        names = CHOICES.get(option, {})
        with st.container(horizontal=True):
            for number, choice in enumerate(question.choices):
                value = float(choice) if option == "rate_hz" else choice
                title = plain(names.get(choice, choice))
                st.button(
                    title, f"{own_key}-{number}", on_click=set_option, args=(key, option, value)
                )
        if option == "acc_unit" and any(choice.startswith("g/") for choice in question.choices):
            st.caption(_COUNTS)
