from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from har_engine.labels import BUILTIN_LABELS
from har_engine.segments import Segment, Track
from har_engine.transitions.derived import DERIVED_CONFIDENCE, with_derived_transitions


def test_a_transition_is_derived_only_where_postures_touch():
    track = Track.of(
        [
            Segment(0, 9000, "sitting"),
            Segment(9000, 10_500, "walking"),
            Segment(10_500, 20_000, "standing"),
            Segment(21_000, 30_000, "sitting"),
        ]
    )

    assert [span[:3] for span in with_derived_transitions(track)] == [
        (0, 8000, "sitting"),
        (8000, 9500, "sit_to_stand"),
        (9500, 10_500, "walking"),
        (10_500, 20_000, "standing"),
        (21_000, 30_000, "sitting"),
    ]


NAMES = st.sampled_from(["sitting", "standing", "lying", "running", "no_data", "own label"])


@given(st.lists(st.tuples(NAMES, st.integers(3, 6000)), max_size=12))
def test_derived_transitions_join_all_postures_and_lose_no_span(script):
    edges = np.cumsum([0, *(length for _, length in script)]).tolist()
    names = [name for name, _ in script]
    track = Track.of(Segment(*ends, n) for ends, n in zip(pairwise(edges), names, strict=True))

    result = with_derived_transitions(track)

    spans = list(result)
    assert [
        span.label for span in spans if BUILTIN_LABELS.kind_of(span.label) != "transition"
    ] == names
    assert result.duration_ms.sum() == edges[-1]
    assert not any(BUILTIN_LABELS.transition_between(a.label, b.label) for a, b in pairwise(spans))
    for before, span, after in zip(spans, spans[1:], spans[2:], strict=False):
        if BUILTIN_LABELS.kind_of(span.label) == "transition":
            assert span.label == BUILTIN_LABELS.transition_between(before.label, after.label)
            assert span.confidence <= DERIVED_CONFIDENCE
