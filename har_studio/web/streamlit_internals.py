"""Everything that the app takes from outside Streamlit's public API.

Check this file when Streamlit is upgraded. A test keeps such imports out of all other files.
"""

import json
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from streamlit import config, error_util, file_util
from streamlit.auth_util import (
    get_cookie_with_chunks,
    get_secrets_auth_section,
    validate_auth_credentials,
)
from streamlit.delta_generator import DeltaGenerator
from streamlit.errors import StreamlitAuthError
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.runtime.pages_manager import PagesManager
from streamlit.user_info import generate_login_redirect_url
from streamlit.web import cli
from streamlit.web.server.server_util import AUTH_COOKIE_NAME, TOKENS_COOKIE_NAME, get_cookie_secret
from streamlit.web.server.starlette.starlette_app_utils import decode_signed_value
from streamlit.web.server.starlette.starlette_auth_routes import _create_oauth_client

from har_engine.errors import InputError

#: The type of `st.container()` and of a column.
Container = DeltaGenerator
#: Routes that hold no data. A disconnected tab asks for the first two before it reconnects.
ROUTES_WITHOUT_DATA = ("/_stcore/health", "/_stcore/host-config", "/auth/login")
OIDC_CALLBACK_ROUTE = "/oauth2callback"
#: Streamlit's own scripts, styles and fonts.
STATIC_ROUTE = "/static/"
UPLOAD_ROUTE = "/_stcore/upload_file/"
WEBSOCKET_PROTOCOL = "streamlit"

_OIDC_PROVIDER = "default"


def run_streamlit(arguments: Sequence[str]) -> None:
    """Run the `streamlit` command in this process."""
    cli.main(arguments, standalone_mode=False)


def ignore_pages_directory() -> None:
    """Stop a first request for /<page> from running that file of pages/ without app.py."""
    PagesManager.uses_pages_directory = False


def log_no_refusals() -> None:
    """Keep an `InputError` that reaches a page out of the log. It is a message, and no fault."""
    logging.getLogger(error_util.__name__).addFilter(_is_no_refusal)


def _is_no_refusal(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], InputError))


def is_served() -> bool:
    """Return False when a page runs without a server, as under Streamlit's `AppTest`."""
    return config._server_mode is not None


def binds_its_own_socket() -> bool:
    """Return False when another ASGI server, such as uvicorn, has started the app."""
    return (config._server_mode or "").startswith("starlette-")


def index_html(root: str, scripts: str) -> str:
    """Return the HTML of Streamlit's pages with `scripts` before its own.

    It also names the server's `root`, which Streamlit would find out by trying addresses.
    """
    page = Path(file_util.get_static_dir(), "index.html").read_text(encoding="utf-8")
    address = f"location.origin + {json.dumps(root)}"
    settings = f"<script>window.__streamlit = {{ BACKEND_BASE_URL: {address} }}</script>"
    # Streamlit loads sixty modules at once, and the requests of `scripts` would wait behind them.
    page = page.replace('rel="modulepreload"', 'rel="modulepreload" fetchpriority="low"')
    return page.replace("</title>", f"</title>{settings}{scripts}", 1)


def reload_message() -> bytes:
    """Return the websocket message that makes a tab load its own address again."""
    message = ForwardMsg()
    message.auth_redirect.SetInParent()
    return bytes(message.SerializeToString())


def has_oidc_provider() -> bool:
    return bool(get_secrets_auth_section())


def oidc_login_url() -> str:
    """Return where `st.login()` would send a browser, without running a page for a stranger."""
    try:
        validate_auth_credentials(_OIDC_PROVIDER)
    except StreamlitAuthError as error:
        raise InputError("The provider is not set up.", " ".join(str(error).split())) from error
    return generate_login_redirect_url(_OIDC_PROVIDER)


def oidc_claims(cookies: Mapping[str, str]) -> dict[str, Any]:
    """Return what `st.user` would hold, from the signed cookies that Streamlit's callback sets."""
    return _signed_cookie(cookies, AUTH_COOKIE_NAME)


async def oidc_userinfo(cookies: Mapping[str, str]) -> dict[str, Any]:
    """Return the provider's UserInfo. Streamlit itself reads only the ID token."""
    client, _ = _create_oauth_client(_OIDC_PROVIDER)
    access_token = _signed_cookie(cookies, TOKENS_COOKIE_NAME)["access_token"]
    return dict(await client.userinfo(token={"access_token": access_token, "token_type": "Bearer"}))


def _signed_cookie(cookies: Mapping[str, str], cookie_name: str) -> dict[str, Any]:
    def decoded(name: str) -> bytes | None:
        value = cookies.get(name)
        return decode_signed_value(get_cookie_secret(), name, value.encode()) if value else None

    return dict(json.loads(get_cookie_with_chunks(decoded, cookie_name) or "{}"))
