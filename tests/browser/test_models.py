import pytest
from playwright.sync_api import expect

from har_engine.recording import Recording, Stream
from har_studio.core.home import DATABASE_FILE
from har_studio.core.studio import open_studio
from har_studio.services.annotation.labelling import reference_labels
from har_studio.services.jobs.control import cancel_job
from har_studio.services.recordings.importing import import_recording
from har_studio.services.recordings.recordings import get_recording
from tests.support.browser.harness import button, chart, choose, enter, expect_absent, settle
from tests.support.browser.timeline import Timeline
from tests.support.stairs_lift import load_stairs_lift


@pytest.fixture
def studio(server):
    (server.folder / "home").mkdir(exist_ok=True)
    return open_studio(f"sqlite:///{server.folder / 'home' / DATABASE_FILE}")


def store_start(studio, real):
    """The first 150 s of a HAPT recording, with its labels. Training needs no analysis."""
    streams = {sensor: real.source.read(sensor, 0, 150) for sensor in real.source.coverage}
    start = Recording(streams, labels=real.reference.clip(0, 149_000))
    who = {"name": real.name, "patient_code": real.subject, "placement": "waist"}
    stored = import_recording(studio, start, **who)
    cancel_job(studio, get_recording(studio, stored.id).job_id)


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    settle(page)


def version(page, name):
    return page.locator("[class*='st-key-model-']").filter(has_text=name).first


def test_train_compare_switch_go_back_exchange_and_adapt(page, server, studio, hapt):
    page.goto(f"{server.url}/models")
    in_use, dialog = page.locator(".st-key-in-use-waist"), page.get_by_role("dialog")
    expect(in_use).to_contain_text("Waist starter")
    expect(page.locator(".st-key-in-use-pocket")).to_contain_text("Pocket starter")
    open_tab(page, "Train")
    expect(page.get_by_text("has reference labels yet")).to_be_visible()

    first, *others = {real.subject: real for real in hapt[::-1]}.values()
    store_start(studio, first)
    page.reload()
    open_tab(page, "Train")
    expect(page.get_by_text("All labels are of one person")).to_be_visible()
    for real in others[:2]:
        store_start(studio, real)
    enter(page, "Name", "Ward *7*")
    expect(page.get_by_text("3 recordings of 3 people")).to_be_visible()
    choose(page, "Recognizers", "Decision tree")
    page.keyboard.press("Escape")
    button(page, "Start training").click()
    expect(page.get_by_text("is ready under Versions")).to_be_visible()
    expect(in_use).to_contain_text("Waist starter")

    own = version(page, "Ward *7*")
    button(own, "Compare and use").click()
    expect(dialog).to_contain_text("On the same labels Waist starter")
    expect(dialog).to_contain_text("This model never gives these labels: walking")
    expect(dialog.locator("table").last).to_have_attribute("aria-rowcount", "4")
    button(dialog, "Switch to this model").click()
    expect(in_use).to_contain_text("Ward *7* v1")
    button(version(page, "Waist starter"), "Go back to this").click()
    button(dialog, "Switch to this model").click()
    expect(in_use).to_contain_text("Waist starter")

    settle(page)
    button(own, "Export").click()
    with page.expect_download() as started:
        page.get_by_role("button", name="Download,").click()
    page.keyboard.press("Escape")
    settle(page)
    button(own, "Delete").click()
    button(dialog, "Delete for good").click()
    expect_absent(own)
    open_tab(page, "Import")
    page.locator("input[type=file]").first.set_input_files(started.value.path())
    button(page, "Import the model").click()
    own.get_by_text("Card and scores").click()
    expect(own).to_contain_text("does best, with accuracy")

    open_tab(page, "Adapt to a patient")
    button(page, "Start adapting").click()
    button(version(page, "Only for"), "Compare and use").click()
    button(dialog, "Switch to this model").click()
    expect(in_use).to_contain_text("Adapted versions are in use for 1 person")
    expect(in_use).to_contain_text("Waist starter")


def test_a_recording_with_no_model_is_summarised_and_labelled_by_hand(
    page, server, studio, data_dir
):
    real = load_stairs_lift(data_dir / "stairs_lift.csv").source
    acc = real.streams["acc"]
    centred = Stream(acc.time_s, acc.values - acc.values.mean(axis=0))
    filtered = Recording({"acc": centred}, has_gravity=False)
    for name, source, worn in (
        ("a", real, "other"),
        ("b", filtered, "wrist"),
        ("c", Recording({"acc": acc}), "wrist"),
    ):
        import_recording(studio, source, name=name, patient_code=f"W-{name}", placement=worn)
    page.goto(f"{server.url}/analysis?recording=1")
    expect(page.get_by_text("No model is in use for this placement")).to_be_visible()
    for title in ("Pressure", "ENMO"):
        expect(chart(page, "stack").first).to_contain_text(title)
    expect(chart(page, "stack").first.locator(".bars .point")).to_have_count(89)  # 444 s in epochs

    timeline = Timeline(page).open(server, 1)
    timeline.drag(145_000, 185_000, "signal")
    timeline.button("upstairs 5").click()
    timeline.saved()
    assert [span.label for span in reference_labels(studio, 1)] == ["upstairs"]
    page.get_by_role("link", name="Get a model").click()
    expect(page.get_by_text("These placements have no model yet")).to_contain_text("other")
    expect(page.get_by_text("There is only one label, upstairs")).to_be_visible()
    expect(button(page, "Start training")).to_be_disabled()

    page.goto(f"{server.url}/analysis?recording=2")
    expect(page.get_by_text("Intensity is unavailable")).to_be_visible()
    expect_absent(page.get_by_text("Mean ENMO"))
    page.goto(f"{server.url}/analysis?recording=3")
    expect(page.locator(".st-key-intensity")).to_contain_text("from 100.6 mg")
