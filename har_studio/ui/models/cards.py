"""Showing a model's card, and the model in use for each placement."""

from collections.abc import Sequence

import streamlit as st

from har_engine.datasets.catalogue import CommercialUse
from har_engine.labels import labels_text
from har_engine.methods import default_method, method_title
from har_engine.models import provenance
from har_engine.models.card import ModelCard, ScoreValues
from har_engine.models.model import Inputs
from har_engine.models.starter import is_starter_based
from har_engine.placements import PLACEMENTS, placement_text
from har_engine.utils.formatting import counted, duration_text
from har_studio.services.models.catalogue import ModelInfo
from har_studio.ui.common.messages import show_warnings
from har_studio.ui.common.text import plain
from har_studio.ui.scores.basis import inputs_text
from har_studio.ui.scores.ranking import ranked, show_ranking

_COMMERCIAL_BADGES: dict[CommercialUse, str] = {
    "yes": ":gray-badge[Commercial use allowed]",
    "unclear": ":orange-badge[Commercial use unclear]",
    "no": ":orange-badge[No commercial use]",
}
_SET_SCORES = {
    "accuracy": "Accuracy",
    "worst_person": "Worst person",
    "calibration_error": "Calibration error",
}


def model_title(info: ModelInfo) -> str:
    """Return the model's name and version in Markdown."""
    return f"**{plain(info.name)}**" + ("" if info.starter else f" v{info.version}")


def in_use_overview(models: Sequence[ModelInfo]) -> None:
    """Draw a card for each placement that has a model, and name the placements that have none."""
    shown = [name for name in PLACEMENTS if any(info.placement == name for info in models)]
    row = st.container(horizontal=True)
    for placement in shown:
        used = [info for info in models if info.in_use and info.placement == placement]
        general = next((info for info in used if info.patient_code is None), None)
        with row.container(key=f"in-use-{placement}", border=True, gap="xsmall", width=230):
            badge = ":green-badge[In use]" if general else ":orange-badge[No model]"
            st.markdown(f"{placement_text(placement).capitalize()} &nbsp; {badge}")
            if general:
                st.markdown(model_title(general))
                st.caption(headline(general))
                if answer := provenance.commercial_use(general.card):
                    why = plain(provenance.commercial_use_text(general.card))
                    st.markdown(_COMMERCIAL_BADGES[answer], help=why)
            else:
                st.markdown("**Labelled by hand**")
                st.caption("Train a model on those labels, or import one.")
            if adapted := sum(info.patient_code is not None for info in used):
                st.caption(f"Adapted versions are in use for {counted(adapted, 'person')}.")
    if others := [placement_text(name) for name in PLACEMENTS if name not in shown]:
        st.caption(
            f"These placements have no model yet: {', '.join(others)}. "
            "Label some of their recordings and train a model, or import one."
        )


def headline(info: ModelInfo) -> str:
    """Describe the accuracy of the default method, or else the best, using the most sensors."""
    if info.patient_code is not None:
        return "Not scored on this patient."
    if info.card.adapted_to:
        return "Adapted to one patient, and not scored since."
    by_set = [each.get("accuracy") for each in info.card.scores_by_set.values()]
    if len(known := [value for value in by_set if value is not None]) > 1:
        span = " to ".join(dict.fromkeys((f"{min(known):.0%}", f"{max(known):.0%}")))
        return f"{span} accurate on unseen people, in {len(known)} data sets."
    if scored := _scored(info.card):
        figures = scored[next(iter(scored))]
        usual = default_method()
        method = usual if usual in figures else ranked(figures, "accuracy")[0]
        if (accuracy := figures[method].get("accuracy")) is not None:
            which = "default" if method == usual else "best"
            title = plain(method_title(method))
            return f"{accuracy:.1%} accurate on unseen people ({which} method: {title})."
    return "Not scored on unseen people."


def show_card(info: ModelInfo) -> None:
    card = info.card
    facts = {
        "Data": card.data,
        "People": str(len(card.subjects)) + ", before it was adapted" * bool(card.adapted_to),
        # The table has the terms by set, but a study's model may have inherited others.
        "Terms": "" if card.data_sets and is_starter_based(card) else card.terms,
        "Commercial use": provenance.commercial_use_text(card),
        "Labels": labels_text(card.labels),
        "Sensors": "; or ".join(inputs_text(name) for name in _by_sensors(card)),
    }
    st.markdown("  \n".join(f"**{name}:** {plain(text)}" for name, text in facts.items() if text))
    _show_data_sets(card)
    show_warnings(*card.caveats)
    scored = _scored(card)
    if not scored:
        st.info("This model has no scores on unseen people.")
        return
    if card.adapted_to:
        st.info("These are the scores of the model that it was adapted from.")
    name = next(iter(scored))
    if len(scored) > 1:
        name = st.selectbox(
            "Scores with", scored, format_func=inputs_text, key=f"inputs-{info.id}", width=340
        )
    labelled_s = max(figures.get("labelled_s") or 0 for figures in scored[name].values())
    basis = f"By {plain(card.protocol)}, on {duration_text(labelled_s)} of reference labels."
    show_ranking(scored[name], basis, f"model-{info.id}", opening="On unseen people: ")


def _show_data_sets(card: ModelCard) -> None:
    sets = provenance.data_sets_of(card)
    scores = _SET_SCORES if card.scores_by_set else {}
    rows = [
        (
            each.title,
            provenance.people_text(each),
            *(provenance.score_text(card, each, name) or "–" for name in scores),
            each.terms_text,
        )
        for each in sets
    ]
    if rows:
        header = ("Public data", "People", *scores.values(), "Terms")
        lines = [header, ["---"] * len(header), *(map(plain, row) for row in rows)]
        st.markdown("\n".join(f"| {' | '.join(line)} |" for line in lines))
    if rows and scores:
        unscored = any(each.name not in card.scores_by_set for each in sets)
        st.caption(
            "These scores are of the default method, on people it had not seen."
            + " The model also learned from the sets without scores." * unscored
        )


def _by_sensors(card: ModelCard) -> list[str]:
    """Return the card's input names: those with gravity first, then by number of sensors."""
    inputs = map(Inputs.parse, card.scores)
    return [one.name for one in sorted(inputs, key=lambda one: (-one.gravity, -len(one.sensors)))]


def _scored(card: ModelCard) -> dict[str, dict[str, ScoreValues]]:
    return {name: dict(card.scores[name]) for name in _by_sensors(card) if card.scores[name]}
