"""Changed ids and wrong roles against every route, through the real gate."""

import asyncio
import json
import re
from types import SimpleNamespace

import pytest
from pydantic import TypeAdapter, ValidationError
from starlette.applications import Starlette

from har_studio.services.accounts.sign_ins import COOKIE, issue_token
from har_studio.services.annotation.edits import Edit, Items
from har_studio.web.auth.auth_middleware import AuthMiddleware
from har_studio.web.auth.site import Site
from har_studio.web.downloads import download_routes
from har_studio.web.editor.routes import editor_routes
from har_studio.web.uploads.routes import upload_routes
from tests.access.fixtures import METHOD, NAME, OTHER_CODE, OTHER_NAME

HOST = "127.0.0.1"
EDITOR = "/editor/recordings/{recording}"
#: The address, a body if it is posted, and whether a clinician and an annotator get an answer.
REQUESTS = [
    (f"{EDITOR}/sync", {}, True, True),
    (f"{EDITOR}/history", None, True, True),
    (f"{EDITOR}/signal?start=0&end=900&points=9&channel=acc", None, True, True),
    (f"{EDITOR}/restore", {"revision": 0}, False, True),
    (f"{EDITOR}/track?method={METHOD}", None, False, True),
    (f"{EDITOR}/queue", None, False, True),
    (f"{EDITOR}/estimate-basis", None, False, True),
    (f"{EDITOR}/disputes?first=1&second=8", None, False, False),
    (f"{EDITOR}/alike", None, False, True),
    (f"{EDITOR}/reject", {"spans": []}, False, True),
    (f"{EDITOR}/forget", {}, False, True),
    (f"{EDITOR}/snap?at=5000&reach=500", None, False, True),
    (f"{EDITOR}/suggestion?start=0&end=900", None, False, True),
    ("/download/labels?recording={recording}&format=segments", None, False, True),
    ("/download/report?patient={patient}", None, True, True),
    ("/download/days?patient={patient}", None, True, True),
    ("/download/bouts?patient={patient}", None, True, True),
    ("/download/nights?patient={patient}", None, True, True),
    ("/download/split?patient={patient}&by=night", None, True, True),
    ("/download/falls?patient={patient}", None, True, True),
    ("/download/sessions?patient={patient}", None, True, True),
    ("/download/tests?patient={patient}", None, True, True),
    ('/download/visits?chosen={{"patients":[{patient}]}}', None, True, True),
    ('/download/study?chosen={{"recordings":[{recording}]}}', None, False, True),
    ("/download/study?names=1", None, False, False),
    ("/download/quality", None, False, True),
    ("/download/audit", None, False, False),
]


async def call(app, address, headers, body):
    """One request, with no socket."""
    method, _, address = address.rpartition(" ")
    path, _, query = address.partition("?")
    scope = {
        "type": "http",
        "asgi": {"spec_version": "2.4"},
        "method": method or ("GET" if body is None else "POST"),
        "path": path,
        "query_string": query.encode(),
        "headers": [(name.encode(), value.encode()) for name, value in headers.items()],
    }
    asked, sent = asyncio.Queue(), []
    content = body if isinstance(body, bytes) else json.dumps(body).encode()
    asked.put_nowait({"type": "http.request", "body": content})

    async def send(message):
        sent.append(message)

    await app(scope, asked.get, send)
    start, *parts = sent
    text = b"".join(part["body"] for part in parts).decode(errors="ignore")
    return SimpleNamespace(
        status=start["status"], headers=start["headers"], text=text, body_was_read=asked.empty()
    )


@pytest.fixture
def ask(local, ids, monkeypatch):
    monkeypatch.setenv("HAR_STUDIO_DATABASE_URL", local.database.url)
    routes = [*editor_routes(""), *download_routes(""), *upload_routes("")]
    app = AuthMiddleware(Starlette(routes=routes), Site(True))

    def ask(account, address, body=None, length=None, **more):
        with local.writing() as session:
            token = issue_token(session, ids.accounts[account], "password")
        headers = {"host": HOST, "origin": f"http://{HOST}", "x-har-studio": "1"}
        headers |= {"content-length": str(length)} if length else {}
        headers |= {name.replace("_", "-"): value for name, value in more.items()}
        return asyncio.run(call(app, address, headers | {"cookie": f"{COOKIE}={token}"}, body))

    return ask


def test_every_route_is_listed():
    routes = [*editor_routes("")[-1].routes, *download_routes("")]
    listed = {address.partition("?")[0].removeprefix(EDITOR) for address, *_ in REQUESTS}
    assert listed == {route.path for route in routes}


@pytest.mark.parametrize(("address", "body", "clinician", "annotator"), REQUESTS)
@pytest.mark.both_databases
def test_roles_and_changed_ids(ask, ids, address, body, clinician, annotator):
    own = address.format(recording=ids.recording, patient=ids.patient)
    answer = ask("annotator-1", own, body)
    assert (answer.status == 200) == annotator
    assert NAME not in answer.text + str(answer.headers)
    answer = ask("clinician-1", own, body)
    assert (answer.status == 200) == clinician
    assert OTHER_CODE not in answer.text

    def told(**wanted):
        answer = ask("clinician-1", address.format(**wanted), body)
        return answer.status, re.sub(r"\d+", "", answer.text)

    others = told(recording=ids.other_recording, patient=ids.other_patient)
    assert others == told(recording=999, patient=999)
    assert others[0] in (400, 403)


def test_a_clinicians_timeline_is_read_only_and_names_no_method(ask, ids):
    address = f"{EDITOR}/sync".format(recording=ids.recording)
    answer = ask("clinician-1", address, {})
    assert json.loads(answer.text)["recording"]["readOnly"]
    assert "standing" in str(json.loads(answer.text)["snapshot"])  # A person's correction.
    assert METHOD not in answer.text
    note = {"uid": "a" * 32, "kind": "note", "base": None, "added": [["b" * 32, 0, 9, "a note"]]}
    for change in ({"edits": [note]}, {"offset": 5}):
        refusal = ask("clinician-1", address, {"key": json.loads(answer.text)["key"], **change})
        assert "Clinicians may not edit labels" in refusal.text


def test_the_cohorts_table_holds_a_clinicians_own_patients(ask, ids):
    assert OTHER_CODE in ask("annotator-1", "/download/days").text
    text = ask("clinician-1", "/download/days").text
    assert ids.code in text
    assert OTHER_CODE not in text
    assert OTHER_NAME not in text


@pytest.mark.parametrize(
    ("account", "address", "length", "refusal"),
    [
        ("clinician-1", "/editor/recordings/{other}/sync", 10, "There is no recording"),
        ("clinician-1", "/editor/recordings/{other}/restore", 10, "There is no recording"),
        ("clinician-1", "/editor/recordings/{own}/sync", 3 * 10**6, "may not edit labels"),
        ("annotator-1", "/editor/recordings/{own}/sync", 10**8, "over 64 MB"),
        ("clinician-1", "/_stcore/upload_file/session/file", 10, "may not upload"),
        ("clinician-1", "/uploads/files", 10, "may not upload"),
        ("annotator-1", "/uploads/files", 10**7, "too large"),
        ("clinician-1", "/sign-in", 10**6, "too large"),
    ],
)
def test_access_and_size_are_checked_before_a_body_is_read(
    ask, ids, account, address, length, refusal
):
    answer = ask(account, address.format(own=ids.recording, other=ids.other_recording), {}, length)
    assert refusal in answer.text
    assert not answer.body_was_read


@pytest.mark.parametrize(
    ("account", "refusal"), [("clinician-1", "may not edit labels"), ("annotator-1", "too many")]
)
def test_a_flood_of_empty_edits_is_not_parsed(ask, ids, account, refusal):
    body = b'{"edits": [' + b"{}," * 10**6  # It is cut off, which a parser would say.
    assert refusal in ask(account, f"/editor/recordings/{ids.recording}/sync", body).text


@pytest.mark.parametrize("field", ["before", "after", "removed", "added"])
def test_validation_stops_at_the_first_bad_edit_and_its_first_bad_item(field):
    edit = {"uid": "a" * 32, "kind": "note", "base": None, field: [0] * 100}
    with pytest.raises(ValidationError) as refusal:
        TypeAdapter(Items[Edit]).validate_json(json.dumps([edit] * 100), strict=True)
    assert refusal.value.error_count() == 1


def test_a_piece_is_read_only_from_its_files_owner_at_its_offset(ask):
    (file,) = json.loads(ask("annotator-1", "/uploads/files", [["a.csv", 8, 0]]).text)
    address = f"PATCH /uploads/files/{file['id']}"
    for account, length, headers, status in (
        ("clinician-1", 4, {}, 403),
        ("administrator-1", 4, {}, 404),
        ("annotator-1", 4, {"origin": "http://elsewhere.test"}, 403),
        ("annotator-1", 4, {"upload_offset": "4"}, 409),
        ("annotator-1", 4, {"upload_offset": "-1"}, 400),
        ("annotator-1", 9, {}, 400),
    ):
        answer = ask(account, address, b"time", length, **{"upload_offset": "0"} | headers)
        assert (answer.status, answer.body_was_read) == (status, False)
    assert ask("annotator-1", address, b"time", 4, upload_offset="0").status == 200
    listed = json.loads(ask("annotator-1", "/uploads/files").text)
    assert [each["received"] for each in listed] == [4]
    assert json.loads(ask("administrator-1", "/uploads/files").text) == []
