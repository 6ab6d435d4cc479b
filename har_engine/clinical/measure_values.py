"""The value of each measure over a stretch of time, or the reason why it has none."""

import numpy as np

from har_engine.clinical.events.activities import NO_ACTIVITY, SEDENTARY, STEPPING, UPRIGHT, Topic
from har_engine.clinical.events.detection import DetectedEvents
from har_engine.clinical.measures import Entries, MeasureValues
from har_engine.clinical.movement.intensity import LEVELS
from har_engine.labels import NO_DATA, NON_WEAR
from har_engine.utils.arrays import Bools, Floats

_MINUTE_MS = 60_000
_PEAK_MINUTES = 30
_UNLABELLED = "No activity is labelled yet, by a model for this placement or by a person."


def figures_of(findings: DetectedEvents, part: slice) -> MeasureValues:
    window = _Window(findings, part)
    entries = window.wear() | window.activities() | window.intensity() | window.provenance()
    seconds = {name: ms / 1000 for name, ms in window.label_ms.items() if ms and name != NO_DATA}
    return MeasureValues.of(entries, seconds)


def _unless(reason: str | None, entries: Entries) -> Entries:
    return dict.fromkeys(entries, reason) if reason else entries


class _Window:
    def __init__(self, findings: DetectedEvents, part: slice) -> None:
        self.findings, self.part = findings, part
        self.covered_share = findings.definitions.covered_share
        labels, codes = findings.timeline.labels, findings.timeline.codes[part]
        totals = np.bincount(codes, findings.duration_ms[part], len(labels))
        self.label_ms: dict[str, float] = dict(zip(labels, totals.tolist(), strict=True))
        self.recorded_ms = float(totals.sum()) - self.label_ms[NO_DATA]
        self.wear_ms = self.recorded_ms - self.label_ms[NON_WEAR]
        self.active = ~np.isin(codes, [labels.index(name) for name in NO_ACTIVITY])
        self.labelled_ms = float(findings.duration_ms[part] @ self.active)
        self.unworn = None if self.wear_ms else "The device was not worn."

    def wear(self) -> Entries:
        return {
            "recorded_s": self.recorded_ms / 1000,
            "wear_s": self.wear_ms / 1000,
            "non_wear_s": self._seconds(NON_WEAR),
            "missing_s": self._seconds(NO_DATA),
            "labelled_s": self.labelled_ms / 1000,
        }

    def activities(self) -> Entries:
        found = self.findings
        walks_s = found.lengths_s(found.walks.stretches, self.part)
        by_topic: dict[Topic, Entries] = {
            "posture": {"upright_s": self._seconds(*UPRIGHT), **self._sedentary()},
            "standing": {"standing_s": self._seconds("standing")},
            "sitting": {"sitting_s": self._seconds("sitting"), **self._rises()},
            "lying": {"lying_s": self._seconds("lying")},
            "walking": {
                "walking_s": self._seconds(*STEPPING),
                "walking_bouts": len(walks_s),
                "longest_walking_bout_s": found.longest_s(found.walks.stretches, self.part),
                **self._steps(),
            },
            "stairs": {
                "upstairs_s": self._seconds("upstairs"),
                "downstairs_s": self._seconds("downstairs"),
                "stair_bouts": len(found.lengths_s(found.stairs.stretches, self.part)),
            },
        }
        entries: Entries = {}
        for topic, values in by_topic.items():
            entries |= _unless(self._untold(topic), values)
        return entries

    def intensity(self) -> Entries:
        effort = self.findings.effort
        measured_ms = float(effort.measured_ms[self.part].sum())
        level_ms = effort.level_ms[:, self.part].sum(axis=1)
        unmeasured = self.unworn
        if self._short(measured_ms, self.wear_ms):
            unmeasured = "Intensity needs an analysed signal that includes gravity."
        ungraded = unmeasured
        if not ungraded and self._short(level_ms.sum(), self.wear_ms):
            ungraded = "Intensity levels have published thresholds at the waist and wrist only."
        levels: Entries = {
            f"{name}_s": ms / 1000 for name, ms in zip(LEVELS, level_ms.tolist(), strict=True)
        }
        levels["mvpa_s"] = float(level_ms[LEVELS.index("moderate") :].sum()) / 1000
        mean = unmeasured or float(effort.mg_ms[self.part].sum()) / measured_ms
        return {"enmo_mg": mean, **_unless(ungraded, levels)}

    def provenance(self) -> Entries:
        found = self.findings
        masks = {"model": ~found.checked, "checked": found.checked, "approved": found.approved}
        active_ms = found.duration_ms[self.part] * self.active
        return {
            f"{name}_share": float(active_ms @ mask[self.part]) / self.labelled_ms
            if self.labelled_ms
            else self.unworn or _UNLABELLED
            for name, mask in masks.items()
        }

    def _sedentary(self) -> Entries:
        found, part = self.findings, self.part
        lengths_s = found.lengths_s(found.sedentary, part)
        return {
            "sedentary_s": self._seconds(*SEDENTARY),
            "longest_sedentary_bout_s": found.longest_s(found.sedentary, part),
            "sedentary_bouts": len(lengths_s),
            "prolonged_bouts": sum(each >= found.definitions.prolonged_s for each in lengths_s),
            "prolonged_s": self._ms(found.prolonged) / 1000,
            "breaks": int(np.diff(np.searchsorted(found.breaks, [part.start, part.stop]))[0]),
        }

    def _rises(self) -> Entries:
        rises = self.findings.rises
        durations_s = rises.duration_s[rises.stretches.starting_in(self.part)]
        return {"sit_to_stands": len(durations_s), "sit_to_stand_median_s": _median(durations_s)}

    def _steps(self) -> Entries:
        found, part = self.findings, self.part
        start_ms, end_ms = found.timeline.edges_ms[[part.start, part.stop]]
        at_ms = found.steps.at_ms[slice(*np.searchsorted(found.steps.at_ms, [start_ms, end_ms]))]
        minutes = np.unique((at_ms - start_ms) // _MINUTE_MS, return_counts=True)[1]
        best = np.sort(minutes)[-_PEAK_MINUTES:]
        walking_ms = self._ms(found.stepping & found.steps.countable)
        entries: Entries = {
            "steps": len(at_ms),
            "cadence_spm": len(at_ms) * _MINUTE_MS / walking_ms
            if walking_ms
            else "There was no walking.",
            "peak_1min_cadence_spm": float(best.max(initial=0)),
            "peak_30min_cadence_spm": float(best.sum()) / _PEAK_MINUTES,
        }
        for count in (1, _PEAK_MINUTES):
            if self.wear_ms < count * _MINUTE_MS:
                entries[f"peak_{count}min_cadence_spm"] = f"It takes {count} min of wear."
        uncounted = self._short(self._ms(found.steps.countable), self.wear_ms) or self._short(
            walking_ms, self._ms(found.stepping)
        )
        return _unless("Steps cannot be counted in this signal." if uncounted else None, entries)

    def _untold(self, topic: Topic) -> str | None:
        if not self.labelled_ms:
            return self.unworn or _UNLABELLED
        if self._short(self.labelled_ms, self.wear_ms):
            return f"Less than {self.covered_share:.0%} of the worn time is labelled."
        if self._short(self._ms(self.findings.label_coverage[topic]), self.wear_ms):
            return f"The model or the labels in use do not tell {topic}."
        return None

    def _short(self, covered_ms: float, whole_ms: float) -> bool:
        return whole_ms > 0 and (covered_ms == 0 or covered_ms / whole_ms < self.covered_share)

    def _seconds(self, *labels: str) -> float:
        return sum(self.label_ms[name] for name in labels) / 1000

    def _ms(self, mask: Bools) -> float:
        return float(self.findings.duration_ms[self.part] @ mask[self.part])


def _median(durations_s: Floats) -> float | str:
    timed_s = durations_s[~np.isnan(durations_s)]
    if len(durations_s) == 0:
        return "There was no sit-to-stand."
    if 2 * len(timed_s) < len(durations_s):
        return "Most rises were inferred from a change of posture, so they were not timed."
    return float(np.median(timed_s))
