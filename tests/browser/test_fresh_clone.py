"""`pip install -r requirements.txt`, then `streamlit run app.py`: HAR Studio is not installed."""

import subprocess
import sysconfig
import venv
from pathlib import Path

import pytest
from playwright.sync_api import expect

from har_engine.simulation import simulate
from tests.support.browser.harness import ROOT, Server, button, chart, offer_files, write_csv

SCRIPT = [("walking", 20), ("standing", 10), ("stand_to_lie", 4.5), ("lying", 20)]


def python_with_only_the_libraries(prefix):
    """Link this environment's libraries into a new one, but not HAR Studio's path or metadata."""
    venv.create(prefix, symlinks=True)
    paths = sysconfig.get_paths("venv", {"base": prefix, "platbase": prefix})
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if "har_studio" not in entry.name:
            Path(paths["purelib"], entry.name).symlink_to(entry)
    return Path(paths["scripts"], "python")


class UninstalledServer(Server):
    def launch(self):
        # As with the `streamlit` command, -P keeps the current folder off the path.
        python = [python_with_only_the_libraries(self.folder / "env"), "-P"]
        options = {"cwd": ROOT, "env": self.environment | {"PYTHONPATH": ""}}
        for probe in (
            "import har_studio",
            "import importlib.metadata as m; m.version('har-studio')",
        ):
            failed = subprocess.run([*python, "-c", probe], capture_output=True, **options)
            assert b"NotFoundError" in failed.stderr
        command = [*python, "-m", "streamlit", "run", "app.py", "--server.headless=true"]
        with self.log.open("a") as log:
            options |= {"stdout": log, "stderr": log, "start_new_session": True}
            return subprocess.Popen([*command, f"--server.port={self.port}"], **options)


@pytest.fixture
def uninstalled(tmp_path):
    server = UninstalledServer(tmp_path).start()
    yield server
    server.stop()


def test_an_upload_is_analysed_and_its_labels_are_shown(page, uninstalled, tmp_path):
    offer_files(page, uninstalled, [write_csv(tmp_path / "visit.csv", simulate(SCRIPT))])
    button(page, "Store and analyse").click()

    expect(chart(page, "stack").filter(has_text="Context").first).to_be_visible()
    for label in ("walking", "lying"):
        expect(page.get_by_test_id("stMain")).to_contain_text(label, ignore_case=True)
    page.goto(f"{uninstalled.url}/patients")
    expect(page.get_by_test_id("stMain")).to_contain_text("P-01")
    assert "Traceback" not in uninstalled.log.read_text()
