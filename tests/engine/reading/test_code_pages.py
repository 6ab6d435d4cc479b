"""Text that is not UTF-8."""
# ruff: noqa: RUF001

import pytest

from har_engine.errors import Ambiguous, InputError
from har_engine.exchange import read_labels
from har_engine.reading import ReadOptions, column_titles, read_recording
from har_engine.reading.containers import member

NAMES = {
    "cp1252": ["café", "Rückenlage"],
    "cp1250": ["chůze", "běh", "ležení"],
    "cp1251": ["ходьба", "бег", "сидя"],
    "cp1253": ["περπάτημα", "τρέξιμο"],
    "cp1254": ["yürüyüş", "merdiven çıkma"],
    "cp1255": ["הליכה", "ישיבה"],
    "cp1256": ["مشي", "جلوس", "وقوف"],
    "cp1257": ["ėjimas", "bėgimas", "sėdėjimas"],
    "cp874": ["เดิน", "นั่ง"],
    "cp932": ["歩行", "ソファ", "ポーズ"],  # Their second bytes include \\ and |.
    "cp936": ["散步", "跑步"],
    "cp949": ["걷기", "앉기"],
    "cp950": ["走路", "坐著"],
    "mac-roman": ["café", "Größe"],
}


@pytest.fixture
def saved(tmp_path):
    def saved(names, encoding, header="time,ax,ay,az,label"):
        cells = [name for name in names for _ in range(100)]
        rows = (f"{at / 50},0,0.{at % 7},1,{name}\n" for at, name in enumerate(cells))
        (tmp_path / "walk.csv").write_bytes(f"{header}\n{''.join(rows)}".encode(encoding))
        return tmp_path / "walk.csv"

    return saved


@pytest.mark.parametrize("page", NAMES)
def test_the_code_page_is_found_and_named(saved, tmp_path, page):
    names, path = NAMES[page], tmp_path / "labels.txt"
    recording = read_recording(saved(names, page))
    assert list(recording.labels.labels) == names
    assert page in recording.warnings[0]
    for header, mark in (("start,end,label\n", ","), ("", "\t")):
        rows = (f"{at}{mark}{at + 1}{mark}{name}\n" for at, name in enumerate(names))
        path.write_bytes((header + "".join(rows)).encode(page))
        labels = read_labels(path, duration_ms=9000, start_time=None).labels()
        assert list(labels.track.labels) == names
        assert page in labels.warnings[0]


@pytest.mark.parametrize(
    ("page", "time", "sensor"), [("cp1251", "Время", "Ускорение"), ("cp932", "時間", "加速度")]
)
def test_translated_titles_are_understood(saved, page, time, sensor):
    header = f"{time},{sensor} x,{sensor} y,{sensor} z,label"
    assert read_recording(saved(["a"], page, header)).has_gravity


def test_a_given_encoding_goes_before_the_guess_but_not_before_utf8(saved):
    for actual in ("cp1250", "utf-8", "utf-16"):
        path = saved(["trčanje"], actual, "čas,ax,ay,az,label")
        recording = read_recording(path, ReadOptions(encoding="Windows-1250"))
        assert recording.labels.labels == ("trčanje",)
        assert not any(warning.option == "encoding" for warning in recording.warnings)
        assert column_titles(path, "cp1250")[0] == "čas"
    for wrong in ("klingon", "hex", "cp037", "a\0"):
        with pytest.raises(InputError, match="not a known encoding"):
            read_recording(path, ReadOptions(encoding=wrong))
    with pytest.raises(Ambiguous, match="not text in cp932"):
        read_recording(saved(["café"], "cp1252"), ReadOptions(encoding="cp932"))


def test_later_blocks_can_settle_the_page_but_never_change_earlier_names(saved, monkeypatch):
    monkeypatch.setattr(member, "CHUNK_BYTES", 1000)
    names = ["stání", "chůze", "ležení v křesle"]
    assert list(read_recording(saved(names, "cp1250")).labels.labels) == names
    with pytest.raises(Ambiguous, match="is unclear"):
        read_recording(saved(["trčanje", "chůze", "běh"], "cp1250"))


def test_damaged_utf8_is_not_taken_for_a_code_page(saved):
    path = saved(["café", "thé"], "utf-8")
    path.write_bytes(path.read_bytes().replace("thé".encode(), b"th\xc3"))
    with pytest.raises(InputError, match="unknown encoding"):
        read_recording(path)
