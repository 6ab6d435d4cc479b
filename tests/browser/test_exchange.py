"""Video and label files, on a recording that no model labels."""

import pytest
from playwright.sync_api import expect

from har_engine.simulation import simulate
from har_studio.core.home import DATABASE_FILE
from har_studio.core.studio import open_studio
from har_studio.services.annotation.labelling import reference_labels
from har_studio.services.recordings.importing import import_recording
from tests.support.browser.clip import write_clip
from tests.support.browser.harness import button, choose, download, offer_files, settle, write_csv
from tests.support.browser.timeline import PLAY_AND_PAUSE

TABLE = "annotator,start,end,label\nA,0,9,walk\nB,1,2,Seated\nB,2,3,junk\nB,3,4,cycling\n"
CHOSEN = [(1000, 2000, "sitting"), (3000, 4000, "cycling")]
_SHOWN_FRAME = """(video) => {
  const context = new OffscreenCanvas(1, 1).getContext("2d");
  context.drawImage(video, 0, 0, 1, 1);
  return video.seeking ? null : Math.round(context.getImageData(0, 0, 1, 1).data[1] / 4);
}"""


@pytest.fixture
def studio(tmp_path):
    (tmp_path / "home").mkdir()
    studio = open_studio(f"sqlite:///{tmp_path / 'home' / DATABASE_FILE}")
    recording = type(made := simulate([("standing", 30)]))(made.streams)
    import_recording(studio, recording, name="still", patient_code="P-01", placement="other")
    yield studio
    studio.database.engine.dispose()


def open_editor(page, server):
    page.goto(f"{server.url}/review?recording=1")
    editor = page.get_by_test_id("editor")
    expect(editor).to_have_attribute("data-save-state", "saved")
    return editor


def choose_video(page, path):
    with page.expect_file_chooser() as chooser:
        page.get_by_test_id("editor").press("v")
    chooser.value.set_files(path)


def expect_frame(page, number):
    video = page.locator("video").element_handle()
    page.wait_for_function(f"(video) => ({_SHOWN_FRAME})(video) === {number}", arg=video)


def answer_questions(page, scope, tmp_path):
    (tmp_path / "labels.csv").write_text(TABLE)
    settle(page)
    scope.locator("input[type=file]").last.set_input_files(tmp_path / "labels.csv")
    choose(page, "This CSV file holds 2 sets of labels", "B")
    choose(page, "Seated", "sitting")
    choose(page, "junk", "Leave out")


def test_video_keeps_step_stays_local_and_keeps_its_offset(studio, page, server, tmp_path):
    editor, panel = open_editor(page, server), page.get_by_test_id("video")
    sent = []
    page.on("request", lambda request: request.post_data_buffer and sent.append(request))
    choose_video(page, write_clip(tmp_path / "odd.webm", b"V_UNKNOWN"))
    expect(panel.get_by_role("alert")).to_contain_text("cannot play")
    clip = write_clip(tmp_path / "clip.webm")
    choose_video(page, clip)
    expect(panel).to_contain_text("25 frames/s")

    def put_cursor(ms):
        editor.evaluate("(root, ms) => root.editor.select(ms, ms + 100)", ms)

    def cursor_ms():
        return editor.evaluate("(root) => root.editor.cursor")

    put_cursor(1010)
    expect_frame(page, 25)
    for key in "...,":
        editor.press(key)
    expect_frame(page, 27)
    assert cursor_ms() == 1080
    editor.press("Space")
    expect_frame(page, 59)
    expect(button(panel, "Play")).to_be_visible()
    page.wait_for_function("(root) => !root.editor.playback.playing", arg=editor.element_handle())
    assert cursor_ms() == 2400

    put_cursor(1000)
    editor.evaluate(PLAY_AND_PAUSE)
    for key in (">", "4", "Space"):
        editor.press(key)
    page.wait_for_function("(root) => root.editor.store.canUndo", arg=editor.element_handle())
    labelled = editor.evaluate("(root) => root.editor.store.spans[1]")
    assert [labelled[key] for key in ("start", "end", "label")] == [1000, 2400, "walking"]
    assert page.locator("video").evaluate("(video) => video.playbackRate") == 2

    panel.get_by_label("Offset (s)").fill("-0.4")
    panel.get_by_label("Offset (s)").press("Enter")
    put_cursor(0)
    expect_frame(page, 10)
    panel.get_by_role("button", name="Align by eye").click()
    put_cursor(5400)
    expect(panel).to_contain_text("put the cursor")
    editor.press(".")
    panel.get_by_role("button", name="This frame is at the cursor").click()
    expect(panel.get_by_label("Offset (s)")).to_have_value("4.96")
    page.wait_for_function(
        "(root) => root.editor.store.status.state === 'saved'", arg=editor.element_handle()
    )
    assert {request.url.rpartition("/")[2] for request in sent} == {"sync"}
    assert max(len(request.post_data_buffer) for request in sent) < clip.stat().st_size / 5

    server.restart()
    open_editor(page, server)
    choose_video(page, clip)
    put_cursor(5760)
    expect_frame(page, 20)


def test_labels_come_in_through_the_mapping_step_and_go_out(studio, page, server, tmp_path):
    editor = open_editor(page, server)
    button(page, "Import").click()
    expect(page.get_by_role("dialog").get_by_text("Label file")).to_be_visible()
    answer_questions(page, page.get_by_role("dialog"), tmp_path)
    button(page, "Add these labels").click()
    expect(page.get_by_text("The labels were added")).to_be_visible()
    page.wait_for_function(
        "(root) => root.editor.store.checkedMs === 2000", arg=editor.element_handle()
    )
    editor.evaluate("(root) => root.editor.store.relabel(5000, 6000, 'cycling')")
    expect(editor).to_have_attribute("data-save-state", "saved")
    button(page, "Export").click()
    page.get_by_role("tab", name="Only what a person checked").click()
    file = download(page, "Audacity labels")
    rows = [line.split("\t") for line in file.path().read_text().splitlines()]
    assert [(float(a) * 1000, float(b) * 1000, label) for a, b, label in rows] == [
        *CHOSEN,
        (5000, 6000, "cycling"),
    ]

    offer_files(page, server, [write_csv(tmp_path / "walk.csv", simulate([("walking", 12)]))])
    page.get_by_text("other", exact=True).click()
    answer_questions(page, page, tmp_path)
    button(page, "Store and analyse").click()
    page.wait_for_url("**/analysis?*")
    assert [span[:3] for span in reference_labels(studio, 2)] == CHOSEN
