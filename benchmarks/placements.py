"""Publish the pocket starter's scores, and measure how often unfamiliar data is warned of."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from benchmarks.support.common import data_file, number, percent, publish, table
from har_engine.methods import methods_of
from har_engine.models.fit_starters import RECIPES, Recipe
from har_engine.models.model import Model
from har_engine.models.out_of_distribution import is_out_of_distribution, with_gait_distribution
from har_engine.models.starter import starter_model
from har_engine.recognizers import RECOGNIZERS
from har_engine.recording import Recording, SampleSource, Stream, duration_ms
from har_engine.signal.blocks import Signal

EXCERPT_S = 120


def _cut(source: SampleSource, start_s: float = 0, end_s: float = float("inf")) -> Recording:
    streams = {sensor: source.read(sensor, start_s, end_s) for sensor in source.coverage}
    return Recording({name: Stream(s.time_s - start_s, s.values) for name, s in streams.items()})


def _excerpts(source: SampleSource) -> list[Recording]:
    starts_s = range(0, duration_ms(source) // 1000 - EXCERPT_S + 1, EXCERPT_S)
    return [_cut(source, start_s, start_s + EXCERPT_S) for start_s in starts_s]


def _at_half_rate(source: SampleSource) -> list[Recording]:
    streams = _cut(source).streams
    return [Recording({name: Stream(s.time_s[::2], s.values[::2]) for name, s in streams.items()})]


def _without_gyroscope(source: SampleSource) -> list[Recording]:
    return [Recording({"acc": _cut(source).streams["acc"]})]


FORMS: dict[str, Callable[[SampleSource], list[Recording]]] = {
    "whole": lambda source: [_cut(source)],
    "2-minute excerpts": _excerpts,
    "whole, 25 Hz": _at_half_rate,
    "whole, no gyroscope": _without_gyroscope,
}

Trial = tuple[Model, SampleSource]


def _starter(placement: str) -> Model:
    model = starter_model(placement)
    assert model is not None
    return model


def _held_out(recipe: Recipe) -> Iterator[Trial]:
    """Yield each recording with a model that knows only the gait of the other folds."""
    for fold in range(recipe.folds):
        left_out = recipe.card.subjects[fold :: recipe.folds]
        others = [each for each in recipe.recordings if each.subject not in left_out]
        model = with_gait_distribution(replace(_starter(recipe.card.placement), parts={}), others)
        yield from ((model, each.source) for each in recipe.recordings if each.subject in left_out)


def _rates(trials: Sequence[Trial]) -> Iterator[tuple[object, ...]]:
    for form, make in FORMS.items():
        verdicts = [
            is_out_of_distribution(model, Signal.of(recording, ("acc",)))
            for model, source in trials
            for recording in make(source)
        ]
        judged, warned = len(verdicts) - verdicts.count(None), verdicts.count(True)
        yield form, len(verdicts), judged, f"{warned} ({percent(warned / judged)})"


def _warnings() -> str:
    recipes = {name: make(data_file("hapt.zip").parent) for name, make in RECIPES.items()}
    rows = []
    for given in recipes:
        for worn, recipe in recipes.items():
            wrong = [(_starter(given), each.source) for each in recipe.recordings]
            trials = list(_held_out(recipe)) if worn == given else wrong
            case = f"{worn}, given as {given}" if worn != given else f"{worn} (false alarms)"
            rows += [(case, *rates) for rates in _rates(trials)]
    return table(("Worn at", "Form", "Recordings", "Judged", "Warned, of those judged"), rows)


def _pocket_scores() -> str:
    scores = _starter("pocket").card.scores
    full, alone = scores["acc+gyro"], scores["acc"]

    def accuracy(method: str) -> float:
        return full[method]["accuracy"] or 0

    best = [max((each.name for each in methods_of(name)), key=accuracy) for name in RECOGNIZERS]
    rows = [
        (
            f"`{method}`",
            percent(accuracy(method)),
            percent(full[method]["accuracy_with_derived_transitions"]),
            number(full[method]["macro_f1"]),
            number(full[method]["segment_f1"]),
            percent(alone[method]["accuracy"]),
        )
        for method in sorted(best, key=accuracy, reverse=True)
    ]
    header = ("Accuracy", "With derived transitions", "Macro-F1", "Segment F1@50")
    return table(("Method", *header, "Accuracy without a gyroscope"), rows)


def main() -> None:
    sections = {"pocket": _pocket_scores, "unfamiliar": _warnings}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=sections, default=sections)
    for name in parser.parse_args().only:
        publish("accuracy.md", name, sections[name]())


if __name__ == "__main__":
    main()
