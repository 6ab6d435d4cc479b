"""The timeline editor, used with a real mouse and keyboard."""

import re
import shutil
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect
from sqlalchemy import update

from db.models import ChunkRow
from har_studio.services.recordings.exporting import export_labels
from tests.support.browser.forked import ForkedServer
from tests.support.browser.harness import choose, write_csv
from tests.support.browser.timeline import PLAY_AND_PAUSE, Timeline

MARKUP = '<img src=x onerror="throw 1"> rc'

pytestmark = pytest.mark.methods("knn")


@pytest.fixture(scope="module")
def analysed(tmp_path_factory, hapt):
    """A home with a real recording that was analysed (1), and one with a gap and no model (2)."""
    folder = tmp_path_factory.mktemp("editor")
    run_cli = ForkedServer(folder).run_command
    visit = write_csv(folder / "visit.csv", hapt[0].source)
    run_cli("import", visit, "--patient", "P-01", "--placement", "waist")
    lines = visit.read_text().splitlines()
    (folder / "gap.csv").write_text("\n".join(lines[:2001] + lines[3001:5001]))
    start = ["--start", datetime(2025, 3, 14, 9, 30, tzinfo=UTC).isoformat()]
    where = ["--patient", "P-02", "--placement", "other", "--timezone", "Europe/Paris"]
    run_cli("import", folder / "gap.csv", *where, *start)
    return folder


@pytest.fixture
def server(analysed, tmp_path):
    shutil.copytree(analysed / "home", tmp_path / "home")
    running = ForkedServer(tmp_path).start()
    yield running
    running.stop()
    assert "Traceback" not in running.log.read_text()


def test_zooming_and_panning_outlast_a_reload(page, server):
    page.set_viewport_size({"width": 1366, "height": 768})
    timeline = Timeline(page).open(server, 1)
    box = timeline.root.bounding_box()
    assert box["y"] + box["height"] <= 768
    assert timeline.row("signal")["height"] > 120

    page.mouse.move(*timeline.point(100_000, "signal"))
    for _ in range(8):
        page.mouse.wheel(0, -240)
    page.wait_for_function("e => e.editor.view.length < 2000", arg=timeline.root.element_handle())
    timeline.detailed()
    start, end = timeline.view
    assert abs((start + end) / 2 - 100_000) < 2000
    assert timeline.ask("e.feed.detail.channels.acc.raw")
    timeline.drag(start + 800, start + 300, "axis")
    assert timeline.view == pytest.approx([start + 500, end + 500], abs=5)

    x, y = timeline.point(timeline.view[0], "signal")
    low, high = timeline.ask("e.yRanges.get('acc')")
    page.mouse.move(x - 20, y)
    page.mouse.wheel(0, 240)
    expect(timeline.button("Fix y")).to_have_attribute("aria-pressed", "true")
    wider = timeline.ask("e.yRanges.get('acc')")
    assert wider[1] - wider[0] > 1.5 * (high - low)
    before = timeline.row("signal")["height"]
    timeline.button("Gyro").click()
    expect(timeline.button("Gyro")).to_have_attribute("aria-pressed", "false")
    assert timeline.row("signal")["height"] > before

    # Neither a rerun nor a reload loses the moment.
    view = timeline.view
    expect(page).to_have_url(re.compile(f"span={view[0]}-{view[1]}"))
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_role("dialog")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert timeline.view == view
    # The editor works before Streamlit has started, and goes on as it is within the page.
    held = []
    page.route("**/static/js/index.*.js", lambda route: held.append(route), times=1)
    page.reload(wait_until="commit")
    timeline.until("e.feed.isDetailed")
    assert timeline.view == view
    timeline.ask("e.selectAt(e.view.start)")
    timeline.press("a", "b")
    held[0].continue_()
    timeline.detailed().press("c", "Enter")
    assert timeline.saved().ask("e.store.notes.map((note) => note.text)") == ["bc"]
    expect(timeline.root).to_have_count(1)
    page.keyboard.press("Escape")
    page.keyboard.press("?")
    expect(timeline.root.get_by_text("Split at the cursor")).to_be_visible()
    page.keyboard.press("Escape")

    # The moment belongs to this recording, and does not follow to the next.
    timeline.ask("e.view.show(5000, 9000)")
    expect(page).to_have_url(re.compile("span=5000-9000"))
    choose(page, "Recording", "gap")
    expect(timeline.root).to_have_attribute("data-detail", re.compile(r"^0-\d+$"))
    assert timeline.ask("e.store.recording.id") == 2


def test_labelling_a_recording_that_has_no_prediction(page, server):
    timeline = Timeline(page).open(server, 2)
    assert timeline.labels == ["unknown", "no_data", "unknown"]
    timeline.drag(2000, 20_000, "signal")
    page.keyboard.press("2")
    timeline.drag(35_000, 20_050, "signal")
    page.keyboard.press("1")
    assert timeline.labels[:4] == ["unknown", "standing", "sitting", "unknown"]

    timeline.drag(timeline.spans[1]["end"], 15_000, "track")
    standing, sitting = timeline.spans[1:3]
    assert standing["end"] == sitting["start"] == pytest.approx(15_000, abs=150)
    timeline.press("ArrowRight", "Shift+ArrowRight")
    assert timeline.spans[2]["start"] == sitting["start"] + 220
    timeline.press("i")
    assert timeline.labels[1:4] == ["standing", "stand_to_sit", "sitting"]

    count = len(timeline.spans)
    timeline.click(28_000, "track")
    timeline.press("s")
    assert len(timeline.spans) == count + 1
    timeline.press("m")
    assert len(timeline.spans) == count
    timeline.press("z")
    assert len(timeline.spans) == count + 1
    timeline.press("y")

    timeline.click(50_000, "track")
    timeline.press("1")
    expect(timeline.root.get_by_text("A gap has no data")).to_be_visible()

    timeline.click(8000, "track")
    expect(timeline.root.get_by_text(re.compile("standing .* 10:30:0"))).to_be_visible()
    timeline.press("a")
    page.keyboard.type(MARKUP)
    timeline.press("Enter")
    expect(timeline.root.get_by_text(MARKUP)).to_be_visible()
    expect(page.get_by_role("dialog")).to_have_count(0)

    spans = timeline.saved().spans
    page.reload()
    assert timeline.detailed().spans == spans
    timeline.button("History").click()
    expect(timeline.root.get_by_text("Before any change")).to_be_visible()
    timeline.button("Restore").last.click()
    timeline.until("e.store.spans.length === 3")
    timeline.press("z")
    assert timeline.spans == spans


def test_the_queue_snapping_suggestions_and_another_methods_labels(page, server):
    timeline = Timeline(page).open(server, 1)
    expect(timeline.root.get_by_text(re.compile(r"^0 of [1-9]\d* done"))).to_be_visible()
    verdict = page.get_by_text("The model expects").inner_text()
    expected = re.search(r"about (\d+%)", verdict)[1]
    expect(timeline.root.get_by_text(f"About {expected} of the worn time")).to_be_visible()

    # One of an item's spans is corrected, and Enter then confirms the others.
    timeline.press("n")
    item = timeline.ask("e.queue.current")
    timeline.press("ArrowRight", "ArrowRight", "7")
    expect(timeline.button("Confirm item ↵")).to_be_attached()
    timeline.ask("e.setOffer(null)")
    timeline.press("Enter")
    expect(timeline.root.get_by_text(re.compile(r"^1 of \d+ done"))).to_be_visible()
    inside = [s for s in timeline.spans if item["start"] <= s["start"] < item["end"]]
    assert [s["origin"] for s in inside[:3]] == ["confirmed", "corrected", "confirmed"]
    assert timeline.ask("e.queue.current") != item
    timeline.press("z", "z")

    timeline.button("Transitions only").click()
    timeline.press("n")
    first = timeline.ask("e.queue.current")
    assert first["transition"]
    assert timeline.view[0] <= first["start"] < first["end"] <= timeline.view[1]
    assert timeline.view[1] - timeline.view[0] < 60_000
    timeline.press("Enter")
    expect(timeline.root.get_by_text(re.compile(r"^1 of \d+ done"))).to_be_visible()
    assert timeline.ask("e.queue.current") != first
    timeline.press("p")
    assert timeline.ask("e.queue.current") == first

    spans = timeline.spans
    rise = next(s for s in spans if s["label"] == "sit_to_stand")
    timeline.ask(f"e.goTo({{start: {rise['start']}, end: {rise['end']}}})")
    timeline.press("[", *["Shift+ArrowLeft"] * 4, "g")
    timeline.until(f"e.boundary > {rise['start'] - 800}")

    # Calling a stand-to-sit a stand-to-lie makes the sitting that follows impossible.
    spans = timeline.spans
    turn = next(s for s in spans if s["label"] == "stand_to_sit")
    timeline.ask(f"e.goTo({{start: {turn['start']}, end: {turn['end']}}})")
    timeline.press("t")
    expect(timeline.root.get_by_text("Your correction also suggests")).to_be_visible()
    offered = timeline.ask("e.offer.spans[0]")
    assert timeline.label_at(offered["start"]) != offered["label"]
    timeline.press("Enter")
    assert timeline.label_at(offered["start"]) == offered["label"]
    assert timeline.label_at(turn["start"]) == "stand_to_lie"

    timeline.root.get_by_label("Compare with a method").select_option("knn")
    timeline.until("e.compared.size === 1")
    middle = (turn["start"] + turn["end"]) // 2
    timeline.click(middle, "method")
    expect(timeline.root.get_by_text("Take from k-NN")).to_be_visible()
    theirs = timeline.ask("e.offer.spans[0].label")
    timeline.press("Enter")
    assert timeline.label_at(middle) == theirs != "stand_to_lie"


def test_labelling_while_it_plays_and_exporting_one_method(page, server):
    timeline = Timeline(page).open(server, 2)
    timeline.click(35_000, "signal")
    timeline.root.evaluate(PLAY_AND_PAUSE)
    timeline.press(">", ">", ">", ">", "4")
    expect(timeline.root.get_by_text("Space goes on labelling as walking")).to_be_visible()
    began = timeline.ask("e.cursor")
    timeline.press("Space")
    timeline.until("e.cursor > 61_000 && (e.playback.pause(), true)")
    timeline.press("1", "Space")
    timeline.until("!e.playback.playing")
    walking, gap, more, sitting = timeline.saved().spans[1:]
    assert (walking["start"], walking["label"], walking["origin"]) == (
        began,
        "walking",
        "corrected",
    )
    assert [span["label"] for span in (gap, more, sitting)] == ["no_data", "walking", "sitting"]
    assert sitting["end"] == timeline.ask("e.view.durationMs")
    assert timeline.ask("e.playback.speed") == 8
    timeline.press("z")
    assert timeline.labels[-2:] == ["walking", "unknown"]

    timeline.open(server, 1)
    page.get_by_role("button", name="Export").click()
    page.get_by_role("tab", name="One method").click()
    choose(page, "Method", "k-NN")
    with page.expect_download() as download:
        page.get_by_role("link", name="k-NN: ").first.click()
    assert download.value.suggested_filename == "visit_knn_segments.csv"
    exported = export_labels(server.studio, 1, "segments", "knn")
    assert download.value.path().read_text() == "".join(exported.chunks)


def test_editing_goes_on_without_the_server_and_the_user_resolves_a_conflict(page, server):
    timeline = Timeline(page).open(server, 2)
    other = Timeline(page.context.browser.new_page())
    other.open(server, 2)
    other.page.context.set_offline(True)
    other.click(10_000, "track")
    other.press("3")

    server.stop()
    # Streamlit's dialog comes after a few failed attempts to reconnect.
    page.evaluate("""() => new Promise(resolve => new MutationObserver(changes => {
        const added = changes.flatMap(change => [...change.addedNodes]);
        if (added.some(node => node.textContent.includes('Connection error'))) resolve();
    }).observe(document.body, {childList: true, subtree: true}))""")
    expect(page.get_by_role("dialog")).to_have_count(0)
    timeline.click(10_000, "track")
    timeline.press("c", "r", "+")
    view = timeline.view
    expect(timeline.root.get_by_text("Offline: 1 edit not saved")).to_be_visible()
    server.start()
    assert timeline.saved().label_at(10_000) == "lie_to_sit"

    app = page.get_by_test_id("stApp")
    expect(app).to_have_attribute("data-test-connection-state", "CONNECTED")
    assert timeline.detailed().view == view

    other.page.context.set_offline(False)
    other.button("Take theirs").click()
    assert other.saved().label_at(10_000) == "lie_to_sit"
    other.page.context.close()


def test_damaged_samples_are_named_in_place_of_empty_plots(page, server):
    with server.studio.writing() as session:
        session.execute(update(ChunkRow).values(data=b"damaged"))
    page.goto(f"{server.url}/review?recording=1")
    alert = Timeline(page).root.get_by_role("alert")
    expect(alert).to_contain_text("The stored signal acc of recording 1 is damaged")
    expect(alert).to_contain_text("har-studio rescue")
