"""Measure how many of the default method's errors the review queue puts first."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from benchmarks.support.common import percent, publish, table
from benchmarks.support.held_out import held_out
from har_engine.methods import Method, default_method
from har_engine.review.queue import QueueItem, build_queue, second_opinions
from har_engine.segments import Segment, Track
from har_engine.signal.resample import STEP_MS
from har_engine.utils.arrays import Floats

SHARES = (0.05, 0.1, 0.2)


def _tracks(name: str) -> list[Track]:
    method = Method.parse(name)
    return held_out(method.recognizer).tracks([method])[name]


def _labelled_samples(
    reference: Track, track: Track, segments: Sequence[tuple[int, int, float]]
) -> Floats:
    """Return a row for each labelled sample, in the order given: its priority, and 1 if wrong."""
    times = [np.arange(start + STEP_MS // 2, end, STEP_MS) for start, end, _ in segments]
    priorities = np.repeat([segment[2] for segment in segments], [len(each) for each in times])
    true, predicted = (
        each.codes_at(np.concatenate(times), reference.labels) for each in (reference, track)
    )
    return np.column_stack([priorities, true != predicted])[true >= 0]


def _with_margins(items: Sequence[QueueItem]) -> list[tuple[int, int, float]]:
    """Widen each transition by half a second on both sides, where moving its edges mends errors."""
    segments = [
        Segment(i.start_ms, i.end_ms, str(rank), i.priority) for rank, i in enumerate(items)
    ]
    track = Track.of(segments)
    for segment, item in zip(segments[::-1], items[::-1], strict=True):
        if item.transition:
            wider = segment._replace(start_ms=segment.start_ms - 500, end_ms=segment.end_ms + 500)
            track = track.overlay(Track.of([wider]))
    return [
        (*segment[:2], segment.confidence) for segment in sorted(track, key=lambda s: int(s.label))
    ]


def _found(queues: Sequence[Floats]) -> list[str]:
    wrong = sum(queue[:, 1].sum() for queue in queues)
    firsts = [sum(q[: int(share * len(q)), 1].sum() for q in queues) for share in SHARES]
    return [percent(found / wrong) for found in firsts]


def main() -> None:
    default = default_method()
    own = held_out(Method.parse(default).recognizer)
    opinions = zip(*map(_tracks, second_opinions(default)), strict=True)
    orders: dict[str, list[Floats]] = {
        "The queue": [],
        "… counting 0.5 s on each side of a transition with it": [],
        "Segments by confidence alone": [],
    }
    for recording, track, scores, others in zip(
        own.corpus.recordings, _tracks(default), own.scores, opinions, strict=True
    ):
        items = build_queue(track, scores, others)
        queued = [(item.start_ms, item.end_ms, item.priority) for item in items]
        doubted = sorted(
            ((*s[:2], 1 - s.confidence) for s in track), key=lambda segment: -segment[2]
        )
        for samples, segments in zip(
            orders.values(), (queued, _with_margins(items), doubted), strict=True
        ):
            samples.append(_labelled_samples(recording.reference, track, segments))
    queues, people = orders["The queue"], [each.subject for each in own.corpus.recordings]
    wrong: Counter[str] = Counter()
    for person, queue in zip(people, queues, strict=True):
        wrong[person] += int(queue[:, 1].sum())
    worst = wrong.most_common(1)[0][0]
    orders["The queue, without the person with most errors"] = [
        queue for person, queue in zip(people, queues, strict=True) if person != worst
    ]
    rows = []
    for name, queues in orders.items():
        pooled = np.concatenate(queues)
        rows.append((name, "each recording on its own", *_found(queues)))
        together = pooled[np.argsort(-pooled[:, 0], kind="stable")]
        rows.append((name, "all recordings together", *_found([together])))
    header = (f"Order, for `{default}`", "Taken over", *(f"First {share:.0%}" for share in SHARES))
    publish("accuracy.md", "review queue", table(header, rows))


if __name__ == "__main__":
    main()
