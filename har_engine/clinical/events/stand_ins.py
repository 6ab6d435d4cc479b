"""The labels that a summary shows in place of a model's postures at the wrist, and its falls."""

from dataclasses import replace

import numpy as np

from har_engine.labels import BUILTIN_LABELS, NO_DATA, NON_WEAR, UNKNOWN, Label
from har_engine.segments import Track

NOT_WALKING = "model_not_walking"
SUSPECTED_FALL = "model_suspected_fall"

#: These exist in summaries alone, where they stand in for a model's labels.
STAND_INS = {
    NOT_WALKING: Label(NOT_WALKING, "other", "#8FA6BC", "nothing"),
    SUSPECTED_FALL: Label(SUSPECTED_FALL, "other", BUILTIN_LABELS["falling"].colour, "nothing"),
}
STAND_IN_TITLES = {NOT_WALKING: "not walking", SUSPECTED_FALL: "suspected fall"}


def as_reported(track: Track, gait_only: bool) -> Track:
    """Rename the model's labels to what a summary may report.

    A person's labels stay, except that a fall which nobody looked at is only suspected.
    """
    names = {"falling": SUSPECTED_FALL}
    if gait_only:
        kept = ("running", NO_DATA, NON_WEAR, UNKNOWN)
        names = {
            name: "walking" if BUILTIN_LABELS.counts_as(name) == "walking" else NOT_WALKING
            for name in track.labels
            if name not in kept
        }
    renamed = track.has_origin("model") & track.has_label(names)
    unseen_falls = track.has_origin("unseen") & track.has_label(["falling"])
    if not (renamed.any() or unseen_falls.any()):
        return track
    suspected = track.take(unseen_falls).renamed({"falling": SUSPECTED_FALL})
    track = track.overlay(track.take(renamed).renamed(names)).overlay(suspected)
    # Labels that no segment holds would get measures of their own.
    used, codes = np.unique(track.codes, return_inverse=True)
    return replace(track, codes=codes, labels=tuple(track.labels[code] for code in used))
