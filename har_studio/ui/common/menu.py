"""The menu: the steps of the work in their order, and the other pages under "More"."""

import streamlit as st

from har_studio.core.access import Action, may
from har_studio.core.studio import Studio

#: Each page's title and icon, by its address.
_PAGES = {
    "home": ("HAR Studio", "home"),
    "work": ("My work", "inbox"),
    "agreement": ("Agreement", "compare_arrows"),
    "upload": ("Upload", "upload"),
    "recordings": ("Recordings", "list"),
    "review": ("Review", "edit"),
    "patients": ("Patients", "group"),
    "patient": ("Patient", "person"),
    "study": ("Study", "science"),
    "quality": ("Quality", "fact_check"),
    "analysis": ("Analysis", "monitoring"),
    "methods": ("Methods", "leaderboard"),
    "models": ("Models", "model_training"),
    "settings": ("Settings", "settings"),
    "accounts": ("Accounts", "manage_accounts"),
    "audit": ("Audit", "history"),
    "account": ("Your account", "account_circle"),
}
_LABELLING, _RESULTS = ("upload", "recordings", "review"), ("patients", "study")


def menu_for(studio: Studio) -> dict[str, list[st.Page]]:
    """Return the pages by heading. Those of the empty heading stand in the bar itself.

    A page that the user is not offered is hidden. It keeps its address, so that a link to it gets
    an answer.
    """
    if not may(studio, Action.LABEL):
        bar, more = ["patients", "review", "study", "account"], []
        pages = _PAGES | {"review": ("Timeline", "timeline")}
    else:
        # An annotator's work ends with the labels.
        steps = _LABELLING + _RESULTS if may(studio, Action.APPROVE) else _LABELLING
        bar = [*steps] if studio.is_local else ["work", *steps]
        more = [name for name in _others(studio) if name not in bar]
        pages = _PAGES | {
            name: (_PAGES[name][0], f"counter_{number}") for number, name in enumerate(steps, 1)
        }

    def page(name: str) -> st.Page:
        title, icon = pages[name]
        return st.Page(
            f"pages/{name}.py",
            title=title,
            icon=f":material/{icon}:",
            default=name == "home",
            visibility="visible" if name in bar + more else "hidden",
        )

    hidden = [name for name in pages if name not in bar + more]
    menu = {"": bar + hidden, "More": more}
    return {heading: list(map(page, names)) for heading, names in menu.items() if names}


def _others(studio: Studio) -> list[str]:
    """Return the pages that someone who labels is offered besides the steps of labelling."""
    in_team = not studio.is_local
    offered = {
        **dict.fromkeys((*_RESULTS, "quality"), True),
        **dict.fromkeys(("analysis", "methods"), may(studio, Action.SEE_METHODS)),
        "models": may(studio, Action.TRAIN),
        "settings": True,
        "accounts": in_team and may(studio, Action.MANAGE_ACCOUNTS),
        "audit": in_team and may(studio, Action.READ_AUDIT),
        "account": in_team,
    }
    return [name for name in offered if offered[name]]
