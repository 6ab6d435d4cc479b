"""Fit the starter models again: `python -m har_engine.models.fit_starters DATA_FOLDER`."""

import argparse
import hashlib
import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from har_engine.datasets import motionsense
from har_engine.datasets.catalogue import DATA_SETS
from har_engine.datasets.gravity_free import STILL
from har_engine.labels import UNKNOWN, ordered_labels
from har_engine.methods import Method, default_method, method_title
from har_engine.models.building import WITHOUT_GRAVITY
from har_engine.models.card import ModelCard
from har_engine.models.fitting.cross_validation import CrossValidation
from har_engine.models.fitting.placement_classifier import fit_placement_check
from har_engine.models.fitting.recipes import RECIPES
from har_engine.models.fitting.starter_data import (
    PAPER_FOLDS,
    StarterData,
    Training,
    with_given_labels,
)
from har_engine.models.model import Fitted, Inputs, Model
from har_engine.models.out_of_distribution import with_gait_distribution
from har_engine.models.provenance import with_data_sets
from har_engine.models.serialization import pack
from har_engine.models.starter import STARTER_FOLDER
from har_engine.placements import placement_text
from har_engine.recognizers import RECOGNIZERS, recognizer_class

INPUTS = ("acc+gyro", "acc", "acc-without-gravity")

_DEFAULT = Method.parse(default_method())


def _card(data: StarterData) -> ModelCard:
    recipe = data.recipe
    recordings = [each.recording for each in data.people]
    if any(source.name == "motionsense" for source in recipe.sources):
        # Users upload its trials one by one, so the card must know those too.
        recordings += motionsense.load_motionsense(data.folder / "motionsense.zip")
    card = ModelCard(
        name=f"{placement_text(recipe.placement).capitalize()} starter",
        placement=recipe.placement,
        labels=ordered_labels(
            span.label
            for each in data.taught.values()
            for span in with_given_labels(each).reference
        ),
        data="",
        terms="",
        subjects=(),
        recordings=(),
        protocol=(
            f"cross-validation by subject on {DATA_SETS[recipe.sources[0].name].title}, with "
            f"{recipe.folds} folds for {method_title(_DEFAULT.name)} and {PAPER_FOLDS} for the "
            "others"
        ),
        derives_transitions=recipe.derives_transitions,
        caveats=recipe.caveats,
        body_part=data.body_part,
    )
    return with_data_sets(card, recordings)


def _stored(card: ModelCard) -> Model:
    """Return a model of only the card, with its stored scores, so that writing it spares files."""
    folder = STARTER_FOLDER / card.placement
    stored = Model.from_folder(folder).card if (folder / "card.json").exists() else card
    return Model(replace(card, scores=stored.scores, scores_by_set=stored.scores_by_set), {})


def _write(model: Model) -> None:
    for name, contents in model.files().items():
        path = STARTER_FOLDER / model.card.placement / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(contents)


def _refit(card: ModelCard, training: Training, name: str, keep: Path | None) -> None:
    inputs, validation = training.inputs, CrossValidation(training, name)
    scores = validation.method_scores()
    recognizer = training.fit(name)
    fitted = Fitted(recognizer, validation.errors.confusion(recognizer.labels))
    recognizer.labels = tuple(UNKNOWN if label == STILL else label for label in recognizer.labels)
    model = _stored(card).with_fitted(name, inputs, fitted, scores)
    if name == _DEFAULT.recognizer and inputs.name == training.data.recipe.inputs[0]:
        by_set = validation.set_scores(_DEFAULT.name)
        model = replace(model, card=replace(model.card, scores_by_set=by_set))
    _write(model)
    if keep is not None:
        for fold, each in enumerate(validation.by_fold):
            path = keep / partial_fit_name(model, inputs, name, f"fold-{fold}")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(pack(each))
    where = f"{card.placement} {inputs.name} {name}"
    print(f"{where}: accuracy {scores[name]['accuracy']}", file=sys.stderr)


def partial_fit_name(starter: Model, inputs: Inputs, recognizer: str, left_out: str) -> str:
    """Return a file name for a fit without some people. It changes with the starter's own fit."""
    digest = hashlib.sha256(starter.parts[f"{inputs.name}/{recognizer}.npz"]).hexdigest()
    return f"{starter.card.placement}-{inputs.name}-{digest[:12]}/{left_out}.npz"


def _fit(data: StarterData, names: Sequence[str], wanted: Sequence[str], keep: Path | None) -> None:
    card = _card(data)
    # With other sets, the gyroscope's description may not be written again.
    for path in (STARTER_FOLDER / card.placement).glob("*/familiarity.npz"):
        path.unlink()
    _write(with_gait_distribution(_stored(card), [each.recording for each in data.people]))
    for inputs in (Inputs.parse(each) for each in data.recipe.inputs if each in wanted):
        usable = [name for name in names if inputs.gravity or name in WITHOUT_GRAVITY]
        usable.sort(key=lambda name: recognizer_class(name).features.name)
        for features, sharing in groupby(usable, lambda name: recognizer_class(name).features):
            training = Training(data, features, inputs)
            for name in sharing:
                _refit(card, training, name, keep)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data", type=Path, help="the folder with hapt.zip, motionsense.zip and people/"
    )
    parser.add_argument("--placement", nargs="+", choices=RECIPES, default=RECIPES)
    parser.add_argument("--recognizers", nargs="*", choices=RECOGNIZERS, default=RECOGNIZERS)
    parser.add_argument("--inputs", nargs="+", choices=INPUTS, default=INPUTS)
    parser.add_argument(
        "--keep-folds",
        type=Path,
        metavar="FOLDER",
        help="keep the fits without each fold here, for the benchmarks",
    )
    arguments = parser.parse_args()
    for placement in arguments.placement:
        data = StarterData(RECIPES[placement], arguments.data)
        _fit(data, arguments.recognizers, arguments.inputs, arguments.keep_folds)
    if set(arguments.placement) == set(RECIPES):
        fit_placement_check(arguments.data)


if __name__ == "__main__":
    main()
