import re

import pytest
from playwright.sync_api import expect
from sqlalchemy import select

from db.models import JobRow, RecordingRow
from db.queue import SHORT_MS
from har_engine.exchange import FORMATS
from har_engine.simulation import simulate
from har_studio.services.jobs.control import cancel_job
from tests.support.browser.harness import (
    button,
    chart,
    choose_action,
    download,
    enter,
    expect_absent,
    offer_files,
    open_from_menu,
    settle,
    write_csv,
)
from tests.support.browser.timeline import Timeline

MARKUP = "**b** <i>i</i> [a](b) :red[r] $x$ :smile: www.example.org"


def test_refused_file_then_edit_search_and_delete(page, server, tmp_path):
    good = write_csv(tmp_path / "_walk_.csv", simulate([("standing", 15), ("walking", 15)]))
    bad = tmp_path / "shopping.csv"
    bad.write_text("item,price\nbread,2\n")
    offer_files(page, server, [bad, good])
    expect(page.get_by_test_id("stAlertContentError")).to_have_count(1)
    expect(page.get_by_text("1 of 2 ready")).to_be_visible()
    button(page, "Store and analyse").click()
    expect(page.get_by_text("_walk_ is stored.")).to_be_visible()
    page.locator("input[type=file]").first.set_input_files(good)
    expect(page.get_by_text("These samples are stored already")).to_be_visible()
    button(page, "Store and analyse").click()
    expect(page.get_by_text("_walk_ was already stored.")).to_be_visible()

    open_from_menu(page, "Recordings")
    row = page.locator("[class*='st-key-recording-']")
    expect(row).to_contain_text("Verdict")
    # These pages add to their own address, which must not cost a press of Back.
    for name, added in (("Models", "placement=waist"), ("Methods", "recording=")):
        open_from_menu(page, name)
        expect(page).to_have_url(re.compile(added))
        settle(page)
        page.go_back()
        expect(row).to_be_visible()
    first, last = row.get_by_role("link").first.bounding_box(), button(row, "More").bounding_box()
    assert last["y"] < first["y"] + first["height"], "the actions fit on one line"
    choose_action(row, "Edit")
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Name", exact=True).fill(MARKUP)
    dialog.get_by_placeholder("Unknown").fill("yesterday")
    button(dialog, "Save").click()
    expect(dialog).to_contain_text("'yesterday' is not a date and time.")
    dialog.get_by_placeholder("Unknown").fill("2025-03-14 09:30")
    # A select box would drop what is typed, so the button waits for a choice.
    placement = dialog.get_by_role("combobox")
    placement.fill("ankle")
    dialog.locator("[data-testid=stFormSubmitButton] button").click()
    assert "Press Enter" in placement.evaluate("box => box.validationMessage")
    placement.press("Enter")
    button(dialog, "Save").click()
    expect(row).to_contain_text(re.compile("ankle.*14 Mar 2025, 09:30"))
    assert MARKUP in row.inner_text().replace("\u2060", "")
    expect(row.get_by_role("link")).to_have_count(2)

    enter(page, "Search", "nobody")
    expect(page.get_by_text("No recording matches")).to_be_visible()
    enter(page, "Search", "P-01")
    link = row.get_by_role("link", name="Analysis").evaluate("link => link.href")
    choose_action(row, "Delete")
    button(dialog, "Keep it").click()
    expect_absent(dialog)
    choose_action(row, "Delete")
    expect(dialog).to_contain_text("The patient stays")
    page.go_back()
    expect(page.get_by_role("heading", name="Upload")).to_be_visible()
    page.go_forward()
    expect(row).to_be_visible()
    expect_absent(dialog)
    choose_action(row, "Delete")
    button(dialog, "Delete for good").click()
    expect(button(page, "Upload a recording")).to_be_visible()
    page.goto(link)
    expect(page.get_by_text("There is no such recording")).to_be_visible()


@pytest.mark.methods("context+lccas-w")
def test_demo_is_marked_as_simulated_everywhere(page, server):
    page.goto(server.url)
    button(page, "Load the demo").click()
    rows = page.locator("[class*='st-key-recording-']")
    labelled = rows.filter(has_text="Ready").filter(has_text="100% checked")
    expect(labelled).to_be_visible()
    settle(page)
    assert rows.filter(has_text="Simulated").count() == rows.count() > 1
    with server.studio.reading() as session:  # Other methods would wait for the days' labels.
        days = select(JobRow.id).join(RecordingRow).where(RecordingRow.duration_ms > SHORT_MS)
        job_ids = session.scalars(days).all()
    for job_id in job_ids:
        cancel_job(server.studio, job_id)

    labelled.get_by_role("link", name="Analysis").click()
    expect(chart(page, "confusion")).to_have_count(2)
    expect(page.get_by_text("says nothing of real people")).to_be_visible()
    size = page.viewport_size
    page.set_viewport_size(size | {"width": 390})
    assert chart(page, "confusion").first.bounding_box()["width"] > 400  # It scrolls.
    page.set_viewport_size(size)
    page.get_by_role("link", name="Review").first.click()
    Timeline(page).detailed()
    expect(page.locator(".stMarkdownBadge", has_text="Simulated")).to_be_visible()
    settle(page)
    button(page, "Export").click()
    for form in FORMATS.values():
        file = download(page, form.title)
        assert "simulated" in file.suggested_filename.lower()
        assert file.suggested_filename.endswith(form.suffix)
        assert file.path().stat().st_size > 0
