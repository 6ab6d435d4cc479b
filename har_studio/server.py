"""The web server. `har-studio serve` and `streamlit run app.py` run the same `st.App`."""

import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import streamlit as st
from starlette.middleware import Middleware
from streamlit.runtime.pages_manager import PagesManager
from streamlit.web import cli as streamlit_cli

from har_studio.core.studio import open_studio
from har_studio.services.jobs import ensure_workers, stop_workers
from har_studio.ui.common.messages import show_uncaught
from har_studio.web.auth.auth_middleware import AuthMiddleware
from har_studio.web.auth.site import public_origin
from har_studio.web.downloads import download_routes
from har_studio.web.editor.routes import editor_routes

_EVERY_ADDRESS = ("0.0.0.0", "::")


def serve(port: int, address: str, open_browser: bool) -> None:
    """Run the app until it is interrupted."""
    open_studio()  # A database that cannot be used is refused before anything listens.
    public_origin()  # So is a public address that is none.
    flags = {"server.port": port, "server.address": address, "server.headless": not open_browser}
    if address in _EVERY_ADDRESS:
        # Without a name to print, Streamlit asks a web service for this machine's address.
        flags["browser.serverAddress"] = "localhost"
    arguments = [f"--{name}={value}" for name, value in flags.items()]
    streamlit_cli.main(["run", str(_entry_script()), *arguments], standalone_mode=False)


def app_options() -> dict[str, Any]:
    """The keyword arguments of the `st.App`: the one place for hooks, routes and middleware."""
    base_path = st.get_option("server.baseUrlPath")
    return {
        "lifespan": _lifespan,
        "middleware": [Middleware(AuthMiddleware)],
        "on_script_error": show_uncaught,
        "routes": [*editor_routes(base_path), *download_routes(base_path)],
    }


def _entry_script() -> Path:
    package = Path(__file__).resolve().parent
    installed = package / "_web" / "app.py"
    return installed if installed.exists() else package.parent / "app.py"


@asynccontextmanager
async def _lifespan(_app: st.App) -> AsyncIterator[None]:
    # Otherwise a first request for /<page> runs that file of pages/ without app.py.
    PagesManager.uses_pages_directory = False
    ensure_workers(open_studio())
    if not st.get_option("server.headless"):
        _open_browser()
    try:
        yield
    finally:
        stop_workers()


def _open_browser() -> None:
    """Streamlit opens a browser for a plain script, but not for an `st.App`."""
    address = st.get_option("server.address")
    host = "localhost" if address in _EVERY_ADDRESS else address
    url = f"http://{f'[{host}]' if ':' in host else host}:{st.get_option('server.port')}"
    threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
