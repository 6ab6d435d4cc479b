"""The HTTP routes that the editor talks to. They translate, and leave the work to use cases."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles

from har_engine.errors import InputError
from har_studio.core.studio import Studio
from har_studio.services.analysis.predictions import get_prediction
from har_studio.services.annotation import review_assist
from har_studio.services.annotation.history import list_history, restore
from har_studio.services.annotation.syncing import apply_edits, read_update, set_video_offset
from har_studio.services.samples.signals import signal_view
from har_studio.services.team.adjudication import compare_annotators
from har_studio.web.auth.auth_middleware import asking_studio
from har_studio.web.editor import messages

MAX_BODY_BYTES = 64 * 2**20
_WRITE_HEADER = "X-HAR-Studio"
_ACCOUNT_HEADER = "X-HAR-Studio-Account"

_Params = TypeVar("_Params")


def editor_routes(base_path: str) -> list[BaseRoute]:
    root = "/".join(["", *filter(None, base_path.split("/")), "editor"])
    recording = [
        _route("POST", "sync", messages.Sync, _sync),
        _route("POST", "restore", messages.Revision, _restore),
        _route("GET", "history", messages.Whose, _history),
        _route("GET", "signal", messages.View, _signal),
        _route("GET", "track", messages.Method, _track),
        _route("GET", "queue", messages.Nothing, _queue),
        _route("GET", "disputes", messages.People, _disputes),
        _route("GET", "snap", messages.Reach, _snap),
        _route("GET", "suggestion", messages.Range, _suggestion),
    ]
    return [
        Mount(f"{root}/static", _Modules(directory=Path(__file__).with_name("static"))),
        Mount(f"{root}/recordings/{{id:int}}", routes=recording),
    ]


def _sync(studio: Studio, recording_id: int, params: messages.Sync) -> object:
    """Store the editor's edits, then return what is new in the log."""
    if params.offset is not None:
        set_video_offset(studio, recording_id, params.key, params.offset)
    stopped = apply_edits(studio, recording_id, params.key, params.edits) if params.edits else None
    update = read_update(studio, recording_id, params.position, params.labels)
    return messages.update(studio, recording_id, update, stopped)


def _restore(studio: Studio, recording_id: int, params: messages.Revision) -> object:
    return restore(studio, recording_id, params.revision)


def _history(studio: Studio, recording_id: int, params: messages.Whose) -> object:
    return [
        messages.ranged(entry, at=entry.at.isoformat())
        for entry in list_history(studio, recording_id, params.labels)
    ]


def _signal(studio: Studio, recording_id: int, params: messages.View) -> object:
    views = {
        channel: signal_view(studio, recording_id, channel, params.start, params.end, params.points)
        for channel in params.channel
    }
    return messages.envelopes({channel: view for channel, view in views.items() if view})


def _track(studio: Studio, recording_id: int, params: messages.Method) -> object:
    track = get_prediction(studio, recording_id, params.method)
    if track is None:
        raise InputError(f"There is no prediction by {params.method!r}.", "Choose another method.")
    return list(track)


def _queue(studio: Studio, recording_id: int, _: messages.Nothing) -> object:
    return [messages.ranged(item) for item in review_assist.review_queue(studio, recording_id)]


def _disputes(studio: Studio, recording_id: int, params: messages.People) -> object:
    pair = compare_annotators(studio, recording_id, params.first, params.second)
    return {
        "people": list(zip(pair.names, map(list, pair.tracks), strict=True)),
        "differences": pair.agreement.differences,
        "isOneOfThem": studio.user_id in (params.first, params.second),
    }


def _snap(studio: Studio, recording_id: int, params: messages.Reach) -> object:
    return review_assist.snap(studio, recording_id, params.at, params.reach)


def _suggestion(studio: Studio, recording_id: int, params: messages.Range) -> object:
    return list(review_assist.suggest(studio, recording_id, params.start, params.end))


def _route(
    method: str, name: str, schema: type[_Params], handler: Callable[[Studio, int, _Params], object]
) -> Route:
    adapter = TypeAdapter(schema)

    def respond(request: Request, body: bytes) -> Response:
        try:
            if method == "POST":
                params = adapter.validate_json(body, strict=True)
            else:
                query = request.query_params
                params = adapter.validate_python({**query, "channel": query.getlist("channel")})
        except ValidationError as error:
            fault = error.errors()[0]
            where = ".".join(map(str, fault["loc"]))
            return _refusal(400, f"The request is malformed ({where}: {fault['msg']}).")
        try:
            found = handler(asking_studio(request), request.path_params["id"], params)
        except InputError as error:
            return _refusal(400, str(error))
        if isinstance(found, bytes):
            return Response(found, media_type="application/octet-stream")
        return JSONResponse(found)

    async def endpoint(request: Request) -> Response:
        if method == "POST" and not _is_from_our_page(request):
            return _refusal(403, "Only the app's own pages may make changes.")
        account = str(asking_studio(request).user_id)
        if request.headers.get(_ACCOUNT_HEADER, "") not in ("", account):
            return _refusal(401, "This editor was opened by another account.")
        body = bytearray()
        try:
            async for part in request.stream():
                body += part
                if len(body) > MAX_BODY_BYTES:
                    limit = f"{MAX_BODY_BYTES >> 20} MB"
                    return _refusal(413, f"The edit is over {limit}. Make it in smaller parts.")
        except ClientDisconnect:
            return _refusal(400, "The request was cut off.")
        response = await run_in_threadpool(respond, request, bytes(body))
        response.headers["Cache-Control"] = "no-store"
        response.headers[_ACCOUNT_HEADER] = account
        return response

    return Route(f"/{name}", endpoint, methods=[method])


def _is_from_our_page(request: Request) -> bool:
    """Check the origin. A proxy may rewrite the Host header, but leaves Sec-Fetch-Site alone."""
    headers = request.headers
    origin_host = headers.get("origin", "").partition("://")[2]
    same_origin = (
        origin_host == headers.get("host") or headers.get("sec-fetch-site") == "same-origin"
    )
    return same_origin and _WRITE_HEADER in headers


def _refusal(status: int, message: str) -> Response:
    return JSONResponse({"message": message}, status)


class _Modules(StaticFiles):
    def file_response(self, full_path: Any, *args: Any, **kwargs: Any) -> Response:
        response = super().file_response(full_path, *args, **kwargs)
        # Checked on every load, so that modules of two versions never meet after an upgrade.
        response.headers["Cache-Control"] = "no-cache"
        if Path(full_path).suffix == ".js":  # Some systems register another type for it.
            response.headers["Content-Type"] = "text/javascript; charset=utf-8"
        return response
