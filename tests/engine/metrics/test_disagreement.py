import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from har_engine.metrics import disagreement
from har_engine.segments import Segment, Track

SILENT = (None, "no_data", "unknown")
by_ms = st.lists(st.sampled_from(["a", "a", "b", "c", *SILENT]), min_size=20, max_size=20)


def track_of(names):
    return Track.of(Segment(ms, ms + 1, name) for ms, name in enumerate(names) if name).merged()


@given(by_ms, st.lists(by_ms, max_size=5))
def test_shares_are_those_counted_millisecond_by_millisecond(own, others):
    found = disagreement(track_of(own), map(track_of, others))
    shares = np.zeros(20)
    for start, end, share in zip(found.start_ms, found.end_ms, found.share, strict=True):
        shares[start:end] += share
    for ms, name in enumerate(own):
        differs = [other[ms] != name for other in others if other[ms] not in SILENT]
        judged = differs and name not in (None, "no_data")
        assert shares[ms] == pytest.approx(np.mean(differs) if judged else 0)


def test_disputes_end_where_the_share_drops_or_the_label_changes():
    track = track_of("aaaaaabbbb")
    others = map(track_of, ["acccacccbb", "aacaaacccb"])
    found = disagreement(track, others)
    disputes = found.disputes(track, 0.5)
    assert (disputes.start_ms.tolist(), disputes.end_ms.tolist()) == ([1, 5, 6], [4, 6, 9])
    assert disputes.share == pytest.approx([2 / 3, 1 / 2, 5 / 6])
    assert len(found.disputes(track, 1.1)) == 0
