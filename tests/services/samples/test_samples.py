from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from har_engine.recording import Coverage, Recording, Stream
from har_engine.segments import ORIGINS, Segment, Track
from har_engine.signal.pyramid import envelope
from har_engine.signal.std_trend import std_trend
from har_studio.core.codec import (
    DamagedError,
    decode_stream,
    decode_track,
    encode_stream,
    encode_track,
)
from har_studio.core.studio import open_studio
from har_studio.services.recordings.importing import import_recording
from har_studio.services.samples.signals import (
    StoredSource,
    analysis_source,
    reusing_samples,
    signal_view,
)

GAP_S = (1000, 1300)


def noise(seconds, gap_s):
    rng = np.random.default_rng(0)
    time_s = np.append(0, np.cumsum(rng.uniform(0.015, 0.025, seconds * 50)))
    time_s = time_s[(time_s < gap_s[0]) | (time_s > gap_s[1])]
    return Stream(time_s, rng.standard_t(3, (len(time_s), 3)).astype(np.float32))


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def stored(request, tmp_path_factory):
    database = nullcontext(f"sqlite:///{tmp_path_factory.mktemp('samples')}/db.sqlite")
    if request.param == "postgresql":
        database = request.getfixturevalue("postgresql").database()
    with database as url:
        studio, acc = open_studio(url), noise(4000, GAP_S)
        details = {"name": "noise", "patient_code": "P1", "placement": "other"}
        yield studio, import_recording(studio, Recording({"acc": acc}), **details).id, acc
        studio.database.engine.dispose()


def test_samples_that_were_just_stored_serve_only_their_own_recording(stored):
    studio, recording_id, acc = stored
    recording = Recording({"acc": acc})
    with reusing_samples(studio, recording_id, recording):
        assert analysis_source(studio, recording_id) is recording
    with reusing_samples(studio, recording_id + 1, recording):
        assert isinstance(analysis_source(studio, recording_id), StoredSource)
    assert isinstance(analysis_source(studio, recording_id), StoredSource)


@given(arrays(np.float64, 9), arrays(np.float32, (9, 3)))
def test_samples_are_stored_bit_for_bit(time_s, values):
    back = decode_stream(encode_stream(Stream(time_s, values)), 3)
    assert (back.time_s.tobytes(), back.values.tobytes()) == (time_s.tobytes(), values.tobytes())


@given(st.sets(st.integers(0, 2**40)), st.text(), st.sampled_from(ORIGINS))
def test_tracks_are_stored_exactly(edges, label, origin):
    edges = sorted(edges)
    spans = zip(edges[::2], edges[1::2], strict=False)
    track = Track.of(Segment(start, end, label, 0.3, origin) for start, end in spans)
    assert decode_track(encode_track(track)) == track


@given(st.floats(-10, 4100), st.floats(0, 1000))
@pytest.mark.both_databases
def test_a_stored_source_reads_like_memory(stored, start_s, length_s):
    studio, recording_id, acc = stored
    read = StoredSource(studio, recording_id).read("acc", start_s, start_s + length_s)
    expected = acc.between(start_s, start_s + length_s)
    np.testing.assert_array_equal(read.time_s, expected.time_s)
    np.testing.assert_array_equal(read.values, expected.values)


@given(st.integers(0, 3_900_000), st.floats(2, 6.7), st.integers(10, 2000))
def test_a_view_is_small_and_keeps_every_peak(stored, start_ms, digits, points):
    studio, recording_id, acc = stored
    end_ms = start_ms + round(10**digits)
    view = signal_view(studio, recording_id, "acc", start_ms, end_ms, points)
    samples = acc.between(start_ms / 1000, end_ms / 1000)
    rows = np.searchsorted(view.time_s, samples.time_s, side="right") - 1
    assert len(view.time_s) <= points + 3
    assert np.all((view.low[rows] <= samples.values) & (samples.values <= view.high[rows]))
    assert np.isin(view.high[np.isfinite(view.high)], acc.values).all()


def test_views_show_the_gap_and_end_in_samples(stored):
    studio, recording_id, acc = stored
    whole = [signal_view(studio, recording_id, name, 0, 4_000_000) for name in ("acc", "std")]
    across = signal_view(studio, recording_id, "acc", 999_000, 1_301_000, 200)
    for view in (*whole, across, envelope(acc, 500)):
        assert view.time_s[np.isnan(view.low[:, 0])] == pytest.approx([GAP_S[0]], abs=0.1)
    close = signal_view(studio, recording_id, "acc", 5000, 15_000)
    assert close.raw
    np.testing.assert_array_equal(close.low, acc.between(5, 15).values)
    assert signal_view(studio, recording_id, "gyro", 0, 1000) is None


def test_the_trend_equals_a_plain_computation_and_avoids_gaps():
    acc = noise(1100, (20, 30))
    trend = std_trend(acc, Coverage.of(acc.time_s))
    windows = (acc.between(time - 0.500001, time + 0.499999).values for time in trend.time_s)
    expected = [np.linalg.norm(window, axis=1).std() for window in windows]
    np.testing.assert_allclose(trend.values[:, 0], expected, rtol=1e-4)
    assert not np.any((trend.time_s > 19.53) & (trend.time_s < 30.5))
    assert np.median(np.diff(trend.time_s)) == pytest.approx(0.25)


def test_a_recording_shorter_than_a_window_has_an_empty_trend(studio, store):
    acc = Stream(np.arange(5) / 50, np.ones((5, 3), np.float32))
    assert len(signal_view(studio, store(Recording({"acc": acc})).id, "std", 0, 100).time_s) == 0


def test_no_flipped_bit_passes_for_other_samples():
    values = np.random.default_rng(0).normal(size=(40, 3)).astype(np.float32)
    blob, refused = encode_stream(Stream(np.arange(40) / 50, values)), 0
    for place in range(1, len(blob)):
        damaged = bytearray(blob)
        damaged[place] ^= 1 << place % 8
        try:
            np.testing.assert_array_equal(decode_stream(bytes(damaged), 3).values, values)
        except DamagedError:
            refused += 1
    assert refused > 0.9 * len(blob)
