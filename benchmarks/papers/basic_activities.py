"""Score every recognizer as the product runs it, on HAPT's six basic activities."""

from benchmarks.papers.protocols import by_subject, corpus
from benchmarks.support.common import percent, publish, table
from har_engine.recognizers import RECOGNIZERS, recognizer_class


def main() -> None:
    rows = []
    for name in RECOGNIZERS:
        make = recognizer_class(name)
        scores = by_subject(make, corpus("hapt-basic", make.features, body_frame=True), name)
        alone, *others = scores
        ranked = sorted((scores[method].accuracy or 0, method) for method in others)
        shares = scores[alone].accuracy, ranked[0][0], ranked[-1][0]
        rows.append((f"`{name}`", *map(percent, shares), f"`{ranked[-1][1]}`"))
    header = ("Recognizer", "Alone", "Worst post-processor", "Best post-processor", "Best method")
    publish("papers.md", "basic activities", table(header, rows))
