import resource
import sys

import pytest
from playwright.sync_api import expect

from har_engine.simulation import simulate
from har_studio.services.annotation.labelling import reference_labels
from tests.support.annotated import add_recording, plain
from tests.support.browser.forked import ForkedServer
from tests.support.browser.harness import enter, write_csv
from tests.support.browser.timeline import Timeline


@pytest.fixture
def server(tmp_path):
    """Its log may hold tracebacks, since that is where audit entries go on a full disk."""
    started = ForkedServer(tmp_path).start()
    yield started
    started.stop()


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process")
def test_a_full_disk_is_explained_and_the_edit_is_saved_later(page, server, tmp_path):
    def limit_files_to(size):
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    recording_id = add_recording(server.studio)
    timeline = Timeline(page).open(server, recording_id).saved()
    limit_files_to(4000)
    timeline.ask("void e.store.relabel(1000, 2000, 'running')")
    expect(timeline.root.get_by_text("disk is full").first).to_be_visible()
    limit_files_to(resource.RLIM_INFINITY)
    timeline.button("Try again").click()
    timeline.saved()
    stored = reference_labels(server.studio, recording_id)
    assert plain(stored) == [[1000, 2000, "running", "corrected"]]

    page.goto(f"{server.url}/upload")
    enter(page, "Patient", "P1")
    limit_files_to(4000)
    file = write_csv(tmp_path / "walk.csv", simulate([("walking", 20)]))
    page.locator("input[type=file]").first.set_input_files(file)
    expect(page.get_by_text("is full")).to_be_visible()
