"""Exporting the labels that one method gave, without anybody's corrections."""

from collections.abc import Sequence

import streamlit as st

from har_engine.exchange import FORMATS
from har_engine.methods import method_title
from har_studio.ui.common import frame


def method_downloads(recording_id: int, methods: Sequence[str]) -> None:
    method = st.selectbox("Method", methods, format_func=method_title)
    # The method stands on each button, so a click before the redraw gets what the button says.
    for name, format in FORMATS.items():
        asked = {"recording": recording_id, "method": method, "format": name}
        frame.download(f"{method_title(method)}: {format.title}", "labels", **asked)
    st.caption(f"These files hold the labels of `{method}` alone, without anybody's corrections.")
