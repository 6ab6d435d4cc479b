import re
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from har_engine.reading import ReadOptions
from har_studio.core.studio import open_studio
from har_studio.services.recordings.presets import list_presets
from har_studio.services.recordings.recordings import list_recordings
from tests.support.browser.harness import button, chart, choose, enter


def table(names, seed, **more):
    values = np.random.default_rng(seed).normal([0, 0, 9.8], 0.3, (600, 3)).round(4)
    return pd.DataFrame(values, columns=names.split()).assign(**more)


def card(page, title):
    heading = page.get_by_role("heading", name=title)
    return page.locator("[class*='st-key-card-']").filter(has=heading)


def offer(page, files):
    page.locator("input[type=file]").first.set_input_files(
        [
            {"name": name, "mimeType": "text/csv", "buffer": frame.to_csv(index=False).encode()}
            for name, frame in files.items()
        ]
    )


def test_files_are_joined_questioned_split_and_stored(page, server, tmp_path):
    time_s = np.arange(600) / 50
    moments = [datetime(2025, 3, 4, 9) + timedelta(seconds=second) for second in time_s]
    page.goto(f"{server.url}/upload")
    enter(page, "Patient", "P-00")
    page.get_by_text("other", exact=True).click()
    offer(
        page,
        {
            "walk_acc.csv": table("ax ay az", 0, time=time_s),
            "walk_gyro.csv": table("gx gy gz", 1).div(10).assign(time=time_s),
            "dates.csv": table("ax ay az", 2, time=[f"{m:%d/%m/%Y %H:%M:%S.%f}" for m in moments]),
            "two.csv": pd.concat(table("ax ay az", n, time=time_s, subject=n) for n in (3, 4)),
            "a.cwa": pd.DataFrame({"\0\1\2": ["\0"]}),
        },
    )
    expect(card(page, "walk")).to_contain_text("One recording from 2 files")
    expect(card(page, "a.cwa")).to_contain_text("without samples of acceleration")
    expect(page.get_by_text("1 of 4 ready")).to_be_visible()

    button(card(page, "dates.csv"), "Day first").click()
    expect(card(page, "dates.csv")).to_contain_text("04 Mar 2025")
    page.get_by_text("Split into 2 recordings").click()
    expect(chart(card(page, "two.csv"), "preview")).to_have_count(2)
    enter(page, "Patient for 3", "S3")
    enter(page, "Patient for 4", "S4")
    expect(page.get_by_text("4 of 5 ready")).to_be_visible()
    # Typed over the old code, with no Enter and no pause before the click.
    store = button(page, "Store and analyse")
    store.hover()
    page.get_by_label("Patient", exact=True).fill("P-01")
    page.mouse.down()
    page.mouse.up()
    expect(page.get_by_text("is stored.")).to_have_count(4)
    studio = open_studio(f"sqlite:///{tmp_path}/home/har-studio.sqlite")
    stored = {one.name: one.patient_code for one in list_recordings(studio)}
    assert stored == {"walk": "P-01", "dates": "P-01", "two (3)": "S3", "two (4)": "S4"}

    # Titles that tell nothing: choose columns, give the rate, and carry both to other files.
    button(card(page, "a.cwa"), "Remove").click()
    offer(page, {"one.csv": table("Fore Side Top", 5)})
    for axis, title in zip("xyz", ("Fore", "Side", "Top"), strict=True):
        choose(page, f"Acceleration {axis}", title)
    button(page, "Use these columns").click()
    expect(page.get_by_text("How many samples a second")).to_be_visible()
    rate = page.get_by_label("Rate (Hz)").filter(visible=True).first
    rate.fill("25")
    rate.press("Enter")
    expect(card(page, "one.csv")).to_contain_text("24 s at 25 Hz")
    offer(page, {"next.csv": table("Fore Side Top", 6)})
    expect(card(page, "next.csv")).to_be_visible()
    card(page, "one.csv").get_by_text("Reading options", exact=True).click()
    button(card(page, "one.csv"), "Apply to all files").click()
    expect(chart(card(page, "next.csv"), "preview")).to_be_visible()
    expect(card(page, "next.csv")).to_contain_text("24 s at 25 Hz")
    button(card(page, "one.csv"), "Save as a preset").first.click()
    page.get_by_label("Preset name", exact=True).locator("visible=true").fill("Logger")
    button(page, "Save").locator("visible=true").click()
    expect(
        card(page, "one.csv").get_by_role("combobox", name=re.compile("^Preset"))
    ).to_be_visible()
    saved = ReadOptions(rate_hz=25, columns="ax=Fore,ay=Side,az=Top")
    assert list_presets(studio) == {"Logger": saved}

    button(page, "Remove all").click()
    expect(page.get_by_role("heading", name=".csv")).to_have_count(0)
    offer(page, {"later.csv": table("Top Fore Side", 7)})
    expect(button(page, "Use these columns")).to_be_visible()
    page.get_by_text("Reading options", exact=True).click()
    choose(page, "Preset", "Logger")
    button(page, "Use").click()
    expect(card(page, "later.csv")).to_contain_text("24 s at 25 Hz")


def test_an_upload_goes_on_after_a_reload_and_a_restart(page, start_server, tmp_path):
    server = start_server(flags=["--server.baseUrlPath=har"], root="/har")
    # Wide rows make a large file of few samples.
    rows = table("ax ay az", 0).sample(9000, replace=True, random_state=0)
    rows = rows.assign(time=np.arange(9000) / 50, remark="x" * 1900)
    content, file = rows.to_csv(index=False).encode(), tmp_path / "week.csv"
    offsets, is_online = [], False

    def pass_only_the_start(route):
        offset = int(route.request.headers["upload-offset"])
        if offset and not is_online:
            return route.abort()
        offsets.append(offset)
        return route.continue_()

    def drop(content):
        file.write_bytes(content)
        page.locator("input[type=file]").first.set_input_files(file)

    page.route(re.compile(r"/uploads/files/\d+$"), pass_only_the_start)
    page.goto(f"{server.url}/upload")
    drop(content.replace(b"xx", b"yy", 1))  # Its name, size and end are those of the real one.
    expect(page.get_by_text("The server cannot be reached")).to_be_visible()
    page.reload()
    drop(content)
    expect(page.get_by_text("is not the file that was begun")).to_be_visible()
    expect(card(page, "week.csv")).to_have_count(2)
    button(card(page, "week.csv").first, "Remove").click()
    expect(card(page, "week.csv")).to_have_count(1)

    page.reload()
    expect(page.get_by_text("Stopped at 2 MB of 17 MB")).to_be_visible()
    expect(card(page, "week.csv")).to_contain_text("shows only the start")
    enter(page, "Patient", "P-01")
    page.get_by_text("other", exact=True).click()
    button(page, "Store and analyse").click()
    expect(page.get_by_text("as soon as all of it has arrived")).to_be_visible()
    drop(content)
    expect(page.get_by_text("The server cannot be reached")).to_be_visible()
    server.stop()
    is_online = True
    server.start()
    expect(page.get_by_text("week is stored.")).to_be_visible()
    (stored,) = list_recordings(server.studio)
    assert (stored.patient_code, stored.duration_ms, offsets.count(0)) == ("P-01", 180_000, 2)
