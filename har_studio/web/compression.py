"""The middleware that spares a browser on the server's own machine the cost of compression."""

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Receive, Scope, Send

from har_studio.web.auth.site import current_site


class NoLocalCompression:
    """Streamlit compresses most answers. Without a network, that only makes them slower."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._is_local = not current_site().exposed

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._is_local and scope["type"] == "http":
            del MutableHeaders(scope=scope)["accept-encoding"]
        await self._app(scope, receive, send)
