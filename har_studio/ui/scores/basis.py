"""Captions that say which method and which data the scores are of."""

from collections import Counter
from collections.abc import Sequence

import streamlit as st

from har_engine.methods import Method
from har_engine.models.model import Inputs
from har_engine.utils.formatting import duration_text, share_text
from har_studio.charts.recording.stack import CHANNELS
from har_studio.core.studio import Studio
from har_studio.services.analysis.predictions import get_model_use
from har_studio.services.recordings.choices import Scorable
from har_studio.services.recordings.recordings import RecordingInfo
from har_studio.ui.common.text import plain

_SEEN = {
    True: "**The model was trained on {}**, so it will do worse on others.",
    False: "As far as is known, the model has not seen {}.",
    None: "It is not known whether the model has seen {}.",
}


def basis_text(
    studio: Studio, recordings: Sequence[RecordingInfo | Scorable], labelled_s: float
) -> str:
    """Say how much time the scores cover, and whether the model was trained on those people."""
    share = share_text(1000 * labelled_s / sum(info.duration_ms for info in recordings))
    whole = "the recording" if len(recordings) == 1 else f"{len(recordings)} recordings"
    amount = (
        f"The scores rest on **{duration_text(labelled_s)}** of reference labels, "
        f"{share} of {whole}."
    )
    if any(info.simulated for info in recordings):
        return f"{amount} The data is **simulated**, and says nothing of real people."
    seen: dict[str, bool | None] = {}
    for info in recordings:
        use = get_model_use(studio, info.id)
        seen[info.patient_code] = seen.get(info.patient_code) or (use.seen_person if use else None)
    counts = Counter(seen.values())
    sentences = [_SEEN[was].format(_people(counts[was], len(seen))) for was in _SEEN if counts[was]]
    return " ".join([amount, *sentences])


def describe_method(method: Method) -> None:
    """Say what a method does, and give the code that commands and files know it by."""
    st.caption(f"{plain(method.summary)} Its code is `{method.name}`.")


def inputs_text(name: str) -> str:
    inputs = Inputs.parse(name)
    sensors = " and ".join(CHANNELS[sensor][0].lower() for sensor in inputs.sensors)
    return sensors if inputs.gravity else f"{sensors} without gravity"


def _people(count: int, total: int) -> str:
    if total == 1:
        return "this person"
    return f"these {total} people" if count == total else f"{count} of these {total} people"
