"""What the routes of the editor and of uploads share."""

from pathlib import Path
from typing import Any

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.staticfiles import StaticFiles

FOREIGN_WRITE = "Only the app's own pages may make changes."
_WRITE_HEADER = "X-HAR-Studio"


def route_root(base_path: str, name: str) -> str:
    return "/".join(["", *filter(None, base_path.split("/")), name])


def is_from_our_page(request: Request) -> bool:
    """Check the origin. A proxy may rewrite the Host header, but leaves Sec-Fetch-Site alone."""
    headers = request.headers
    origin_host = headers.get("origin", "").partition("://")[2]
    same_origin = (
        origin_host == headers.get("host") or headers.get("sec-fetch-site") == "same-origin"
    )
    return same_origin and _WRITE_HEADER in headers


def refusal(status: int, message: str) -> Response:
    return JSONResponse({"message": message}, status)


class Modules(StaticFiles):
    def file_response(self, full_path: Any, *args: Any, **kwargs: Any) -> Response:
        response = super().file_response(full_path, *args, **kwargs)
        # Checked on every load, so that modules of two versions never meet after an upgrade.
        response.headers["Cache-Control"] = "no-cache"
        if Path(full_path).suffix == ".js":  # Some systems register another type for it.
            response.headers["Content-Type"] = "text/javascript; charset=utf-8"
        return response
