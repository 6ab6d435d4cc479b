"""A plain verdict on a model's labels for one recording: good, check or unreliable."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, get_args

from har_engine.labels import NO_DATA, NON_WEAR, SENSOR_FAULT, LabelSet
from har_engine.methods import Method, default_method, method_title
from har_engine.models.card import ModelCard
from har_engine.models.starter import is_starter_based
from har_engine.notices import Notice
from har_engine.placements import PLACEMENTS
from har_engine.segments import Track
from har_engine.utils.formatting import share_text

#: From the worst to the best. `judge` gives only `unreliable`, `check` and `good`.
Level = Literal["unreliable", "check", "not_judged", "good", "person_checked"]

#: The mean confidence from which labels are good, and below which they are unreliable.
GOOD_FROM_CONFIDENCE = 0.93
UNRELIABLE_BELOW_CONFIDENCE = 0.85
#: The starters are scored from a nominal 12.5 Hz. Below 8 Hz, a running step is not sampled twice.
GOOD_FROM_HZ = 12.0
UNRELIABLE_BELOW_HZ = 8.0
#: The share of a recording from which a person's checking takes the place of the verdict.
CHECKED_FROM_SHARE = 0.95

_GAIT_ONLY = " At this placement, rely only on its walking and running."
_ORIENTATION = "The device's direction on the body is in doubt for some of the time."
#: What each warning means for the verdict, by its code.
WARNINGS: dict[str, tuple[Level, str]] = {
    "wrong_placement": ("unreliable", "The device seems to have been worn somewhere else."),
    "out_of_distribution": ("check", "The walking is unlike any that the model has learned."),
    "no_walking": ("check", "No walking was found, so postures may be mixed up."),
    "doubtful_orientation": ("check", _ORIENTATION),
    "reattached": ("check", _ORIENTATION),
}

_TEXTS = {"person_checked": "Checked by a person", "not_judged": "Not judged"}


@dataclass(frozen=True)
class Verdict:
    """How far a recording's labels can be trusted, and why, in whole sentences.

    `confidence` is the model's mean confidence over the time that it labelled, if there is any.
    """

    level: Level
    reason: str
    confidence: float | None = None

    @property
    def is_poor(self) -> bool:
        return self.level in ("unreliable", "check")

    @property
    def is_confidence_alone(self) -> bool:
        """Whether it says what accuracy the model expects, and gives no reason to doubt that."""
        return self.reason in (_expectation(self.confidence or 0, only) for only in ("", "only "))

    @property
    def text(self) -> str:
        return f"{level_text(self.level)}. {self.reason}"

    def after_checking(self, checked_share: float) -> "Verdict":
        """Return the verdict on labels of which a person has checked this share."""
        checked = f"person has checked {share_text(min(checked_share, 1))} of the recording"
        if checked_share >= CHECKED_FROM_SHARE:
            return Verdict("person_checked", f"A {checked}.")
        if checked_share > 0 and self.level != "not_judged":
            return replace(self, reason=f"{self.reason} Since then, a {checked}.")
        return self


NOT_JUDGED = Verdict(
    "not_judged", "These labels were made before HAR Studio gave verdicts. A new analysis gets one."
)


def judge(
    track: Track, method: str, warnings: Iterable[Notice], rate_hz: float, card: ModelCard
) -> Verdict:
    """Judge a method's track by its worst fault, and give the reasons with the worst first."""
    confidence = mean_confidence(track)
    faults = [WARNINGS[each.code] for each in warnings if each.code in WARNINGS]
    faults += [*_rate_faults(rate_hz), *_model_faults(confidence, method, card)]
    if not faults:
        gait_only = is_starter_based(card) and PLACEMENTS[card.placement].starter_tells == "gait"
        return Verdict("good", _expectation(confidence or 0) + _GAIT_ONLY * gait_only, confidence)
    faults.sort(key=lambda fault: severity(fault[0]), reverse=True)
    return Verdict(faults[0][0], " ".join(dict.fromkeys(text for _, text in faults)), confidence)


def mean_confidence(track: Track) -> float | None:
    """Return the confidence averaged over worn time, which is the accuracy that a model expects."""
    worn = track.take(~track.has_label([NO_DATA, NON_WEAR, SENSOR_FAULT]))
    total_ms = worn.duration_ms.sum()
    return float(worn.confidence @ worn.duration_ms / total_ms) if total_ms else None


def checked_share(track: Track, labels: LabelSet) -> float:
    """Return the share of the worn and sound time in a track that a person has checked."""
    worn = track.take(~track.has_label([NO_DATA, NON_WEAR, labels.fault]))
    if total_ms := int(worn.duration_ms.sum()):
        return int(worn.reference().duration_ms.sum()) / total_ms
    return float(len(track.reference()) > 0)


def level_text(level: Level) -> str:
    return _TEXTS.get(level, f"Verdict: {level}")


def severity(level: Level) -> int:
    """Return a number that is higher for a worse level."""
    return -get_args(Level).index(level)


def worst(verdicts: Iterable[Verdict]) -> Verdict | None:
    return max(verdicts, key=lambda each: severity(each.level), default=None)


def _rate_faults(rate_hz: float) -> Iterator[tuple[Level, str]]:
    if rate_hz < UNRELIABLE_BELOW_HZ:
        yield "unreliable", f"At {rate_hz:.3g} Hz the signal is too coarse to show steps."
    elif rate_hz < GOOD_FROM_HZ:
        yield "check", f"At {rate_hz:.3g} Hz the signal is coarser than any that was tested."


def _model_faults(
    confidence: float | None, method: str, card: ModelCard
) -> Iterator[tuple[Level, str]]:
    if confidence is None:
        yield "check", "The device seems never to have been worn, or never to have worked."
    elif Method.parse(method).recognizer != Method.parse(default_method()).recognizer:
        yield (
            "check",
            f"The confidence of {method_title(method)} does not tell how often it is right.",
        )
    elif confidence < GOOD_FROM_CONFIDENCE:
        is_low = confidence < UNRELIABLE_BELOW_CONFIDENCE
        yield "unreliable" if is_low else "check", _expectation(confidence, "only ")
    if not any(card.scores.values()):
        yield "check", "The model has never been scored on people it had not seen."


def _expectation(confidence: float, only: str = "") -> str:
    # Rounding down keeps a figure on its own side of a threshold, and never promises 100%.
    percent = min(int(confidence * 100), 99)
    return f"The model expects its labels to be right for {only}about {percent}% of the worn time."
