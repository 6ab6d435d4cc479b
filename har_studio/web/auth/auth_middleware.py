"""The middleware that every request passes. All but a few routes need a sign-in."""

import time
from functools import partial
from urllib.parse import quote, urlencode

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection, Request
from starlette.responses import JSONResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from har_engine.errors import InputError
from har_studio.core.access import Action, Forbidden, require
from har_studio.core.disk import storage_faults
from har_studio.core.studio import Studio, open_studio
from har_studio.services.accounts.sign_ins import COOKIE, Visitor, identify
from har_studio.web.auth import websocket_auth
from har_studio.web.auth.login_routes import LoginRoutes
from har_studio.web.auth.site import PUBLIC_URL, Site, current_site
from har_studio.web.streamlit_internals import ROUTES_WITHOUT_DATA, STATIC_ROUTE, UPLOAD_ROUTE

_STUDIO = "har_studio.core.studio"
# Streamlit resumes a session only for the same value: see trustedUserHeaders in its settings.
_VISITOR_HEADER = "x-har-studio-visitor"
# A page loads about a hundred of Streamlit's files. They hold no data, so one check serves for all.
_STATIC_FILES_FOR_S = 10
_FOREIGN_REQUEST = (
    "This request came from another site, or under a name that the server does not know. "
    f"Behind a proxy, set {PUBLIC_URL}."
)


def asking_studio(request: Request) -> Studio:
    """Return the studio, acting as the signed-in user who sent this request."""
    studio: Studio = request.scope[_STUDIO]
    return studio


async def _send_forbidding_frames(send: Send, message: Message) -> None:
    """Forbid other sites to show the app in a frame, which would allow clickjacking."""
    if message["type"] == "http.response.start":
        MutableHeaders(scope=message).setdefault("X-Frame-Options", "SAMEORIGIN")
    await send(message)


class AuthMiddleware:
    def __init__(self, app: ASGIApp, site: Site | None = None) -> None:
        self._app = app
        # Read once: a later edit of Streamlit's settings does not move the socket.
        self._site = site or current_site()
        self._login = LoginRoutes(self._site, app)
        #: Until when each token that was just checked may load Streamlit's files unchecked.
        self._checked: dict[str | None, float] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        headers = MutableHeaders(scope=scope)
        if self._site.is_foreign(headers):
            if scope["type"] == "websocket":
                await send({"type": "websocket.close", "code": 1008})
            else:
                await PlainTextResponse(_FOREIGN_REQUEST, 403)(scope, receive, send)
            return
        if self._site.public_host and headers.get("origin") == self._site.public_origin:
            # A proxy may have rewritten it, and those behind us compare it with the origin.
            headers["host"] = self._site.public_host
        if scope["type"] == "websocket":
            visitor = await self._visitor(scope)
            headers = MutableHeaders(scope=scope)  # Reading the cookie replaced the scope's list.
            headers[_VISITOR_HEADER] = f"{visitor.user_id} {visitor.role}" if visitor else ""

            async def is_unchanged() -> bool:
                return await self._visitor(scope) == visitor

            if visitor:
                await websocket_auth.serve_while(is_unchanged, self._app, scope, receive, send)
            else:
                await websocket_auth.redirect_to_sign_in(scope, receive, send)
        else:
            try:
                with storage_faults():
                    answer = await self._answer(Request(scope, receive))
            except InputError as error:
                answer = PlainTextResponse(str(error), 403 if isinstance(error, Forbidden) else 503)
            await answer(scope, receive, partial(_send_forbidding_frames, send))

    async def _answer(self, request: Request) -> ASGIApp:
        root, path = self._site.root, request.scope["path"]
        if path in (root + each for each in ROUTES_WITHOUT_DATA):
            return self._app
        if handler := self._login.handlers.get(path):
            return await handler(request)
        token, now = request.cookies.get(COOKIE), time.monotonic()
        if path.startswith(root + STATIC_ROUTE) and self._checked.get(token, now) > now:
            return self._app
        if visitor := await self._visitor(request.scope):
            self._checked = {each: until for each, until in self._checked.items() if until > now}
            self._checked[token] = now + _STATIC_FILES_FOR_S
            studio = request.scope[_STUDIO] = open_studio().acting_as(visitor.user_id)
            if path.startswith(root + UPLOAD_ROUTE):  # Streamlit would take a file from anyone.
                await run_in_threadpool(require, studio, Action.UPLOAD)
            return self._app
        return self._refusal(request)

    async def _visitor(self, scope: Scope) -> Visitor | None:
        token = HTTPConnection(scope).cookies.get(COOKIE)
        return await run_in_threadpool(
            lambda: identify(open_studio(), token, exposed=self._site.exposed)
        )

    def _refusal(self, request: Request) -> Response:
        headers = {"Cache-Control": "no-store"}
        if request.method != "GET" or "text/html" not in request.headers.get("accept", ""):
            return JSONResponse({"message": "Sign in first."}, 401, headers)
        query = request.scope["query_string"].decode("latin-1")
        asked = quote(request.scope["path"]) + (f"?{query}" if query else "")
        form = f"{self._site.root}/sign-in?{urlencode({'next': asked})}"
        return RedirectResponse(form, 303, headers)
