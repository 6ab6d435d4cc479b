"""Ordinary spellings of text and time give the result of the clean file."""

import gzip
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from har_engine.errors import Ambiguous, InputError
from har_engine.exchange.label_file import read_labels
from har_engine.reading import ReadOptions, read_recording
from har_engine.reading.common.cells import parse_date_time

START = datetime(2025, 3, 14, 21, 30, 58)
TIME_S = np.arange(150) / 50
SPANS = [(0, 1500, "sitting"), (1500, 2500, "walking"), (2500, 9000, "Café")]


def recording_text(times, title="time"):
    rows = (f"{time},{i % 7 / 100:.2f},-0.05,1.01\n" for i, time in enumerate(times))
    return f"{title},ax,ay,az\n" + "".join(rows)


def label_text(spell=str, titles="start,end"):
    rows = (f"{spell(a / 1000)},{spell(b / 1000)},{label}\n" for a, b, label in SPANS)
    return f"{titles},label\n" + "".join(rows)


def dated(pattern, start=START):
    """`%3` stands for milliseconds."""

    def spell(seconds):
        moment = start + timedelta(seconds=float(seconds))
        return moment.strftime(pattern.replace("%3", f"{moment.microsecond // 1000:03}"))

    return spell


def since(zero, unit_s, decimals=0):
    return lambda seconds: f"{((START - zero).total_seconds() + seconds) / unit_s:.{decimals}f}"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("spellings") / "walk.csv"

    def saved(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return saved


@pytest.fixture(scope="module")
def read(saved):
    return lambda content, **options: read_recording(saved(content), ReadOptions(**options))


@pytest.fixture(scope="module")
def spans(saved):
    def spans(content, start=START, duration_ms=10_000):
        found = read_labels(saved(content), duration_ms=duration_ms, start_time=start)
        return [segment[:3] for segment in found.labels().track]

    return spans


def times_of(recording):
    return recording.streams["acc"].time_s


def with_units(text):
    return text.replace("\n", "\ns,g,g,g\n" if "ax" in text else "\n[s],[s],\n", 1)


LAYOUTS = {
    "units row": with_units,
    "header as a comment": lambda t: "# " + t,
    "title": lambda t: "Walk at noon, second time\nHeight,170\n\n" + t,
    "long preamble": lambda t: "Range,8\nNotes,\0\0\0\0\n" * 60 + t,
    "footer": lambda t: t + "\nEnd of export\n",
    "blank rows": lambda t: t.replace("\n", "\n\n,,\n").replace("\n\n,,\n", "\n", 1),
    "trailing separators": lambda t: t.replace("\n", ",,\n"),
}
DIALECTS = {
    "commas": str,
    "padded": lambda t: t.replace(",", " , "),
    "semicolons": lambda t: "sep=;\n" + t.replace(",", ";").replace(".", ","),
    "tabs": lambda t: t.replace(",", "\t"),
    "bars": lambda t: t.replace(",", "|"),
    "rows end in semicolons": lambda t: t.replace("\n", ";\n"),
}


@settings(max_examples=40)
@given(
    st.sets(st.sampled_from(list(LAYOUTS))),
    st.sampled_from(list(DIALECTS)),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.booleans(),
)
def test_spellings_of_text_combine(read, spans, layouts, dialect, line_end, encoding, packed):
    def spelled(text):
        for name, change in LAYOUTS.items():
            text = change(text) if name in layouts else text
        content = DIALECTS[dialect](text).replace("\n", line_end).encode(encoding)
        return gzip.compress(content) if packed else content

    clean = recording_text(TIME_S[:30])
    expected, found = (read(content).streams["acc"] for content in (clean, spelled(clean)))
    assert np.array_equal(found.time_s, expected.time_s)
    assert np.array_equal(found.values, expected.values)
    assert spans(spelled(label_text())) == SPANS


UNIX = datetime(1970, 1, 1)
LOCAL_TIMES = [
    *map(
        dated,
        [
            "%Y-%m-%d %H:%M:%S:%3",
            "%Y/%m/%d_%H-%M-%S_%3",
            "%d/%m/%Y %H:%M:%S.%3",
            "%m/%d/%y %I:%M:%S.%f %p",
            '"%d.%m.%y, %H:%M:%S,%3"',
            "%d-%b-%Y %H:%M:%S.%3",
            "%d. März %Y %H:%M:%S.%3",
            '"%a, %B %d, %Y at %I:%M:%S.%3\u202f%p"',
            "%Y%m%d%H%M%S%3",
            "%Y%m%dT%H%M%S.%f",
        ],
    ),
    since(datetime(1899, 12, 30), 86_400, 10),
]
INSTANTS = [
    dated(
        "%d/%m/%Y %H:%M:%S.%3 %z",
        datetime(2025, 3, 15, 3, 0, 58, 0, timezone(timedelta(hours=5.5))),
    ),
    dated("%a %b %d %H:%M:%S.%3 GMT-04:00 %Y", START - timedelta(hours=4)),
    dated("%Y-%m-%d %H:%M:%S.%3 CET", START + timedelta(hours=1)),
    since(UNIX, 1e-3),
    since(UNIX, 1e-9),
    since(datetime(2001, 1, 1), 1, 3),
]


@pytest.mark.parametrize("spell", LOCAL_TIMES + INSTANTS, ids=lambda spell: spell(0))
def test_spellings_of_time_give_the_same_start_and_times(read, spans, spell):
    start = START.replace(tzinfo=UTC) if spell in INSTANTS else START
    text = recording_text(map(spell, TIME_S))
    header, *rows = text.splitlines()
    # A footer takes the rows through the reading of single cells.
    for content in (text, text + "End\n", "\n".join([header, *rows[::-1]])):
        recording = read(content)
        assert recording.start_time == start
        assert times_of(recording) == pytest.approx(TIME_S, abs=2e-6)
    assert spans(label_text(spell), start) == SPANS


def test_a_date_column_joins_the_time_column(read, spans):
    start = datetime(2025, 3, 4, 23, 59, 58)
    recording = read(recording_text(map(dated("%m/%d/%Y,%T.%3", start), TIME_S), "Date,Time"))
    assert recording.start_time == start
    assert times_of(recording) == pytest.approx(TIME_S, abs=2e-6)
    day, clock = dated("%d/%m/%Y", start), dated("%T.%3", start)
    rows = (f"{day(a / 1000)},{clock(a / 1000)},{clock(b / 1000)},{name}\n" for a, b, name in SPANS)
    assert spans("date,start,end,label\n" + "".join(rows), start) == SPANS


@given(st.datetimes(datetime(1900, 1, 1), datetime(2199, 12, 31)))
def test_dates_agree_with_the_standard_library(moment):
    for pattern in ("%Y-%m-%dT%H:%M:%S", "%d %B %Y %I:%M:%S %p"):
        assert parse_date_time(moment.strftime(pattern)) == moment.replace(microsecond=0)


@pytest.mark.parametrize("text", ["2025-02-29", "2025-13-01", "2025-01-01 25:00", "03/04/2025"])
def test_an_impossible_or_open_date_is_no_date(text):
    assert parse_date_time(text) is None


def test_the_order_of_day_and_month_is_asked_unless_declared(read, spans):
    start = datetime(2025, 3, 4, 9, 30)
    spell = dated("%d/%m/%Y %T.%3", start)
    text = recording_text(map(spell, TIME_S))
    with pytest.raises(Ambiguous, match="date_order") as refusal:
        read(text)
    assert (refusal.value.option, refusal.value.choices) == ("date_order", ("dmy", "mdy"))
    assert read(text, date_order="dmy").start_time == start
    assert read("date format M/d/yyyy\n" + text).start_time == datetime(2025, 4, 3, 9, 30)
    assert spans(label_text(spell), start) == SPANS
    with pytest.raises(InputError, match="order of day and month"):
        spans(label_text(spell), start, duration_ms=31 * 86_400_000)


@pytest.mark.parametrize(
    "spell",
    [
        lambda s: (65_000 + round(s * 1000)) % 2**16,
        lambda s: (2**32 - 10**6 + round(s * 1e6)) % 2**32,
        lambda s: f"{(86_399 + s) % 86_400:.2f}",
        lambda s: 1_700_000_000 + round(s * 1e6),
        dated("%T.%3", datetime(2025, 3, 4, 23, 59, 59)),
        dated("%I:%M:%S.%3", datetime(2025, 3, 4, 12, 59, 59)),
        dated("%M:%S.%3", datetime(2025, 3, 4, 12, 59, 59)),
    ],
    ids=lambda spell: str(spell(0)),
)
def test_clocks_without_a_date_count_on(read, spell):
    recording = read(recording_text(map(spell, TIME_S)))
    assert recording.start_time is None
    assert times_of(recording) == pytest.approx(TIME_S, abs=2e-6)


@pytest.mark.parametrize(("first", "step"), [(0, 500), (1_700_000_000, 20)])
def test_a_counter_that_fits_two_units_needs_one_given(read, first, step):
    text = recording_text(range(first, first + 3000, step))
    with pytest.raises(Ambiguous, match="time_unit"):
        read(text)
    assert times_of(read(text, time_unit="ms"))[1] == step / 1000


@pytest.mark.parametrize(
    ("change", "shift_h"), [(datetime(2025, 3, 30, 2), 1), (datetime(2025, 10, 26, 3), -1)]
)
def test_a_change_of_the_clocks_needs_the_zone(read, change, shift_h):
    spell = dated("%F %T.%3", change)
    text = recording_text(spell(s - 1 + 3600 * shift_h * (s >= 1)) for s in TIME_S)
    with pytest.raises(Ambiguous, match="line 52") as refusal:
        read(text)
    assert refusal.value.option == "timezone"
    assert times_of(read(text, timezone="Europe/Berlin")) == pytest.approx(TIME_S, abs=2e-6)


@pytest.mark.parametrize("day", [datetime(2025, 3, 30, 1), datetime(2025, 10, 26, 1)])
def test_a_device_may_ignore_the_change_of_the_clocks(read, day):
    time_s = np.arange(0, 10_000, 50)
    recording = read(recording_text(map(dated("%F %T", day), time_s)), timezone="Europe/Berlin")
    assert np.array_equal(times_of(recording), time_s)
    assert "clock ran on" in " ".join(recording.warnings)


@settings(max_examples=25)
@given(st.integers(3, 100), st.sampled_from([0, 1e-4, 1e-3]), st.integers(0, 99))
def test_bursts_are_spread_at_the_true_rate(read, size, within_s, seed):
    sizes = np.random.default_rng(seed).integers(size, size * 1.2 + 1, 40)
    arrivals_s = np.cumsum(sizes) / 104
    times = [at - within_s * i for at, n in zip(arrivals_s, sizes, strict=True) for i in range(n)]
    recording = read(recording_text(f"{time:.6f}" for time in sorted(times)))
    assert np.diff(times_of(recording)) == pytest.approx(1 / 104, rel=0.05)
    assert len(times_of(recording)) == len(times)
    assert "Spaced out evenly" in " ".join(recording.warnings)


def test_a_sensor_that_sleeps_between_runs_keeps_its_gaps(read):
    time_s = (np.arange(10)[:, None] * 2 + np.arange(20) / 50).ravel()
    assert times_of(read(recording_text(time_s))) == pytest.approx(time_s)


def test_whole_seconds_are_spread_on_both_sides_of_a_gap(read):
    time_s = np.append(np.arange(20, 270), np.arange(530, 810)) / 50
    found = times_of(read(recording_text(map(dated("%F %T"), time_s))))
    assert found == pytest.approx(time_s - time_s[0], abs=1e-5)


@pytest.mark.parametrize(
    "spell",
    [
        lambda s: "1.68E+18",
        lambda s: f"{100 + s:.2E}",
        lambda s: f"30:{s:04.1f}",
        dated("%d/%m/%Y %H:%M"),
    ],
    ids=lambda spell: spell(0),
)
def test_rounded_timestamps_are_refused_until_the_rate_is_given(read, spell):
    text = recording_text(map(spell, TIME_S))
    with pytest.raises(Ambiguous, match=r"spreadsheet.*rate_hz") as refusal:
        read(text)
    assert refusal.value.option == "rate_hz"
    assert times_of(read(text, rate_hz=50)) == pytest.approx(TIME_S, abs=2e-6)


def test_a_stray_time_is_dropped_or_past_the_limit_refused(read):
    def text(level_s):
        return recording_text(0 if i == 8 else level_s + s for i, s in enumerate(TIME_S))

    recording = read(text(600_000))
    assert times_of(recording) == pytest.approx(np.delete(TIME_S, 8))
    assert "1 row whose time is hours from all the others (first: line 10)" in recording.warnings[0]
    with pytest.raises(InputError, match=r"limit is 31.*line 10"):
        read(text(1_700_000_000))


def test_a_label_file_may_give_durations(spans):
    rows = (f"{a / 1000},{b - a},{label}\n" for a, b, label in SPANS)
    assert spans("onset,duration_ms,label\n" + "".join(rows)) == SPANS


def test_rows_in_quotation_marks_and_dates_among_spaces_are_read(read):
    text = recording_text(map(dated("%F %T.%3"), TIME_S))
    for content in ("".join(f'"{row}"\n' for row in text.splitlines()), text.replace(",", " ")):
        assert read(content).start_time == START


def test_all_rows_that_move_are_counted(read):
    recording = read(recording_text(np.roll(TIME_S, -20)))
    assert "Moved 20 rows whose time was out of order (first: line 132)." in recording.warnings


def test_a_column_of_intervals_is_not_taken_for_a_clock(read):
    with pytest.raises(Ambiguous, match="not a clock"):
        read(recording_text([19, 20, 21] * 100))


def test_rows_from_newest_to_oldest_are_reversed_at_a_given_rate_too(read):
    recording = read(recording_text(map(dated("%F %T.%3"), TIME_S[::-1])), rate_hz=50)
    assert recording.start_time == START
    assert recording.streams["acc"].values[-1, 0] == 0


def test_too_many_columns_are_refused(read):
    with pytest.raises(InputError, match="more than 500 columns"):
        read(("1," * 2000 + "\n") * 50)
