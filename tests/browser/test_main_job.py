import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from har_engine.exchange import FORMATS
from tests.support.browser.harness import (
    button,
    chart,
    download,
    drag_across,
    offer_files,
    settle,
    write_csv,
)
from tests.support.browser.timeline import Timeline


@pytest.mark.methods("all")
def test_upload_analyse_correct_restart_export(page, server, hapt, tmp_path):
    real = hapt[0]
    offer_files(page, server, [write_csv(tmp_path / "visit.csv", real.source, labelled=True)])
    expect(chart(page, "preview").locator(".scatterlayer .trace")).to_have_count(3)
    button(page, "Store and analyse").click()

    # The link appears when every method has run. The worker yields to all else on the machine.
    expect(page.get_by_role("link", name="Compare all methods")).to_be_visible(timeout=300_000)
    for learner in ("baum-welch", "w-trans"):
        expect(chart(page, f"matrix-{learner}").locator(".hm image")).to_be_visible()
        expect(chart(page, f"convergence-{learner}").locator(".point")).to_have_count(10)
    expect(chart(page, "confusion").locator(".hm image")).to_have_count(2)
    stack = chart(page, "stack").first
    # 3 + 3 axes; then the STD trend, R and CUSUM, each with its threshold
    expect(stack.locator(".scatterlayer .trace")).to_have_count(12)
    expect(stack).to_contain_text("STD trend")
    expect(stack.locator("[class$='tick'] text").filter(has_text="Context")).to_have_text(
        ["Context", "Context + LCCAS with W-Trans"]
    )
    expect(page.get_by_text("Context (the default) agrees")).to_be_visible()
    expect(page.locator(".st-key-intensity")).to_contain_text("from 69.1 mg")
    assert stack.locator(".subplot").first.locator(".point").count() > 2 * len(real.reference)
    expect(page.get_by_text("of reference labels")).to_be_visible()

    samples_per_s = """plot => {
        const [start, end] = plot.layout.xaxis.range;
        return plot.calcdata.find(([first]) => first.trace.name == 'x').length / (end - start);
    }"""
    coarse = stack.evaluate(samples_per_s)
    drag_across(page, stack, 0.05, 0.09)
    expect(button(page, "Show all")).to_be_enabled()
    page.wait_for_function(
        "() => document.querySelector('.js-plotly-plot')?.layout?.xaxis.range[0] > 10"
    )
    assert coarse < 20 < 45 < stack.evaluate(samples_per_s)

    page.get_by_role("link", name="Review").first.click()
    expect(page.get_by_role("heading", name="Review: visit")).to_be_visible()
    expect(page).to_have_url(re.compile(r"/review\?recording=\d+$"))
    timeline = Timeline(page).detailed()

    # No label but the correction can start a second before the reference's transition.
    transition = next(one for one in real.reference if one.label == "stand_to_sit")
    timeline.drag(transition.start_ms - 4000, transition.end_ms + 4000, "signal")
    timeline.press("f", "Escape")
    timeline.drag(transition.start_ms - 1000, transition.end_ms + 1000, "signal")
    selection = timeline.ask("e.selection")
    assert abs(selection["start"] - (transition.start_ms - 1000)) < 300
    timeline.button("stand to lie T").click()
    timeline.saved()

    link = page.url
    page.goto("about:blank")
    server.restart()
    page.goto(link)
    assert timeline.detailed().label_at(selection["start"]) == "stand_to_lie"
    settle(page)
    button(page, "Export").click()
    exported = pd.read_csv(download(page, FORMATS["segments"].title).path())
    corrected = exported[(exported.start_s - selection["start"] / 1000).abs() < 0.001]
    assert corrected.label.tolist() == ["stand_to_lie"]
    assert abs(corrected.end_s.item() - selection["end"] / 1000) < 0.001
