"""Showing a trained model's scores beside those of the model that it would replace."""

import pandas as pd
import streamlit as st

from har_engine.methods import method_title
from har_engine.models.card import ScoreValues
from har_engine.utils.formatting import counted, duration_text
from har_studio.services.models.model_comparison import ModelComparison
from har_studio.ui.common import frame
from har_studio.ui.common.text import plain
from har_studio.ui.scores.ranking import score_table

_NEW, _OLD = "This model", "The other"


def show_comparison(found: ModelComparison, key: str) -> None:
    rows = {f"{_NEW} ({method_title(found.method)})": found.new}
    sentence = f"On people it had not seen, this model is **{_accuracy(found.new)}** accurate."
    if found.current is None:
        sentence += " No other model could be scored on these recordings."
    else:
        rows[f"{found.current_name} ({method_title(found.current_method or '')})"] = found.current
        sentence += (
            f" On the same labels **{plain(found.current_name or '')}**, which was in use when "
            f"it was trained, is **{_accuracy(found.current)}** accurate."
        )
    st.markdown(sentence)
    score_table(rows, "Model", f"comparison-{key}")
    erased = len(found.erased_had_seen)
    st.caption(
        f"The scores rest on {duration_text(found.labelled_s)} of reference labels from "
        f"{counted(found.people_scored, 'person')}. Each is scored by a fit that left them out."
        + f" The table below leaves out {counted(erased, 'erased person')}."
        * (erased > 0)
    )
    if found.current is not None and found.current_had_seen:
        seen = found.people_seen
        some = "all" if seen == found.people_scored else f"at least {seen}"
        st.warning(
            f"**{plain(found.current_name or '')} was trained on {some} of these people**, so "
            "its scores here are better than they would be on others."
        )
    elif found.current is not None:
        st.caption(
            "The other model is not known to have seen these people. A cut or converted copy of "
            "its training data would not be recognised, and would flatter it."
        )
    if found.people:
        _by_person(found, key)


def _by_person(found: ModelComparison, key: str) -> None:
    table = pd.DataFrame(
        {
            "Person": person.patient_code,
            "Reference labels": person.labelled_s / 60,
            "new": _percent(person.new),
            "current": _percent(person.current),
            "seen": person.current_had_seen,
        }
        for person in found.people
    ).astype({"new": float, "current": float})
    table.insert(4, "Difference", table["new"] - table["current"])
    number = st.column_config.NumberColumn
    columns = {
        "Reference labels": number(format="%.1f min"),
        "new": number(f"{_NEW}: accuracy", format="%.1f%%"),
        "current": number(f"{_OLD}: accuracy", format="%.1f%%"),
        "Difference": number(format="%+.1f points"),
        "seen": st.column_config.CheckboxColumn(f"{_OLD} is known to have seen them"),
    }
    if not found.current_had_seen:
        del table["seen"]
    shown = table.iloc[:, :3] if found.current is None else table
    frame.table(shown, f"people-{key}", "Accuracy by person", column_config=columns)


def _percent(scores: ScoreValues | None) -> float | None:
    accuracy = (scores or {}).get("accuracy")
    return None if accuracy is None else 100 * accuracy


def _accuracy(scores: ScoreValues) -> str:
    percent = _percent(scores)
    return "–" if percent is None else f"{percent:.1f}%"
