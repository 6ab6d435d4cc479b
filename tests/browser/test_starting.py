import ipaddress
import shutil
import sys
from itertools import takewhile
from pathlib import Path

import pytest
from playwright.sync_api import expect
from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.Navigation_pb2 import Navigation

from tests.support.browser.client import HTML, ask, open_tab, post_form, run_page
from tests.support.browser.harness import ROOT, Server, button, expect_absent, fill_sign_in

PAGES = sorted(path.stem for path in (ROOT / "pages").glob("*.py") if path.stem != "home")


def listening_addresses(port):
    """From the kernel's tables, where an address is hexadecimal words in the machine's order."""
    found = set()
    for table in Path("/proc/net").glob("tcp*"):
        for line in table.read_text().splitlines()[1:]:
            _, local, _, state, *_ = line.split()
            words, own_port = local.split(":")
            if state == "0A" and int(own_port, 16) == port:
                parts = [int(words[i : i + 8], 16) for i in range(0, len(words), 8)]
                packed = b"".join(part.to_bytes(4, sys.byteorder) for part in parts)
                found.add(str(ipaddress.ip_address(packed)))
    return found


@pytest.fixture
def server(tmp_path, start_server, empty_database):
    """A server with an account, which has had no request yet."""
    (tmp_path / "home").mkdir()
    shutil.copy(empty_database, tmp_path / "home")
    Server(tmp_path).add_account("administrator-1", "administrator")
    return start_server()


@pytest.mark.parametrize("name", PAGES)
def test_each_page_as_the_first_request_needs_a_sign_in_and_runs_through_app_py(server, name):
    form = ask(server, ask(server, f"/{name}", HTML).getheader("Location"))
    assert "Sign in" in form.text
    assert "<script" not in form.text
    cookie = post_form(server, {"Origin": server.url}).getheader("Set-Cookie").partition(";")[0]
    with open_tab(server, Cookie=cookie) as tab:
        messages = list(takewhile(lambda m: not m.HasField("script_finished"), run_page(tab, name)))
    # Only app.py puts the navigation in the header.
    assert [m.navigation.position for m in messages if m.HasField("navigation")] == [Navigation.TOP]
    elements = [message.delta.new_element for message in messages]
    [title] = (each.heading.body for each in elements if each.heading.tag == "h1")
    assert name in title.lower()
    assert [e for e in elements if e.HasField("exception") or e.alert.format == Alert.ERROR] == []


def test_a_link_as_the_first_request_leads_through_the_sign_in_form(page, server):
    sockets = []
    page.on("websocket", lambda socket: sockets.append(socket))
    page.goto(f"{server.url}/patient")
    expect(page.get_by_role("heading")).to_have_text(["Sign in"])
    assert (sockets, page.locator("script").count()) == ([], 0)

    # No script has run so far, so this is still Streamlit's first request.
    fill_sign_in(page, "administrator-1")
    expect(page.get_by_text("There is no such patient")).to_be_visible()
    expect(page.get_by_test_id("stHeader").get_by_role("link", name="Upload")).to_be_visible()
    for wrong in ("7", "x", "-1", "9" * 30):
        page.goto(f"{server.url}/review?recording={wrong}")
        expect(page.get_by_text("There is no such recording")).to_be_visible()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("way", ["streamlit", "serve"])
def test_both_ways_of_starting_have_the_same_settings(page, start_server, way):
    server = start_server(way)
    assert listening_addresses(server.port) == {"127.0.0.1"}
    page.emulate_media(color_scheme="dark")
    page.goto(server.url)
    button(page, "Upload a recording").click()
    expect(page.get_by_text("Drop recordings here")).to_be_visible()
    expect(page.get_by_test_id("stApp")).to_have_css("background-color", "rgb(17, 22, 28)")
    expect_absent(page.get_by_test_id("stAppDeployButton"))
