"""Scripts for a simulated person: a visit to the clinic, and a day at home."""

import numpy as np

from har_engine.labels import BUILTIN_LABELS
from har_engine.simulation.wearable import Script

#: Five minutes with each posture, each gait and each transition.
CLINIC_VISIT: Script = (
    *(("standing", 16), ("stand_to_sit", 3.2), ("sitting", 18), ("sit_to_stand", 2.6)),
    *(("standing", 12), ("walking", 32), ("standing", 10), ("stand_to_lie", 4.8)),
    *(("lying", 20), ("lie_to_sit", 3.8), ("sitting", 16), ("sit_to_lie", 4.0)),
    *(("lying", 18), ("lie_to_stand", 4.0), ("standing", 12), ("walking", 24)),
    *(("upstairs", 16), ("standing", 8), ("downstairs", 15), ("walking", 26)),
    *(("standing", 8), ("stand_to_sit", 3.4), ("sitting", 13.6), ("sit_to_stand", 2.6)),
    ("standing", 7),
)

_TRANSITION_S = {"sit_to_stand": 2.6, "stand_to_sit": 3.4}
_BED_TRANSITION_S = 4.1


class _Day:
    """A script under construction, which inserts the transition before each activity."""

    def __init__(self, seed: int) -> None:
        self.script: list[tuple[str, float]] = [("standing", 20.0)]
        self.rng = np.random.default_rng(seed)

    @property
    def hours(self) -> float:
        return sum(seconds for _, seconds in self.script) / 3600

    def do(self, label: str, least_s: float, most_s: float) -> None:
        if change := BUILTIN_LABELS.transition_between(self.script[-1][0], label):
            usual_s = _TRANSITION_S.get(change, _BED_TRANSITION_S)
            self.script.append((change, usual_s * self.rng.uniform(0.85, 1.2)))
        self.script.append((label, self.rng.uniform(least_s, most_s)))

    def do_chores(self, errands: int) -> None:
        """Add short walks about the house, each followed by some standing."""
        self.do("standing", 4, 10)
        for _ in range(errands):
            self.do("walking", 8, 35)
            self.do("standing", 15, 150)

    def fetch_from_upstairs(self) -> None:
        for stairs in ("upstairs", "downstairs"):
            self.do("walking", 8, 15)
            self.do(stairs, 9, 13)
            self.do("walking", 8, 15)
            self.do("standing", 20, 120)

    def stay_in(self, until_h: float) -> None:
        while (left_s := (until_h - self.hours) * 3600) > 0:
            self.do("sitting", 240, float(np.clip(left_s, 300, 3000)))
            self.do_chores(int(self.rng.integers(1, 5)))
            if self.rng.random() < 0.25:
                self.fetch_from_upstairs()

    def go_out(self, streets: int) -> None:
        for _ in range(streets):
            self.do("walking", 120, 420)
            self.do("standing", 10, 60)

    def nap(self) -> None:
        self.do("sitting", 20, 60)
        self.do("lying", 1500, 3000)
        self.do("sitting", 20, 90)
        self.do_chores(2)


def day_at_home(seed: int, streets: int) -> Script:
    """Return a script of about eleven hours, with a nap and a morning walk of `streets` legs."""
    day = _Day(seed)
    day.do_chores(7)
    day.stay_in(until_h=2)
    day.go_out(streets)
    day.stay_in(until_h=4)
    day.do_chores(10)
    day.stay_in(until_h=5.5)
    day.nap()
    day.stay_in(until_h=8)
    day.go_out(streets // 2)
    day.stay_in(until_h=9.5)
    day.do_chores(10)
    day.stay_in(until_h=11)
    return day.script
