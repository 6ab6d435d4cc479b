from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from har_engine.clinical.definitions import Definitions
from har_engine.clinical.movement.intensity import Enmo
from har_engine.clinical.movement.measuring import Movement
from har_engine.clinical.summary import SummaryInput, summarise
from har_engine.labels import LabelSet
from har_engine.segments import Segment, Track
from har_studio.services.patients.patients import PatientInfo
from har_studio.services.summaries.patient import PatientSummary

ZONE = "Europe/Berlin"


@pytest.fixture(scope="session")
def recording():
    def recording(start, spans, key=1, placement="waist", mg=None):
        """Spans are (label, seconds) in turn. `mg` has a value for every 5 s."""
        rows, now = [], 0
        for label, seconds in spans:
            rows.append(Segment(now, now := now + 1000 * seconds, label, 1.0))
        steps = [
            np.arange(each.start_ms, each.end_ms, 500) for each in rows if "walk" in each.label
        ]
        starts = 5000 * np.arange(len(mg or ()))
        enmo = Enmo(starts, starts + 5000, np.array(mg, float)) if mg else None
        movement = Movement(Track.of(), enmo, np.concatenate(steps) if steps else None)
        clock = start and datetime.fromisoformat(start).replace(tzinfo=ZoneInfo(ZONE))
        return SummaryInput(key, clock, placement, Track.of(rows), movement)

    return recording


@pytest.fixture(scope="session")
def days(recording):
    def days(start, count, walk_s=600, **more):
        """Each day has 8 h of lying, and 8 rises from sitting that are followed by a walk."""
        spell = [("sitting", 6000), ("sit_to_stand", 2), ("walking", walk_s)]
        spell += [("standing", 1198 - walk_s)]
        return recording(start, [("lying", 8 * 3600), *spell * 8] * count, **more)

    return days


@pytest.fixture(scope="session")
def report():
    def report(*recordings, code="P1", name=None, simulated=False, before=None, own=(), **trust):
        summary = summarise(recordings, ZONE, Definitions(), labels=LabelSet(own))
        return PatientSummary(
            PatientInfo(1, code, name, ZONE, simulated),
            summary.first,
            summary.last,
            ZONE,
            summary,
            before and summarise([before], ZONE, Definitions()),
            tuple(day.date for day in summary.days),
            **{"recordings": (), "models": (), "warnings": (), "flags": (), **trust},
        )

    return report
