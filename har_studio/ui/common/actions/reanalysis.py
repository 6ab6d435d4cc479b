"""Offers to analyse recordings again, with the model in use or with more methods."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from har_engine.utils.formatting import counted
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.analysis.predictions import request_other_methods
from har_studio.services.recordings import reanalysis
from har_studio.services.recordings.reanalysis import REASONS, WHAT_STAYS, Outdated, Reason
from har_studio.services.recordings.recordings import RecordingInfo
from har_studio.ui.common.messages import applying
from har_studio.ui.common.text import plain

_COUNTED: dict[Reason, str] = {
    "unanalysed": "with no model's labels yet",
    "older_starter": "labelled by an older starter model",
    "other_model": "labelled by another model than the one in use",
}


def find_outdated(studio: Studio, infos: Sequence[RecordingInfo]) -> list[Outdated]:
    """Return the outdated ones among these recordings, or none if the user may not analyse."""
    if not may(studio, Action.ANALYSE):
        return []
    return reanalysis.outdated_recordings(studio, [info.id for info in infos])


def offer_for_one(studio: Studio, outdated: Outdated) -> None:
    stays = "Its approved labels, and so its summary, stay as they are."
    text = f"**This recording {REASONS[outdated.reason]}.** "
    text += stays if outdated.approved else WHAT_STAYS
    label = "Analyse it" if outdated.reason == "unanalysed" else "Analyse again"
    _offer(text, label, partial(reanalysis.analyse_again, studio, [outdated.recording_id]))


def offer_for_many(studio: Studio, outdated: Sequence[Outdated]) -> None:
    if not outdated:
        return
    counts = Counter(each.reason for each in outdated)
    kinds = ", ".join(f"{count:,} {_COUNTED[reason]}" for reason, count in counts.most_common())
    text = f"**{counted(len(outdated), 'recording')} can be analysed again:** {kinds}. {WHAT_STAYS}"
    if approved := sum(each.approved for each in outdated):
        text += f" The summary of the {approved:,} with approved labels will not change."
    label = f"Analyse all {len(outdated):,} again" if outdated[1:] else "Analyse it again"
    ids = [each.recording_id for each in outdated]
    _offer(text, label, partial(reanalysis.analyse_again, studio, ids))


def offer_more_methods(studio: Studio, info: RecordingInfo) -> None:
    if info.status != "ready" or info.other_methods_due or not may(studio, Action.ANALYSE):
        return
    if find_outdated(studio, [info]):
        return
    if missing := reanalysis.missing_methods(studio, info.id):
        text = f"The model has {counted(len(missing), 'more method')}, not run on this recording."
        if info.job_status == "failed":
            text += f" {plain(info.message)}"
        _offer(text, "Run every method", partial(request_other_methods, studio, info.id))


def _offer(text: str, label: str, queue: Callable[[], None]) -> None:
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.info(text)
        clicked = st.button(label, icon=":material/refresh:", key="analyse-again")
    if clicked:
        with applying():
            queue()
