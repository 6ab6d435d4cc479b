"""Fitting the classifier that tells from walking where a device is worn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from har_engine.classifiers.mlp import Mlp
from har_engine.datasets.people import STAIRS
from har_engine.datasets.public import load_set
from har_engine.features.gait_windows import gait_windows
from har_engine.models.placement_check import CLASSIFIER_FILE, REGIONS, region_of
from har_engine.models.serialization import pack
from har_engine.placements import Placement
from har_engine.recording import Recording, SampleSource, Stream
from har_engine.utils.arrays import Floats, Ints

#: Each set's name and placement. The check runs beside every model, so it does not learn from
#: HAPT, whose terms prohibit commercial use.
TRAINING_SETS: tuple[tuple[str, Placement], ...] = (
    *(("sisfall", "waist"), ("har70", "lower_back"), ("harth", "lower_back")),
    *(("har70", "thigh"), ("harth", "thigh"), ("lendt", "thigh"), ("selfback", "thigh")),
    *(("motionsense", "pocket"), ("geotec", "pocket")),
    *(("selfback", "wrist"), ("wisdm_watch", "wrist"), ("weda", "wrist"), ("geotec", "wrist")),
)
LOW_RATE_HZ = 12.5

_WALKING = ("walking", "upstairs", "downstairs", STAIRS)
#: Running is among them, since it looks much alike at every placement.
_OTHER = ("running", "cycling", "sitting", "standing", "lying")
_MOST_WALKING, _MOST_OTHER = 60, 30  # windows of each recording and rate
_HIDDEN, _EPOCHS = 96, 30


@dataclass(frozen=True, eq=False)
class Windows:
    """A recording's rhythmic windows at one rate. `y` is the output due for each, or -1."""

    data_set: str
    placement: Placement
    subject: str
    low_rate: bool
    x: Floats
    y: Ints


def fit_placement_check(data: Path) -> None:
    """Fit the classifier to the public sets in a folder, and store it beside the starters."""
    found = [each for name, worn in TRAINING_SETS for each in windows_of_set(data, name, worn)]
    CLASSIFIER_FILE.write_bytes(pack(fit_classifier(found)))


def windows_of_set(data: Path, name: str, placement: Placement) -> Iterator[Windows]:
    """Yield each recording's windows at its own rate and at 12.5 Hz, so that rate tells nothing."""
    region = region_of(placement)
    assert region is not None
    outputs = np.array(
        [REGIONS.index(region)] * len(_WALKING) + [len(REGIONS)] * len(_OTHER) + [-1]
    )
    for each in load_set(data, name, placement, gap_ms=0):
        for low_rate, source in enumerate((each.source, at_low_rate(each.source))):
            times_ms, x = gait_windows(source)
            y = outputs[each.reference.codes_at(times_ms, (*_WALKING, *_OTHER))]
            yield Windows(name, placement, each.subject, bool(low_rate), x, y)


def fit_classifier(recordings: Sequence[Windows]) -> Mlp:
    """Fit with equal weight for each output, within which a large set counts for little more."""
    random, drawn = np.random.default_rng(0), []
    for each in recordings:
        for output in np.unique(each.y[each.y >= 0]).tolist():
            most = _MOST_OTHER if output == len(REGIONS) else _MOST_WALKING
            rows = random.permutation(np.flatnonzero(each.y == output))[:most]
            drawn.append((each.x[rows], each.y[rows], [f"{each.data_set} {output}"] * len(rows)))
    x, y, groups = (np.concatenate(part) for part in zip(*drawn, strict=True))
    _, group_of_row, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    weights = 1 / np.sqrt(sizes[group_of_row])
    weights /= np.bincount(y, weights)[y]
    return Mlp.fit(x, y, weights / weights.mean(), _HIDDEN, _EPOCHS, seed=0)


def at_low_rate(source: SampleSource) -> Recording:
    """Drop samples without filtering, as a device does that samples slowly."""
    acc = source.read("acc", 0, np.inf)
    rows = np.unique(np.floor(acc.time_s * LOW_RATE_HZ + 1e-6), return_index=True)[1]
    return Recording({"acc": Stream(acc.time_s[rows], acc.values[rows])})
