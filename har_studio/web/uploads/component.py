"""The drop zone as a Streamlit component. It sends files to its own routes, not to the page."""

from collections.abc import Iterable

import streamlit as st

from har_engine.reading.first_part import END_BYTES
from har_studio.services.uploads.parts import SMALL_BYTES, START_BYTES, UploadFile
from har_studio.services.uploads.transfers import MAX_PIECE_BYTES
from har_studio.web.routing import route_root
from har_studio.web.uploads.routes import file_message

_LOADER = """
export default function ({ parentElement, data, setStateValue }) {
  const main = import(new URL(`${data.rootPath}static/main.js`, location.origin).href);
  main.then(
    ({ mount }) => mount(parentElement, data, (news) => setStateValue("news", news)),
    () => parentElement.append("The drop zone could not be loaded. Reload the page."),
  );
  return () => main.then(({ unmount }) => unmount(parentElement), () => {});
}
"""
_SIZES = {"small": SMALL_BYTES, "start": START_BYTES, "end": END_BYTES, "piece": MAX_PIECE_BYTES}


def drop_zone(files: Iterable[UploadFile]) -> set[int]:
    """Draw the zone and how far each file has come. Return the ids of those dropped on it.

    The page runs again when files can be previewed, and when they have arrived.
    """
    # Registered at each run, because a module outlives the server that first imported it.
    component = st.components.v2.component("drop_zone", js=_LOADER, isolate_styles=False)
    data = {
        "rootPath": f"{route_root(st.get_option('server.baseUrlPath'), 'uploads')}/",
        "sizes": _SIZES,
        "unfinished": [file_message(file) for file in files if not (file.is_complete or file.lost)],
    }
    news = component(key="drop-zone", data=data, on_news_change=lambda: None).news
    return set(news["dropped"]) if news else set()
