"""The HTML of the Review page, which opens the editor while Streamlit is still starting.

Streamlit's scripts, its connection and the page's first run take longer than the editor does. The
editor needs none of them, so it is drawn at once, and the component takes it over later.
"""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress

import streamlit as st
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from har_engine.errors import InputError
from har_studio.core.studio import Studio
from har_studio.web.auth.auth_middleware import asking_studio
from har_studio.web.editor.component import Choice, mount_options
from har_studio.web.routing import route_root
from har_studio.web.streamlit_internals import index_html

#: Returns whose labels the page shows of a recording, given the query of its address.
Chooser = Callable[[Studio, int, Mapping[str, str]], Choice]

_COLOURS = {
    "--st-text-color": "textColor",
    "--st-background-color": "backgroundColor",
    "--st-secondary-background-color": "secondaryBackgroundColor",
    "--st-border-color": "borderColor",
    "--st-primary-color": "primaryColor",
}
_OPENER = """<script type="module" async>
import {{ mountEarly, STYLE }} from "./editor/bundle.js";
mountEarly({options}, STYLE, {themes});
</script>
<link rel="modulepreload" href="./editor/bundle.js">"""


def review_page_route(base_path: str, choose: Chooser) -> Route:
    def endpoint(request: Request) -> Response:
        opener, asked = "", request.query_params.get("recording", "")
        if asked.isdecimal() and len(asked) < 10:
            with suppress(InputError):  # The page itself says what is wrong.
                choice = choose(asking_studio(request), int(asked), request.query_params)
                options = json.dumps(mount_options(int(asked), choice))
                opener = _OPENER.format(options=options, themes=json.dumps(_themes()))
        return HTMLResponse(
            index_html(route_root(base_path, ""), opener), headers={"Cache-Control": "no-store"}
        )

    return Route(route_root(base_path, "review"), endpoint)


def _themes() -> dict[str, dict[str, str]]:
    return {
        theme: {name: st.get_option(f"theme.{theme}.{option}") for name, option in _COLOURS.items()}
        for theme in ("light", "dark")
    }
