"""Ranking methods by their scores."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd
import streamlit as st

from har_engine.methods import Method, default_method, method_title
from har_engine.models.card import ScoreValues
from har_engine.utils.formatting import counted
from har_studio.ui.common import frame


class _Score(NamedTuple):
    title: str
    meaning: str
    is_error: bool = False


SCORES = {
    "accuracy": _Score("Accuracy", "The share of time with the right label."),
    "macro_f1": _Score("Macro-F1", "F1 averaged over labels, so rare ones count as much."),
    "transition_f1": _Score("Transition F1", "Any transition against the rest, by time."),
    "segment_f1": _Score("Segment F1@50", "Segments found with the right label and half overlap."),
    "edit_score": _Score("Edit score", "How well the order of segments matches."),
    "start_error_s": _Score("Start error", "Median over matched transitions.", is_error=True),
    "end_error_s": _Score("End error", "Median over matched transitions.", is_error=True),
}
_ROW_PX = 32
_MAX_VISIBLE_ROWS = 14


def score_value(figures: ScoreValues, name: str) -> float | None:
    """Return a score, unless it is of transitions and a card's reference labels had none."""
    if name == "transition_f1" and figures.get("transition_recall", 0) is None:
        return None
    return figures.get(name)


def ranked(scores: Mapping[str, ScoreValues], by: str) -> list[str]:
    """Sort the methods best first, and those without this score last. Ties keep their order."""
    sign = 1 if SCORES[by].is_error else -1

    def place(method: str) -> float:
        value = score_value(scores[method], by)
        return math.inf if value is None else sign * value

    return sorted(scores, key=place)


def best_variants(order: list[str]) -> list[str]:
    """Return the first method of each recognizer."""
    firsts: dict[str, str] = {}
    for method in order:
        firsts.setdefault(Method.parse(method).recognizer, method)
    return list(firsts.values())


def verdict(scores: Mapping[str, ScoreValues], by: str) -> str:
    """Return one sentence on the best method and on how the default compares."""
    best, default = ranked(scores, by)[0], default_method()
    title, _, is_error = SCORES[by]
    top = score_value(scores[best], by)
    if top is None:
        return f"**{title}** cannot be had from these labels. Rank by another score."
    text = "{:.2f} s".format if is_error else "{:.1%}".format
    ties = sum(one.get(by) == top for one in scores.values()) - 1
    measure = title[0].lower() + title[1:]
    standing = "does best" if len(scores) > 1 else "is the only method"
    sentence = f"**{method_title(best)}** {standing}, with {measure} **{text(top)}**"
    if ties:
        sentence += f", level with {counted(ties, 'other method')}"
    if best != default and (usual := scores.get(default, {}).get(by)) is not None:
        standing = "is as good" if text(usual) == text(top) else f"has {text(usual)}"
        sentence += f"; the default, {method_title(default)}, {standing}"
    return f"{sentence}."


def show_ranking(
    scores: Mapping[str, ScoreValues], basis: str, key: str, opening: str = ""
) -> list[str]:
    """Draw the verdict, its basis and the table. Return the methods, best first."""
    lead = st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Rank by", width="content")
        by = st.selectbox(
            "Rank by",
            SCORES,
            format_func=lambda name: SCORES[name].title,
            key=f"rank-{key}",
            label_visibility="collapsed",
            width=180,
        )
        everything = len(best_variants(list(scores))) == len(scores) or st.toggle(
            f"Show all {len(scores)} methods", key=f"all-{key}"
        )
        which = "" if everything else "Each recognizer with its best post-processor. "
        st.caption(f"{which}Click a heading to sort.")
    lead.success(opening + verdict(scores, by), icon=":material/trophy:")
    lead.markdown(basis)
    order = ranked(scores, by)
    shown = order if everything else best_variants(order)
    score_table({method_title(name): scores[name] for name in shown}, "Method", f"scores-{key}")
    return order


def score_table(rows: Mapping[str, ScoreValues], heading: str, key: str) -> None:
    """Draw a table with one row of scores per name. `heading` titles the column of names."""
    values = [[score_value(figures, name) for name in SCORES] for figures in rows.values()]
    table = pd.DataFrame(values, columns=list(SCORES), dtype=float)
    columns = {}
    for name, (title, meaning, is_error) in SCORES.items():
        table[name] *= 1 if is_error else 100
        pattern = "%.2f s" if is_error else "%.1f%%"
        columns[name] = st.column_config.NumberColumn(title, help=meaning, format=pattern)
    table.insert(0, heading, list(rows))
    height = "content" if len(rows) <= _MAX_VISIBLE_ROWS else _ROW_PX * _MAX_VISIBLE_ROWS
    alt = f"Scores by {heading.lower()}"
    frame.table(table, key, alt, column_config=columns, row_height=_ROW_PX, height=height)
