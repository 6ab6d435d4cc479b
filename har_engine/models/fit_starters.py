"""Fit the starter models again: `python -m har_engine.models.fit_starters DATA_FOLDER`."""

import argparse
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from har_engine.datasets import hapt, motionsense
from har_engine.datasets.gravity_free import STILL, without_gravity
from har_engine.datasets.labelled import LabelledRecording
from har_engine.features.base import FeatureSet
from har_engine.labels import UNKNOWN, ordered_labels
from har_engine.methods import methods_of
from har_engine.metrics import score
from har_engine.models.building import WITHOUT_GRAVITY
from har_engine.models.card import ModelCard, ScoreValues
from har_engine.models.model import Fitted, Inputs, Model
from har_engine.models.out_of_distribution import with_gait_distribution
from har_engine.models.starter import STARTER_FOLDER
from har_engine.models.training import FOLDS, Corpus, HeldOut, cross_validate, score_values
from har_engine.recognizers import RECOGNIZERS, recognizer_class
from har_engine.recording import Recording
from har_engine.signal.fingerprint import fingerprint
from har_engine.transitions.derived import with_derived_transitions

INPUTS = ("acc+gyro", "acc", "acc-without-gravity")
POCKET_FOLDS = 6

_POCKET_CAVEATS = (
    "Transitions are derived and unvalidated: the training data labels none, so a short one is "
    "put in at each change of posture. Check them before you count or time them.",
    "The training data has no lying, so lying gets another label.",
)


@dataclass(frozen=True, eq=False)
class Recipe:
    """What a starter is fitted to. `without_gravity` are recognizers."""

    card: ModelCard
    recordings: Sequence[LabelledRecording]
    folds: int
    without_gravity: tuple[str, ...] = ()


def waist_recipe(data: Path) -> Recipe:
    recordings = hapt.load_hapt(data / "hapt.zip")
    card = ModelCard(
        name="Waist starter",
        placement="waist",
        labels=ordered_labels(hapt.LABELS),
        data=hapt.CREDIT,
        terms=hapt.TERMS,
        subjects=_subjects(recordings),
        recordings=_fingerprints(recordings),
        protocol=f"{FOLDS}-fold cross-validation by subject",
    )
    return Recipe(card, recordings, FOLDS, WITHOUT_GRAVITY)


def pocket_recipe(data: Path) -> Recipe:
    trials = motionsense.load_motionsense(data / "motionsense.zip")
    recordings = motionsense.spliced(trials, seed=0)
    card = ModelCard(
        name="Pocket starter",
        placement="pocket",
        labels=ordered_labels(motionsense.LABELS),
        data=motionsense.CREDIT,
        terms=motionsense.TERMS,
        subjects=_subjects(recordings),
        recordings=_fingerprints([*recordings, *trials]),
        protocol=f"{POCKET_FOLDS}-fold cross-validation by subject, trials spliced in random order",
        derives_transitions=True,
        caveats=_POCKET_CAVEATS,
    )
    return Recipe(card, recordings, POCKET_FOLDS)


RECIPES = {"waist": waist_recipe, "pocket": pocket_recipe}


def _subjects(recordings: Sequence[LabelledRecording]) -> tuple[str, ...]:
    return tuple(sorted({each.subject for each in recordings}))


def _fingerprints(recordings: Sequence[LabelledRecording]) -> tuple[str, ...]:
    sources = (each.source for each in recordings)
    return tuple(fingerprint(source) for source in sources if isinstance(source, Recording))


def _card_scores(card: ModelCard, held_out: HeldOut, name: str) -> Mapping[str, ScoreValues]:
    """Return the scores for the card. Derived transitions are scored apart, and count as wrong."""
    if not card.derives_transitions:
        return held_out.card_scores(name)
    references = [each.reference for each in held_out.corpus.recordings]
    values = {}
    for method, tracks in held_out.tracks(methods_of(name)).items():
        derived = score(zip(references, map(with_derived_transitions, tracks), strict=True))
        values[method] = {
            **score_values(score(zip(references, tracks, strict=True))),
            "accuracy_with_derived_transitions": score_values(derived)["accuracy"],
        }
    return values


def _refit(recipe: Recipe, corpus: Corpus, name: str, inputs: Inputs) -> None:
    make = recognizer_class(name)
    held_out = cross_validate(make, corpus, recipe.folds)
    scores = _card_scores(recipe.card, held_out, name)
    recognizer = make().fit(corpus.examples)
    fitted = Fitted(recognizer, held_out.confusion(recognizer.labels))
    recognizer.labels = tuple(UNKNOWN if label == STILL else label for label in recognizer.labels)
    _write(_without_parts(recipe.card).with_fitted(name, inputs, fitted, scores))
    for method, values in scores.items():
        where = f"{recipe.card.placement} {inputs.name}"
        print(f"{where} {method}: accuracy {values['accuracy']}", file=sys.stderr)


def _without_parts(card: ModelCard) -> Model:
    """Return a model of only the card, with its stored scores, so that writing it spares files."""
    folder = STARTER_FOLDER / card.placement
    scores = Model.from_folder(folder).card.scores if (folder / "card.json").exists() else {}
    return Model(replace(card, scores=scores), {})


def _write(model: Model) -> None:
    for name, data in model.files().items():
        path = STARTER_FOLDER / model.card.placement / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)


def _fit(recipe: Recipe, names: Sequence[str], inputs: Inputs) -> None:
    readers: dict[FeatureSet, list[str]] = {}
    for name in names:
        if inputs.gravity or name in recipe.without_gravity:
            readers.setdefault(recognizer_class(name).features, []).append(name)
    recordings = recipe.recordings
    if readers and not inputs.gravity:
        recordings = [without_gravity(each) for each in recordings]
    for features, sharing in readers.items():
        corpus = Corpus.of(recordings, features, inputs.sensors)
        for name in sharing:
            _refit(recipe, corpus, name, inputs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with hapt.zip and motionsense.zip")
    parser.add_argument("--placement", nargs="+", choices=RECIPES, default=RECIPES)
    parser.add_argument("--recognizers", nargs="*", choices=RECOGNIZERS, default=RECOGNIZERS)
    parser.add_argument("--inputs", nargs="+", choices=INPUTS, default=INPUTS)
    arguments = parser.parse_args()
    for placement in arguments.placement:
        recipe = RECIPES[placement](arguments.data)
        _write(with_gait_distribution(_without_parts(recipe.card), recipe.recordings))
        for inputs in map(Inputs.parse, arguments.inputs):
            _fit(recipe, arguments.recognizers, inputs)


if __name__ == "__main__":
    main()
