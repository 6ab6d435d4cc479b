"""Two people's agreement, as metrics, a confusion matrix and a table of boundaries."""

import pandas as pd
import streamlit as st

from har_engine.labels import label_text
from har_engine.metrics.agreement import BOUNDARY_REACH_MS, Agreement
from har_engine.utils.formatting import counted, duration_text, share_text
from har_studio.charts.matrices import confusion_figure
from har_studio.services.team.adjudication import AnnotatorComparison
from har_studio.ui.common import frame
from har_studio.ui.common.text import plain


def show_basis(pair: AnnotatorComparison) -> None:
    """Say which of each person's labels are compared."""
    sides = [
        f"what {plain(name)} submitted{' (without later edits)' * edited}"
        if submitted
        else f"the draft of {plain(name)}"
        for name, submitted, edited in zip(
            pair.names, pair.submitted, pair.edited_since, strict=True
        )
    ]
    st.caption(f"This compares {sides[0]} with {sides[1]}.")


def show_figures(pair: AnnotatorComparison, duration_ms: int) -> None:
    found = pair.agreement
    compared_s = found.confusion.total_s
    if not pair.independent:
        st.warning(
            "One of these drafts took in other people's labels, so they are not independent."
        )
    kappa, same, time, differences = frame.cells(4, 170, border=True)
    kappa.metric("Cohen's kappa", _kappa_text(found.kappa), help="1 is full agreement, 0 chance.")
    same.metric("Same label", f"{found.confusion.accuracy:.1%}")
    time.metric("Time that both checked", duration_text(compared_s))
    differences.metric("Disagreements", len(pair.disputes))
    notes = [f"The figures rest on {share_text(1000 * compared_s / duration_ms)} of the recording."]
    if found.kappa is None:
        notes.append("Kappa is undefined, since both used one label throughout.")
    if found.confirmed_ms:
        notes.append(
            f"For **{duration_text(found.confirmed_ms / 1000)}** of that time both only confirmed "
            "the model's label, which flatters agreement. Without it, kappa is "
            f"**{_kappa_text(found.kappa_unconfirmed)}**."
        )
    if found.imported_ms:
        left_out = duration_text(found.imported_ms / 1000)
        notes.append(f"{left_out} on which both hold the same imported labels is left out.")
    st.markdown(" ".join(notes))


def show_details(pair: AnnotatorComparison) -> None:
    first, second = pair.names
    left, right = frame.cells(2, 440, gap="large")
    with left:
        st.subheader("Labels", anchor=False)
        figure = confusion_figure(pair.agreement.confusion, first, second)
        frame.draw(figure, "agreement", "The time for each pair of the two people's labels")
    with right:
        st.subheader("Boundaries", anchor=False)
        _boundaries(pair.agreement, plain(first), plain(second))


def _boundaries(found: Agreement, first: str, second: str) -> None:
    if found.boundaries:
        rows = pd.DataFrame(
            {
                "Change": label_text(f"{one.before} → {one.after}"),
                "ms": one.second_ms - one.first_ms,
            }
            for one in found.boundaries
        )
        apart = rows["ms"].abs()
        median = f"a median of **{apart.median():.0f} ms** apart"
        same = int((apart == 0).sum())
        caveat = f" {same} of them coincide, as when both people kept the model's." * bool(same)
        st.markdown(f"{counted(len(rows), 'pair')} of boundaries, {median}.{caveat}")
        table = (
            rows.assign(apart=apart)
            .groupby("Change")
            .agg(
                n=("ms", "size"), mid=("apart", "median"), top=("apart", "max"), lag=("ms", "mean")
            )
            .sort_values("top", ascending=False)
            .round()
            .set_axis(["Pairs", "Median (ms)", "Largest (ms)", "Shift (ms)"], axis=1)
        )
        st.dataframe(table)
    st.caption(
        f"A pair is the same change within {BOUNDARY_REACH_MS / 1000:g} s. Shift is how much later "
        f"{second} put it on average. Boundaries that the other did not mark: "
        f"{found.unmatched[0]} of {first}, and {found.unmatched[1]} of {second}."
    )


def _kappa_text(kappa: float | None) -> str:
    return "undefined" if kappa is None else f"{kappa:.3f}"
