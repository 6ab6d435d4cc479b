from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.browser.forked import ForkedServer
from tests.support.browser.harness import Server, launch_chromium, new_context

# Generous, because workers yield to everything else. No test waits this long when it passes.
PATIENCE_MS = 60_000
# In these, a failure that comes and goes may be a lost edit or an open door.
_NEVER_REPEATED = {"test_saving", "test_full_disk", "test_gate", "test_signing_in"}


def pytest_collection_modifyitems(items):
    """A click can miss while Streamlit redraws, so a walk that waited in vain is made once more."""
    again = pytest.mark.flaky(reruns=1, only_rerun=["Call log:", "Timeout .* exceeded"])
    for item in items:
        if item.path.parent == Path(__file__).parent and item.path.stem not in _NEVER_REPEATED:
            item.add_marker(again)


@pytest.fixture(scope="package")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        chromium = launch_chromium(playwright)
        yield chromium
        chromium.close()


@pytest.fixture
def mocked_urls():
    """Where a test notes the requests to another host that it has answered itself."""
    return []


@pytest.fixture
def page(browser, mocked_urls):
    """A tab. Its test fails if it asks anything of another host, or if a script throws."""
    context = new_context(browser)
    context.set_default_timeout(PATIENCE_MS)
    faults = []

    def is_foreign(url):
        parts = urlsplit(url)
        return parts.scheme not in ("blob", "data") and parts.hostname != "127.0.0.1"

    context.on("request", lambda request: is_foreign(request.url) and faults.append(request.url))
    tab = context.new_page()
    tab.on("websocket", lambda socket: is_foreign(socket.url) and faults.append(socket.url))
    tab.on("pageerror", lambda error: faults.append(error.message))
    yield tab
    context.close()
    assert [fault for fault in faults if fault not in mocked_urls] == []


@pytest.fixture
def start_server(tmp_path):
    """Starts servers on one empty home. The test fails if one of them logs a traceback."""
    servers = []

    def start(way=None, **options):
        """A fork, unless the test is about a `way` of starting."""
        made = Server(tmp_path, way, **options) if way else ForkedServer(tmp_path, **options)
        servers.append(made)
        return servers[-1].start()

    yield start
    for server in servers:
        server.stop()
    for server in servers:
        assert "Traceback" not in server.log.read_text()


@pytest.fixture
def server(start_server):
    return start_server()
