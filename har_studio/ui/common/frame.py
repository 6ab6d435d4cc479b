"""The page configuration, and the links, downloads, charts and tables that pages share."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import urlencode
from uuid import uuid4

import plotly.graph_objects as go
import streamlit as st

from har_studio.web.downloads import download_root
from har_studio.web.streamlit_internals import Container

# A Material icon in the browser's tab would be fetched from the web.
_ICON = str(Path(__file__).parents[2] / "web" / "icon.svg")
_BUTTON_STYLE = (
    "display:block;padding:.4rem 1.5rem;border:1px solid #7F8C9966;border-radius:6px;"
    "color:inherit;font-size:.875rem;line-height:1.6rem;text-align:center;text-decoration:none"
)
_EVERY_PAGE = f"""
<span id="no-room"></span>
<style>
    [data-testid=stElementContainer]:has(#no-room) {{ display: none; }}
    [data-testid=stMetricLabel] * {{ white-space: normal !important; }}
    [data-testid=stTopNavLink] [data-testid=stIconMaterial] {{
        font-size: 1.4rem; width: 1.4rem; height: 1.4rem; color: #2F8FD0;
    }}
    /* This is the room that the menu's steps need in a narrow window. */
    [data-testid=stTopNav] + div {{ min-width: 6rem; }}
</style>
<script>{Path(__file__).with_name("typed_choice.js").read_text(encoding="utf-8")}</script>
"""
_COMPLETE_ADDRESS = """<script data-nonce="{nonce}">{{
    const url = new URL(location.href);
    new URLSearchParams("{query}").forEach((value, name) => url.searchParams.set(name, value));
    history.replaceState(history.state, "", url);
}}</script>"""
_PAGE, _PAGE_STATE = "page-name", "page-state"

WORK = "pages/work.py"
AGREEMENT = "pages/agreement.py"
UPLOAD = "pages/upload.py"
RECORDINGS = "pages/recordings.py"
QUALITY = "pages/quality.py"
ANALYSIS = "pages/analysis.py"
METHODS = "pages/methods.py"
REVIEW = "pages/review.py"
PATIENTS = "pages/patients.py"
PATIENT = "pages/patient.py"
STUDY = "pages/study.py"
MODELS = "pages/models.py"


def configure_page() -> None:
    st.set_page_config(page_icon=_ICON, layout="wide")
    st.logo(_ICON)
    st.html(_EVERY_PAGE, unsafe_allow_javascript=True)


def enter_page(name: str) -> None:
    """Note which page is drawn, and empty `page_state` if it is another than before."""
    if st.session_state.get(_PAGE) != name:
        st.session_state[_PAGE], st.session_state[_PAGE_STATE] = name, {}


def page_state() -> dict[str, Any]:
    """Return state that lasts until the user leaves the page, as for an open dialog."""
    state: dict[str, Any] = st.session_state.setdefault(_PAGE_STATE, {})
    return state


def link(page: str, label: str, icon: str, **query: object) -> None:
    """Draw a link with a Material icon to a page, whose address gets `query`."""
    address = {name: str(value) for name, value in query.items()}
    st.page_link(page, label=label, icon=f":material/{icon}:", query_params=address)


def title_row(title: str) -> Container:
    """Draw a page's title, and return the row in which its links and buttons follow."""
    row = st.container(horizontal=True, vertical_alignment="center")
    row.title(title, anchor=False)
    return row


def next_step(page: str, label: str, **query: object) -> None:
    """Draw the link that leads on to the next step of the work."""
    link(page, f":primary[**Next: {label}**]", "arrow_forward", **query)


def complete_address(**query: object) -> None:
    """Add what is missing of `query` to the page's address, without a further step of Back.

    `st.query_params` would add one. The element is always drawn, so that later ones keep their
    place.
    """
    missing = urlencode({name: each for name, each in query.items() if name not in st.query_params})
    # A script runs again only if its text changes.
    script = _COMPLETE_ADDRESS.format(query=missing, nonce=uuid4().hex) if missing else ""
    st.html(f'<span id="no-room"></span>{script}', unsafe_allow_javascript=True)


def download(label: str, file: str, **query: object) -> None:
    """Draw a download button for a file that `har_studio.web.downloads` generates on request."""
    root = download_root(st.get_option("server.baseUrlPath"))
    address = escape(f"{root}/{file}?{urlencode(query)}")
    # Streamlit's link button would open a tab for each file.
    st.html(f'<a download href="{address}" style="{_BUTTON_STYLE}">{escape(label)}</a>')


def draw(figure: go.Figure, key: str, alt: str, **options: Any) -> None:
    """Draw a chart. One with `min_width_px` in its layout's `meta` scrolls rather than shrink."""
    width_px = (figure.layout.meta or {}).get("min_width_px")
    if width_px:
        st.html(_scrolling_style(width_px))
    with st.container(key=f"wide-{width_px}-{key}") if width_px else nullcontext():
        st.plotly_chart(figure, key=key, alt=alt, config={"displayModeBar": False}, **options)


def _scrolling_style(width_px: int) -> str:
    box = f"[class*='st-key-wide-{width_px}-']"
    return f"""<style>
        {box} {{ overflow: auto hidden; container-type: inline-size; }}
        {box} > div {{ min-width: {width_px}px; }}
        @container (max-width: {width_px - 1}px) {{
            {box}::before {{ content: "Scroll sideways for the rest."; opacity: 0.6; }}
        }}
    </style>"""


def cells(count: int, min_width_px: int, **options: Any) -> list[Container]:
    """Return equal columns, which go on in further rows where they would be too narrow."""
    grid = st.grid(count, min_column_width=min_width_px, **options)
    return [grid.cell() for _ in range(count)]


def table(rows: object, key: str, alt: str, **options: Any) -> None:
    """Draw a table that has no index, and a dash in each empty cell."""
    st.dataframe(rows, key=key, alt=alt, hide_index=True, placeholder="–", **options)


def progress_in(slot: Container, text: str) -> Callable[[float], None]:
    """Return a callback that draws the share that is done as a progress bar."""

    def advance(share: float) -> None:
        slot.progress(share, text)

    return advance


def tabs(sections: Mapping[str, Callable[[], None]], **options: Any) -> None:
    """Draw a tab for each title, if any, and call the function of the open one only."""
    drawn = st.tabs(list(sections), on_change="rerun", **options) if sections else ()
    for tab, show in zip(drawn, sections.values(), strict=True):
        if tab.open:
            with tab:
                show()
