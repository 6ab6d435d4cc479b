"""What each label counts as, and what the labels of a piece of time can tell."""

from typing import Literal

from har_engine.clinical.events.timeline import Timeline
from har_engine.clinical.results import Labelled
from har_engine.labels import BUILTIN_LABELS, NO_DATA, NON_WEAR, UNKNOWN, kind_of
from har_engine.utils.arrays import Bools

STAIRS = ("upstairs", "downstairs")
STEPPING = ("walking", "quick_walk", "running", *STAIRS)
UPRIGHT = ("standing", *STEPPING)
SEDENTARY = ("sitting", "lying")
NO_ACTIVITY = (NO_DATA, NON_WEAR, UNKNOWN)

Topic = Literal["posture", "standing", "sitting", "lying", "walking", "stairs"]

#: To speak on a topic, a model must know a label of each of its groups.
_NEEDS: dict[Topic, tuple[tuple[str, ...], ...]] = {
    "posture": (SEDENTARY, ("standing",)),
    "standing": (("standing",),),
    "sitting": (("sitting",), ("standing",)),
    "lying": (("lying",),),
    "walking": (("walking",),),
    "stairs": (("upstairs",), ("downstairs",)),
}
_POCKET_STARTER_LABELS = ("sitting", "standing", "walking", "running", *STAIRS)


def model_labels(recording: Labelled) -> tuple[str, ...]:
    if recording.model_labels is not None:
        return recording.model_labels
    return _POCKET_STARTER_LABELS if recording.placement == "pocket" else tuple(BUILTIN_LABELS)


def derives_transitions(recording: Labelled) -> bool:
    """A model that learnt no transition has one of a fixed length put in at each change."""
    labels = model_labels(recording)
    kinds = {recording.kinds.get(name, kind_of(name)) for name in labels}
    return bool(labels) and "transition" not in kinds


def label_coverage(timeline: Timeline) -> dict[Topic, Bools]:
    """For each topic, the pieces whose label settles it, for or against.

    A label of the user's own has no known posture. If it is static it still rules out walking.
    """
    built_in = timeline.has_label(set(BUILTIN_LABELS) - set(NO_ACTIVITY))
    understood = built_in | timeline.has_kind("transition")
    known = [set(model_labels(each.recording)) for each in timeline.placed]
    told = {}
    for topic, groups in _NEEDS.items():
        able = timeline.of_owner(all(labels & set(group) for group in groups) for labels in known)
        still = timeline.has_kind("static") & (topic in ("walking", "stairs"))
        told[topic] = (understood | still) & (able | timeline.by_person)
    return told
