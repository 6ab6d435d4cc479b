"""A real server process, and the steps that browser tests share."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from har_engine.recording import GRAVITY_MS2
from har_studio.core.home import DATABASE_FILE
from har_studio.core.studio import open_studio
from har_studio.services.accounts.administration import add_account

PASSWORD = "only for the tests"
ROOT = Path(__file__).resolve().parents[3]
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port(preferred=0):
    try:
        with socket.create_server(("127.0.0.1", preferred)) as probe:
            return probe.getsockname()[1]
    except OSError:
        if not preferred:
            raise
        return free_port()


#: The browser keeps its caches by address, so one test's server after another takes this port.
USUAL_PORT = free_port()


class Server:
    """The app on a free port. `way` is `streamlit` (a checkout), `serve` (the CLI) or `uvicorn`."""

    preferred_port = 0

    def __init__(self, folder, way="streamlit", flags=(), env=None, root=""):
        self.flags, self.env = flags, env or {}
        self.folder, self.way, self.process = folder, way, None
        self.log = folder / "server.log"
        self.port = free_port(self.preferred_port)
        self.url = f"http://127.0.0.1:{self.port}{root}"

    @property
    def environment(self):
        own = {"HAR_STUDIO_HOME": str(self.folder / "home"), "PYTHONPATH": str(ROOT)}
        inherited = {k: v for k, v in os.environ.items() if k != "HAR_STUDIO_DATABASE_URL"}
        return inherited | own | self.env

    def launch(self):
        if self.way == "streamlit":
            arguments = ["-m", "streamlit", "run", "app.py", "--server.headless=true"]
            arguments.append(f"--server.port={self.port}")
        elif self.way == "uvicorn":
            arguments = ["-m", "uvicorn", "app:app", "--port", str(self.port)]
        else:
            arguments = ["-c", "from har_studio.cli import main; main()", "serve"]
            arguments += ["--port", str(self.port), "--no-browser"]
        with self.log.open("a") as log:
            return subprocess.Popen(
                [sys.executable, *arguments, *self.flags],
                cwd=ROOT if self.way == "streamlit" else self.folder,
                env=self.environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def start(self):
        self.process = self.launch()
        deadline = time.monotonic() + 90
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                _DIRECT.open(f"{self.url}/_stcore/health", timeout=5).close()
            except OSError:
                time.sleep(0.1)
            else:
                return self
        self.stop()
        raise RuntimeError(f"the server did not start:\n{self.log.read_text()}")

    def stop(self):
        """Kill the server and its workers without warning, as a power cut would."""
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def restart(self):
        self.stop()
        self.start()

    @property
    def studio(self):
        """The server's database, as the command line sees it."""
        (self.folder / "home").mkdir(exist_ok=True)
        return open_studio(f"sqlite:///{self.folder / 'home' / DATABASE_FILE}")

    def add_account(self, name, role):
        """Returns its id. The first must be an administrator."""
        return add_account(self.studio, name, role, PASSWORD)


def launch_chromium(playwright):
    """One that can reach no other host. Refusing requests one by one would switch its cache off."""
    # The full browser spends over a second on each new window, even when headless.
    program = shutil.which("chromium-headless-shell") or shutil.which("chromium")
    only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    flags = ["--disable-gpu", "--no-proxy-server", only_loopback]
    return playwright.chromium.launch(executable_path=program, args=flags)


def new_context(browser):
    """A window of a laptop's width, in whose tabs `settle` works."""
    context = browser.new_context(viewport={"width": 1366, "height": 900})
    context.add_init_script(path=Path(__file__).with_name("stillness.js"))
    return context


def fill_sign_in(page, name, password=PASSWORD):
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_label("Password", exact=True).fill(password)
    page.get_by_role("button", name="Sign in", exact=True).click()


def sign_in(page, server, name, path="/"):
    """Open `path` as an account of `server.add_account`, whoever was signed in before."""
    page.goto("about:blank")
    page.context.clear_cookies()
    page.goto(server.url + path)
    fill_sign_in(page, name)
    expect(page.get_by_test_id("stApp")).to_be_visible()


def write_csv(path, recording, *, labelled=False):
    """The plain layout, in g."""
    acc = recording.streams["acc"]
    values = np.column_stack(
        [acc.time_s, acc.values / GRAVITY_MS2, recording.streams["gyro"].values]
    )
    table = pd.DataFrame(values, columns=["time", "ax", "ay", "az", "gx", "gy", "gz"])
    if labelled:
        names = recording.labels.labels
        codes = recording.labels.codes_at(np.round(acc.time_s * 1000), names)
        table["label"] = np.array([*names, ""])[codes]
    table.to_csv(path, index=False, float_format="%.5f")
    return path


def settle(page):
    """Wait until the run that the last input asked for has been drawn, and nothing moves."""
    page.wait_for_function("window.isStill?.() ?? true", polling=25)


def when_still(action):
    """Return a `Locator` action that first waits for its element to be in view on a still page."""

    def act(locator, *arguments, **options):
        settle(locator.page)
        if not locator.evaluate("element => window.reveal?.(element) ?? true"):
            settle(locator.page)
        return action(locator, *arguments, **options)

    return act


def expect_absent(locator):
    """Check on the finished page, since nothing is found on one that is still being drawn."""
    settle(locator.page)
    expect(locator).to_have_count(0)


def button(scope, name):
    """The button whose label ends in `name`; an icon's name may come before it."""
    page = getattr(scope, "page", scope)
    return scope.get_by_role("button").filter(has=page.get_by_text(name, exact=True))


def visit(page, url):
    """Go to an address within the open app, as Back does, without loading its scripts again."""
    settle(page)
    move = "url => { history.pushState({}, '', url); dispatchEvent(new PopStateEvent('popstate')) }"
    left = page.get_by_test_id("stMain").text_content()
    page.evaluate(move, url)
    settle(page)
    assert page.url.startswith(url.rstrip("/"))
    assert page.get_by_test_id("stMain").text_content() != left


def open_from_menu(page, title):
    """Go to a page by the menu, whether it stands in the bar or under "More"."""
    settle(page)
    entry = page.get_by_test_id("stTopNavLink").filter(visible=True, has_text=title)
    if not entry.count():
        page.get_by_test_id("stTopNavSection").filter(visible=True).click()
        entry = page.get_by_role("menuitem", name=title)
    entry.click()


def choose_action(scope, name):
    """Take an action from the menu of a row of the Recordings page."""
    scope.get_by_test_id("stMenuButtonButton").click()
    getattr(scope, "page", scope).get_by_role("menuitem", name=name).click()


def download(page, name):
    """Click a download link, and return the file."""
    with page.expect_download() as started:
        page.get_by_role("link", name=name, exact=True).click()
    return started.value


def choose(page, label, typed):
    """Type into a select box and take the first option that holds the text."""
    box = page.get_by_role("combobox", name=label, exact=True)
    settle(page)
    if box.input_value() == typed:
        return
    box.click()
    box.fill(typed)
    page.get_by_role("option").filter(has_text=typed).first.click()
    settle(page)


def enter(page, label, text):
    field = page.get_by_label(label, exact=True)
    field.fill(text)
    field.press("Enter")
    settle(page)


def offer_files(page, server, paths, patient="P-01"):
    """Fill in the Upload page, up to the button that stores."""
    page.goto(f"{server.url}/upload")
    enter(page, "Patient", patient)
    page.get_by_text("waist", exact=True).click()
    page.locator("input[type=file]").first.set_input_files(paths)
    for path in paths:
        expect(page.get_by_role("heading", name=path.name)).to_be_visible()
    settle(page)


def chart(page, key):
    """The drawn Plotly figure whose key starts with `key`."""
    return page.locator(f"[class*='st-key-{key}'] .js-plotly-plot")


def drag_across(page, figure, first_share, last_share):
    box = figure.locator(".nsewdrag").first.bounding_box()
    y = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + first_share * box["width"], y)
    page.mouse.down()
    page.mouse.move(box["x"] + last_share * box["width"], y, steps=5)
    page.mouse.up()
    settle(page)
