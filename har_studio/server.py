"""The web server. `har-studio serve` and `streamlit run app.py` run the same `st.App`."""

import gc
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import streamlit as st
from starlette.middleware import Middleware

from har_engine.utils.memory import share_one_heap
from har_studio.core.studio import open_studio
from har_studio.services.jobs.runner import ensure_workers, stop_workers
from har_studio.ui.common.messages import show_uncaught
from har_studio.ui.review.whose_labels import chosen_labels
from har_studio.web.auth.auth_middleware import AuthMiddleware
from har_studio.web.auth.site import public_origin
from har_studio.web.compression import NoLocalCompression
from har_studio.web.downloads import download_routes
from har_studio.web.editor.first_page import review_page_route
from har_studio.web.editor.routes import editor_routes
from har_studio.web.streamlit_internals import (
    ignore_pages_directory,
    log_no_refusals,
    run_streamlit,
)
from har_studio.web.uploads.routes import upload_routes

_EVERY_ADDRESS = ("0.0.0.0", "::")


def serve(port: int, address: str, open_browser: bool) -> None:
    """Run the app until it is interrupted."""
    # Refuse an unusable database or an invalid public address before anything listens.
    open_studio()
    public_origin()
    flags = {"server.port": port, "server.address": address, "server.headless": not open_browser}
    if address in _EVERY_ADDRESS:
        # Without a name to print, Streamlit asks a web service for this machine's address.
        flags["browser.serverAddress"] = "localhost"
    arguments = [f"--{name}={value}" for name, value in flags.items()]
    run_streamlit(["run", str(_entry_script()), *arguments])


def app_options() -> dict[str, Any]:
    """Return the keyword arguments of the `st.App`: its hooks, routes and middleware."""
    share_one_heap()
    base_path = st.get_option("server.baseUrlPath")
    return {
        "lifespan": _lifespan,
        "middleware": [Middleware(AuthMiddleware), Middleware(NoLocalCompression)],
        "on_script_error": show_uncaught,
        "routes": [
            review_page_route(base_path, chosen_labels),
            *editor_routes(base_path),
            *download_routes(base_path),
            *upload_routes(base_path),
        ],
    }


def _entry_script() -> Path:
    package = Path(__file__).resolve().parent
    installed = package / "_web" / "app.py"
    return installed if installed.exists() else package.parent / "app.py"


@asynccontextmanager
async def _lifespan(_app: st.App) -> AsyncIterator[None]:
    ignore_pages_directory()
    log_no_refusals()
    ensure_workers(open_studio())
    # A garbage collection stops every request. Keep the libraries out of it, and do not start
    # dozens for the spans of one week.
    gc.freeze()
    gc.set_threshold(20_000)
    if not st.get_option("server.headless"):
        _open_browser()
    try:
        yield
    finally:
        stop_workers()


def _open_browser() -> None:
    """Open the app in a browser, which Streamlit does not do for an `st.App`."""
    address = st.get_option("server.address")
    host = "localhost" if address in _EVERY_ADDRESS else address
    url = f"http://{f'[{host}]' if ':' in host else host}:{st.get_option('server.port')}"
    threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
