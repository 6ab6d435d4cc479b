"""Compare summaries of the default method's labels and of the reference, on unseen people."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.papers.protocols import hapt
from benchmarks.robustness import CASES, labelled
from benchmarks.support.common import percent, publish, table
from har_engine.clinical.definitions import Definitions
from har_engine.clinical.measures import MEASURES
from har_engine.clinical.summary import Session, SummaryInput, summarise
from har_engine.metrics.alignment import align
from har_engine.segments import Track
from har_engine.utils.arrays import Floats

_TIMES = ("sitting", "standing", "lying", "walking", "upstairs", "downstairs")
_SUMS = ("sedentary_s", "upright_s", "walking_s")
_TIME_TOLERANCE, _COUNT_TOLERANCE = 0.03, 0.05
_MATCH_MS = 3000


class Pair(NamedTuple):
    """`cut` is the prediction over labelled time only, and `whole` is as a user gets it."""

    subject: str
    reference: Session
    cut: Session
    whole: Session


def _session(track: Track) -> Session:
    return summarise([SummaryInput(0, None, "waist", track, None)], "UTC", Definitions()).sessions[
        0
    ]


def _by_person(pairs: Sequence[Pair], values: Sequence[Sequence[float | None]]) -> Floats:
    """Return each person's sums, with the reference in one row and the model in another."""
    people = np.unique([pair.subject for pair in pairs], return_inverse=True)[1]
    return np.array([np.bincount(people, column) for column in np.array(values, float).T])


def _row(title: str, sums: Floats, tolerance: float, digits: int) -> tuple[str, ...]:
    true, seen = sums
    errors = np.abs(seen / true - 1)
    return (
        title,
        f"{true.sum():.{digits}f}",
        f"{seen.sum():.{digits}f}",
        f"{seen.sum() / true.sum() - 1:+.2%}",
        percent(float(np.median(errors))),
        percent(float(errors.max())),
        f"{(errors <= tolerance).sum()} of {len(errors)} within {tolerance:.0%}",
    )


def totals(pairs: Sequence[Pair]) -> str:
    figures = [(pair.reference.figures, pair.cut.figures) for pair in pairs]
    seconds: dict[str, list[list[float | None]]] = {
        f"`{name}`": [[each.seconds.get(name, 0) for each in two] for two in figures]
        for name in _TIMES
    }
    for key in _SUMS:
        seconds[MEASURES[key].title] = [[each[key] for each in two] for two in figures]
    rows = [
        _row(f"{title}, min", _by_person(pairs, values) / 60, _TIME_TOLERANCE, 1)
        for title, values in seconds.items()
    ]
    for title, sessions in (
        ("Sit-to-stands", [(pair.reference, pair.cut) for pair in pairs]),
        ("… with the model's in unlabelled time", [(pair.reference, pair.whole) for pair in pairs]),
    ):
        counts = [[each.figures["sit_to_stands"] for each in two] for two in sessions]
        rows.append(_row(title, _by_person(pairs, counts), _COUNT_TOLERANCE, 0))
    header = (
        "Measure",
        "Reference",
        "Model",
        "Pooled error",
        "Median person",
        "Worst person",
        "People",
    )
    return table(header, rows)


def _matched_s(reference: Session, predicted: Session) -> list[tuple[float, float]]:
    """Pair each true rise's duration with that of the predicted rise that starts nearest."""
    timed = {rise.at_ms: rise.duration_s for rise in predicted.sit_to_stands if rise.duration_s}
    matched = []
    for rise in reference.sit_to_stands:
        apart_ms, at_ms = min(((abs(ms - rise.at_ms), ms) for ms in timed), default=(np.inf, 0))
        if rise.duration_s and apart_ms <= _MATCH_MS:
            matched.append((rise.duration_s, timed.pop(at_ms)))
    return matched


def durations(pairs: Sequence[Pair]) -> str:
    """Compare durations on uncut predictions, since cutting would hide a rise that is too long."""
    people: dict[str, list[tuple[float, float]]] = {}
    for pair in pairs:
        people.setdefault(pair.subject, []).extend(_matched_s(pair.reference, pair.whole))
    found = [np.array(each) for each in people.values() if each]
    rows = []
    for title, values in (
        ("Each rise", np.concatenate(found)),
        ("Each person's median", np.array([np.median(each, axis=0) for each in found])),
    ):
        true, seen = values.T
        bias, reach = (seen - true).mean(), 1.96 * (seen - true).std(ddof=1)
        reference = f"{true.mean():.2f} s (SD {true.std(ddof=1):.2f})"
        limits = f"{bias - reach:+.2f} to {bias + reach:+.2f} s"
        correlation = f"{np.corrcoef(true, seen)[0, 1]:.2f}"
        rows.append((title, len(true), reference, f"{bias:+.2f} s", limits, correlation))
    header = (
        "Sit-to-stand duration",
        "Matched",
        "Reference",
        "Bias",
        "95% limits of agreement",
        "Correlation",
    )
    return table(header, rows)


def main() -> None:
    pairs = [
        Pair(each.subject, *map(_session, (true, align(true, seen).predicted, seen)))
        for each, (true, seen) in zip(hapt(), labelled(CASES[0]), strict=True)
    ]
    publish("accuracy.md", "summary", f"{totals(pairs)}\n\n{durations(pairs)}")


if __name__ == "__main__":
    main()
