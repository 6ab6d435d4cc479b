"""The HTTP routes that the editor talks to. They translate, and leave the work to use cases."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import BaseModel, Field, ValidationError, create_model
from pydantic_core import to_json
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Mount, Route

from har_engine.errors import InputError
from har_engine.metrics.agreement import disputes
from har_engine.segments import Segment
from har_engine.utils.markup_size import exceeds_counts
from har_studio.core.access import Action, may, require
from har_studio.core.studio import Studio, visible_recording
from har_studio.services.analysis.predictions import get_prediction
from har_studio.services.annotation import history, syncing
from har_studio.services.annotation.assist import review_assist, suggestions
from har_studio.services.annotation.edits import Edit, Items
from har_studio.services.linking.links import MOST_LINKED
from har_studio.services.linking.overview import linked_channels, linked_view
from har_studio.services.samples.signals import Channel, signal_view
from har_studio.services.team.adjudication import get_settlement
from har_studio.services.team.tier_settling import side_of
from har_studio.web.auth.auth_middleware import asking_studio
from har_studio.web.editor import messages
from har_studio.web.editor.bundle import send_bundle
from har_studio.web.request_body import read_body
from har_studio.web.routing import FOREIGN_WRITE, Modules, is_from_our_page, refusal, route_root

MAX_BODY_BYTES = 64 * 2**20
#: Enough for any request but one with edits.
SMALL_BODY_BYTES = 2**16
#: Room for a million spans, which are arrays of five values. Only an edit is an object.
_MAX_JSON_MARKS = {b"[,": 6_000_000, b"[": 1_100_000, b"{:": 200_000}
_ACCOUNT_HEADER = "X-HAR-Studio-Account"

_Milliseconds = Annotated[int, Field(ge=-(2**48), le=2**48)]
_Count = Annotated[int, Field(ge=1, le=2**30)]
_Points = Annotated[int, Field(ge=1, le=50_000)]
_LinkedChannel = Annotated[str, Field(pattern=r"^acc-[0-9]{1,9}$")]
_Channels = Annotated[
    list[Channel | _LinkedChannel], Field(max_length=len(get_args(Channel)) + MOST_LINKED)
]


def editor_routes(base_path: str) -> list[BaseRoute]:
    root = route_root(base_path, "editor")
    recording = [
        _route("POST", "sync", _sync),
        _route("POST", "restore", history.restore),
        _route("GET", "history", _history),
        _route("GET", "signal", _signal),
        _route("GET", "track", _track),
        _route("GET", "queue", _queue),
        _route("GET", "estimate-basis", review_assist.estimate_basis),
        _route("GET", "disputes", _disputes),
        _route("GET", "snap", _snap),
        _route("GET", "suggestion", _suggestion),
        _route("GET", "alike", _alike),
        _route("POST", "reject", _reject),
        _route("POST", "forget", suggestions.forget_rejections),
    ]
    return [
        Route(f"{root}/bundle.js", send_bundle),
        Mount(f"{root}/static", Modules(directory=Path(__file__).with_name("static"))),
        Mount(f"{root}/recordings/{{id:int}}", routes=recording),
    ]


def _sync(
    studio: Studio,
    recording_id: int,
    key: str = "",
    position: syncing.Position | None = None,
    edits: Items[Edit] = (),
    offset: int | None = None,
    labels: str = "",
    reach: syncing.Reach | None = None,
) -> object:
    """Store the editor's edits, then return what is new in the log."""
    if offset is not None:
        syncing.set_video_offset(studio, recording_id, key, offset)
    stopped = syncing.apply_edits(studio, recording_id, key, edits) if edits else None
    update = syncing.read_update(studio, recording_id, position, labels, reach)
    return messages.update(studio, recording_id, update, stopped)


def _history(
    studio: Studio, recording_id: int, labels: str = "", newest: _Count | None = None
) -> object:
    return [
        messages.ranged(entry, at=entry.at.isoformat())
        for entry in history.list_history(studio, recording_id, labels, newest)
    ]


def _signal(
    studio: Studio,
    recording_id: int,
    start: _Milliseconds,
    end: _Milliseconds,
    points: _Points,
    channel: _Channels,
) -> object:
    own = [name for name in get_args(Channel) if name in channel]
    views = {name: signal_view(studio, recording_id, name, start, end, points) for name in own}
    if len(own) < len(channel):
        for name, linked in linked_channels(studio, recording_id).items():
            if name in channel:
                views[name] = linked_view(studio, linked, start, end, points)
    return messages.envelopes({name: view for name, view in views.items() if view})


def _track(studio: Studio, recording_id: int, method: str) -> object:
    track = get_prediction(studio, recording_id, method)
    if track is None:
        raise InputError(f"There is no prediction by {method!r}.", "Choose another method.")
    return list(track)


def _queue(studio: Studio, recording_id: int) -> object:
    return [messages.ranged(item) for item in review_assist.review_queue(studio, recording_id)]


def _disputes(studio: Studio, recording_id: int, first: int, second: int) -> object:
    found = get_settlement(studio, recording_id, first, second)
    return {
        "people": [
            (name, list(track.reference()))
            for name, track in zip(found.names, found.tracks, strict=True)
        ],
        "differences": disputes(*found.tracks),
        "tiers": [messages.tiers(side_of(found.tiers, side)) for side in (0, 1)],
        "tierDifferences": {key: disputes(*pair) for key, pair in found.tiers.items()},
        "cleared": [] if studio.user_id in (first, second) else list(found.cleared),
    }


def _snap(studio: Studio, recording_id: int, at: _Milliseconds, reach: _Milliseconds) -> object:
    return review_assist.snap(studio, recording_id, at, reach)


def _suggestion(
    studio: Studio, recording_id: int, start: _Milliseconds, end: _Milliseconds
) -> object:
    return list(review_assist.suggest(studio, recording_id, start, end))


def _alike(studio: Studio, recording_id: int) -> object:
    found = suggestions.find_suggestions(studio, recording_id)
    groups = [vars(group) | {"spans": list(group.spans)} for group in found.groups]
    return {"groups": groups, "rejected": found.rejected}


def _reject(studio: Studio, recording_id: int, spans: Items[Segment]) -> None:
    suggestions.reject_suggestions(studio, recording_id, spans)


def _schema(handler: Callable[..., object]) -> type[BaseModel]:
    """Return a validator for a handler's parameters after the studio and the recording's id."""
    _, _, *parameters = inspect.signature(handler).parameters.values()
    fields: dict[str, Any] = {
        each.name: (each.annotation, ... if each.default is each.empty else each.default)
        for each in parameters
    }
    return create_model(handler.__name__, **fields)


def _route(method: str, name: str, handler: Callable[..., object]) -> Route:
    """Return a route that calls `handler` with a POST's JSON fields or a GET's query."""
    schema = _schema(handler)

    def respond(request: Request, body: bytes) -> Response:
        if exceeds_counts(body, _MAX_JSON_MARKS):
            return refusal(413, "The edit has too many parts. Make it in smaller ones.")
        try:
            if method == "POST":
                params = schema.model_validate_json(body, strict=True)
            else:
                query = request.query_params
                params = schema.model_validate({**query, "channel": query.getlist("channel")})
        except ValidationError as error:
            fault = error.errors()[0]
            where = ".".join(map(str, fault["loc"]))
            return refusal(400, f"The request is malformed ({where}: {fault['msg']}).")
        found = handler(asking_studio(request), request.path_params["id"], **dict(params))
        if isinstance(found, bytes):
            return Response(found, media_type="application/octet-stream")
        return Response(to_json(found), media_type="application/json")

    async def endpoint(request: Request) -> Response:
        if method == "POST" and not is_from_our_page(request):
            return refusal(403, FOREIGN_WRITE)
        account = str(asking_studio(request).user_id)
        if request.headers.get(_ACCOUNT_HEADER, "") not in ("", account):
            return refusal(401, "This editor was opened by another account.")
        try:
            body = await _admitted_body(request) if method == "POST" else b""
            if body is None:
                limit = f"{MAX_BODY_BYTES >> 20} MB"
                return refusal(413, f"The edit is over {limit}. Make it in smaller parts.")
            response = await run_in_threadpool(respond, request, body)
        except ClientDisconnect:
            return refusal(400, "The request was cut off.")
        except InputError as error:
            response = refusal(400, str(error))
        response.headers["Cache-Control"] = "no-store"
        response.headers[_ACCOUNT_HEADER] = account
        return response

    return Route(f"/{name}", endpoint, methods=[method])


async def _admitted_body(request: Request) -> bytes | None:
    """Read a body, or return None if it is too large. Only who may edit can send a large one."""
    studio = asking_studio(request)

    def may_edit() -> bool:
        with studio.reading() as session:
            visible_recording(session, request.path_params["id"])
            return may(session, Action.LABEL)

    if await run_in_threadpool(may_edit):
        return await read_body(request, MAX_BODY_BYTES)
    body = await read_body(request, SMALL_BODY_BYTES)
    if body is None:
        await run_in_threadpool(require, studio, Action.LABEL)
    return body
