"""The pages that someone who is not signed in may see. They load nothing and run no script."""

from html import escape
from pathlib import Path
from string import Template
from urllib.parse import quote, urlencode

from starlette.responses import HTMLResponse

from har_engine.errors import InputError

_PAGE = Template(Path(__file__).with_name("login_page.html").read_text(encoding="utf-8"))
_ICON = quote((Path(__file__).parents[1] / "icon.svg").read_text(encoding="utf-8"))
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
    ),
}


def sign_in_page(
    root: str, target: str, name: str, error: InputError | None, with_provider: bool, status: int
) -> HTMLResponse:
    query = urlencode({"next": target})
    body = ""
    if error:
        body += f'<p role="alert"><b>{escape(error.cause)}</b><br>{escape(error.remedy)}</p>'
    body += f"""<form method="post" action="{escape(f"{root}/sign-in?{query}")}">
<label for="name">Name</label>
<input id="name" name="name" value="{escape(name)}" autocomplete="username" autocapitalize="none"
 required {"" if name else "autofocus"}>
<label for="password">Password</label>
<input id="password" name="password" type="password" autocomplete="current-password"
 required {"autofocus" if name else ""}>
<button>Sign in</button>
</form>"""
    if with_provider:
        address = escape(f"{root}/sign-in/provider?{query}")
        body += f'<a href="{address}">Sign in with your organisation</a>'
    body += "<small>An administrator can add an account for you, or reset your password.</small>"
    return _page("Sign in", body, status)


def first_administrator_page() -> HTMLResponse:
    body = """<p>Other machines may be able to reach this server, so it shows nothing without a
sign-in. There is no account yet. On the server, run:</p>
<pre>har-studio accounts add NAME --role administrator</pre>
<p>Then reload this page.</p>"""
    return _page("Add the first administrator", body, 503)


def _page(title: str, body: str, status: int) -> HTMLResponse:
    return HTMLResponse(_PAGE.substitute(title=title, body=body, icon=_ICON), status, _HEADERS)
