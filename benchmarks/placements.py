"""Tabulate each published recognizer's best accuracy by placement, from the starters' cards."""

from benchmarks.support.common import percent, publish, table
from benchmarks.support.folds import starter
from har_engine.methods import methods_of
from har_engine.models.fitting.recipes import RECIPES
from har_engine.placements import placement_text
from har_engine.recognizers import RECOGNIZERS


def _best(placement: str, recognizer: str) -> str:
    scores = starter(placement).card.scores[RECIPES[placement].inputs[0]]
    return percent(max(scores[method.name]["accuracy"] or 0 for method in methods_of(recognizer)))


def main() -> None:
    placements = [name for name in RECIPES if name != "waist"]
    titles = [
        f"{placement_text(name).capitalize()}, `{RECIPES[name].sources[0].name}`"
        for name in placements
    ]
    # `benchmarks.people` publishes the figures of `context`.
    published = [name for name in RECOGNIZERS if name != "context"]
    rows = [(f"`{name}`", *(_best(each, name) for each in placements)) for name in published]
    publish("accuracy.md", "placements", table(("Recognizer", *titles), rows))


if __name__ == "__main__":
    main()
