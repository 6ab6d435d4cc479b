import json
from datetime import datetime
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from har_engine.errors import InputError
from har_engine.exchange import prediction_csv, read_labels, write_labels
from har_engine.reading import read_recording
from har_engine.recording import Recording, Stream
from har_engine.segments import Segment, Track
from har_engine.signal.fingerprint import fingerprint

START = datetime(2025, 3, 4, 9, 30, tzinfo=ZoneInfo("Europe/Berlin"))
TRACK = Track.of([Segment(500, 2000, "<b>&é", 0.5), Segment(2000, 3000, "=1+1", 1, "corrected")])


def recording(rows=500):
    time_s = np.arange(rows) / 50
    acc, gyro = np.random.default_rng(0).normal([0, 0, 1], 0.1, (2, rows, 3)).astype(np.float32)
    return Recording({"acc": Stream(time_s, acc * 9.8), "gyro": Stream(time_s, gyro)})


def export(format, track=TRACK, rows=500):
    return "".join(write_labels(format, track, recording(rows), name="walk"))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("exchange") / "labels.csv"

    def read(text, start_time=START):
        path.write_text(text, encoding="utf-8")
        return read_labels(path, duration_ms=10_000, start_time=start_time).labels().track

    return read


def test_the_samples_export_is_the_recording_across_blocks(tmp_path):
    (tmp_path / "walk.csv").write_text(export("samples", rows=60_000), encoding="utf-8")
    again = read_recording(tmp_path / "walk.csv")
    assert fingerprint(again) == fingerprint(recording(60_000))
    assert [s[:3] for s in again.labels] == [s[:3] for s in TRACK]


def test_a_label_file_takes_a_given_code_page(tmp_path):
    path = tmp_path / "labels.csv"
    path.write_text("start,end,label\n0,1,brzo\xa0trčanje\n", encoding="cp1250")
    found = read_labels(path, duration_ms=1000, start_time=None, encoding="cp1250")
    assert found.labels().track.labels == ("brzo trčanje",)


def test_a_formula_stays_text():
    assert export("segments").splitlines()[2] == "2.000,3.000,'=1+1,1.000,corrected"
    assert list(prediction_csv(TRACK))[2] == "2.000,3.000,'=1+1,1.000\n"


def test_other_tools_get_the_same_spans():
    assert export("audacity").startswith("0.500000\t2.000000\t<b>&é\n")
    region = json.loads(export("label-studio"))[0]["annotations"][0]["result"][0]
    assert region["value"] == {
        "start": 0.5,
        "end": 2,
        "instant": False,
        "timeserieslabels": ["<b>&é"],
    }
    root = ElementTree.fromstring(export("elan"))
    ms = {slot.get("TIME_SLOT_ID"): int(slot.get("TIME_VALUE")) for slot in root.iter("TIME_SLOT")}
    assert [
        (ms[span.get("TIME_SLOT_REF1")], ms[span.get("TIME_SLOT_REF2")], span[0].text)
        for span in root.iter("ALIGNABLE_ANNOTATION")
    ] == [segment[:3] for segment in TRACK]


@pytest.mark.parametrize(
    "text",
    [
        "Start;End;Activity\n1;2,5;LAYING\n",
        "label,start_ms,end_ms\nlying,1000,2500\n",
        "start,end,label\n2025-03-04 09:30:01,2025-03-04 09:30:02.5,lying\n",
        "start,end,label\n2025-03-04T08:30:01Z,2025-03-04T08:30:02.5Z,lying\n",
        "start,end,label\n1741077001000,1741077002500,lying\n",
        "start,end,label\n09:30:01,09:30:02.5,lying\n",
        "start,end,label\n0:00:01,0:00:02.5,lying\n",
    ],
)
def test_each_way_to_write_a_span_gives_the_same_one(read, text):
    assert list(read(text)) == [Segment(1000, 2500, "lying", 1.0, "imported")]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,5,a\n4,6,b", "lines 2 and 3 .* overlap by 1 s"),
        ("0,5,a\n5,60,b", "Line 3 .* outside"),
        ("5,4,a", "does not end after"),
        ("0,1,a\n1,,b", "line 3 has no 'end_s'"),
        ("2025-03-04T09:30:01,2025-03-04T09:30:02,a", "`start`"),
        ("", "no labels"),
    ],
)
def test_wrong_spans_are_refused_by_line(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(f"start_s,end_s,label\n{rows}\n", start_time=None)
