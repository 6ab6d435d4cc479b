"""An installed copy does the main job with no checkout in sight.

Each copy gets a new environment that borrows this one's libraries, so nothing is downloaded,
and its compiled kernels.
"""

import csv
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
import time
import venv
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pypdfium2
import pytest
from playwright.sync_api import Error as PlaywrightError
from playwright.sync_api import expect, sync_playwright

from har_engine.simulation import simulate
from tests.support.browser.harness import ROOT, launch_chromium, write_csv

PACKAGES = ("db", "har_engine", "har_studio")
SCRIPT = [("walking", 20), ("standing", 10), ("stand_to_lie", 4.5), ("lying", 20)]


def output_of(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class Installation:
    def __init__(self, folder, requirement):
        self.prefix = folder / "env"
        venv.create(self.prefix, symlinks=True)
        paths = sysconfig.get_paths("venv", {"base": self.prefix, "platbase": self.prefix})
        self.scripts, self.site = Path(paths["scripts"]), Path(paths["purelib"])
        # A folder named in a .pth file has its own .pth files ignored, and with them the
        # editable install that leads to the checkout.
        (self.site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
        ours = ("HAR_STUDIO_", "PYTHONPATH")
        inherited = {name: text for name, text in os.environ.items() if not name.startswith(ours)}
        own = {"HAR_STUDIO_HOME": str(folder / "home"), "HAR_STUDIO_METHODS": "all"}
        self.options = {"cwd": folder, "env": inherited | own}
        offline = ("--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed")
        self.run("python", "-m", "pip", "install", "--no-compile", *offline, requirement)
        # numba takes a compiled kernel only if its source is the same, byte for byte.
        for kernel in (ROOT / "har_engine").rglob("*.nb[ic]"):
            copy = self.site / kernel.relative_to(ROOT)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(kernel, copy)

    def run(self, program, *arguments):
        return output_of(self.scripts / program, *arguments, **self.options)

    @contextmanager
    def serving(self):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        command = ["serve", "--port", str(port), "--no-browser"]
        with subprocess.Popen(
            [self.scripts / "har-studio", *command], start_new_session=True, **self.options
        ) as process:
            try:
                yield f"http://127.0.0.1:{port}"
            finally:
                os.killpg(process.pid, signal.SIGKILL)


def look_at_recordings(url):
    with sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page()
        foreign = []

        def refuse(route):
            foreign.append(route.request.url)
            route.abort()

        page.route(lambda to: not to.startswith(url), refuse)
        for _ in range(300):
            try:
                page.request.get(f"{url}/_stcore/health")
                break
            except PlaywrightError:
                time.sleep(0.3)
        page.goto(f"{url}/recordings")
        row = page.locator("[class*='st-key-recording-']")
        expect(row).to_contain_text("Verdict", timeout=90_000)
        # Without the shipped settings there is a Deploy button, and usage statistics are sent.
        expect(page.get_by_test_id("stAppDeployButton")).to_have_count(0)
        assert foreign == []


def label_at(table, time_s):
    rows = csv.DictReader(table.splitlines())
    return next(row["label"] for row in rows if float(row["end_s"]) > time_s)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from the source archive, so that a file missing from either shows."""
    folder = tmp_path_factory.mktemp("dist")
    output_of(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    (path,) = folder.glob("*.whl")
    return path


def test_the_wheel_holds_the_packages_and_the_web_app_and_nothing_else(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}

    def tracked(*paths):
        return output_of("git", "ls-files", *paths, cwd=ROOT).splitlines()

    web = {f"har_studio/_web/{name}" for name in tracked("app.py", "pages", ".streamlit")}
    assert "har_studio/_web/app.py" in web
    assert names >= {*tracked(*PACKAGES), *web}
    assert {name.partition("/")[0] for name in names} == set(PACKAGES)
    assert [name for name in names if "__pycache__" in name] == []


def test_an_install_from_git_has_the_wheels_files_and_labels_a_recording(wheel, tmp_path):
    installed = Installation(tmp_path, f"git+{ROOT.as_uri()}")
    with zipfile.ZipFile(wheel) as archive:
        assert [name for name in archive.namelist() if not (installed.site / name).exists()] == []
    write_csv(tmp_path / "visit.csv", simulate(SCRIPT))
    table = installed.run("har-studio", "predict", "visit.csv", "--placement", "waist")
    assert (label_at(table, 10), label_at(table, 45)) == ("walking", "lying")


def test_an_installed_copy_does_the_main_job(wheel, tmp_path):
    installed = Installation(tmp_path, wheel)
    for package in PACKAGES:
        found = installed.run("python", "-c", f"import {package}; print({package}.__file__)")
        assert Path(found.strip()).is_relative_to(installed.prefix)

    write_csv(tmp_path / "visit.csv", simulate(SCRIPT))
    reading = ("visit.csv", "--placement", "waist")
    predicted = installed.run("har-studio", "predict", *reading)
    stored = installed.run("har-studio", "import", *reading, "--patient", "P-01", "--json")
    exported = installed.run("har-studio", "export", str(json.loads(stored)[0]["id"]))
    for table in (predicted, exported):
        assert (label_at(table, 10), label_at(table, 45)) == ("walking", "lying")
    installed.run("har-studio", "summary", "P-01", "--pdf", "summary.pdf")
    first_page = pypdfium2.PdfDocument(tmp_path / "summary.pdf")[0]
    assert "P-01" in first_page.get_textpage().get_text_range()

    # A thread can drive one Playwright, and the browser tests may be holding this thread's.
    with installed.serving() as url, ThreadPoolExecutor(1) as thread:
        thread.submit(look_at_recordings, url).result()
