import re

import pytest
from playwright.sync_api import expect

from har_engine.recognizers import RECOGNIZERS
from har_engine.recording import Recording
from har_studio.services.jobs.control import finish_analyses
from har_studio.services.recordings.importing import import_recording
from har_studio.services.recordings.recordings import delete_recording
from tests.support.browser.harness import button, chart, choose, expect_absent, settle

METHODS = ("context", "context+lccas-w", "elm", "elm+woody-w", "std-ta", "cusum")

pytestmark = pytest.mark.methods(*METHODS)


def open_analysis(page, server, recordings, *, labelled):
    """Store and analyse HAPT recordings, and open the last one."""
    for real in recordings:
        streams = {sensor: real.source.read(sensor, 0, 1e9) for sensor in real.source.coverage}
        source = Recording(streams, labels=real.reference if labelled else None)
        details = {"name": real.name, "patient_code": "P-01", "placement": "waist"}
        stored = import_recording(server.studio, source, **details)
    assert finish_analyses(server.studio, lambda _: None) == {}
    page.goto(f"{server.url}/analysis?recording={stored.id}")


def test_analysis_shows_std_ta_at_work(page, server, hapt):
    open_analysis(page, server, hapt[:1], labelled=False)
    stack = chart(page, "stack").first
    for text in ("STD trend", "Score R", "threshold", "STD-TA marks", "CUSUM marks"):
        expect(stack).to_contain_text(text)
    marks = stack.evaluate("""plot => plot.calcdata
        .filter(([first]) => first.trace.name == 'marks').map(bars => bars.length)""")
    assert len(marks) == 2
    assert min(marks) > 3
    box = stack.locator(".nsewdrag[data-subplot='xy4']").bounding_box()
    page.mouse.move(box["x"] + 0.15 * box["width"], box["y"] + 0.9 * box["height"], steps=3)
    expect(stack.locator(".hoverlayer")).to_contain_text(re.compile("θ1.*θ2.*θ3.*θ4.*R: "))
    expect(chart(page, "graph").locator(".textpoint")).to_have_count(8)
    page.get_by_text("STD-TA at work").click()
    expect_absent(stack.filter(has_text="Score R"))
    expect_absent(chart(page, "graph"))

    # With no reference labels, Methods still has the model's scores and the disputes.
    page.get_by_role("link", name="Compare all methods").click()
    expect(page.get_by_text("people it had not seen")).to_be_visible()
    page.locator(".st-key-disputes").get_by_role("link").first.click()
    expect(button(page, "Show all")).to_be_enabled()
    expect(stack.locator(".shapelayer path")).to_have_count(1)
    page.go_back()
    expect(page.get_by_text("people it had not seen")).to_be_visible()

    # Deleted meanwhile, as from another tab: a message, and no traceback in the log.
    page.go_forward()
    expect(button(page, "Show all")).to_be_enabled()
    settle(page)
    delete_recording(server.studio, 1)
    button(page, "Zoom out").click()
    expect(page.get_by_text("There is no recording 1.")).to_be_visible()


def test_methods_are_ranked_on_one_recording_and_on_a_set(page, server, hapt):
    open_analysis(page, server, hapt[:2], labelled=True)
    page.get_by_role("link", name="Compare all methods").click()
    verdict = page.get_by_test_id("stAlertContentSuccess")
    expect(verdict).to_contain_text("does best, with accuracy")
    table = page.get_by_test_id("stDataFrame").first.locator("table")
    expect(table).to_have_attribute(
        "aria-rowcount", str(len({name.partition("+")[0] for name in METHODS}) + 1)
    )
    best = verdict.locator("strong").first.inner_text()
    expect(table.locator("tbody td").first).to_have_text(best)
    page.get_by_text(f"Show all {len(METHODS)} methods").click()
    expect(table).to_have_attribute("aria-rowcount", str(len(METHODS) + 1))
    choose(page, "Rank by", "Edit score")
    expect(verdict).to_contain_text("with edit score")
    choose(page, "Method", "ELM + WOODY with W-Trans")
    expect(page.get_by_text(RECOGNIZERS["elm"].summary)).to_be_visible()
    expect(chart(page, "confusion").locator(".hm image")).to_be_visible()

    page.get_by_text("A set of recordings").click()
    expect(page.get_by_text("% of 2 recordings")).to_be_visible()
    expect_absent(chart(page, "disagreement"))
    page.get_by_role("tab", name="Where methods disagree").click()
    expect(chart(page, "disagreement")).to_contain_text("that differ")
    page.get_by_role("tab", name="What each method does").click()
    expect(page.get_by_text(RECOGNIZERS["cusum"].summary)).to_be_visible()
