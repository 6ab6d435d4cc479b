"""Choosing what each column holds from a file's own titles."""

from collections.abc import Sequence

import streamlit as st

_ROWS = (
    {"ax": "Acceleration x", "ay": "Acceleration y", "az": "Acceleration z", "time": "Time"},
    {"gx": "Gyroscope x", "gy": "Gyroscope y", "gz": "Gyroscope z", "label": "Label"},
    {
        "mx": "Magnetometer x",
        "my": "Magnetometer y",
        "mz": "Magnetometer z",
        "pressure": "Pressure",
    },
)


def choose_columns(key: str, titles: Sequence[str], answer_key: str) -> None:
    """Draw the form, and store its answer as a `columns` option in the state at `answer_key`."""

    def use() -> None:
        chosen = {role: st.session_state[f"{role}-{key}"] for row in _ROWS for role in row}
        pairs = [
            f"{role}={_column_name(titles, at)}" for role, at in chosen.items() if at is not None
        ]
        st.session_state[answer_key] = ",".join(pairs)

    with st.form(f"columns-{key}", border=False):
        for row in _ROWS:
            for column, (role, title) in zip(st.columns(len(row)), row.items(), strict=True):
                column.selectbox(
                    title,
                    range(len(titles)),
                    None,
                    lambda at: f"{at + 1}. {titles[at]}",
                    f"{role}-{key}",
                    placeholder="Choose" if role.startswith("a") else "Optional",
                )
        st.form_submit_button("Use these columns", on_click=use)


def _column_name(titles: Sequence[str], at: int) -> str:
    """Name a column by its title if that is unique, so that a preset survives a new order."""
    title = titles[at].strip()
    unique = [other.strip().casefold() for other in titles].count(title.casefold()) == 1
    usable = unique and title[:1].isalpha() and not {",", "="} & set(title)
    # The reader calls a column that has no title by its number.
    return title if usable and title.casefold() != f"column {at + 1}" else str(at + 1)
