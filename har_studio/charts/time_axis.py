"""The time axis. Positions are always seconds from the recording's start; only the text varies."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from har_engine.utils.datetimes import clock_after

_DAY_S = 86_400
_TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600)
_MOST_TICKS = 12
#: Up to this length, plain seconds are easier to read than a clock.
_SHORT_RECORDING_MS = 3_600_000


@dataclass(frozen=True)
class TimeAxis:
    """The span in view. `clock` is the recording's start, in the zone to show, if it is known."""

    start_ms: int
    end_ms: int
    duration_ms: int
    clock: datetime | None = None

    def text(self, time_ms: int) -> str:
        """Return an instant as the axis writes it."""
        if self.duration_ms <= _SHORT_RECORDING_MS:
            return f"{time_ms / 1000:.2f} s"
        if self.clock is None:
            minutes, seconds = divmod(time_ms // 1000, 60)
            return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
        return f"{clock_after(self.clock, time_ms / 1000):%a %d %b %H:%M:%S}"

    def layout(self) -> dict[str, Any]:
        axis: dict[str, Any] = {"range": [self.start_ms / 1000, self.end_ms / 1000]}
        if self.duration_ms <= _SHORT_RECORDING_MS:
            return axis | {"title": "Time from the start (s)"}
        step_s = self._tick_step_s()
        ticks_s = self._ticks_s(step_s)
        if self.clock is None:
            title = "Time from the start (h:min:s)"
            texts = [self.text(round(tick * 1000)) for tick in ticks_s]
        else:
            title = f"Clock time ({self.clock.tzinfo or 'zone unknown'})"
            pattern = "%H:%M<br>%a %d %b" if step_s >= 60 else "%H:%M:%S<br>%a %d %b"
            texts = [clock_after(self.clock, tick).strftime(pattern) for tick in ticks_s]
        return axis | {"title": title, "tickvals": ticks_s, "ticktext": texts}

    def _tick_step_s(self) -> int:
        least_s = (self.end_ms - self.start_ms) / 1000 / _MOST_TICKS
        half_days_s = math.ceil(2 * least_s / _DAY_S) * _DAY_S // 2
        return next((step for step in _TICK_STEPS_S if step >= least_s), half_days_s)

    def _ticks_s(self, step_s: int) -> list[float]:
        """Return ticks that fall on round times of the day."""
        phase_s = 0.0
        if self.clock is not None:
            midnight = self.clock.replace(hour=0, minute=0, second=0, microsecond=0)
            phase_s = (self.clock - midnight).total_seconds()
        first = math.ceil((self.start_ms / 1000 + phase_s) / step_s)
        last = math.floor((self.end_ms / 1000 + phase_s) / step_s)
        return [count * step_s - phase_s for count in range(first, last + 1)]
