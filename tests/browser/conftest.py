from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Locator, expect, sync_playwright

from tests.support.browser.forked import ForkedServer
from tests.support.browser.harness import Server, launch_chromium, when_still
from tests.support.browser.tabs import Opener

# Generous, because workers yield to everything else. No test waits this long when it passes.
TIMEOUT_MS = 60_000
ACTIONS = ("bounding_box", "check", "click", "fill", "hover", "press", "set_input_files")


@pytest.fixture(scope="package")
def browser():
    """Chromium, in which every action on an element first waits for Streamlit to stop redrawing."""
    expect.set_options(timeout=TIMEOUT_MS)
    with sync_playwright() as playwright, pytest.MonkeyPatch.context() as patch:
        for name in ACTIONS:
            patch.setattr(Locator, name, when_still(getattr(Locator, name)))
        chromium = launch_chromium(playwright)
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def opener(browser):
    opener = Opener(browser)
    opener.context.set_default_timeout(TIMEOUT_MS)
    return opener


@pytest.fixture
def mocked_urls():
    """Where a test notes the requests to another host that it has answered itself."""
    return []


@pytest.fixture
def page(opener, mocked_urls):
    """A tab. Its test fails if it asks anything of another host, or if a script throws."""
    faults = []

    def is_foreign(url):
        parts = urlsplit(url)
        return parts.scheme not in ("blob", "data") and parts.hostname != "127.0.0.1"

    def note(request):
        if is_foreign(request.url):
            faults.append(request.url)

    opener.context.on("request", note)
    with opener.new_tab() as tab:
        tab.on("websocket", note)
        tab.on("pageerror", lambda error: faults.append(error.message))
        yield tab
    opener.context.remove_listener("request", note)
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
