"""From a suspected fall to a confirmed one, and from a study's definitions to the summary."""

from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from har_engine.recording import Recording
from har_engine.simulation import simulate
from har_studio.core.home import DATABASE_FILE
from har_studio.core.studio import open_studio
from har_studio.services.definitions import get_definitions
from har_studio.services.jobs.control import finish_analyses
from har_studio.services.recordings.importing import import_recording
from tests.support.browser.harness import button, open_from_menu, settle
from tests.support.browser.timeline import Timeline

SCRIPT = [("walking", 20), ("falling", 1.6), ("lying", 40), ("lie_to_stand", 4), ("walking", 20)]


@pytest.fixture
def fallen(tmp_path):
    """It is analysed before the server starts."""
    (tmp_path / "home").mkdir()
    studio = open_studio(f"sqlite:///{tmp_path / 'home' / DATABASE_FILE}")
    recording = Recording(simulate(SCRIPT).streams, datetime(2026, 3, 2, 9, tzinfo=UTC))
    details = {"name": "day", "patient_code": "P-01", "placement": "waist", "timezone": "UTC"}
    import_recording(studio, recording, **details)
    finish_analyses(studio, lambda _: None)
    studio.database.engine.dispose()


def test_a_fall_is_confirmed_in_the_editor_and_definitions_reach_the_page(fallen, page, server):
    page.goto(f"{server.url}/patient?patient=1")
    falls = page.locator(".st-key-falls")
    expect(falls).to_contain_text("1 suspected fall, not confirmed")
    expect(falls).to_contain_text("no alarm system")
    falls.get_by_role("link", name="Suspected · Mon 2 Mar 2026, 09:00 · on the floor: 4").click()
    timeline = Timeline(page).saved()
    timeline.button("Confirm ↵").click()
    timeline.saved()

    open_from_menu(page, "Settings")
    page.get_by_text("All definitions").click()
    hours = page.get_by_label("Wear on a valid day (h)", exact=True)
    for typed, said in (("80", "from 1 to 23 h"), ("8", "8 h (by default 10 h)")):
        hours.fill(typed)
        button(page, "Save definitions").click()
        expect(page.get_by_text(said)).to_be_visible()
    settings = page.url
    page.goto(f"{server.url}/patient?patient=1")
    expect(falls).to_contain_text("1 confirmed fall in")
    expect(page.get_by_text("No day has 8 h of wear")).to_be_visible()

    page.goto(settings)
    page.get_by_text("All definitions").click()
    button(page, "Reset definitions").click()
    expect(hours).to_have_value("10")
    settle(page)
    assert get_definitions(server.studio).valid_day_s == 36_000
