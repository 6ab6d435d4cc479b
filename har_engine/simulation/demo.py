"""The recordings of the demo's simulated patient."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from har_engine.recording import Recording
from har_engine.simulation.replay import Clips
from har_engine.simulation.routine import CLINIC_VISIT, day_at_home
from har_engine.simulation.wearable import simulate

# The dates are fixed, so that loading the demo twice gives the same recordings.
_FIRST_DATE = datetime(2026, 3, 3, tzinfo=UTC)
_VISIT_START = datetime(2026, 3, 13, 8, 30, tzinfo=UTC)

#: One week, and four days before it to compare with. The patient walks further over time.
_STREETS_BY_DAY = (0, 1, 1, 2, 2, 3, 4, 4, 6, 7, 9)
_START_H_BY_DAY = (8.5, 8.25, 8.75, 8, 8.25, 7.75, 8, 7.5, 7.25, 8, 9)
_DAY_RATE_HZ = 25.0

DEMO_RECORDINGS = 1 + len(_STREETS_BY_DAY)


def demo_recordings() -> Iterator[tuple[str, Recording]]:
    """Yield (name, recording): a short labelled clinic visit, then unlabelled days."""
    yield "Simulated clinic visit", simulate(CLINIC_VISIT, start_time=_VISIT_START)
    clips = Clips(day_at_home(0, 4), _DAY_RATE_HZ)
    for day, (streets, hour) in enumerate(zip(_STREETS_BY_DAY, _START_H_BY_DAY, strict=True), 1):
        recording = clips.replay(day_at_home(day, streets), seed=day)
        start = _FIRST_DATE + timedelta(days=day - 1, hours=hour)
        yield f"Simulated day {day}", replace(recording, start_time=start)
