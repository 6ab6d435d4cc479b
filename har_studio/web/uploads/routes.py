"""The HTTP routes that receive files. They translate, and leave the work to use cases."""

from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Annotated

from pydantic import Field, TypeAdapter, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import BaseRoute, Mount, Route

from har_engine.errors import InputError
from har_engine.reading.first_part import END_BYTES
from har_studio.core.access import Action, Forbidden, require
from har_studio.core.disk import StorageError
from har_studio.core.studio import Studio
from har_studio.services.uploads import transfers
from har_studio.services.uploads.parts import UploadFile
from har_studio.web.auth.auth_middleware import asking_studio
from har_studio.web.request_body import read_body
from har_studio.web.routing import FOREIGN_WRITE, Modules, is_from_our_page, refusal, route_root

_MAX_LIST_BYTES = 4 * 2**20
_Size = Annotated[int, Field(ge=0)]
_Checksum = Annotated[int, Field(ge=0, lt=2**32)]
_NEW_FILES: TypeAdapter[list[tuple[str, int, int]]] = TypeAdapter(
    Annotated[list[tuple[str, _Size, _Checksum]], Field(min_length=1, fail_fast=True)]
)
_Handler = Callable[[Studio, Request], Awaitable[object]]


class _TooLargeError(Exception):
    pass


def upload_routes(base_path: str) -> list[BaseRoute]:
    root = route_root(base_path, "uploads")
    return [
        Mount(f"{root}/static", Modules(directory=Path(__file__).with_name("static"))),
        _route("GET", f"{root}/files", _list),
        _route("POST", f"{root}/files", _begin),
        _route("PATCH", f"{root}/files/{{id:int}}", _add_piece),
        _route("PUT", f"{root}/files/{{id:int}}/end", _add_end),
    ]


def file_message(file: UploadFile) -> dict[str, object]:
    return {
        "id": file.id,
        "name": file.name,
        "size": file.size,
        "received": file.received,
        "checksum": file.checksum,
        "endChecksum": file.end_checksum,
    }


async def _list(studio: Studio, _request: Request) -> object:
    return list(map(file_message, await run_in_threadpool(transfers.resumable_files, studio)))


async def _begin(studio: Studio, request: Request) -> object:
    """Admit the files that the body lists, each as its name, size and the checksum of its end."""
    try:
        listed = _NEW_FILES.validate_json(await _body(request, _MAX_LIST_BYTES), strict=True)
    except ValidationError as error:
        cause = f"The list of files is malformed ({error.errors()[0]['msg']})."
        raise InputError(cause, "Reload the page.") from error
    files = [transfers.NewFile(*each) for each in listed]
    return list(map(file_message, await run_in_threadpool(transfers.begin_files, studio, files)))


async def _add_piece(studio: Studio, request: Request) -> object:
    piece = studio, request.path_params["id"], _number(request, "Upload-Offset")
    length = _number(request, "Content-Length")
    await run_in_threadpool(transfers.admit_piece, *piece, length)
    data = await _body(request, length)
    return file_message(await run_in_threadpool(transfers.add_piece, *piece, data))


async def _add_end(studio: Studio, request: Request) -> object:
    file = await run_in_threadpool(transfers.get_file, studio, request.path_params["id"])
    data = await _body(request, END_BYTES)
    return file_message(await run_in_threadpool(transfers.add_end, studio, file.id, data))


def _number(request: Request, header: str) -> int:
    text = request.headers.get(header, "")
    if not (text.isascii() and text.isdecimal() and len(text) < 20):
        raise InputError(f"The request has no {header}.", "Check that no proxy removes it.")
    return int(text)


async def _body(request: Request, max_bytes: int) -> bytes:
    if (body := await read_body(request, max_bytes)) is None:
        raise _TooLargeError
    return body


def _route(method: str, path: str, handler: _Handler) -> Route:
    async def respond(request: Request) -> Response:
        if method != "GET" and not is_from_our_page(request):
            return refusal(403, FOREIGN_WRITE)
        studio = asking_studio(request)
        try:
            await run_in_threadpool(require, studio, Action.UPLOAD)
            return JSONResponse(await handler(studio, request))
        except transfers.WrongOffset as conflict:
            return JSONResponse(file_message(conflict.file), 409)
        except ClientDisconnect:
            return refusal(400, "The request was cut off.")
        except _TooLargeError:
            return refusal(413, "The request is too large. Drop fewer files at a time.")
        except InputError as error:
            statuses = {Forbidden: 403, transfers.UnknownFile: 404, StorageError: 507}
            return refusal(statuses.get(type(error), 400), str(error))

    async def endpoint(request: Request) -> Response:
        response = await respond(request)
        response.headers["Cache-Control"] = "no-store"
        return response

    return Route(path, endpoint, methods=[method])
