"""Measure how often walking shows the placement, and the rates of the warnings about gait."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.support.common import data_file, publish_chosen, table
from har_engine.classifiers.mlp import Mlp
from har_engine.datasets.public import load_set
from har_engine.features.gait import gait_bouts
from har_engine.models.fitting import placement_classifier as fitting
from har_engine.models.fitting.placement_classifier import TRAINING_SETS, Windows
from har_engine.models.out_of_distribution import MOST_BOUTS, GaitDistribution, can_judge
from har_engine.models.placement_check import REGIONS, PlacementEvidence, Region, region_of
from har_engine.placements import placement_text
from har_engine.signal.blocks import Signal
from har_engine.utils.arrays import Floats

FOLDS = 5
MISPLACED = 5
#: The last two are never learned from.
SETS = (*TRAINING_SETS, ("hapt", "waist"), ("ipol_gait", "lower_back"))


def _data() -> Path:
    return data_file("hapt.zip").parent


def _region(placement: str) -> Region:
    region = region_of(placement)
    assert region is not None
    return region


def _outcomes(found: Sequence[tuple[Windows, PlacementEvidence]]) -> list[object]:
    """Return the counts of right and wrong suggestions, and of false and due warnings."""
    region = _region(found[0][0].placement)
    others = [each.placements[0] for each in REGIONS if each != region]
    suggested = [evidence.suggestion for _, evidence in found if evidence.suggestion]
    false = sum(bool(evidence.warning(each.placement)) for each, evidence in found)
    due = sum(bool(evidence.warning(other)) for _, evidence in found for other in others)
    right = suggested.count(region)
    return [f"{right} / {len(suggested) - right}", false, f"{due} of {len(found) * len(others)}"]


def _suggestions() -> str:
    every = [each for name, worn in SETS for each in fitting.windows_of_set(_data(), name, worn)]
    learned = [each for each in every if (each.data_set, each.placement) in TRAINING_SETS]
    folds = {who: i % FOLDS for i, who in enumerate(sorted({each.subject for each in every}))}

    @cache
    def without_fold(fold: int) -> Mlp:
        return fitting.fit_classifier([each for each in learned if folds[each.subject] != fold])

    @cache
    def without_set(name: str) -> Mlp:
        return fitting.fit_classifier([each for each in learned if each.data_set != name])

    rows = []
    for name, worn in SETS:
        own = [each for each in every if (each.data_set, each.placement) == (name, worn)]
        unseen, slow, left_out = [], [], []
        for each in own:
            evidence = PlacementEvidence.of_windows(each.x, without_fold(folds[each.subject]))
            (slow if each.low_rate else unseen).append((each, evidence))
            if not each.low_rate:
                left_out.append((each, PlacementEvidence.of_windows(each.x, without_set(name))))
        walking = sum(bool(evidence.probabilities) for _, evidence in unseen)
        about = f"`{name}`, {placement_text(worn)}", f"{len(unseen)} ({walking})"
        rows.append((*about, *_outcomes(unseen), _outcomes(slow)[0], *_outcomes(left_out)))
    outcomes = ("Right / wrong", "False warnings", "Due warnings")
    left = (f"Set left out: {title.lower()}" for title in outcomes)
    first = ("Set", "Recordings (with enough walking)")
    return table((*first, *outcomes, "Right / wrong at 12.5 Hz", *left), rows)


Bouts = tuple[str, str, Floats]  # of one recording, after its set and its subject


def _bouts(name: str, worn: str) -> dict[Region, list[Bouts]]:
    """Return the bouts as each region's model sees them. The wrong regions get only a sample."""
    found: dict[Region, list[Bouts]] = {region: [] for region in REGIONS}
    usable = [each for each in load_set(_data(), name, worn, gap_ms=0) if can_judge(each.source)]
    for region, bouts in found.items():
        for each in usable if worn in region.placements else usable[:MISPLACED]:
            signal = Signal.of(each.source, ("acc",), body_part=region.name)
            bouts.append((name, each.subject, gait_bouts(signal, MOST_BOUTS)))
    return found


def _distribution(known: Sequence[Bouts]) -> GaitDistribution:
    people = {who: name for name, who, _ in known}
    bouts = [np.concatenate([rows for _, who, rows in known if who == one]) for one in people]
    found = GaitDistribution.of(bouts, list(people.values()))
    assert found is not None
    return found


def _warned(trials: Sequence[tuple[GaitDistribution, Floats]]) -> str:
    unlike = [known.is_unlike(bouts) for known, bouts in trials]
    return f"{unlike.count(True)} of {len(unlike) - unlike.count(None)}"


def _unfamiliar() -> str:
    seen = {(name, worn): _bouts(name, worn) for name, worn in SETS}
    pooled = {
        region: [b for key, own in seen.items() if _region(key[1]) == region for b in own[region]]
        for region in REGIONS
    }
    whole = {region: _distribution(every) for region, every in pooled.items()}
    rows = []
    for region, every in pooled.items():
        folds = {who: i % FOLDS for i, who in enumerate(sorted({who for _, who, _ in every}))}
        fitted = [_distribution([b for b in every if folds[b[1]] != i]) for i in range(FOLDS)]
        for (name, worn), own in seen.items():
            if _region(worn) == region and own[region]:
                others = _distribution([each for each in every if each[0] != name])
                unseen = _warned([(fitted[folds[who]], bouts) for _, who, bouts in own[region]])
                left_out = _warned([(others, bouts) for _, _, bouts in own[region]])
                due = _warned([(whole[r], b[2]) for r in REGIONS if r != region for b in own[r]])
                rows.append((f"`{name}`, {placement_text(worn)}", unseen, left_out, due))
    alarms = ("False alarms", "False alarms with the set left out")
    return table(("Set", *alarms, "Warned when given as another region"), rows)


def main() -> None:
    sections = {"placement": _suggestions, "unfamiliar": _unfamiliar}
    publish_chosen("accuracy.md", sections, __doc__)


if __name__ == "__main__":
    main()
