"""The Settings page, and an editor that is open while its labels change."""

from playwright.sync_api import expect

from har_engine.labels import BUILTIN_LABELS
from har_studio.services.annotation.labelling import reference_labels
from har_studio.services.labels.catalogue import add_label, get_label_set
from har_studio.ui.common.text import plain
from tests.support.annotated import add_recording
from tests.support.browser.harness import button, choose
from tests.support.browser.timeline import Timeline
from tests.support.labelling import relabel


def test_a_label_is_added_classified_recoloured_and_removed(page, server):
    page.goto(f"{server.url}/settings")
    page.get_by_label("Name", exact=True).fill("*aid*")
    button(page, "Add label").click()
    undecided = page.get_by_text("No “counts as” yet: *aid*.")
    expect(undecided).to_be_visible()
    choose(page, plain("*aid* counts as"), "Walking")
    expect(undecided).to_have_count(0)
    page.get_by_test_id("stColorPickerBlock").nth(2).click()
    page.get_by_test_id("stColorPickerPopover").locator("input").first.fill("#112233")
    page.get_by_role("heading", name="Settings").click()
    expect(button(page, "Reset built-in colours")).to_be_enabled()
    labels = get_label_set(server.studio)
    assert labels["sitting"].colour == "#112233"
    assert [(e.name, e.kind, e.counts_as) for e in labels.own] == [("*aid*", "dynamic", "walking")]
    button(page, "Reset built-in colours").click()
    expect(button(page, "Reset built-in colours")).to_be_disabled()
    button(page, "Remove").click()
    expect(page.get_by_text("*aid*", exact=True)).to_have_count(0)
    assert get_label_set(server.studio) == BUILTIN_LABELS


def test_unsaved_edits_and_undo_outlast_a_rename_and_a_merge(page, server):
    studio = server.studio
    for name in ("pacing", "rowing"):
        add_label(studio, name, "dynamic", "#112233")
    recording_id = add_recording(studio)
    relabel(studio, recording_id, 0, 10_000, "pacing")
    timeline = Timeline(page).open(server, recording_id)
    page.route("**/sync", lambda route: route.abort())
    for at_ms, key in ((5000, "c"), (20_000, "b")):
        timeline.click(at_ms, "track")
        timeline.press(key)

    settings = page.context.new_page()
    settings.goto(f"{server.url}/settings")
    button(settings, "Rename").first.click()
    settings.get_by_label("New name").fill("strolling")
    button(settings, "Rename label").click()
    expect(settings.get_by_text("strolling", exact=True)).to_be_visible()
    button(settings, "Merge").last.click()
    choose(settings, "Merge “rowing” into", "running")
    expect(settings.get_by_text("A merge cannot be undone.")).to_be_visible()
    button(settings, "Merge labels").click()
    expect(button(settings, "Merge")).to_have_count(1)

    page.bring_to_front()
    page.unroute("**/sync")
    timeline.saved()
    assert timeline.labels[:3] == ["running", "stand_to_sit", "strolling"]
    timeline.press("z", "z")
    timeline.click(35_000, "track")
    timeline.press("b")
    timeline.until("e.store.status.pending === 0")
    stored = [span[:3] for span in reference_labels(studio, recording_id)]
    assert stored == [(0, 10_000, "strolling"), (30_000, 40_000, "strolling")]
