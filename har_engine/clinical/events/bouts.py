"""Sedentary bouts, walking bouts and sit-to-stands, found on a whole timeline at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from har_engine.clinical.definitions import Definitions
from har_engine.clinical.events.activities import SEDENTARY, UPRIGHT, derives_transitions
from har_engine.clinical.events.movement_totals import Steps
from har_engine.clinical.events.timeline import Timeline
from har_engine.labels import NO_DATA, NON_WEAR, TRANSITION_ENDS, UNKNOWN
from har_engine.segments import ORIGINS
from har_engine.utils.arrays import Bools, Floats, Ints, true_runs


@dataclass(frozen=True, eq=False)
class Stretches:
    """Half-open ranges of a timeline's pieces, in order."""

    first: Ints
    stop: Ints

    def sum(self, values: Ints | Bools) -> Ints:
        so_far = np.append(0, np.cumsum(values))
        return np.asarray(so_far[self.stop] - so_far[self.first])

    def take(self, rows: Bools | slice) -> "Stretches":
        return Stretches(self.first[rows], self.stop[rows])

    def starting_in(self, part: slice) -> slice:
        return slice(*np.searchsorted(self.first, [part.start, part.stop]).tolist())

    def holds(self, pieces: int) -> Bools:
        """For each of so many pieces, whether it is in a stretch."""
        opened = np.bincount(self.first, minlength=pieces + 1)
        return np.cumsum(opened - np.bincount(self.stop, minlength=pieces + 1))[:-1] > 0

    def between(self) -> "Stretches":
        return Stretches(self.stop[:-1], self.first[1:])

    def joined(self, to_next: Bools) -> "Stretches":
        if len(self.first) == 0:
            return self
        return Stretches(
            self.first[np.append(True, ~to_next)], self.stop[np.append(~to_next, True)]
        )


@dataclass(frozen=True, eq=False)
class WalkingBouts:
    """`steps` and `cadence_spm` are NaN where steps cannot be had."""

    stretches: Stretches
    steps: Floats
    cadence_spm: Floats


@dataclass(frozen=True, eq=False)
class SitToStands:
    """`duration_s` is NaN for a rise that was not timed."""

    stretches: Stretches
    duration_s: Floats


def short_gaps(timeline: Timeline, definitions: Definitions) -> Bools:
    """The pieces with no label that are too short to end anything."""
    blank = _runs(timeline.has_label((NO_DATA, UNKNOWN)))
    short = blank.sum(timeline.duration_ms) <= 1000 * definitions.seam_s
    return blank.take(short).holds(len(timeline.codes))


def sedentary_bouts(
    timeline: Timeline, seam: Bools, definitions: Definitions
) -> tuple[Stretches, Ints]:
    """The bouts, and for each break the first piece after its bout."""
    sedentary, upright = timeline.has_label(SEDENTARY), timeline.has_label(UPRIGHT)
    passable = upright | timeline.has_kind("transition") | seam
    runs = _runs(sedentary)
    walls = np.append(np.flatnonzero(~passable), len(passable))
    after = Stretches(runs.stop, walls[np.searchsorted(walls, runs.stop)])
    broken = after.sum(timeline.duration_ms * upright) >= 1000 * definitions.break_s
    resumed = after.stop[:-1] == runs.first[1:]
    return runs.joined(resumed & ~broken[:-1]), runs.stop[broken]


def walking_bouts(
    timeline: Timeline, labels: Sequence[str], steps: Steps, seam: Bools, definitions: Definitions
) -> WalkingBouts:
    walking, duration_ms = timeline.has_label(labels), timeline.duration_ms
    runs = _runs(walking)
    pauses = runs.between()
    unseen = timeline.has_label((NO_DATA, NON_WEAR)) & ~seam
    short = pauses.sum(duration_ms) <= 1000 * definitions.walking_pause_s
    bouts = runs.joined(short & (pauses.sum(unseen) == 0))
    walking_s = bouts.sum(duration_ms * walking) / 1000
    by_piece = np.diff(np.searchsorted(steps.at_ms, timeline.edges_ms))
    counted = bouts.sum(walking & ~steps.countable) == 0
    counts = np.where(counted, bouts.sum(by_piece * walking), np.nan)
    strides = np.where(counted, counts / 2, walking_s / definitions.stride_s)
    kept = strides >= definitions.walking_strides
    return WalkingBouts(bouts.take(kept), counts[kept], (60 * counts / walking_s)[kept])


def sit_to_stands(timeline: Timeline, seam: Bools) -> SitToStands:
    """Each span labelled so, and each change from sitting to upright that has no such label."""
    runs = _runs(timeline.has_label(["sit_to_stand"]))
    typed = runs.joined(runs.between().sum(~seam) == 0)

    untyped = timeline.has_kind("transition") & ~timeline.has_label(TRANSITION_ENDS)
    firm = np.flatnonzero(~(untyped | seam))
    rises = timeline.has_label(["sitting"])[firm[:-1]] & timeline.has_label(UPRIGHT)[firm[1:]]
    # A rise starts at the first piece after the sitting that is no seam, and ends at the last.
    solid = np.flatnonzero(~seam)
    first = solid[np.searchsorted(solid, firm[:-1][rises], side="right")]
    stop = np.maximum(solid[np.searchsorted(solid, firm[1:][rises]) - 1] + 1, first)

    first, stop = np.append(typed.first, first), np.append(typed.stop, stop)
    order = np.argsort(first)
    found = Stretches(first[order], stop[order])
    # Confirming a derived transition leaves its made-up length as it was.
    derived = timeline.of_owner(derives_transitions(each.recording) for each in timeline.placed)
    drawn = np.isin(timeline.origins, [ORIGINS.index("corrected"), ORIGINS.index("imported")])
    timed = (found.sum(derived & ~drawn & ~seam) == 0) | (found.sum(drawn & ~seam) > 0)
    duration_ms = found.sum(timeline.duration_ms)
    return SitToStands(found, np.where(timed & (duration_ms > 0), duration_ms / 1000, np.nan))


def _runs(mask: Bools) -> Stretches:
    return Stretches(*true_runs(mask).T)
