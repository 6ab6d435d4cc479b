"""A recording that is analysed a block at a time, from disk, gets the results of the whole."""

import numpy as np
import pytest

from har_engine import pipeline
from har_engine.methods.events import Learned, Predicted, Scored, Traced
from har_engine.models.starter import starter_model
from har_engine.recording import Recording, Stream
from har_engine.sequence import blockwise
from har_engine.sequence.kernels import forward_backward, look_ahead, total_onward, viterbi
from har_engine.signal.frames import Frames, FrameScores
from har_engine.utils import chunked
from har_engine.utils.chunked import ChunkedArray, Collector


def on_disk(array):
    collector = Collector(spill_rows=0)
    for block in np.array_split(array, 3):
        collector.add(block)
    return collector.finish()


@pytest.mark.parametrize("block_rows", [1, 2, 7, 10, 59])
def test_passes_in_blocks_equal_the_kernels_on_the_whole(block_rows, monkeypatch):
    monkeypatch.setattr(chunked, "BLOCK_ROWS", block_rows)
    random = np.random.default_rng(block_rows)
    # Weak evidence and sticky states, so that far frames matter.
    emission = random.uniform(0.3, 1, (60, 4))
    transitions = 0.9 * np.eye(4) + 0.1 * random.dirichlet(np.ones(4), 4)
    edges = np.array([0, 1, 20, 21, 28, 60])
    whole, counts, _ = forward_backward(emission, transitions, edges)
    logs = np.log(emission), np.log(transitions), edges

    stored, stored_logs = (on_disk(emission), transitions, edges), (on_disk(logs[0]), *logs[1:])

    np.testing.assert_allclose(np.concatenate(list(blockwise.posteriors(*stored))), whole)
    np.testing.assert_allclose(blockwise.expected_counts(*stored), counts)
    np.testing.assert_array_equal(blockwise.best_path(*stored_logs), viterbi(*logs))
    np.testing.assert_array_equal(blockwise.look_ahead_path(*stored_logs, 8), look_ahead(*logs, 8))


def test_every_method_gives_the_same_from_disk(people, monkeypatch):
    streams = {}
    for name, stream in people[0].source.streams.items():
        kept = (stream.time_s < 240) & (np.abs(stream.time_s - 100) > 3)
        streams[name] = Stream(stream.time_s[kept], stream.values[kept])
    recording, model = Recording(streams), starter_model("waist")
    whole = list(pipeline.analyse(recording, model))
    for module in (chunked, pipeline):
        monkeypatch.setattr(module, "BLOCK_ROWS", 37)

    in_blocks = list(pipeline.analyse(recording, model))

    assert {Learned, Predicted, Scored, Traced} <= set(map(type, whole))
    for one, other in zip(whole, in_blocks, strict=True):
        if isinstance(one, Predicted):
            assert [span[:3] for span in one.track] == [span[:3] for span in other.track]
            np.testing.assert_allclose(one.track.confidence, other.track.confidence, atol=1e-5)
        elif isinstance(one, Learned):
            np.testing.assert_allclose(one.history, other.history, atol=1e-5)
        elif isinstance(one, Scored):
            assert isinstance(other.scores.rows, ChunkedArray)
            np.testing.assert_allclose(one.scores.values, other.scores.values, atol=1e-5)
        elif isinstance(one, Traced):
            for name, column in one.trace.columns.items():
                np.testing.assert_allclose(column, other.trace.columns[name], atol=2e-3)


def test_frames_and_stored_scores_are_found_without_listing_them_all(monkeypatch):
    monkeypatch.setattr(chunked, "BLOCK_ROWS", 2)
    frames = Frames(np.array([[200, 1400], [5000, 6000]]), 500)
    times_ms = np.arange(0, 7000, 100)
    values = np.random.default_rng(0).dirichlet(np.ones(3), 5)
    stored = FrameScores.from_bytes(FrameScores(frames, ("a", "b", "c"), values).to_bytes())
    asked = np.array([0, 0, 3, 4]), np.array([2, 1, 0, 1])

    starts_ms = [200, 700, 1200, 5000, 5500]
    assert (frames.started_by(times_ms) == np.searchsorted(starts_ms, times_ms, "right")).all()
    np.testing.assert_allclose(stored.at(*asked), values[asked], rtol=0.1)
    track = frames.track(np.zeros(5, int), ("a",), np.array([1, 1, 0, 0.5, 0.5]))
    assert track.confidence == pytest.approx([1000 / 1200, 0.5])


@pytest.mark.parametrize("evidence_weight", [1, 1e-3], ids=["soon forgotten", "felt from afar"])
def test_the_backward_vector_of_a_long_block_is_that_of_every_frame(evidence_weight):
    random = np.random.default_rng(0)
    emission, later = 1 - evidence_weight * random.random((3000, 5)), random.random(5)
    transitions = np.eye(5) + 0.2 * evidence_weight**2
    expected = later
    for row in emission[::-1]:
        expected = transitions @ (row * expected)
        expected /= expected.sum()

    found = total_onward(emission, transitions, later)

    np.testing.assert_allclose(found / found.sum(), expected, rtol=1e-11)
