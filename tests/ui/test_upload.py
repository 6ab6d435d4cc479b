"""The Upload page's questions, and what it says of the files that it was given."""

import pytest
from streamlit.testing.v1 import AppTest

from har_engine.simulation import simulate
from har_studio.services.annotation.labelling import reference_labels
from har_studio.services.jobs.control import finish_job
from har_studio.services.recordings.recordings import list_recordings
from har_studio.services.uploads.grouping import group_uploads
from har_studio.services.uploads.waiting import list_waiting
from tests.conftest import ROOT
from tests.support.browser.harness import write_csv
from tests.support.uploads import long_table, send

LABELS = b"start_s,end_s,label\n0,30,running\n"


def table(columns="ax,ay,az", first_s=0, rows=600):
    lines = (f"{first_s + row / 50:.2f},0.01,0.0{row % 7},1\n" for row in range(rows))
    return f"time,{columns}\n{''.join(lines)}".strip().encode()


@pytest.fixture
def grouped(studio):
    def grouped(*files):
        sent = [send(studio, *file) for file in files]
        return [
            [sent.index(file) for file in filter(None, (*group.files, group.label_file))]
            for group in group_uploads(sent)
        ]

    return grouped


@pytest.fixture
def upload(studio, visit, tmp_path, monkeypatch):
    """Fill in the page with the visit and other files."""
    for name in ("page_link", "switch_page"):  # They need app.py's pages.
        monkeypatch.setattr(f"streamlit.{name}", lambda *_, **__: None)
    walk = write_csv(tmp_path / "walk.csv", visit).read_bytes()

    def upload(code, others=()):
        page = AppTest.from_file(ROOT / "pages" / "upload.py", default_timeout=90).run()
        for file in {"walk.csv": walk, **dict(others)}.items():
            send(studio, *file)
        page.text_input(key="patient").set_value(code)
        page.button_group[0].set_value("other")
        assert not page.run().exception
        return page

    return upload


def press_store(page, label="Store and analyse"):
    next(one for one in page.button if one.label == label).click().run()
    assert not page.exception
    return " ".join(one.value for one in (*page.success, *page.info, *page.warning)).replace(
        "\\", ""
    )


def test_labels_are_paired_and_skipped_files_are_named(studio, upload):
    page = upload("P-1", {"Walk_labels.csv": LABELS, "a{b}.csv": b"item,price\nbread,2\n"})
    assert "a{b}.csv was not stored. a{b}.csv has no motion sensor" in press_store(page)
    (stored,) = list_recordings(studio)
    assert stored.checked_ms == 30_000

    page = upload("P-1", {"walk.txt": b"0\t10\tstanding\n"})
    assert "overwrite 10 s" in page.warning[0].value
    assert page.button[0].disabled
    page.radio[0].set_value(True).run()
    assert "were removed" in press_store(page)
    assert [span[:3] for span in reference_labels(studio, stored.id)] == [(0, 10_000, "standing")]


def test_a_code_in_another_case_and_a_new_start_are_asked_about(studio, store, upload):
    press_store(upload("PH-1"))
    page = upload("ph-1")
    assert "Nothing was stored. First name the patient." in press_store(page)
    page.radio[0].set_value("PH-1")
    next(one for one in page.text_input if one.label == "Start").set_value("2025-03-14 09:30").run()
    page.radio[1].set_value("apply").run()
    assert "start was set" in press_store(page)
    (stored,) = list_recordings(studio)
    assert (stored.patient_code, stored.start_time.isoformat()) == ("PH-1", "2025-03-14T09:30:00")


def test_loose_files_are_joined_only_if_their_times_overlap(grouped):
    def acc(first_s, rows=600):
        return "acc.csv", table("ax,ay,az", first_s, rows)

    def gyro(first_s):
        return "gyro.csv", table("gx,gy,gz", first_s)

    now = 1_741_944_600
    assert grouped(acc(now), gyro(now + 1)) == [[0, 1]]
    assert grouped(acc(now), gyro(now + 60)) == grouped(acc(now), gyro(0)) == [[0], [1]]
    assert grouped(acc(now, rows=30_000), gyro(now + 500)) == [[0, 1]]
    assert grouped(acc(now), gyro(now + 60), acc(now + 60), gyro(now)) == [[0, 3], [1, 2]]
    assert grouped(acc(0), acc(0), gyro(0), acc(0), gyro(0)) == [[0], [1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("p1.csv p11.csv p1_segments.csv", [[0, 2], [1]]),
        ("p1.csv labels.csv", [[0, 1]]),
        ("p1.csv p2.csv labels.csv", [[0], [1], [2]]),
        ("a/p1.csv b/p1.csv b/p1-labels.csv", [[0], [1, 2]]),
        ("data/p1.csv data/p2.csv labels/p2.csv", [[0], [1, 2]]),
        ("p1.csv p1_labels.csv p1_segments.csv", [[0], [1], [2]]),
        ("p1.csv p2_labels.csv", [[0], [1]]),
        ("a/p1.csv b/p1.csv", [[0], [1]]),
    ],
)
def test_a_label_file_goes_to_the_one_recording_that_its_name_means(grouped, names, expected):
    labelled = table("x,y,z,label").replace(b",1\n", b",1,lying\n")
    files = [(n, LABELS if "label" in n or "segments" in n else labelled) for n in names.split()]
    assert grouped(*files) == expected


def test_a_placement_is_suggested_and_a_wrong_one_is_stored_with_a_warning(
    studio, upload, tmp_path
):
    stroll = write_csv(tmp_path / "stroll.csv", simulate([("walking", 45)])).read_bytes()
    page = upload("P-1", {"walk.csv": table(), "stroll.csv": stroll})
    assert not page.info
    assert not any("looks like" in each.value for each in page.warning)

    hints = page.button_group[0].set_value(None).run().info[0].value.replace("\\", "")
    assert "stroll: The walking looks like that of a device worn at the waist or" in hints
    assert "walk: The signal cannot tell" in hints
    assert page.button_group[0].value is None

    page.button_group[0].set_value("wrist").run()
    assert "lower back, not on the wrist" in page.warning[0].value.replace("\\", "")
    press_store(page)
    assert {each.placement for each in list_recordings(studio)} == {"wrist"}


def test_a_signal_without_gravity_is_warned_of_where_the_model_needs_it(upload):
    rows = (f"{n / 50:.2f},0.0{n % 5},0.0{n % 7},0.0{n % 3}\n" for n in range(600))
    page = upload("P-1", {"walk.csv": f"time,ax (g),ay (g),az (g)\n{''.join(rows)}".encode()})

    def is_warned(placement):
        page.button_group[0].set_value(placement).run()
        return any("give no labels" in each.value for each in page.warning)

    assert [is_warned(name) for name in ("wrist", "waist", "chest")] == [True, False, False]


def test_a_file_from_earlier_is_not_stored_with_new_ones_unless_it_is_ticked(studio, upload):
    send(studio, "yesterday.csv", table())
    page = upload("P-1")
    assert "yesterday.csv was not stored. It was uploaded earlier" in press_store(page)
    assert [each.name for each in list_recordings(studio)] == ["walk"]


@pytest.mark.parametrize("stored", [2, 1])
def test_a_card_keeps_its_own_placement_even_when_the_others_are_removed(studio, upload, stored):
    page = upload("P-1", {"ankle.csv": table()})
    choices = [one for one in page.selectbox if one.label.startswith("Placement of")]
    assert len(choices) == 2
    choices[1].set_value("ankle").run()
    if stored == 1:
        next(one for one in page.button if one.label == "Remove").click().run()

    press_store(page)

    found = sorted((one.name, one.placement) for one in list_recordings(studio))
    assert found == [("ankle", "ankle"), ("walk", "other")][:stored]


def test_a_card_that_was_not_on_the_page_is_not_stored(studio, upload):
    page = upload("P-1")
    send(studio, "late.csv", table())
    assert "late was not stored. Its card has only just appeared" in press_store(page)
    assert [each.name for each in list_recordings(studio)] == ["walk"]


@pytest.mark.usefixtures("small_first_part")
def test_a_late_second_device_is_asked_about_later_without_another_upload(studio, upload):
    def after_the_job(page):
        finish_job(studio, list_waiting(studio).uploads[0].job_id)
        assert not page.run().exception
        return page

    page = upload("P-1", {"walk.csv": long_table(device="B")})
    assert any("shows only the start" in each.value for each in page.caption)
    press_store(page)
    page = after_the_job(AppTest.from_file(ROOT / "pages" / "upload.py", default_timeout=90))
    assert "The whole file raises a question" in page.warning[0].value
    assert list_recordings(studio) == []

    page.toggle[0].set_value(True).run()
    after_the_job(page)
    next(one for one in page.text_input if one.label == "Patient for B").set_value("P-2")
    page.button_group[0].set_value("other").run()
    press_store(page, "Store it")
    assert "parts were left out" in after_the_job(page).warning[0].value
    (stored,) = list_recordings(studio)
    assert (stored.name, stored.patient_code, stored.duration_ms) == ("walk (B)", "P-2", 10_000)
