"""Whose labels the Review page shows. The address carries it, as `labels=` or `settle=`."""

import re
from collections.abc import Mapping

import streamlit as st

from har_engine.utils.formatting import listed_text
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.annotation.effective_labels import EFFECTIVE
from har_studio.services.recordings.recordings import RecordingInfo
from har_studio.services.team.adjudication import Settling, get_settling, stop_settling
from har_studio.services.team.people import Work, WorkStatus, work_status
from har_studio.ui.common import frame
from har_studio.ui.common.text import plain
from har_studio.web.editor.component import Choice

_MINE = "mine"
_COLOURS = {
    "submitted": "blue",
    "approved": "green",
    "returned": "orange",
    "combined": "green",
    "withdrawn": "gray",
}
_SUBMISSION_WORDS = {"submitted": "to approve", "combined": "submitted"}


def shown_approval(choice: Choice, found: WorkStatus) -> int | None:
    """Return the id of the approved submission on show, if it is in force."""
    ids = filter(None, (found.approval_id, *found.tier_approval_ids))
    return next((id for id in ids if choice.view in (EFFECTIVE, submission_view(id))), None)


def chosen_labels(studio: Studio, recording_id: int, query: Mapping[str, str]) -> Choice:
    """Return whose labels the page shows, given the query of its address."""
    if not may(studio, Action.LABEL):
        return Choice(EFFECTIVE)
    if not may(studio, Action.APPROVE):
        return Choice()
    found, settling = work_status(studio, recording_id), get_settling(studio, recording_id)
    options = _options(studio, found)
    pair = _linked_pair(found, query) or (settling.user_ids if settling else None)
    is_others = found.author_id is not None and found.of(studio.user_id) is None
    chosen = query.get("labels", EFFECTIVE if is_others and not pair else _MINE)
    if chosen not in options:
        chosen = EFFECTIVE if EFFECTIVE in options else _MINE
    return Choice(pair=pair) if chosen == _MINE else Choice(chosen)


def whose_labels(studio: Studio, info: RecordingInfo, found: WorkStatus, choice: Choice) -> None:
    """Draw the choice of labels and one's review state, if there are any."""
    if not may(studio, Action.LABEL):
        return
    options, own = _options(studio, found), found.of(studio.user_id)
    settling = get_settling(studio, info.id) if may(studio, Action.COMPARE_ANNOTATORS) else None
    if len(options) == 1 and not settling:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if may(studio, Action.APPROVE):
            _choice_box(info.id, options, choice.view or _MINE)
        if len(found.works) > 1:
            frame.link(frame.AGREEMENT, "Agreement", "compare_arrows", recording=info.id)
        if choice.view:
            text = "These labels are read only. To edit, choose My draft."
            if is_on_earlier_model(choice.view, found):
                text += " They were made on an earlier model, which the verdict above is not about."
            st.caption(text, width="content")
        elif settling:
            _show_settling(studio, info.id, settling)
        elif own and own.submission_id:
            st.markdown(_state_text(own))


def _show_settling(studio: Studio, recording_id: int, settling: Settling) -> None:
    def stop() -> None:
        stop_settling(studio, recording_id)
        st.query_params.pop("settle", None)

    text = plain(listed_text(settling.names))
    if settling.changed:
        text = f":orange[{changed_text(settling)}]"
    st.markdown(f":blue-badge[Settling] {text}", width="content")
    hint = "Brings back the usual queue. Your draft stays as it is."
    st.button("Stop settling", type="tertiary", icon=":material/close:", help=hint, on_click=stop)


def changed_text(settling: Settling) -> str:
    return f"{plain(listed_text(settling.changed))} changed labels since. Settle again."


def _linked_pair(found: WorkStatus, query: Mapping[str, str]) -> tuple[int, int] | None:
    ids = {work.user_id for work in found.works}
    asked = re.fullmatch(r"([0-9]{1,9})-([0-9]{1,9})", query.get("settle", ""))
    return (int(asked[1]), int(asked[2])) if asked and {*map(int, asked.groups())} <= ids else None


def _state_text(work: Work) -> str:
    badge = f":{_COLOURS[work.state]}-badge[{work.state.capitalize()}]"
    if work.state == "returned":
        return f"{badge} {plain(work.note)}"
    if work.state == "withdrawn":
        return f"{badge} :gray[The approval of your labels was withdrawn.]"
    later = "You have edited since, in" if work.edited_since else "Editing here makes"
    return f"{badge} :gray[Those labels are frozen. {later} a new draft.]"


def _choice_box(recording_id: int, options: dict[str, str], chosen: str) -> None:
    if st.query_params.get("labels", chosen) != chosen:
        st.toast("Those labels were submitted again, or the link is wrong.")
    key = f"labels-{recording_id}-{chosen}"

    def switch() -> None:
        st.query_params["labels"] = st.session_state[key]

    st.selectbox(
        "Labels",
        list(options),
        list(options).index(chosen),
        options.__getitem__,
        key=key,
        on_change=switch,
        label_visibility="collapsed",
        width=280,
    )


def submission_view(submission_id: int | None) -> str:
    return f"submission-{submission_id}"


def is_on_earlier_model(view: str, found: WorkStatus) -> bool:
    """Return whether a view shows submitted labels that were made over an earlier model's."""
    view = submission_view(found.approval_id) if view == EFFECTIVE else view
    return view in map(submission_view, found.on_earlier_model)


def _options(studio: Studio, found: WorkStatus) -> dict[str, str]:
    options = {_MINE: "My draft"}
    author = found.of(found.author_id)
    if author and (found.approval_id or author.user_id != studio.user_id):
        options[EFFECTIVE] = f"In force: {author.name}"
    elif found.tier_approval_ids or len(found.works) > 1:
        options[EFFECTIVE] = "In force"  # Its tiers may be several people's.
    for work in found.works:
        options |= _views(work, is_own=work.user_id == studio.user_id)
    return options


def _views(work: Work, *, is_own: bool) -> dict[str, str]:
    views = {}
    if work.submission_id:
        state = _SUBMISSION_WORDS.get(work.state, work.state)
        views[submission_view(work.submission_id)] = f"{work.name}: {state}"
    if not is_own and (work.edited_since or not work.submission_id):
        views[f"draft-{work.user_id}"] = f"{work.name}: draft"
    return views
