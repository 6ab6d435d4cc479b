"""Rankings, per-label scores and disagreements of the methods."""

from collections.abc import Mapping, Sequence

import pandas as pd
import streamlit as st

from har_engine.labels import label_text
from har_engine.methods import Method, method_title, postprocessor_summary
from har_engine.metrics import Scores
from har_engine.models.model import Inputs
from har_engine.recognizers import RECOGNIZERS
from har_engine.sequence import POSTPROCESSORS
from har_engine.utils.formatting import counted, duration_text, share_text
from har_studio.charts.matrices import confusion_figure
from har_studio.charts.recording.disagreement import disagreement_panel
from har_studio.charts.recording.stack import stacked_figure
from har_studio.charts.time_axis import TimeAxis
from har_studio.core.studio import Studio
from har_studio.services.analysis.predictions import get_model_use
from har_studio.services.labels.catalogue import get_label_set
from har_studio.services.models import method_comparison
from har_studio.services.recordings.choices import Scorable
from har_studio.services.recordings.recordings import RecordingInfo
from har_studio.ui.common import frame
from har_studio.ui.common.deep_links import link_to_moment
from har_studio.ui.common.text import plain
from har_studio.ui.scores.basis import basis_text, describe_method, inputs_text
from har_studio.ui.scores.ranking import SCORES, show_ranking

_EXAMPLE = "svm+woody-w"


def reference_scores(
    studio: Studio, recordings: Sequence[RecordingInfo | Scorable]
) -> dict[str, Scores]:
    """Rank the methods on the recordings' reference labels, and return the scores, best first."""
    slot, ids = st.empty(), [info.id for info in recordings]
    advance = frame.progress_in(slot, f"Scoring the methods on {counted(len(ids), 'recording')}")
    found = method_comparison.compare_methods(studio, ids, advance)
    slot.empty()
    if not found.scores:
        st.info("No method has labelled all of these recordings. Choose fewer.")
        return {}
    figures = {
        method: {name: getattr(scores, name) for name in SCORES}
        for method, scores in found.scores.items()
    }
    labelled_s = next(iter(found.scores.values())).labelled_s
    basis = basis_text(studio, recordings, labelled_s)
    times = (
        f"{duration_text(ms / 1000)} from {method_title(name)}"
        for name, ms in found.confirmed_ms.items()
    )
    if confirmed := ", ".join(times):
        basis += f" Confirmed spans **favour the method they were confirmed from**: {confirmed}."
    if found.left_out:
        left_out = counted(len(found.left_out), "method")
        basis += f" Left out for not having labelled every recording: {left_out}."
    order = show_ranking(figures, basis, "reference")
    return {method: found.scores[method] for method in order}


def card_scores(studio: Studio, info: RecordingInfo) -> None:
    """Rank the methods by the scores that came with the recording's model."""
    use = get_model_use(studio, info.id)
    scored = [name for name, methods in use.card.scores.items() if methods] if use else []
    usable = [
        inputs
        for inputs in map(Inputs.parse, scored)
        if inputs.gravity == info.has_gravity and set(inputs.sensors) <= set(info.sensors)
    ]
    if use is None or not usable:
        st.info("The model came without scores for these sensors.")
        return
    sensors, card = max(usable, key=lambda inputs: len(inputs.sensors)).name, use.card
    known = card.scores[sensors]
    labelled_s = max(figures.get("labelled_s") or 0 for figures in known.values())
    whose = "the scores, before it was adapted," if card.adapted_to else "the model's own scores"
    # A model of several sets is ranked on one of them, which its protocol names.
    people = "" if len(card.data_sets) > 1 else f" from {len(card.subjects)} people"
    basis = (
        f"These are {whose} on **people it had not seen**, not on your recordings: "
        f"{plain(card.name)} with {inputs_text(sensors)}, {plain(card.protocol)}, on "
        f"{duration_text(labelled_s)}{people}. :gray[{plain(card.data)}]"
    )
    show_ranking(known, basis, "card", opening="On unseen people: ")
    for caveat in card.caveats:
        st.caption(plain(caveat))


def method_detail(scores: Mapping[str, Scores]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        method = st.selectbox("Method", list(scores), format_func=method_title, width=340)
        describe_method(Method.parse(method))
    matrix = scores[method].confusion
    shares = {"Precision": matrix.precision, "Recall": matrix.recall, "F1": matrix.f1}
    table = pd.DataFrame(
        {"Label": list(map(label_text, matrix.labels)), "Reference": matrix.seconds.sum(axis=1)}
        | {title: 100 * values for title, values in shares.items()}
    )
    meanings = {
        "Precision": "Of the time given this label, the share that was right.",
        "Recall": "Of the time that had this label, the share that was found.",
        "F1": "The harmonic mean of precision and recall.",
    }
    columns = {
        title: st.column_config.NumberColumn(help=meaning, format="%.1f%%")
        for title, meaning in meanings.items()
    }
    columns["Reference"] = st.column_config.NumberColumn(format="%.1f s")
    left, right = frame.cells(2, 480)
    with left:
        alt = f"Precision and recall of {method_title(method)} by label"
        frame.table(table, "classes", alt, column_config=columns, height="content", row_height=30)
    with right:
        frame.draw(
            confusion_figure(matrix), "confusion", f"Confusion matrix of {method_title(method)}"
        )


def disputes(studio: Studio, info: RecordingInfo) -> None:
    with st.spinner("Comparing the methods' labels"):
        found = method_comparison.find_disagreement(studio, info.id)
    if found is None:
        st.info("This needs the labels of two methods or more.")
        return
    title = method_title(found.method)
    st.markdown(
        f"At least {method_comparison.DISPUTED_SHARE:.0%} of the other {found.others} methods "
        f"differ from **{title}** for **{duration_text(found.disputed_ms / 1000)}**, "
        f"{share_text(found.disputed_ms / info.duration_ms)} of the recording."
    )
    axis = TimeAxis(0, info.duration_ms, info.duration_ms, info.start_time)
    strip = disagreement_panel(found.spans, axis)
    figure = stacked_figure(axis, {}, {title: found.track}, get_label_set(studio), [strip])
    frame.draw(figure, "disagreement", "The share of methods that differ, over time")
    if found.longest:
        st.markdown("**The longest disputes** :gray[Each opens that moment in Analysis.]")
    with st.container(gap="xsmall", key="disputes"):
        for one in found.longest:
            length = duration_text((one.end_ms - one.start_ms) / 1000)
            text = (
                f"**{length}** from {axis.text(one.start_ms)}: "
                f"labelled **{plain(label_text(one.label))}**, but {one.share:.0%} differ, "
                f"most often with **{plain(label_text(one.rival_label))}**"
            )
            link_to_moment(info.id, (one.start_ms, one.end_ms), one.rival_method, text)


def glossary() -> None:
    st.caption(
        "A method is a recognizer, alone or followed by a post-processor. Commands and files know "
        f"it by its code: {method_title(_EXAMPLE)} is `{_EXAMPLE}`."
    )
    for kind, summaries in (
        ("Recognizer", {code: entry.summary for code, entry in RECOGNIZERS.items()}),
        ("Post-processor", {code: postprocessor_summary(code) for code in POSTPROCESSORS}),
    ):
        rows = (
            f"| **{method_title(code)}** | `{code}` | {plain(summary)} |"
            for code, summary in summaries.items()
        )
        st.markdown("\n".join([f"| {kind} | Code | What it does |", "|---|---|---|", *rows]))
