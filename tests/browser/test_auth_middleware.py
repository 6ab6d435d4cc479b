"""What a real server answers to requests that must not get in."""

from urllib.parse import urlencode

import pytest
from websockets.exceptions import InvalidStatus

from har_studio.services.accounts.administration import revoke_sign_ins
from tests.support.annotated import add_recording
from tests.support.browser.client import HTML, ask, open_tab, post_form, run_page
from tests.support.browser.harness import PASSWORD

PUBLIC = "https://har.example.org"
GUARDED = [
    ("GET", "/"),
    ("GET", "/download/days"),
    ("GET", "/editor/recordings/1/history"),
    ("POST", "/editor/recordings/1/sync"),
    ("GET", "/editor/bundle.js"),
    ("GET", "/review?recording=1"),
    ("GET", "/media/0123.png"),
    ("PUT", "/_stcore/upload_file/session/file"),
    ("GET", "/_stcore/metrics"),
    ("POST", "/_stcore/agent/interact"),
    ("GET", "/_stcore/health/../../download/days"),
    ("GET", "/component/any/index.html"),
    ("GET", "/not-yet-invented"),
]


def answer_to_a_run(tab):
    return next(run_page(tab, "settings")).WhichOneof("type")


def assert_closed(server):
    assert {ask(server, path, method=method).status for method, path in GUARDED} == {401}
    with open_tab(server) as tab:
        assert answer_to_a_run(tab) == "auth_redirect"


def test_on_loopback_until_there_is_an_account(start_server):
    server = start_server()
    history = f"/editor/recordings/{add_recording(server.studio)}/history"
    assert ask(server, history).status == 200
    assert ask(server, "/").getheader("X-Frame-Options") == "SAMEORIGIN"
    assert ask(server, history, {"Host": f"localhost:{server.port}"}).status == 200
    for foreign in (
        {"Host": "elsewhere.example"},
        {"Host": "elsewhere.example", "Origin": "http://elsewhere.example"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"X-Forwarded-For": "192.0.2.1"},
    ):
        assert ask(server, history, foreign).status == 403
    with pytest.raises(InvalidStatus, match="403"), open_tab(server, Origin="http://localhost:1"):
        pass

    with open_tab(server) as tab:
        server.add_account("administrator-1", "administrator")
        assert answer_to_a_run(tab) == "auth_redirect"
    assert_closed(server)

    for headers in ({}, {"Origin": "http://elsewhere.example"}):
        refused = post_form(server, headers)
        assert (refused.status, refused.getheader("Set-Cookie")) == (403, None)
    own = {"Origin": server.url}
    assert "<b>x" not in post_form(server, own, '/"><b>x', name='"><b>x').text
    for target in ("//elsewhere.example", "/\\elsewhere.example", "/\t/elsewhere.example", PUBLIC):
        assert post_form(server, own, target).getheader("Location") == "/"
    cookie, *attributes = post_form(server, own).getheader("Set-Cookie").split("; ")
    assert set(attributes) == {"HttpOnly", "Max-Age=43200", "Path=/", "SameSite=lax"}
    assert ask(server, history, {"Cookie": cookie}).status == 200
    with open_tab(server, Cookie=cookie) as revoked:
        revoke_sign_ins(server.studio, "administrator-1")
        assert answer_to_a_run(revoked) == "auth_redirect"
    assert ask(server, history, {"Cookie": cookie}).status == 401


@pytest.mark.parametrize(
    "options",
    [
        {"way": "serve", "flags": ["--address", "0.0.0.0"]},
        {"way": "uvicorn"},
        {
            "env": {
                "STREAMLIT_SERVER_ADDRESS": "0.0.0.0",
                "STREAMLIT_BROWSER_SERVER_ADDRESS": "localhost",
            },
        },
    ],
    ids=["serve", "asgi", "environment"],
)
def test_a_server_that_others_may_reach_serves_nothing_without_an_account(start_server, options):
    server = start_server(**options)
    assert_closed(server)
    form = ask(server, ask(server, "/patients", HTML).getheader("Location"))
    assert form.status == 503
    assert "har-studio accounts add NAME --role administrator" in form.text


def test_behind_a_tls_proxy_and_under_a_path(start_server):
    env = {"HAR_STUDIO_PUBLIC_URL": f"{PUBLIC}:443/", "STREAMLIT_SERVER_BASE_URL_PATH": "har"}
    server = start_server(env=env, root="/har")
    assert ask(server, "/har/download/days", {"Host": "har.example.org"}).status == 401
    assert ask(server, "/har/static/js/index.js").status == 401
    assert ask(server, "/har/sign-in", {"Host": "elsewhere.example"}).status == 403
    form = ask(server, "/har/patients?x=1", HTML).getheader("Location")
    assert ask(server, form).status == 503
    server.add_account("administrator-1", "administrator")
    # This proxy has rewritten the Host header.
    proxied = {"Origin": PUBLIC, "X-Forwarded-For": "192.0.2.1"}
    body = urlencode({"name": "administrator-1", "password": PASSWORD})
    admitted = ask(server, form, proxied, "POST", body)
    assert admitted.getheader("Location") == "/har/patients?x=1"
    cookie, *attributes = admitted.getheader("Set-Cookie").split("; ")
    assert {"Secure", "Path=/har"} <= set(attributes)
    with open_tab(server, Cookie=cookie, **proxied) as tab:
        assert answer_to_a_run(tab) == "new_session"


def test_a_tab_does_not_resume_another_accounts_session(start_server):
    server = start_server()
    cookies = []
    for role in ("administrator", "annotator"):
        server.add_account(f"{role}-1", role)
        admitted = post_form(server, {"Origin": server.url}, name=f"{role}-1")
        cookies.append(admitted.getheader("Set-Cookie").partition(";")[0])

    def session_of(cookie, resumed=None):
        with open_tab(server, resumed, Cookie=cookie) as tab:
            message = next(m for m in run_page(tab, "settings") if m.HasField("new_session"))
            return message.new_session.initialize.session_id

    first = session_of(cookies[0])
    assert session_of(cookies[0], first) == first
    assert session_of(cookies[1], first) != first
